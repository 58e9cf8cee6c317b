//! The recursion of a model with few states, whose row stays in registers from step to step.

use std::ops::Range;

use fearless_simd::{f64x4, mask64x4, prelude::*};

use super::super::emissions::Emitter;
use super::super::hybrid::{IN_SCALE, TINY, load, needs_logs, store};
use super::super::product::narrow_product;
use super::super::semiring::SumProduct;
use super::super::trellis::Trellis;
use super::super::{LANES, Observations};
use super::{Record, Recursion, add_compensated};

/// The most steps whose likelihoods are computed ahead of the recurrence.
pub const LOOKAHEAD: usize = 32;

type Table<const VECTORS: usize> = [[[f64; LANES]; VECTORS]; LOOKAHEAD];

impl Recursion<'_> {
    /// As [`run_general`](Self::run_general), with the same bits, up to the first step that is
    /// impossible or needs the log domain. Returns how far it came.
    #[inline(always)]
    pub(super) fn run_narrow<S: Simd, const VECTORS: usize, const PAIRS: usize>(
        &mut self,
        simd: S,
        steps: &Range<usize>,
        mut part: Range<usize>,
        record: &mut Record<'_>,
    ) -> usize {
        let (Trellis { model, x, .. }, forward) = (self.trellis, self.is_forward());
        let width = VECTORS * LANES;
        let matrix = &model.transitions.on(self.direction.opposite()).linear()[..width * width];
        let (last_prior, last_weighted) = self.rows[..2 * width].split_at_mut(width);
        let mut weighted = [f64x4::splat(simd, 0.0); VECTORS];
        let is_padding =
            load(simd, &[0.0, 1.0, 2.0, 3.0], 0).simd_ge((model.states + LANES - width) as f64);
        // Each step's likelihoods give way to its weighted row.
        let mut rows: Table<VECTORS> = [[[0.0; LANES]; VECTORS]; LOOKAHEAD];
        let (mut priors, mut log_factors) = (rows, [0.0; LOOKAHEAD]);
        // Symbols are looked up within the recurrence, which leaves the time for that.
        let (symbols, by_symbol) = match (&model.emitter, x) {
            (Emitter::Categorical { linear, .. }, Observations::Symbols(symbols)) => {
                (symbols, linear.as_chunks::<LANES>().0.as_chunks::<VECTORS>().0)
            }
            _ => (&[][..], &[][..]),
        };
        while !part.is_empty() {
            let count = self.lookahead.min(part.len());
            let first = if forward { part.start } else { steps.len() - part.start - count };
            let times = steps.start + first..steps.start + first + count;
            let symbols = symbols.get(times.clone()).unwrap_or_default();
            if symbols.is_empty() {
                let table = rows.as_flattened_mut().as_flattened_mut();
                model.emitter.likelihoods_of(simd, x, times, width, table, &mut log_factors);
            }
            for k in 0..VECTORS {
                weighted[k] = load(simd, last_weighted, k * LANES);
            }
            let (start, stride) = if forward { (0, 1) } else { (count - 1, LOOKAHEAD - 1) };
            let (mut done, mut step) = (0, start % LOOKAHEAD);
            while done < count {
                let prior = narrow_product::<S, SumProduct, VECTORS, PAIRS>(simd, matrix, weighted);
                let likelihoods = match symbols.get(step) {
                    Some(&symbol) => &by_symbol[(symbol as usize).min(by_symbol.len() - 1)],
                    None => &rows[step],
                };
                let log_scale = &mut self.log_scale;
                let rescaled = |log| match symbols.is_empty() {
                    true => log_factors[step] += log,
                    false => *log_scale = add_compensated(*log_scale, log),
                };
                let Some(next) = weigh(simd, prior, likelihoods, is_padding, rescaled) else {
                    break;
                };
                for k in 0..VECTORS {
                    store(prior[k], &mut priors[step][k], 0);
                    store(next[k], &mut rows[step][k], 0);
                }
                (weighted, done, step) = (next, done + 1, (step + stride) % LOOKAHEAD);
            }
            part.start += done;
            if done > 0 {
                let taken = if forward { 0..done } else { count - done..count };
                let rows = rows[taken.clone()].as_flattened().as_flattened();
                let priors = priors[taken.clone()].as_flattened().as_flattened();
                let (at, most) = ((first + taken.start) * width, rows.len() - width);
                keep_rows(record.prior, at, priors);
                keep_rows(record.weighted, at, rows);
                // The source of each step is the weighted row of the step before it in the recursion.
                keep_rows(record.source, if forward { at } else { at + most }, last_weighted);
                match forward {
                    true => keep_rows(record.source, at + width, &rows[..most]),
                    false => keep_rows(record.source, at, &rows[width..]),
                }
                let last = if forward { most } else { 0 };
                last_prior.copy_from_slice(&priors[last..][..width]);
                last_weighted.copy_from_slice(&rows[last..][..width]);
                let terms =
                    log_factors[if symbols.is_empty() { taken } else { 0..0 }].iter().copied();
                self.log_scale = match forward {
                    true => terms.fold(self.log_scale, add_compensated),
                    false => terms.rfold(self.log_scale, add_compensated),
                };
            }
            self.lookahead = if done < count { 1 } else { LOOKAHEAD.min(2 * self.lookahead) };
            if done < count {
                break;
            }
        }
        part.start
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

#[inline(always)]
fn keep_rows(table: &mut [f64], at: usize, rows: &[f64]) {
    if !table.is_empty() {
        table[at..][..rows.len()].copy_from_slice(rows);
    }
}
