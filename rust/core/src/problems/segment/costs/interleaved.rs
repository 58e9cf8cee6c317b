//! The squared errors of several features at once, a feature to a lane.
//!
//! Each lane does the very operations of [`Squared`], on the same prefix sums. Those of one position
//! lie side by side here, so that a segment reads two short runs of memory.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::moments::Points;
use super::squared::{Squared, UNWEIGHTED};
use crate::cordon::{Cost, fork};
use crate::runtime::simd::dispatch;
use crate::runtime::{SimdLevel, bytes_of, try_filled, try_vec, try_zeros};
use crate::{Context, Result};

const LANES: usize = 4;

/// The high and low parts of Σ x and of Σ x².
const SUMS: usize = 4;

pub struct Interleaved {
    /// By position, then by kind of sum, then by feature. The last vector of a kind may reach into
    /// the next kind, and those lanes are ignored.
    sums: Vec<f64>,
    features: Vec<Points>,
    /// The least error that each feature's sums give accurately, and `-inf` in the ignored lanes.
    trusted: Vec<[f64; LANES]>,
    positions: usize,
    width: usize,
    simd: SimdLevel,
}

impl Interleaved {
    /// What a feature holds until its sums have been moved in.
    pub fn passing_bytes(n: usize) -> u128 {
        bytes_of::<[f64; SUMS]>(n + 1)
    }

    /// Room for `width` features of `n` points.
    pub fn new(ctx: &Context, n: usize, width: usize) -> Result<Self> {
        let sums = try_zeros((n + 1) * SUMS * width + LANES)?;
        let trusted = try_filled(width.div_ceil(LANES), [f64::NEG_INFINITY; LANES])?;
        Ok(Self {
            sums,
            features: try_vec(width)?,
            trusted,
            positions: n + 1,
            width,
            simd: ctx.simd(),
        })
    }

    pub fn push(&mut self, ctx: &Context, error: Squared<UNWEIGHTED>) -> Result<()> {
        let (feature, width) = (self.features.len(), self.width);
        let (points, sums, trusted) = error.into_parts();
        let blocks = self.sums.chunks_mut(fork::GRAIN * SUMS * width);
        for (positions, block) in fork::parts(0..points.len() + 1, fork::GRAIN).zip(blocks) {
            for (position, row) in positions.zip(block.chunks_exact_mut(SUMS * width)) {
                (0..SUMS).for_each(|kind| row[kind * width + feature] = sums[kind][position]);
            }
            ctx.poll()?;
        }
        self.features.push(points);
        self.trusted.as_flattened_mut()[feature] = trusted;
        Ok(())
    }

    /// Shows `visit` each vector of errors on `j..i`, as the sums give them, with its `trusted`.
    #[inline(always)]
    fn each_vector<S: Simd>(
        &self,
        simd: S,
        (j, i): (usize, usize),
        mut visit: impl FnMut(f64x4<S>, f64x4<S>),
    ) {
        let (width, count) = (self.width, f64x4::splat(simd, (i - j) as u32 as f64));
        assert!(j.max(i) < self.positions);
        for (vector, &trusted) in self.trusted.iter().enumerate() {
            let mut sums = [count; SUMS];
            for (kind, sum) in sums.iter_mut().enumerate() {
                let [start, end] = [j, i].map(|position| {
                    let at = (position * SUMS + kind) * width + vector * LANES;
                    // SAFETY: `vector * LANES < width`, so `at` is within the sums of a position
                    // that the assertion has checked, and `LANES` spare ones follow the last.
                    unsafe { self.sums.as_ptr().add(at).cast::<[f64; LANES]>().read() }
                });
                *sum = f64x4::load_array(simd, end) - f64x4::load_array(simd, start);
            }
            let (first, second) = ((sums[0], sums[1]), (sums[2], sums[3]));
            let mean = (first.0 + first.1) / count;
            let excess = (-mean).mul_add_precise(count, first.0) + first.1;
            let rest = (-mean).mul_add_precise(first.1 + excess, second.1);
            let errors = (-mean).mul_add_precise(first.0, second.0) + rest;
            visit(errors, f64x4::load_array(simd, trusted));
        }
    }

    /// Adds up, in the features' order, `loss(feature, its squared error on j..i)`.
    #[inline(always)]
    pub fn sum<S: Simd>(
        &self,
        simd: S,
        j: usize,
        i: usize,
        loss: impl Fn(usize, f64) -> f64,
    ) -> f64 {
        let (mut sum, mut features) = (0.0, self.features.iter().enumerate());
        self.each_vector(
            simd,
            (j, i),
            #[inline(always)]
            |errors, trusted| {
                let lanes = errors.to_array().into_iter().zip(trusted.to_array());
                for ((error, trusted), (feature, points)) in lanes.zip(&mut features) {
                    sum += loss(
                        feature,
                        if error >= trusted { error } else { points.squared_error(j..i) },
                    );
                }
            },
        );
        sum
    }

    /// The [`sum`](Self::sum) of the errors themselves, with no branch for each feature.
    #[inline(always)]
    fn total<S: Simd>(&self, simd: S, j: usize, i: usize) -> f64 {
        let (mut sum, mut are_trusted) = (0.0, true);
        self.each_vector(
            simd,
            (j, i),
            #[inline(always)]
            |errors, trusted| {
                let errors = trusted.simd_ge(0.0).select(errors, f64x4::splat(simd, 0.0));
                are_trusted &= errors.simd_ge(trusted).all_true();
                sum = errors.to_array().into_iter().fold(sum, |sum, error| sum + error);
            },
        );
        if are_trusted { sum } else { self.careful_total(j, i) }
    }

    #[cold]
    #[inline(never)]
    fn careful_total(&self, j: usize, i: usize) -> f64 {
        dispatch!(self.simd, simd => self.sum(simd, j, i, |_, error| error))
    }
}

impl Cost for Interleaved {
    fn cost(&self, j: usize, i: usize) -> f64 {
        dispatch!(self.simd, simd => self.total(simd, j, i))
    }
}
