//! The recursion of a model with few states, whose row stays in registers from step to step.

use std::ops::Range;

use fearless_simd::{f64x4, mask64x4, prelude::*};

use super::super::emissions::{Emitter, Likelihoods};
use super::super::hybrid::{IN_SCALE, TINY, load, needs_logs, store};
use super::super::product::narrow_product;
use super::super::semiring::SumProduct;
use super::super::trellis::Trellis;
use super::super::{LANES, Observations};
use super::{Record, Recursion, add_compensated};

impl Recursion<'_> {
    /// As [`run_general`](Self::run_general), with the same bits, up to the first step that is
    /// impossible or needs the log domain. Returns how far it came.
    #[inline(always)]
    pub(super) fn run_narrow<S: Simd, const VECTORS: usize, const PAIRS: usize>(
        &mut self,
        simd: S,
        steps: &Range<usize>,
        part: Range<usize>,
        record: &mut Record<'_>,
        known: Option<Likelihoods<'_>>,
    ) -> usize {
        let (Trellis { model, x, .. }, width) = (self.trellis, VECTORS * LANES);
        let matrix = &model.transitions.on(self.direction.opposite()).linear()[..width * width];
        // The table has a row for each step from `first` on, or one for each symbol.
        let (first, table, symbols, log_factors) = match (known, &model.emitter, x) {
            (Some(Likelihoods { first, rows, log_factors }), ..) => {
                (first, rows, &[][..], log_factors)
            }
            (None, Emitter::Categorical { linear, .. }, Observations::Symbols(symbols)) => {
                (0, &linear[..], symbols, &[][..])
            }
            _ => return part.start,
        };
        let table = table.as_chunks::<LANES>().0.as_chunks::<VECTORS>().0;
        let (mut offset, stride) = if self.is_forward() {
            (part.start, 1)
        } else {
            (steps.len().wrapping_sub(part.start + 1), -1)
        };
        let (last_prior, last_weighted) = self.rows[..2 * width].split_at_mut(width);
        let mut prior = [f64x4::splat(simd, 0.0); VECTORS];
        let (mut weighted, mut log_scale) = (prior, self.log_scale);
        for k in 0..VECTORS {
            prior[k] = load(simd, last_prior, k * LANES);
            weighted[k] = load(simd, last_weighted, k * LANES);
        }
        let is_padding =
            load(simd, &[0.0, 1.0, 2.0, 3.0], 0).simd_ge((model.states + LANES - width) as f64);
        let (sources, priors, weighteds) =
            (&mut *record.source, &mut *record.prior, &mut *record.weighted);
        let (shift, mut left) = (steps.start.wrapping_sub(first), part.len());
        while left > 0 {
            let at = offset.wrapping_add(shift);
            let row = symbols.get(at).map_or(at, |&symbol| (symbol as usize).min(table.len() - 1));
            let predicted = narrow_product::<S, SumProduct, VECTORS, PAIRS>(simd, matrix, weighted);
            let mut log_factor = log_factors.get(at).copied();
            let rescaled = |log| log_factor = Some(log + log_factor.unwrap_or(0.0));
            let Some(next) = weigh(simd, predicted, &table[row], is_padding, rescaled) else {
                break;
            };
            if let Some(term) = log_factor {
                log_scale = add_compensated(log_scale, term);
            }
            keep(sources, offset, weighted);
            (prior, weighted) = (predicted, next);
            keep(priors, offset, prior);
            keep(weighteds, offset, weighted);
            (offset, left) = (offset.wrapping_add_signed(stride), left - 1);
        }
        keep(last_prior, 0, prior);
        keep(last_weighted, 0, weighted);
        self.log_scale = log_scale;
        part.end - left
    }
}

/// `prior ⊙ likelihoods`, rescaled if need be; `None` if that is all zero or needs the log domain.
/// `is_padding` marks the lanes of the last vector that hold no state, and `rescaled` is given
/// the logarithm of any factor taken out.
#[inline(always)]
fn weigh<S: Simd, const VECTORS: usize>(
    simd: S,
    prior: [f64x4<S>; VECTORS],
    likelihoods: &[[f64; LANES]; VECTORS],
    is_padding: mask64x4<S>,
    rescaled: impl FnOnce(f64),
) -> Option<[f64x4<S>; VECTORS]> {
    let mut row = prior;
    for k in 0..VECTORS {
        row[k] *= load(simd, &likelihoods[k], 0);
    }
    let mut high = row[VECTORS - 1];
    let mut is_ordinary = high.min(prior[VECTORS - 1]).simd_ge(TINY) | is_padding;
    for k in 0..VECTORS - 1 {
        high = high.max(row[k]);
        is_ordinary &= row[k].min(prior[k]).simd_ge(TINY);
    }
    if (is_ordinary & high.simd_lt(IN_SCALE.end)).all_true()
        && high.simd_ge(IN_SCALE.start).any_true()
    {
        return Some(row);
    }
    let top = high.reduce_max();
    for k in 0..VECTORS {
        if top == 0.0 || needs_logs(prior[k], load(simd, &likelihoods[k], 0)).any_true() {
            return None;
        }
    }
    if !IN_SCALE.contains(&top) {
        rescaled(cold_ln(top));
        for k in 0..VECTORS {
            row[k] *= top.recip();
        }
    }
    Some(row)
}

/// Marked as rare, so that the loop saves its registers only when it calls this.
#[cold]
#[inline(never)]
fn cold_ln(value: f64) -> f64 {
    value.ln()
}

/// Writes row `offset` of a table, unless that is empty.
#[inline(always)]
fn keep<S: Simd, const VECTORS: usize>(table: &mut [f64], offset: usize, row: [f64x4<S>; VECTORS]) {
    let (rows, _) = table.as_chunks_mut::<LANES>().0.as_chunks_mut::<VECTORS>();
    if let Some(place) = rows.get_mut(offset) {
        for k in 0..VECTORS {
            store(row[k], &mut place[k], 0);
        }
    }
}
