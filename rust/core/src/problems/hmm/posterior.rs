//! The likelihood of a sequence, and the probability of each state at each step: filtered, in
//! proportion to `α`, or smoothed by the forward-backward algorithm, in proportion to `α ⊙ β`.

use std::ops::Range;

use super::backtrack::best_state;
use super::corpus::{Corpus, Part};
use super::recursion::{Record, Recursion};
use super::smoother::Smoother;
use super::transitions::Direction;
use super::trellis::{Trellis, pieces};
use super::{Dataset, Decoding, LANES, Model, NARROW, lanes};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Need, Result, try_zeros};

impl Model {
    /// The logarithm of the probability of `x`; `-inf` if it is impossible.
    pub fn log_likelihood<'a>(&self, ctx: &Context, x: impl Into<Dataset<'a>>) -> Result<f64> {
        log_likelihood(&Corpus::new(ctx, self, x.into())?)
    }

    /// `T × S`: the probability of each state at each step, given all of its sequence.
    pub fn posteriors<'a>(&self, ctx: &Context, x: impl Into<Dataset<'a>>) -> Result<Vec<f64>> {
        posteriors(&Corpus::new(ctx, self, x.into())?)
    }

    /// `T × S`: the probability of each state at each step, given its sequence up to that step.
    pub fn filter<'a>(&self, ctx: &Context, x: impl Into<Dataset<'a>>) -> Result<Vec<f64>> {
        filter(&Corpus::new(ctx, self, x.into())?)
    }

    /// The likeliest state at each step, the lowest on a tie. The steps are chosen apart, so the
    /// path may take a transition of probability zero; its log-probability is then `-inf`.
    pub fn posterior_path<'a>(&self, ctx: &Context, x: impl Into<Dataset<'a>>) -> Result<Decoding> {
        posterior_path(&Corpus::new(ctx, self, x.into())?)
    }
}

/// The need of a pass whose memory does not grow with its sequences.
fn fixed(least: u128) -> Need {
    const MOST_BATCHES: u128 = 16;
    Need { least, fast: least, most: MOST_BATCHES * least }
}

/// A recursion from each end of a sequence, meeting in the middle.
pub(super) fn log_likelihood(corpus: &Corpus<'_>) -> Result<f64> {
    let trellis = &corpus.trellis;
    if trellis.steps == 0 {
        return Ok(0.0);
    }
    let least = 2 * Recursion::bytes(trellis) + trellis.bytes_of_rows(1);
    let workers = corpus.workers(fixed(least), trellis.worth_sharing())?;
    trellis.ctx.expect_work((trellis.steps + corpus.lengths().len()) as u64);
    corpus.solve::<()>(workers, &mut [], |part, _, results| {
        lanes::log_likelihood(part, results)?;
        let trellis = &part.trellis;
        let (mut forward, mut backward) =
            (Recursion::forward(trellis)?, Recursion::backward(trellis)?);
        let mut scratch = trellis.rows(1)?;
        let mut meet = |Range { start, end }| {
            let middle = start + (end - start) / 2;
            forward.restart_at(start);
            backward.restart_at(start);
            trellis.both(
                middle - start,
                || forward.run(start..middle, Record::default()),
                || backward.run(middle + 1..end, Record::default()),
            )?;
            // Both take the middle step, but its observation and its scale count once.
            let log_scale = backward.log_scale();
            forward.run(middle..middle + 1, Record::default())?;
            backward.run(middle..middle + 1, Record::default())?;
            let log_dot = trellis.combine(forward.weighted(), backward.prior(), &mut scratch)?;
            Ok(forward.log_scale() + log_scale + log_dot)
        };
        part.each_unsolved(results, |sequence| match meet(sequence) {
            Err(Error::NoPath(_)) => Ok(f64::NEG_INFINITY),
            outcome => outcome,
        })
    })
}

fn filter(corpus: &Corpus<'_>) -> Result<Vec<f64>> {
    const TABLES: usize = 3;
    let trellis = &corpus.trellis;
    let Model { states, width, .. } = *trellis.model;
    let least = Recursion::bytes(trellis) + trellis.bytes_of_rows(TABLES);
    let workers = corpus.workers(fixed(least), trellis.worth_sharing())?;
    let batch = trellis.batch(TABLES, workers.room - least as usize);
    trellis.ctx.expect_work(trellis.steps as u64);
    trellis.ctx.set_method("forward");
    let mut table = try_zeros(trellis.steps.saturating_mul(states))?;
    corpus.solve(workers, &mut table, |part, table, results| {
        lanes::filter(part, results, |t, state, p| table[(t - part.first) * states + state] = p)?;
        let (mut forward, mut scratch) =
            (Recursion::forward(trellis)?, trellis.rows(TABLES * batch)?);
        let (ones, rest) = scratch.split_at_mut(batch * width);
        let (alphas, filtered) = rest.split_at_mut(batch * width);
        ones.fill(1.0);
        part.each_unsolved(results, |sequence| {
            forward.restart_at(sequence.start);
            for steps in pieces(sequence, batch) {
                let rows =
                    &mut table[(steps.start - part.first) * states..][..steps.len() * states];
                let alphas = &mut alphas[..steps.len() * width];
                forward.run(steps, Record { weighted: alphas, ..Record::default() })?;
                trellis.combine(alphas, ones, filtered)?;
                copy_rows(states, (filtered, width), (rows, states));
            }
            Ok(0.0)
        })
    })?;
    Ok(table)
}

/// The result is the table: each recursion leaves its rows in the half of a sequence that it passes
/// first, and turns the other recursion's rows into probabilities in the half that it passes second.
fn posteriors(corpus: &Corpus<'_>) -> Result<Vec<f64>> {
    let (trellis, states) = (&corpus.trellis, corpus.trellis.model.states);
    let least = 2 * (Recursion::bytes(trellis) + trellis.bytes_of_rows(Half::TABLES));
    let workers = corpus.workers(fixed(least), trellis.worth_sharing())?;
    let batch = trellis.batch(2 * Half::TABLES, workers.room - least as usize);
    trellis.ctx.expect_work(2 * trellis.steps as u64);
    trellis.ctx.set_method("forward-backward");
    let mut table = try_zeros(trellis.steps.saturating_mul(states))?;
    corpus.solve(workers, &mut table, |part, table, results| {
        lanes::posteriors(part, results, |t, state, p| {
            table[(t - part.first) * states + state] = p
        })?;
        let trellis = &part.trellis;
        let (mut forward, mut backward) =
            (Recursion::forward(trellis)?, Recursion::backward(trellis)?);
        let (mut ahead, mut behind) =
            (trellis.rows(Half::TABLES * batch)?, trellis.rows(Half::TABLES * batch)?);
        part.each_unsolved(results, |Range { start, end }| {
            let half = (end - start) / 2;
            let rows = &mut table[(start - part.first) * states..(end - part.first) * states];
            let (early, late) = rows.split_at_mut(half * states);
            let mut early = Half { trellis, batch, steps: start..start + half, table: early };
            let mut late = Half { trellis, batch, steps: start + half..end, table: late };
            forward.restart_at(start);
            backward.restart_at(start);
            trellis.both(
                half,
                || early.pass(&mut forward, &mut ahead, Phase::First),
                || late.pass(&mut backward, &mut behind, Phase::First),
            )?;
            trellis.both(
                half,
                || late.pass(&mut forward, &mut ahead, Phase::Second),
                || early.pass(&mut backward, &mut behind, Phase::Second),
            )?;
            Ok(0.0)
        })
    })?;
    Ok(table)
}

#[derive(PartialEq)]
enum Phase {
    First,
    Second,
}

/// The rows of the result, which are not padded, for half of the steps.
struct Half<'a> {
    trellis: &'a Trellis<'a>,
    batch: usize,
    steps: Range<usize>,
    table: &'a mut [f64],
}

impl Half<'_> {
    const TABLES: usize = 3;

    /// Stores the recursion's α or β or, on the second pass, combines it with what is stored.
    fn pass(
        &mut self,
        recursion: &mut Recursion<'_>,
        scratch: &mut [f64],
        pass: Phase,
    ) -> Result<()> {
        let Model { states, width, .. } = *self.trellis.model;
        let (forward, second) = (recursion.is_forward(), pass == Phase::Second);
        let (own, rest) = scratch.split_at_mut(self.batch * width);
        let (stored, posteriors) = rest.split_at_mut(self.batch * width);
        let mut batches = pieces(self.steps.clone(), self.batch);
        while let Some(steps) = if forward { batches.next() } else { batches.next_back() } {
            let first = steps.start - self.steps.start;
            let rows = &mut self.table[first * states..][..steps.len() * states];
            let (own, mut record) = (&mut own[..steps.len() * width], Record::default());
            // Rows with no padding are written and read where they lie in the result.
            let is_padded = states < width;
            let target = if second || is_padded { &mut *own } else { &mut *rows };
            *(if forward { &mut record.weighted } else { &mut record.prior }) = target;
            recursion.run(steps, record)?;
            if second {
                if is_padded {
                    copy_rows(states, (rows, states), (stored, width));
                }
                self.trellis.combine(own, if is_padded { stored } else { rows }, posteriors)?;
                copy_rows(states, (posteriors, width), (rows, states));
            } else if is_padded {
                copy_rows(states, (own, width), (rows, states));
            }
        }
        Ok(())
    }
}

/// Copies `len` values of each row, between tables given with their strides.
fn copy_rows(len: usize, from: (&[f64], usize), to: (&mut [f64], usize)) {
    if from.1 == to.1 {
        let all = from.0.len().min(to.0.len());
        return to.0[..all].copy_from_slice(&from.0[..all]);
    }
    // A short row of a known length is copied with no call.
    match (from.1, to.1) {
        (2, LANES) => copy_strided(2, (from.0, 2), (to.0, LANES)),
        (3, LANES) => copy_strided(3, (from.0, 3), (to.0, LANES)),
        (LANES, 2) => copy_strided(2, (from.0, LANES), (to.0, 2)),
        (LANES, 3) => copy_strided(3, (from.0, LANES), (to.0, 3)),
        _ if (LANES..NARROW).contains(&len) => {
            copy_strided(LANES, from, (to.0, to.1));
            // The last vector of each row overlaps the first.
            for (from, to) in from.0.chunks_exact(from.1).zip(to.0.chunks_exact_mut(to.1)) {
                to[len - LANES..][..LANES].copy_from_slice(&from[len - LANES..][..LANES]);
            }
        }
        _ => copy_strided(len, from, to),
    }
}

#[inline(always)]
fn copy_strided(len: usize, from: (&[f64], usize), to: (&mut [f64], usize)) {
    for (from, to) in from.0.chunks_exact(from.1).zip(to.0.chunks_exact_mut(to.1)) {
        to[..len].copy_from_slice(&from[..len]);
    }
}

fn posterior_path(corpus: &Corpus<'_>) -> Result<Decoding> {
    let (trellis, longest) = (&corpus.trellis, corpus.longest);
    if longest == 0 {
        return Ok(Decoding::default());
    }
    let workers = corpus.workers(Smoother::need(trellis, longest)?, trellis.worth_sharing())?;
    trellis.ctx.expect_work(corpus.in_proportion(Smoother::cost(trellis, longest, workers.room)?));
    trellis.ctx.set_method("checkpoint");
    let mut states = try_zeros(trellis.steps)?;
    let log_probability = corpus.solve(workers, &mut states, |part, states, results| {
        likeliest_states(part, states, results)?;
        let mut scratch = trellis.rows(1)?;
        for (sequence, result) in part.sequences().zip(results) {
            let states = &states[sequence.start - part.first..][..sequence.len()];
            *result = score(trellis, sequence.start, states, &mut scratch)?;
        }
        Ok(())
    })?;
    Ok(Decoding { log_probability, states })
}

fn likeliest_states(part: &Part<'_>, states: &mut [usize], results: &mut [f64]) -> Result<()> {
    let (model, mut best) = (part.trellis.model, 0.0);
    lanes::posteriors(part, results, |t, state, p| {
        if state == 0 || p > best {
            (states[t - part.first], best) = (state, p);
        }
    })?;
    let mut smoother = Smoother::new(&part.trellis, part.longest, part.room)?;
    part.each_unsolved(results, |sequence| {
        smoother.set_origin(sequence.start);
        smoother.smooth(sequence, &mut |batch| {
            for (t, posterior) in batch.steps.zip(batch.posteriors.chunks_exact(model.width)) {
                states[t - part.first] = best_state(model, posterior);
            }
        })?;
        Ok(0.0)
    })
}

/// Adds up in the order that Viterbi does, so that no path outscores that one by rounding.
fn score(
    trellis: &Trellis<'_>,
    first: usize,
    states: &[usize],
    scratch: &mut [f64],
) -> Result<f64> {
    let Trellis { ctx, model, x, .. } = *trellis;
    let mut total = states.first().map_or(0.0, |&state| model.log_start[state]);
    let outgoing = model.transitions.on(Direction::Outgoing);
    for steps in pieces(0..states.len(), trellis.steps_between_polls()) {
        dispatch!(ctx.simd(), simd => for t in steps.clone() {
            total += model.emitter.logs(simd, x, first + t, scratch)[states[t]];
            if let Some(&next) = states.get(t + 1) {
                let arcs = outgoing.of(states[t]);
                total += arcs.entry_of(next).map_or(f64::NEG_INFINITY, |entry| arcs.logs[entry]);
            }
        });
        if steps.end < states.len() {
            ctx.poll()?;
        }
    }
    Ok(total)
}
