//! The likelihood of a sequence, and the probability of each state at each step: `γ ∝ α ⊙ β`.

use std::ops::Range;

use super::smoother::Smoother;
use super::sweep::{Record, Sweep};
use super::transitions::Side;
use super::trellis::{Trellis, pieces};
use super::viterbi::best_state;
use super::{Decoding, Model, Observations};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Result, try_zeros};

impl Model {
    /// The logarithm of the probability of `x`; `-inf` if it is impossible.
    pub fn log_likelihood(&self, ctx: &Context, x: Observations<'_>) -> Result<f64> {
        let trellis = Trellis::new(ctx, self, x)?;
        if trellis.steps == 0 {
            return Ok(0.0);
        }
        match log_likelihood(&trellis) {
            Err(Error::NoPath(_)) => Ok(f64::NEG_INFINITY),
            outcome => outcome,
        }
    }

    /// `T × S`: the probability of each state at each step, given all of `x`.
    pub fn posteriors(&self, ctx: &Context, x: Observations<'_>) -> Result<Vec<f64>> {
        let trellis = Trellis::new(ctx, self, x)?;
        posteriors(&trellis).map_err(|error| trellis.explain(error))
    }

    /// The likeliest state at each step, the lowest on a tie. The steps are chosen apart, so the
    /// path may take a transition of probability zero; its log-probability is then `-inf`.
    pub fn posterior_path(&self, ctx: &Context, x: Observations<'_>) -> Result<Decoding> {
        let trellis = Trellis::new(ctx, self, x)?;
        if trellis.steps == 0 {
            return Ok(Decoding::default());
        }
        let states = likeliest_states(&trellis)?;
        Ok(Decoding { log_probability: score(&trellis, &states)?, states })
    }
}

/// A sweep from each end, meeting in the middle.
fn log_likelihood(trellis: &Trellis<'_>) -> Result<f64> {
    let Trellis { ctx, steps, .. } = *trellis;
    ctx.require(2 * Sweep::bytes(trellis) + trellis.bytes_of_rows(1))?;
    ctx.expect_work(steps as u64 + 1);
    let (mut forward, mut backward) = (Sweep::forward(trellis)?, Sweep::backward(trellis)?);
    let (middle, mut scratch) = (steps / 2, trellis.rows(1)?);
    trellis.both(
        middle,
        || forward.run(0..middle, Record::default()),
        || backward.run(middle + 1..steps, Record::default()),
    )?;
    // Both take the middle step, but its observation and its scale count once.
    let log_scale = backward.log_scale();
    forward.run(middle..middle + 1, Record::default())?;
    backward.run(middle..middle + 1, Record::default())?;
    let log_dot = trellis.combine(forward.weighted(), backward.prior(), &mut scratch)?;
    Ok(forward.log_scale() + log_scale + log_dot)
}

/// The result is the table: each sweep leaves its rows in the half that it passes first, and
/// turns the other sweep's rows into probabilities in the half that it passes second.
fn posteriors(trellis: &Trellis<'_>) -> Result<Vec<f64>> {
    let Trellis { ctx, model, steps, .. } = *trellis;
    let least = 2 * (Sweep::bytes(trellis) + trellis.bytes_of_rows(Half::TABLES));
    let batch = trellis.batch(2 * Half::TABLES, ctx.require(least)? - least as usize);
    ctx.expect_work(2 * steps as u64);
    ctx.set_method("forward-backward");
    let mut table = try_zeros(steps.saturating_mul(model.states))?;
    let middle = steps / 2;
    let (early, late) = table.split_at_mut(middle * model.states);
    let (mut forward, mut backward) = (Sweep::forward(trellis)?, Sweep::backward(trellis)?);
    let mut early = Half { trellis, batch, steps: 0..middle, table: early };
    let mut late = Half { trellis, batch, steps: middle..steps, table: late };
    trellis.both(middle, || early.pass(&mut forward, false), || late.pass(&mut backward, false))?;
    trellis.both(middle, || late.pass(&mut forward, true), || early.pass(&mut backward, true))?;
    Ok(table)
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

    /// Stores the sweep's α or β or, on the `second` pass, combines it with what is stored.
    fn pass(&mut self, sweep: &mut Sweep<'_>, second: bool) -> Result<()> {
        let Model { states, width, .. } = *self.trellis.model;
        let forward = sweep.is_forward();
        let mut scratch = self.trellis.rows(Self::TABLES * self.batch)?;
        let (own, rest) = scratch.split_at_mut(self.batch * width);
        let (stored, posteriors) = rest.split_at_mut(self.batch * width);
        let mut batches = pieces(self.steps.clone(), self.batch);
        while let Some(steps) = if forward { batches.next() } else { batches.next_back() } {
            let first = steps.start - self.steps.start;
            let rows = &mut self.table[first * states..][..steps.len() * states];
            let (own, mut record) = (&mut own[..steps.len() * width], Record::default());
            *(if forward { &mut record.weighted } else { &mut record.prior }) = own;
            sweep.run(steps, record)?;
            if second {
                copy_rows(states, (rows, states), (stored, width));
                self.trellis.combine(own, stored, posteriors)?;
            }
            copy_rows(states, (if second { posteriors } else { own }, width), (rows, states));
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
    for (from, to) in from.0.chunks_exact(from.1).zip(to.0.chunks_exact_mut(to.1)) {
        to[..len].copy_from_slice(&from[..len]);
    }
}

fn likeliest_states(trellis: &Trellis<'_>) -> Result<Vec<usize>> {
    let Trellis { ctx, model, steps, .. } = *trellis;
    let room = ctx.require(Smoother::least_bytes(trellis, steps)?)?;
    let mut smoother = Smoother::new(trellis, steps, room, ctx.threads())?;
    ctx.expect_work(smoother.cost(steps)?);
    ctx.set_method("checkpoint");
    let mut states = try_zeros(steps)?;
    smoother.smooth(0..steps, &mut |batch| {
        for (t, posterior) in batch.steps.zip(batch.posteriors.chunks_exact(model.width)) {
            states[t] = best_state(model, posterior);
        }
    })?;
    Ok(states)
}

/// Adds up in the order that Viterbi does, so that no path outscores that one by rounding.
fn score(trellis: &Trellis<'_>, states: &[usize]) -> Result<f64> {
    let Trellis { ctx, model, x, .. } = *trellis;
    let (mut scratch, mut total) = (trellis.rows(1)?, model.parameters.start[states[0]].ln());
    let outgoing = model.transitions.on(Side::Outgoing);
    for steps in pieces(0..states.len(), trellis.steps_between_polls()) {
        dispatch!(ctx.simd(), simd => for t in steps.clone() {
            total += model.emitter.logs(simd, x, t, &mut scratch)[states[t]];
            if let Some(&next) = states.get(t + 1) {
                let links = outgoing.of(states[t]);
                total += links.entry_of(next).map_or(f64::NEG_INFINITY, |entry| links.logs[entry]);
            }
        });
        ctx.poll()?;
    }
    Ok(total)
}
