//! The instruction that chooses among moves:
//!
//! ```text
//! out     = max over k of (value[k] + term[k]), ± then
//! choices = the first such k
//! ```
//!
//! A block of lanes keeps its maxima in registers while it goes through all the moves.
//!
//! A sum that is NaN loses, as a move that does not exist should. To notice faults, the sums of
//! floats are also added up: both NaN and +∞ stay in such a total.

use std::ops::Range;

use fearless_simd::Fallback;
use fearless_simd::prelude::*;

use super::Machine;
use super::packed::{LaneNumber, higher};
use super::view::{Area, Form, View, load, prefetch};
use crate::problems::dp::program::{Best, OperandId};
use crate::runtime::simd::dispatch;

// The vectors in a block: as many as the processor's registers hold, and one for what is left.
const VALUES_BLOCK: usize = 4;
const RECORDING_BLOCK: usize = 2;
const SINGLE: usize = 1;
const RECORD: bool = true;
const VALUES_ONLY: bool = false;

/// The forms of a move's value and term. Each has a loop of its own.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Forms {
    /// `T[i - 1, j - q]`
    #[default]
    Lanes,
    /// `T[i - 1, j - q] + a[i]` with a finite term. No sum is NaN, and an overflow shows in the best.
    LanesPlusFinite,
    /// The same with any term.
    LanesPlusSplat,
    /// `T[i - 1, j - q] + a[i, j]`
    LanesPlusLanes,
    /// `T[i - 1, k] + a[k, j]`
    SplatPlusLanes,
    /// `T[i - 1, k] + a[i]`
    SplatPlusSplat,
}

/// Where a move finds its value and its term on the current line.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct MoveOperands {
    addresses: [*mut u8; 2],
    strides: [isize; 2],
    /// The term's [`View::ahead`].
    ahead: isize,
    /// The move's number as one lane, so that it can be broadcast from memory.
    number: u64,
    forms: Forms,
}

struct Chooser<'a> {
    moves: &'a mut [MoveOperands],
    then: View,
    subtracts: bool,
    out: View,
    choices: View,
    /// The other lanes are made unreachable.
    kept: Range<usize>,
}

impl Chooser<'_> {
    /// Computes the lines in order. Returns whether a sum may have been NaN or +∞.
    #[inline(always)]
    unsafe fn lines<S: Simd, T: LaneNumber, const N: usize, const RECORDS: bool>(
        &mut self,
        simd: S,
        area: &Area,
    ) -> bool {
        let (first, end) = (area.lanes.start, area.lanes.end);
        let mut total = T::Vector::splat(simd, T::ZERO);
        let mut line = area.lines.start;
        loop {
            let mut lane = first;
            // SAFETY: the caller's promise; `kept` is within the area.
            unsafe {
                // The last block may overlap the one before, which costs less than single vectors.
                while N > SINGLE && lane + T::LANES < end && first + N * T::LANES <= end {
                    lane = lane.min(end - N * T::LANES);
                    self.block::<S, T, N, RECORDS>(simd, line, lane, &mut total);
                    lane += N * T::LANES;
                }
                while lane < end {
                    self.block::<S, T, SINGLE, RECORDS>(simd, line, lane, &mut total);
                    lane += T::LANES;
                }
                if self.kept != area.lanes {
                    for lane in (first..self.kept.start).chain(self.kept.end..end) {
                        *self.out.line(line).at(lane) = T::from_scalar(T::TYPE.worst());
                    }
                }
            }
            line += 1;
            if line == area.lines.end {
                let infinity = T::Vector::splat(simd, T::from_element(f64::INFINITY));
                return T::IS_FLOAT && !total.simd_lt(infinity).all_true();
            }
            for MoveOperands { addresses, strides, .. } in &mut *self.moves {
                *addresses = [0, 1].map(|side| addresses[side].wrapping_offset(strides[side]));
            }
        }
    }

    /// Without SIMD, blocks would not fit the registers.
    unsafe fn portably<T: LaneNumber>(&mut self, area: &Area) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            match self.choices.form {
                Form::Absent => self.lines::<_, T, SINGLE, VALUES_ONLY>(Fallback::new(), area),
                _ => self.lines::<_, T, SINGLE, RECORD>(Fallback::new(), area),
            }
        }
    }

    /// Computes `N` vectors from `lane` on.
    #[inline(always)]
    unsafe fn block<S: Simd, T: LaneNumber, const N: usize, const RECORDS: bool>(
        &self,
        simd: S,
        line: usize,
        lane: usize,
        total: &mut T::Vector<S>,
    ) {
        const TALLIED: bool = true;
        const UNTALLIED: bool = false;
        let zero = T::Vector::splat(simd, T::ZERO);
        let worst = T::Vector::splat(simd, T::from_scalar(T::TYPE.worst()));
        let (mut best, mut chosen, mut rest) = ([worst; N], [zero; N], &*self.moves);
        macro_rules! vector {
            ($address:expr, $k:expr) => {
                load::<S, T>(simd, $address.cast::<T>().wrapping_add(lane + $k * T::LANES))
            };
        }
        macro_rules! splat {
            ($address:expr) => {
                T::Vector::splat(simd, *$address.cast::<T>())
            };
        }
        // Takes moves for as long as they have these forms. `$sum` is a move's `$k`-th vector.
        macro_rules! take {
            ($forms:ident, $tallies:expr, |$value:pat, $term:pat, $k:pat_param| $sum:expr) => {
                while let [one @ MoveOperands { forms: Forms::$forms, .. }, later @ ..] = rest {
                    let ([$value, $term], mut own) = (one.addresses, zero);
                    if matches!(Forms::$forms, Forms::LanesPlusLanes | Forms::SplatPlusLanes) {
                        prefetch::<T, N>(
                            one.addresses[1].cast::<T>().wrapping_add(lane),
                            one.ahead,
                        );
                    }
                    let number = splat!(&raw const one.number);
                    for k in 0..N {
                        let $k = k;
                        let sum = $sum;
                        own = if k == 0 { sum } else { own + sum };
                        if RECORDS {
                            chosen[k] = sum.simd_gt(best[k]).select(number, chosen[k]);
                        }
                        best[k] = higher::<S, T>(sum, best[k]);
                    }
                    if T::IS_FLOAT && $tallies {
                        *total += own;
                    }
                    rest = later;
                }
            };
        }
        // SAFETY: the caller's promise, and each move's forms are those of its views.
        unsafe {
            while !rest.is_empty() {
                take!(Lanes, UNTALLIED, |value, _, k| vector!(value, k));
                take!(LanesPlusFinite, UNTALLIED, |value, term, k| vector!(value, k)
                    + splat!(term));
                if rest.is_empty() {
                    break;
                }
                take!(LanesPlusLanes, TALLIED, |value, term, k| vector!(value, k)
                    + vector!(term, k));
                take!(SplatPlusLanes, TALLIED, |value, term, k| splat!(value) + vector!(term, k));
                take!(SplatPlusSplat, TALLIED, |value, term, _| splat!(value) + splat!(term));
                if T::IS_FLOAT {
                    take!(LanesPlusSplat, TALLIED, |value, term, k| vector!(value, k)
                        + splat!(term));
                }
            }
            if self.then.form != Form::Absent {
                let then = self.then.line(line);
                prefetch::<T, N>(then.at(lane), self.then.ahead);
                let mut terms = then.load::<S, T, N>(simd, lane);
                if self.subtracts {
                    for k in 0..N {
                        terms[k] = best[k] - terms[k];
                    }
                } else {
                    for k in 0..N {
                        terms[k] += best[k];
                    }
                }
                best = terms;
            }
            let (out, mut own) = (self.out.line(line), best[0]);
            for k in 0..N {
                own = if k == 0 { own } else { own + best[k] };
                out.store::<S, T>(lane + k * T::LANES, higher::<S, T>(best[k], worst));
            }
            if T::IS_FLOAT {
                *total += own;
            }
            if RECORDS {
                let choices = self.choices.line(line);
                for k in 0..N {
                    T::store_choices(chosen[k], choices.at(lane + k * T::LANES));
                }
            }
        }
    }
}

impl Machine<'_> {
    /// Runs `best` over the area, and makes its lanes outside `kept` unreachable.
    ///
    /// It has a function of its own, so that its loops have the processor's registers to themselves.
    #[inline(never)]
    pub(super) unsafe fn choose<T: LaneNumber>(
        &mut self,
        best: &Best,
        out: OperandId,
        area: &Area,
        kept: Range<usize>,
    ) {
        static ZERO: u64 = 0;
        let (views, moves) = (&self.views[..], &mut self.moves[..best.sums.len()]);
        let zero = View::splat((&raw const ZERO).cast_mut().cast(), 0);
        for (number, (one, &(value, given))) in moves.iter_mut().zip(&best.sums).enumerate() {
            let (value, term) = (&views[value], given.map_or(&zero, |term| &views[term]));
            // SAFETY: the caller's promise.
            let is_finite = |line| unsafe { *term.line(line).at::<T>(0) }.to_float().is_finite();
            one.forms = match (value.form, term.form) {
                (Form::Splat, Form::Splat) => Forms::SplatPlusSplat,
                (Form::Splat, _) => Forms::SplatPlusLanes,
                (_, Form::Lanes) => Forms::LanesPlusLanes,
                _ if given.is_none() => Forms::Lanes,
                _ if !T::IS_FLOAT || area.lines.clone().all(is_finite) => Forms::LanesPlusFinite,
                _ => Forms::LanesPlusSplat,
            };
            one.addresses = [value, term].map(|view| view.line(area.lines.start).at(0));
            (one.strides, one.ahead) = ([value.stride, term.stride], term.ahead);
            // SAFETY: no lane is wider than the word, or more strictly aligned.
            unsafe { *(&raw mut one.number).cast() = T::from_choice(number) };
        }
        let optional = |slot: Option<OperandId>| slot.map_or(View::ABSENT, |slot| views[slot]);
        let choices = best.choices.filter(|_| self.records);
        let mut chooser = Chooser {
            moves,
            then: optional(best.then.map(|then| then.term)),
            subtracts: best.then.is_some_and(|then| then.is_negated),
            out: views[out],
            choices: optional(choices),
            kept,
        };
        // SAFETY: the caller's promise, which covers the choices if they are recorded.
        let portably = |chooser: &mut Chooser| unsafe { chooser.portably::<T>(area) };
        // SAFETY: as above.
        self.may_have_fault |= dispatch!(self.simd, simd => unsafe {
            if choices.is_some() {
                chooser.lines::<_, T, RECORDING_BLOCK, RECORD>(simd, area)
            } else {
                chooser.lines::<_, T, VALUES_BLOCK, VALUES_ONLY>(simd, area)
            }
        }, else portably(&mut chooser));
    }
}
