//! The instruction that chooses among moves:
//!
//! ```text
//! out     = max over k of (value[k] + term[k]), ± then
//! choices = the first such k
//! ```
//!
//! A sum that is NaN loses, as a move that does not exist should. To notice faults, the sums of
//! floats are also added up: both NaN and +∞ stay in such a total.

use fearless_simd::Fallback;
use fearless_simd::prelude::*;

use super::Machine;
use super::packed::{LaneNumber, higher};
use super::view::{Area, Form, LineView, View};
use crate::problems::dp::program::{Best, OperandId};
use crate::problems::dp::scalar::LaneType;
use crate::runtime::simd::dispatch;

// The vectors that go through the moves together: as many as the processor's registers hold.
const FOUR: usize = 4;
const TWO: usize = 2;
const ONE: usize = 1;
const RECORD: bool = true;
const VALUES_ONLY: bool = false;

/// What a loop over moves can take for granted, and so need not test for each move.
trait Pattern {
    /// The forms of the values and of the terms; `None` if they vary.
    const FORMS: Option<[Form; 2]>;
    /// Whether the terms are finite. No sum is then NaN, and an overflow shows in the best.
    const IS_FINITE: bool = false;
}

struct Mixed;
/// `T[i - 1, j - q] + a[i]`
struct Convolution;
/// `T[i - 1, k] + a[k, j]`
struct MatrixProduct;

impl Pattern for Mixed {
    const FORMS: Option<[Form; 2]> = None;
}

impl Pattern for Convolution {
    const FORMS: Option<[Form; 2]> = Some([Form::Lanes, Form::Splat]);
    const IS_FINITE: bool = true;
}

impl Pattern for MatrixProduct {
    const FORMS: Option<[Form; 2]> = Some([Form::Splat, Form::Lanes]);
}

#[derive(Clone, Copy)]
struct Chooser<'a> {
    sums: &'a [[View; 2]],
    then: View,
    subtracts: bool,
    out: View,
    choices: View,
}

impl Chooser<'_> {
    /// Computes the lines in order. Returns whether a sum may have been NaN or +∞.
    #[inline(always)]
    unsafe fn over<S: Simd, T: LaneNumber, P: Pattern>(self, simd: S, area: &Area) -> bool {
        let mut total = T::Vector::splat(simd, T::ZERO);
        // SAFETY: the caller's promise.
        unsafe {
            if self.choices.form != Form::Absent {
                self.lines::<S, T, P, TWO, RECORD>(simd, area, &mut total)
            } else if P::IS_FINITE {
                self.lines::<S, T, P, FOUR, VALUES_ONLY>(simd, area, &mut total)
            } else {
                self.lines::<S, T, P, TWO, VALUES_ONLY>(simd, area, &mut total)
            }
        }
        T::IS_FLOAT
            && !total.simd_lt(T::Vector::splat(simd, T::from_element(f64::INFINITY))).all_true()
    }

    #[inline(always)]
    unsafe fn lines<S: Simd, T: LaneNumber, P: Pattern, const N: usize, const RECORDS: bool>(
        self,
        simd: S,
        area: &Area,
        total: &mut T::Vector<S>,
    ) {
        let (first, end) = (area.lanes.start, area.lanes.end);
        for line in area.lines.clone() {
            let (mut lane, rest) =
                (first, [self.then.line(line), self.out.line(line), self.choices.line(line)]);
            // SAFETY: the caller's promise.
            unsafe {
                while lane + (N - 1) * T::LANES < end {
                    self.at::<S, T, P, N, RECORDS>(simd, [line, lane], rest, total);
                    lane += N * T::LANES;
                }
                while lane < end {
                    self.at::<S, T, P, ONE, RECORDS>(simd, [line, lane], rest, total);
                    lane += T::LANES;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn at<S: Simd, T: LaneNumber, P: Pattern, const N: usize, const RECORDS: bool>(
        self,
        simd: S,
        [line, lane]: [usize; 2],
        [then, out, choices]: [LineView; 3],
        total: &mut T::Vector<S>,
    ) {
        let (zero, worst) = (
            T::Vector::splat(simd, T::ZERO),
            T::Vector::splat(simd, T::from_scalar(T::TYPE.worst())),
        );
        let (mut best, mut chosen) = ([worst; N], [zero; N]);
        // SAFETY: the caller's promise, and `P` agrees with the views.
        unsafe {
            for (number, &[mut value, mut term]) in self.sums.iter().enumerate() {
                [value.form, term.form] = P::FORMS.unwrap_or([value.form, term.form]);
                let mut sums = value.line(line).load::<S, T, N>(simd, lane);
                if term.form != Form::Absent {
                    let terms = term.line(line).load::<S, T, N>(simd, lane);
                    for k in 0..N {
                        sums[k] += terms[k];
                    }
                    if !P::IS_FINITE {
                        term.line(line).prefetch::<T, N>(lane);
                        tally::<S, T, N>(&sums, total);
                    }
                }
                let number = T::Vector::splat(simd, T::from_choice(number));
                for k in 0..N {
                    if RECORDS {
                        chosen[k] = sums[k].simd_gt(best[k]).select(number, chosen[k]);
                    }
                    best[k] = higher::<S, T>(sums[k], best[k]);
                }
            }
            if P::IS_FINITE {
                tally::<S, T, N>(&best, total);
            }
            if self.then.form != Form::Absent {
                then.prefetch::<T, N>(lane);
                for k in 0..N {
                    let [term] = then.load::<S, T, ONE>(simd, lane + k * T::LANES);
                    let sum = if self.subtracts { best[k] - term } else { best[k] + term };
                    tally::<S, T, ONE>(&[sum], total);
                    best[k] = higher::<S, T>(sum, worst);
                }
            }
            for k in 0..N {
                let first = lane + k * T::LANES;
                out.store::<S, T>(first, best[k]);
                if RECORDS {
                    let lanes = chosen[k].to_array();
                    for at in 0..T::LANES {
                        *choices.at(first + at) = lanes.as_ref()[at].to_choice();
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn tally<S: Simd, T: LaneNumber, const N: usize>(
    sums: &[T::Vector<S>; N],
    total: &mut T::Vector<S>,
) {
    if T::IS_FLOAT {
        let mut own = sums[0];
        for k in 1..N {
            own += sums[k];
        }
        *total += own;
    }
}

impl Machine<'_> {
    /// It has a function of its own, so that its loops have the processor's registers to themselves.
    #[inline(never)]
    pub(super) unsafe fn choose<T: LaneNumber>(&mut self, best: &Best, out: View, area: &Area) {
        static NOTHING: u64 = 0;
        let (views, sums) = (&self.views[..], &mut self.sums[..best.sums.len()]);
        let optional = |slot: Option<OperandId>| slot.map_or(View::ABSENT, |slot| views[slot]);
        let (mut is_convolution, mut is_product) = (T::TYPE != LaneType::I64, T::IS_FLOAT);
        for (sum, &(value, term)) in sums.iter_mut().zip(&best.sums) {
            let [value, term] = [views[value], optional(term)];
            is_convolution &= value.form == Form::Lanes && term.form != Form::Lanes;
            is_product &= Some([value.form, term.form]) == MatrixProduct::FORMS;
            *sum = [value, term];
        }
        for [_, term] in if is_convolution { &mut sums[..] } else { &mut [] } {
            if term.form == Form::Absent {
                *term = View::splat((&raw const NOTHING).cast_mut().cast(), 0);
            } else if T::IS_FLOAT {
                // SAFETY: the caller's promise.
                let is_finite =
                    |line| unsafe { *term.line(line).at::<T>(0) }.to_float().is_finite();
                is_convolution &= area.lines.clone().all(is_finite);
            }
        }
        let chooser = Chooser {
            sums,
            then: optional(best.then.map(|then| then.term)),
            subtracts: best.then.is_some_and(|then| then.is_negated),
            out,
            choices: optional(best.choices.filter(|_| self.records)),
        };
        // SAFETY: the caller's promise, which covers the choices if they are recorded.
        let portably = || unsafe { chooser.over::<_, T, Mixed>(Fallback::new(), area) };
        // SAFETY: as above.
        self.may_have_fault |= dispatch!(self.simd, simd => unsafe {
            if const { !matches!(T::TYPE, LaneType::I64) } && is_convolution {
                chooser.over::<_, T, Convolution>(simd, area)
            } else if T::IS_FLOAT && is_product {
                chooser.over::<_, T, MatrixProduct>(simd, area)
            } else {
                chooser.over::<_, T, Mixed>(simd, area)
            }
        }, else portably());
    }
}
