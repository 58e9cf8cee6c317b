//! Short sequences of a small model, one to each lane of a vector.
//!
//! A row of few states fills a vector poorly, and each step waits for the one before. Here a vector
//! holds one state of several sequences. Each lane does the same operations as a single call, in
//! the same order. A sequence that is impossible or needs the log domain is left to the general code.

use std::ops::Range;

use fearless_simd::{f64x4, mask64x4, prelude::*};

use super::corpus::Part;
use super::hybrid::{IN_SCALE, TINY, load, needs_logs, store};
use super::transitions::Direction;
use super::trellis::Trellis;
use super::{LANES, Model, NARROW};
use crate::checkpoint::TABLE_BYTES;
use crate::runtime::simd::dispatch;
use crate::runtime::{Result, Rows};

/// With more, the states of one sequence fill vectors as well.
const MOST_STATES: usize = NARROW;

/// This many sequences at a time are sorted by length, so that those of a vector end together.
const SORTED: usize = 64;

/// A vector for each state.
type Row<S> = [f64x4<S>; MOST_STATES];

/// The sequences of one vector, longest first; the last may be empty.
struct Pack<'a> {
    trellis: &'a Trellis<'a>,
    sequences: [Range<usize>; LANES],
    /// The length of a step in a table: a vector for each state, and one for a logarithm of scale.
    stride: usize,
}

/// Calls `solve` with each pack and `tables` tables, end to end, that have a step for each of its
/// own. It gives a result for each lane, or NaN. A step counts as `passes` of work.
fn each_pack(
    part: &Part<'_>,
    results: &mut [f64],
    tables: usize,
    passes: usize,
    solve: &mut dyn FnMut(&Pack<'_>, &mut [f64]) -> [f64; LANES],
) -> Result<()> {
    let (trellis, model) = (&part.trellis, part.trellis.model);
    if part.lengths.len() < LANES || model.states > MOST_STATES || model.transitions.has_tiny {
        return Ok(());
    }
    let stride = (model.states + 1) * LANES;
    let table_bytes = (part.room.saturating_sub(Rows::bytes(0) as usize) / tables).min(TABLE_BYTES);
    let capacity = part.longest.min(table_bytes / (stride * size_of::<f64>()));
    let mut scratch = Rows::new(trellis.ctx, tables * capacity * stride)?;
    let mut short = part.sequences().enumerate().filter(|(_, s)| (1..=capacity).contains(&s.len()));
    let (mut pace, mut solved, mut failed) = (trellis.pace(), 0, 0);
    loop {
        let (mut queue, mut count) = ([(0, 0, 0); SORTED], 0);
        for (index, sequence) in short.by_ref().take(SORTED) {
            queue[count] = (sequence.len(), sequence.start, index);
            count += 1;
        }
        if count == 0 {
            return Ok(());
        }
        queue[..count].sort_unstable_by_key(|&(length, ..)| std::cmp::Reverse(length));
        for members in queue[..count].chunks(LANES) {
            let (longest, steps) = (members[0].0, members.iter().map(|m| m.0).sum::<usize>());
            if 2 * steps < LANES * longest {
                continue;
            }
            let mut pack = Pack { trellis, sequences: Default::default(), stride };
            for (lane, &(length, first, _)) in members.iter().enumerate() {
                pack.sequences[lane] = first..first + length;
            }
            let found = solve(&pack, &mut scratch[..tables * longest * stride]);
            for (lane, &(.., index)) in members.iter().enumerate() {
                results[index] = found[lane];
                *(if found[lane].is_nan() { &mut failed } else { &mut solved }) += 1;
            }
            pace.step((passes * steps) as u64, passes * steps)?;
            // Where most sequences need the log domain, trying them here first is a waste.
            if failed > solved + LANES {
                return Ok(());
            }
        }
    }
}

/// Finds paths, which go to the part's `states`, and their log-probabilities.
pub fn viterbi(part: &Part<'_>, states: &mut [usize], results: &mut [f64]) -> Result<()> {
    each_pack(
        part,
        results,
        1,
        1,
        &mut |pack, table| dispatch!(pack.trellis.ctx.simd(), simd => pack.viterbi(simd, table, part.first, states)),
    )
}

/// Finds log-likelihoods, by recursions that meet in the middle of each sequence.
pub fn log_likelihood(part: &Part<'_>, results: &mut [f64]) -> Result<()> {
    each_pack(part, results, 3, 1, &mut |pack, tables| {
        let middle = |lane: usize| pack.sequences[lane].len() / 2;
        let (alphas, betas, failed) = pack.recursions(tables, middle(0) + 1, middle(LANES - 1));
        let (mut found, mut dots) = ([f64::NAN; LANES], Dots::default());
        for lane in 0..LANES {
            let at = middle(lane) * pack.stride..(middle(lane) + 1) * pack.stride;
            let (alpha, beta) = (&mut alphas[at.clone()], &betas[at]);
            if lane == 0 || middle(lane) != middle(lane - 1) {
                dots = pack.combine(alpha, Some(beta));
            }
            let scale = pack.stride - LANES + lane;
            if (failed | dots.failed) >> lane & 1 == 0 {
                let log_dot = dots.factors[lane].ln() + dots.sums[lane].ln();
                found[lane] = alpha[scale] + beta[scale] + log_dot;
            }
        }
        found
    })
}

/// Gives `emit` each step, state and smoothed probability, the states of a step in order.
pub fn posteriors(
    part: &Part<'_>,
    results: &mut [f64],
    mut emit: impl FnMut(usize, usize, f64),
) -> Result<()> {
    each_pack(part, results, 3, 2, &mut |pack, tables| {
        let (alphas, betas, failed) = pack.recursions(tables, pack.longest(), 0);
        let failed = failed | pack.combine(alphas, Some(betas)).failed;
        pack.scatter(alphas, failed, &mut emit)
    })
}

/// As [`posteriors`], with filtered probabilities.
pub fn filter(
    part: &Part<'_>,
    results: &mut [f64],
    mut emit: impl FnMut(usize, usize, f64),
) -> Result<()> {
    each_pack(part, results, 3, 1, &mut |pack, tables| {
        let (alphas, _, failed) = pack.recursions(tables, pack.longest(), pack.longest());
        let failed = failed | pack.combine(alphas, None).failed;
        pack.scatter(alphas, failed, &mut emit)
    })
}

/// Whether a table holds likelihoods or their logarithms.
#[derive(Clone, Copy)]
enum Domain {
    Linear,
    Log,
}

/// The dot product of α and β in each lane, as a factor and the rest.
#[derive(Default)]
struct Dots {
    factors: [f64; LANES],
    sums: [f64; LANES],
    /// A bit for each lane that failed.
    failed: u64,
}

impl Pack<'_> {
    fn longest(&self) -> usize {
        self.sequences[0].len()
    }

    /// Fills `table` with emissions. Past the end of a sequence, its observations are missing.
    #[inline(always)]
    fn gather<S: Simd>(&self, simd: S, domain: Domain, table: &mut [f64]) {
        let Trellis { model, x, .. } = *self.trellis;
        let (states, mut scratch) = (model.states.min(MOST_STATES), [0.0; MOST_STATES]);
        for lane in 0..LANES {
            let sequence = &self.sequences[lane];
            for k in 0..self.longest() {
                let (t, scratch) = (sequence.start + k, &mut scratch[..model.width]);
                let (row, log_factor): (&[f64], _) = match (domain, t < sequence.end) {
                    (Domain::Log, true) => (model.emitter.logs(simd, x, t, scratch), 0.0),
                    (Domain::Log, false) => (&[0.0; MOST_STATES], 0.0),
                    (Domain::Linear, true) => model.emitter.likelihoods(simd, x, t, scratch),
                    (Domain::Linear, false) => (&[1.0; MOST_STATES], 0.0),
                };
                let (step, _) = table[k * self.stride..][..self.stride].as_chunks_mut::<LANES>();
                for state in 0..states {
                    step[state][lane] = row[state];
                }
                step[states][lane] = log_factor;
            }
        }
    }

    /// Gives `emit` the probabilities of the lanes that have no bit in `failed`.
    fn scatter(
        &self,
        table: &[f64],
        failed: u64,
        emit: &mut impl FnMut(usize, usize, f64),
    ) -> [f64; LANES] {
        let mut results = [f64::NAN; LANES];
        for lane in (0..LANES).filter(|lane| failed >> lane & 1 == 0) {
            let sequence = &self.sequences[lane];
            for k in 0..sequence.len() {
                let (step, _) =
                    table[k * self.stride..][..self.stride - LANES].as_chunks::<LANES>();
                for state in 0..step.len() {
                    emit(sequence.start + k, state, step[state][lane]);
                }
            }
            results[lane] = 0.0;
        }
        results
    }

    /// Each emission in `table` is overwritten by the state's best predecessor, as the bits of a float.
    /// `path` begins at step `first`.
    #[inline(always)]
    fn viterbi<S: Simd>(
        &self,
        simd: S,
        table: &mut [f64],
        first: usize,
        path: &mut [usize],
    ) -> [f64; LANES] {
        let (model, stride) = (self.trellis.model, self.stride);
        let (states, zero) = (model.states.min(MOST_STATES), f64x4::splat(simd, 0.0));
        let matrix = model.transitions.on(Direction::Incoming).logs();
        self.gather(simd, Domain::Log, table);
        let (mut one, mut other): (Row<S>, Row<S>) = ([zero; MOST_STATES], [zero; MOST_STATES]);
        let (mut best, mut next) = (&mut one, &mut other);
        for state in 0..states {
            best[state] = load(simd, table, state * LANES) + model.log_start[state];
        }
        let (mut results, mut done) = ([f64::NAN; LANES], 1);
        for lane in (0..LANES).rev().filter(|&lane| !self.sequences[lane].is_empty()) {
            let sequence = &self.sequences[lane];
            for k in done..sequence.len() {
                let step = &mut table[k * stride..][..stride];
                for j in 0..states {
                    let logs = &matrix[j * model.width..][..states];
                    let (mut top, mut source) = (best[0] + logs[0], zero);
                    for i in 1..states {
                        let (score, index) = (best[i] + logs[i], f64::from_bits(i as u64));
                        source = score.simd_ge(top).select(f64x4::splat(simd, index), source);
                        top = top.max(score);
                    }
                    next[j] = top + load(simd, step, j * LANES);
                    store(source, step, j * LANES);
                }
                std::mem::swap(&mut best, &mut next);
            }
            done = sequence.len();
            let mut state = 0;
            for other in 1..states {
                state = if best[other][lane] > best[state][lane] { other } else { state };
            }
            if best[state][lane] > f64::NEG_INFINITY {
                results[lane] = best[state][lane];
                let path = &mut path[sequence.start - first..][..done];
                for k in (1..done).rev() {
                    path[k] = state;
                    state = table[k * stride + state * LANES + lane].to_bits() as usize;
                }
                path[0] = state;
            }
        }
        results
    }

    /// Divides `tables` in three, and returns α below step `alphas_end`, β from `betas_start` on,
    /// and a bit for each lane that failed.
    fn recursions<'t>(
        &self,
        tables: &'t mut [f64],
        alphas_end: usize,
        betas_start: usize,
    ) -> (&'t mut [f64], &'t mut [f64], u64) {
        let (likelihoods, rest) = tables.split_at_mut(self.longest() * self.stride);
        let (alphas, betas) = rest.split_at_mut(likelihoods.len());
        let failed = dispatch!(self.trellis.ctx.simd(), simd => {
            self.gather(simd, Domain::Linear, likelihoods);
            self.recursion(simd, Direction::Incoming, 0..alphas_end, likelihoods, alphas)
                | self.recursion(simd, Direction::Outgoing, betas_start..self.longest(), likelihoods, betas)
        });
        (alphas, betas, failed)
    }

    /// The recurrence of [`Recursion`](super::recursion::Recursion). Going forward it records α with the scale
    /// after its step, and going backward β with the scale before.
    #[inline(always)]
    fn recursion<S: Simd>(
        &self,
        simd: S,
        direction: Direction,
        steps: Range<usize>,
        likelihoods: &[f64],
        out: &mut [f64],
    ) -> u64 {
        let Model { parameters, transitions, states, width, .. } = self.trellis.model;
        let (states, forward) =
            ((*states).min(MOST_STATES), matches!(direction, Direction::Incoming));
        let (zero, one) = (f64x4::splat(simd, 0.0), f64x4::splat(simd, 1.0));
        let (mut prior, mut weighted): (Row<S>, Row<S>) =
            ([zero; MOST_STATES], [zero; MOST_STATES]);
        let mut last = [0.0; LANES];
        for lane in 0..LANES {
            last[lane] = self.sequences[lane].len() as f64 - 1.0;
        }
        let (mut sum, mut error, mut failed) = (zero, zero, mask64x4::splat(simd, false));
        let (matrix, pairs) = (transitions.on(direction).linear(), states.div_ceil(2));
        for count in 0..steps.len() {
            let k = if forward { steps.start + count } else { steps.end - 1 - count };
            let is_last = load(simd, &last, 0).simd_le(k as f64);
            for j in 0..states {
                let (arcs, mut total) = (&matrix[j * width..][..2 * pairs], zero);
                for pair in 0..pairs {
                    let (upper, lower) = (2 * pair, 2 * pair + 1);
                    total += weighted[upper] * arcs[upper] + weighted[lower] * arcs[lower];
                }
                prior[j] = match forward {
                    true if k == 0 => f64x4::splat(simd, parameters.start[j]),
                    true => total,
                    false => is_last.select(one, total),
                };
            }
            let step = &likelihoods[k * self.stride..][..self.stride];
            let factor = multiply(simd, &prior[..states], step, &mut weighted, &mut failed);
            let mut log_factor = zero;
            for lane in if factor.simd_eq(1.0).all_true() { 0..0 } else { 0..LANES } {
                log_factor[lane] = factor[lane].ln();
            }
            let (term, before) = (log_factor + load(simd, step, states * LANES), sum + error);
            (sum, error) = (sum + term, error + (term - (sum + term - sum)));
            let out = &mut out[k * self.stride..][..self.stride];
            for j in 0..states {
                store(if forward { weighted[j] } else { prior[j] }, out, j * LANES);
            }
            store(if forward { sum + error } else { before }, out, states * LANES);
        }
        (failed | !(sum + error).is_finite()).to_bitmask()
    }

    /// Turns each step of α into probabilities, as [`normalize`](super::hybrid::normalize) does.
    /// Without `betas`, β is taken as all ones.
    fn combine(&self, alphas: &mut [f64], betas: Option<&[f64]>) -> Dots {
        let (states, stride) = (self.trellis.model.states.min(MOST_STATES), self.stride);
        dispatch!(self.trellis.ctx.simd(), simd => {
            let zero = f64x4::splat(simd, 0.0);
            let (mut row, mut products): (Row<_>, Row<_>) = ([zero + 1.0; MOST_STATES], [zero; MOST_STATES]);
            let (mut factor, mut sum, mut failed) = (zero, zero, mask64x4::splat(simd, false));
            for at in (0..alphas.len()).step_by(stride) {
                let alpha = &mut alphas[at..][..stride];
                if let Some(betas) = betas {
                    for j in 0..states {
                        row[j] = load(simd, betas, at + j * LANES);
                    }
                }
                factor = multiply(simd, &row[..states], alpha, &mut products, &mut failed);
                let [p0, p1, p2, p3, p4, p5, p6, p7] = products;
                sum = ((p0 + p4) + (p2 + p6)) + ((p1 + p5) + (p3 + p7));
                let inverse = (zero + 1.0) / sum.max(TINY);
                for j in 0..states {
                    store(products[j] * inverse + 0.0, alpha, j * LANES);
                }
            }
            let (factors, sums) = (factor.to_array(), sum.to_array());
            Dots { factors, sums, failed: failed.to_bitmask() }
        })
    }
}

/// [`hybrid::multiply`](super::hybrid::multiply) in each lane; returns the factor taken out.
/// A lane whose products are all zero, or need the log domain, is marked as `failed`.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    a: &[f64x4<S>],
    b: &[f64],
    out: &mut Row<S>,
    failed: &mut mask64x4<S>,
) -> f64x4<S> {
    let (zero, one) = (f64x4::splat(simd, 0.0), f64x4::splat(simd, 1.0));
    let mut top = zero;
    for j in 0..a.len() {
        let (a, b) = (a[j], load(simd, b, j * LANES));
        out[j] = a * b;
        // Which factor comes first in a single call depends on the step.
        *failed |= needs_logs(a, b) | needs_logs(b, a);
        top = top.max(out[j]);
    }
    *failed |= top.simd_eq(0.0);
    let in_scale = top.simd_ge(IN_SCALE.start) & top.simd_lt(IN_SCALE.end) | *failed;
    if in_scale.all_true() {
        return one;
    }
    let factor = in_scale.select(one, top);
    for j in 0..a.len() {
        out[j] *= one / factor;
    }
    factor
}
