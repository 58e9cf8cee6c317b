//! Probabilities in a hybrid of the linear and the log domain: as fast as scaled probabilities
//! (Rabiner, 1989), but no state is lost to underflow.
//!
//! A positive float is the probability itself, zero is exactly impossible, and a negative float is
//! the logarithm of a probability below [`TINY`]. Vector loops treat a row as linear and notice
//! where that is wrong; only those elements are done again in the log domain.

use std::f64::consts::{LN_2, LOG2_E};

use fearless_simd::{f64x4, mask64x4, prelude::*};

use super::LANES;
use super::semiring::{MaxPlus, Semiring, SumProduct};

/// The least probability that is kept linear. The product of two such is still a normal float.
pub const TINY: f64 = power_of_two(-480);
const LN_TINY: f64 = -480.0 * LN_2;

/// Leaving the log-domain terms out of a sum of this size changes it by less than rounding does.
pub const SAFE: f64 = power_of_two(-400);

/// A row is rescaled when its largest value leaves this range.
pub const IN_SCALE: std::ops::Range<f64> = power_of_two(-100)..4.0;

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

#[inline]
pub fn ln(value: f64) -> f64 {
    if value < 0.0 { value } else { value.ln() }
}

#[inline]
pub fn from_ln(log: f64) -> f64 {
    match log {
        f64::NEG_INFINITY => 0.0,
        ..LN_TINY => log,
        _ => log.exp(),
    }
}

/// The largest of some logarithms.
pub fn largest(logs: impl Iterator<Item = f64>) -> f64 {
    logs.fold(f64::NEG_INFINITY, f64::max)
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, row: &[f64], at: usize) -> f64x4<S> {
    f64x4::from_slice(simd, &row[at..at + LANES])
}

#[inline(always)]
pub fn store<S: Simd>(values: f64x4<S>, row: &mut [f64], at: usize) {
    values.store_slice(&mut row[at..at + LANES]);
}

#[inline(always)]
pub fn row_max<S: Simd>(simd: S, row: &[f64]) -> f64 {
    let mut top = f64x4::splat(simd, f64::NEG_INFINITY);
    for at in (0..row.len()).step_by(LANES) {
        top = top.max(load(simd, row, at));
    }
    top.reduce_max()
}

/// [`from_ln`] of `N` vectors: `exp(n ln 2 + r) = 2ⁿ exp(r)`, with a Taylor series for `exp(r)`.
#[inline(always)]
fn from_ln_vectors<S: Simd, const N: usize>(simd: S, logs: &mut [[f64; LANES]; N]) {
    // Adding this rounds to a whole number n, and leaves the exponent field of 2^n in the low bits.
    const ROUND: f64 = (3u64 << 51) as f64 + 1023.0;
    // The leading bits of ln 2, whose multiples are exact, and the rest.
    const LN_2_HEAD: f64 = f64::from_bits(LN_2.to_bits() >> 21 << 21);
    const LN_2_TAIL: f64 = (LN_2 - LN_2_HEAD) + 2.319_046_813_846_3e-17;
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let zero = f64x4::splat(simd, 0.0);
    let (mut rounded, mut rests, mut squares, mut series) =
        ([zero; N], [zero; N], [zero; N], [zero; N]);
    for i in 0..N {
        let clamped = load(simd, &logs[i], 0).max(LN_TINY);
        rounded[i] = clamped * LOG2_E + ROUND;
        let whole = rounded[i] - ROUND;
        rests[i] = clamped - whole * LN_2_HEAD - whole * LN_2_TAIL;
        squares[i] = rests[i] * rests[i];
    }
    for k in (0..TAYLOR.len() / 2).rev() {
        for i in 0..N {
            let terms = rests[i] * TAYLOR[2 * k + 1] + TAYLOR[2 * k];
            series[i] =
                if 2 * k + 2 == TAYLOR.len() { terms } else { series[i] * squares[i] + terms };
        }
    }
    for i in 0..N {
        let log = load(simd, &logs[i], 0);
        let linear = series[i] * f64x4::from_bits(rounded[i].to_bits() << 52);
        let small = log.simd_eq(f64::NEG_INFINITY).select(zero, log);
        store(log.simd_lt(LN_TINY).select(small, linear), &mut logs[i], 0);
    }
}

/// Subtracts the largest of some logarithms from each, and returns it.
#[inline(always)]
pub fn subtract_largest<S: Simd>(simd: S, row: &mut [f64]) -> f64 {
    let top = row_max(simd, row).max(f64::MIN);
    for values in row.as_chunks_mut::<LANES>().0 {
        store(load(simd, values, 0) - top, values, 0);
    }
    top
}

/// [`from_ln`] of logarithms that are at most 0.
#[inline(always)]
pub fn exponentiate<S: Simd>(simd: S, logs: &mut [f64]) {
    // One series is a long chain of dependent operations, so several are interleaved.
    const INTERLEAVED: usize = 4;
    let (together, rest) = logs.as_chunks_mut::<LANES>().0.as_chunks_mut::<INTERLEAVED>();
    for vectors in together {
        from_ln_vectors(simd, vectors);
    }
    for vector in rest {
        from_ln_vectors(simd, std::array::from_mut(vector));
    }
}

/// What [`multiply`] did to a row.
#[derive(Clone, Copy)]
pub struct Scaled {
    /// The logarithm of the factor taken out of the row; `-inf` if the row is all zero.
    pub log_factor: f64,
    /// False if no value is in the log domain.
    pub has_logs: bool,
}

/// `out = a ⊙ b`, divided by a factor that keeps its largest value near 1.
#[inline(always)]
pub fn multiply<S: Simd>(simd: S, a: &[f64], b: &[f64], out: &mut [f64]) -> Scaled {
    let (has_logs, top) = multiply_linear(simd, a, b, out);
    let top = if has_logs { multiply_in_logs(a, b, out) } else { top };
    let log_factor = if IN_SCALE.contains(&top) { 0.0 } else { rescale(out, top) };
    Scaled { log_factor, has_logs }
}

/// `out = a ⊙ b` as if all were linear. Returns whether that is wrong, and the largest product.
#[inline(always)]
fn multiply_linear<S: Simd>(simd: S, a: &[f64], b: &[f64], out: &mut [f64]) -> (bool, f64) {
    let (a, b) = (&a[..out.len()], &b[..out.len()]);
    let (mut wrong, mut high) = (mask64x4::splat(simd, false), f64x4::splat(simd, 0.0));
    for at in (0..out.len()).step_by(LANES) {
        let (a, b) = (load(simd, a, at), load(simd, b, at));
        store(a * b, out, at);
        wrong |= needs_logs(a, b);
        high = high.max(a * b);
    }
    (wrong.any_true(), high.reduce_max())
}

/// Where the linear product of `a` and `b` will not do.
#[inline(always)]
pub fn needs_logs<S: Simd>(a: f64x4<S>, b: f64x4<S>) -> mask64x4<S> {
    // Two logarithms have a positive product, so look at one of them too.
    (a * b).min(a).simd_lt(TINY) & !(a.simd_eq(0.0) | b.simd_eq(0.0))
}

/// Returns the largest linear value.
#[inline(never)]
fn multiply_in_logs(a: &[f64], b: &[f64], out: &mut [f64]) -> f64 {
    let mut top = 0f64;
    for ((&a, &b), out) in a.iter().zip(b).zip(out) {
        if out.min(a) < TINY && a != 0.0 && b != 0.0 {
            *out = from_ln(ln(a) + ln(b));
        }
        top = top.max(*out);
    }
    top
}

/// Makes the largest value 1, given the largest linear one. Returns its former logarithm.
#[inline(never)]
fn rescale(row: &mut [f64], top: f64) -> f64 {
    let log_top = if top > 0.0 { top.ln() } else { largest(row.iter().map(|&value| ln(value))) };
    let inverse = top.max(TINY / 2.0).recip();
    for value in row {
        *value = if *value < 0.0 { from_ln(*value - log_top) } else { *value * inverse };
    }
    log_top
}

/// A dot product, in parts, since most callers never need its logarithm.
#[derive(Clone, Copy)]
pub struct Dot {
    pub log_factor: f64,
    pub factor: f64,
    pub sum: f64,
}

impl Dot {
    pub fn ln(self) -> f64 {
        self.log_factor + self.factor.ln() + self.sum.ln()
    }
}

/// Sets `out` to the linear probabilities in proportion to `a ⊙ b`, and returns their dot product.
#[inline(always)]
pub fn normalize<S: Simd>(simd: S, a: &[f64], b: &[f64], out: &mut [f64]) -> Dot {
    let (has_logs, top) = multiply_linear(simd, a, b, out);
    let (mut log_factor, mut factor) = (0.0, 1.0);
    if has_logs || top == 0.0 {
        log_factor = rescale_to_linear(a, b, out);
    } else if !IN_SCALE.contains(&top) {
        factor = top;
        for at in (0..out.len()).step_by(LANES) {
            store(load(simd, out, at) * top.recip(), out, at);
        }
    }
    let mut sums = f64x4::splat(simd, 0.0);
    for at in (0..out.len()).step_by(LANES) {
        sums += load(simd, out, at);
    }
    let sum = sums.reduce_sum();
    let inverse = sum.max(TINY).recip();
    for at in (0..out.len()).step_by(LANES) {
        // Adding zero clears the sign that a zero gets from its product with a logarithm.
        store(load(simd, out, at) * inverse + 0.0, out, at);
    }
    Dot { log_factor, factor, sum }
}

/// [`normalize`] for [`LANES`] rows at once, so that their maxima, sums and quotients share vectors.
/// Returns false, leaving `out` unspecified, if a row is all zero or needs the log domain.
#[inline(always)]
pub fn normalize_rows<S: Simd>(simd: S, a: &[f64], b: &[f64], out: &mut [f64]) -> bool {
    let (width, zero) = (out.len() / LANES, f64x4::splat(simd, 0.0));
    let (a, b) = (&a[..out.len()], &b[..out.len()]);
    let (mut highs, mut wrong) = ([zero; LANES], mask64x4::splat(simd, false));
    for at in (0..width).step_by(LANES) {
        for row in 0..LANES {
            let (a, b) = (load(simd, a, row * width + at), load(simd, b, row * width + at));
            wrong |= needs_logs(a, b);
            highs[row] = highs[row].max(a * b);
        }
    }
    let tops = reduce_each::<S, MaxPlus>(highs);
    if (wrong | tops.simd_eq(0.0)).any_true() {
        return false;
    }
    let in_scale = tops.simd_ge(IN_SCALE.start) & tops.simd_lt(IN_SCALE.end);
    let (scales, mut sums) = (in_scale.select(zero + 1.0, (zero + 1.0) / tops), [zero; LANES]);
    for at in (0..width).step_by(LANES) {
        for row in 0..LANES {
            let at = row * width + at;
            let scaled = load(simd, a, at) * load(simd, b, at) * scales[row];
            store(scaled, out, at);
            sums[row] += scaled;
        }
    }
    let inverses = (zero + 1.0) / reduce_each::<S, SumProduct>(sums);
    for at in (0..width).step_by(LANES) {
        for row in 0..LANES {
            let at = row * width + at;
            store(load(simd, out, at) * inverses[row] + 0.0, out, at);
        }
    }
    true
}

/// Reduces each vector to a lane, in the order of `reduce_sum`.
#[inline(always)]
pub fn reduce_each<S: Simd, A: Semiring>(vectors: [f64x4<S>; LANES]) -> f64x4<S> {
    let mut halves = [vectors[0].split().0; LANES];
    for k in 0..LANES {
        let (low, high) = vectors[k].split();
        halves[k] = A::plus(low, high);
    }
    let [a, b, c, d] = halves;
    A::plus(a.zip_low(b), a.zip_high(b)).combine(A::plus(c.zip_low(d), c.zip_high(d)))
}

/// Finishes [`multiply`] in the log domain, and converts every value to a linear one. Returns the
/// logarithm of the factor taken out.
#[inline(never)]
fn rescale_to_linear(a: &[f64], b: &[f64], out: &mut [f64]) -> f64 {
    const LN_SMALLEST: f64 = -745.2;
    let top = multiply_in_logs(a, b, out);
    let log_factor = if IN_SCALE.contains(&top) { 0.0 } else { rescale(out, top) };
    for value in out.iter_mut().filter(|value| **value < 0.0) {
        *value = if *value < LN_SMALLEST { 0.0 } else { value.exp() };
    }
    log_factor
}
