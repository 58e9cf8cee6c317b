//! Probabilities that are as fast as plain numbers, and never underflow.
//!
//! A *share* is a float. A positive one is the probability itself, zero is exactly impossible, and
//! a negative one is the logarithm of a probability below [`TINY`], which is called *faint*.
//! Vector loops treat a row as plain numbers and notice where that is wrong; only those elements
//! are done again in logarithms.

use std::f64::consts::{LN_2, LOG2_E};

use fearless_simd::{f64x4, prelude::*};

use super::LANES;

/// The product of two numbers of this size is still a normal float.
pub const TINY: f64 = power_of_two(-480);
const LN_TINY: f64 = -480.0 * LN_2;

/// Leaving the faint terms out of a sum of this size changes it by less than rounding does.
pub const SAFE: f64 = power_of_two(-400);

/// A row is rescaled when its largest share leaves this range.
const IN_SCALE: std::ops::Range<f64> = power_of_two(-100)..4.0;

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

#[inline]
pub fn ln(share: f64) -> f64 {
    if share < 0.0 { share } else { share.ln() }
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

/// [`from_ln`] of logarithms that are at most 0.
#[inline(always)]
fn from_ln_vector<S: Simd>(simd: S, log: f64x4<S>) -> f64x4<S> {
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
    let clamped = log.max(LN_TINY);
    let rounded = clamped * LOG2_E + ROUND;
    let whole = rounded - ROUND;
    let rest = clamped - whole * LN_2_HEAD - whole * LN_2_TAIL;
    let square = rest * rest;
    let mut series = f64x4::splat(simd, 0.0);
    for k in (0..TAYLOR.len() / 2).rev() {
        series = series * square + (rest * TAYLOR[2 * k + 1] + TAYLOR[2 * k]);
    }
    let plain = series * f64x4::from_bits(rounded.to_bits() << 52);
    let faint = log.simd_eq(f64::NEG_INFINITY).select(f64x4::splat(simd, 0.0), log);
    log.simd_lt(LN_TINY).select(faint, plain)
}

/// Turns logarithms into shares of the largest, which it returns.
#[inline(always)]
pub fn from_logs<S: Simd>(simd: S, row: &mut [f64]) -> f64 {
    let top = row_max(simd, row).max(f64::MIN);
    for at in (0..row.len()).step_by(LANES) {
        store(from_ln_vector(simd, load(simd, row, at) - top), row, at);
    }
    top
}

/// What [`multiply`] did to a row.
#[derive(Clone, Copy)]
pub struct Scaled {
    /// The logarithm of the factor taken out of the row; `-inf` if the row is all zero.
    pub log_factor: f64,
    /// False if no share is faint.
    pub faint: bool,
}

/// `out = a ⊙ b`, divided by a factor that keeps its largest share near 1.
#[inline(always)]
pub fn multiply<S: Simd>(simd: S, a: &[f64], b: &[f64], out: &mut [f64]) -> Scaled {
    let (a, b) = (&a[..out.len()], &b[..out.len()]);
    let one = f64x4::splat(simd, 1.0);
    let (mut low, mut high) = (one, f64x4::splat(simd, 0.0));
    for at in (0..out.len()).step_by(LANES) {
        let (a, b) = (load(simd, a, at), load(simd, b, at));
        let product = a * b;
        store(product, out, at);
        // Two faint shares have a positive product, so look at one of them too.
        low = low.min((a.simd_eq(0.0) | b.simd_eq(0.0)).select(one, product.min(a)));
        high = high.max(product);
    }
    let faint = low.simd_lt(TINY).any_true();
    let top = if faint { mend_products(a, b, out) } else { high.reduce_max() };
    let log_factor = if IN_SCALE.contains(&top) { 0.0 } else { rescale(out, top) };
    Scaled { log_factor, faint }
}

/// Returns the largest plain share.
#[inline(never)]
fn mend_products(a: &[f64], b: &[f64], out: &mut [f64]) -> f64 {
    let mut top = 0f64;
    for ((&a, &b), out) in a.iter().zip(b).zip(out) {
        if out.min(a) < TINY && a != 0.0 && b != 0.0 {
            *out = from_ln(ln(a) + ln(b));
        }
        top = top.max(*out);
    }
    top
}

/// Makes the largest share 1, given the largest plain one. Returns its former logarithm.
#[inline(never)]
fn rescale(row: &mut [f64], top: f64) -> f64 {
    let log_top = if top > 0.0 { top.ln() } else { largest(row.iter().map(|&share| ln(share))) };
    let inverse = top.max(TINY / 2.0).recip();
    for share in row {
        *share = if *share < 0.0 { from_ln(*share - log_top) } else { *share * inverse };
    }
    log_top
}

/// Sets `out` to the plain probabilities in proportion to `a ⊙ b`. Returns the logarithm of the
/// dot product of `a` and `b`, as a term and a factor, since most callers need no logarithm.
#[inline(always)]
pub fn normalize<S: Simd>(simd: S, a: &[f64], b: &[f64], out: &mut [f64]) -> (f64, f64) {
    const LN_SMALLEST: f64 = -745.2;
    let scaled = multiply(simd, a, b, out);
    if scaled.faint {
        for share in out.iter_mut().filter(|share| **share < 0.0) {
            *share = if *share < LN_SMALLEST { 0.0 } else { share.exp() };
        }
    }
    let mut sums = f64x4::splat(simd, 0.0);
    for at in (0..out.len()).step_by(LANES) {
        sums += load(simd, out, at);
    }
    let sum = sums.reduce_sum();
    let inverse = sum.max(TINY).recip();
    for at in (0..out.len()).step_by(LANES) {
        // Adding zero clears the sign that a zero gets from its product with a faint share.
        store(load(simd, out, at) * inverse + 0.0, out, at);
    }
    (scaled.log_factor, sum)
}
