//! Exactly k segments, a layer for each count:
//!
//! ```text
//! D[c][i] = min over j < i of  carry(D[c - 1][j], j) + cost(j, i) + penalty
//! ```
//!
//! No state of a layer depends on another, so a layer is one round. The way back needs the layers
//! last to first, and gets them from a few checkpoints.

use std::cell::Cell;
use std::ops::Range;

use super::ceiling::Ceiling;
use super::pruned::Pruning;
use super::recheck::Recheck;
use super::{Method, Problem, Segmentation, no_path, on_pool};
use crate::checkpoint::{Demand, Reverse, Schedule, slots_for};
use crate::cordon::minima::{Minima, States};
use crate::cordon::{Choice, DecisionIntervals, Shape, Sizes, Starts};
use crate::runtime::{DEFAULT_MEMORY, DEFAULT_PASSES, Pace, bytes_of, try_zeros};
use crate::{Context, Result};

/// The parts that a concave layer is cut into, at most.
const PARTS: usize = 16;

fn slot_bytes(n: usize) -> u128 {
    bytes_of::<f64>(n + 1) + Schedule::BYTES_PER_SLOT as u128
}

/// A layer's decisions, and the intervals of a concave one: each part's own, and those it merges.
fn scratch_bytes(n: usize, shape: Shape) -> u128 {
    let intervals = 3 * DecisionIntervals::most_bytes(n) + bytes_of::<DecisionIntervals>(PARTS);
    bytes_of::<u32>(n + 1) + if shape == Shape::Concave { intervals } else { 0 }
}

pub fn least_bytes(n: usize, shape: Shape) -> u128 {
    2 * slot_bytes(n) + scratch_bytes(n, shape)
}

/// As many slots as fit, but by default only those of a few passes, so that memory hardly grows
/// with k.
fn slots(ctx: &Context, problem: &Problem<'_>, k: usize, pass_bytes: u128) -> Result<usize> {
    const FEW: usize = 7;
    const SMALL: u128 = 4 << 20;
    let n = problem.n();
    let (stage_bytes, other_bytes) =
        (bytes_of::<f64>(n + 1), scratch_bytes(n, problem.shape) + pass_bytes);
    let demand = Demand { stages: k, stage_bytes, other_bytes };
    let room = ctx.require_for(demand.need(2))?;
    let fast = slots_for(k, DEFAULT_PASSES * k as u128, false)?;
    let wanted =
        if room > DEFAULT_MEMORY { k } else { fast.max(FEW).max((SMALL / slot_bytes(n)) as usize) };
    Ok(demand.slots_in(room).min(wanted))
}

pub fn solve(
    ctx: &Context,
    problem: &Problem<'_>,
    k: usize,
    method: Method,
    pruning: Option<Pruning<'_>>,
) -> Result<Segmentation> {
    let mut ceiling = Ceiling::new(problem, Some(k));
    loop {
        let minima = problem.minima(ctx, method, ceiling.height);
        let best = on_pool(&minima, problem.n(), || trace(problem, &minima, k, pruning))?;
        if !ceiling.moves(best.as_ref().map_or(f64::INFINITY, |best| best.cost), &[]) {
            return best.ok_or_else(|| no_path(ctx, problem, Some(k), &[]));
        }
    }
}

fn trace(
    problem: &Problem<'_>,
    minima: &Minima<'_>,
    k: usize,
    pruning: Option<Pruning<'_>>,
) -> Result<Option<Segmentation>> {
    let (ctx, n) = (minima.ctx, problem.n());
    let (pass_bytes, pass_work) = match pruning {
        Some(_) => (Pruning::pass_bytes(n), Pruning::pass_work(n)),
        None => (0, problem.pass_work(Method::Cordon)),
    };
    let slots = slots(ctx, problem, k, pass_bytes)?.min(k);
    let schedule = Schedule::new(k, slots)?;
    // The way back needs only the states before the path, which is about half of them.
    let passes = (schedule.cost() as u64).midpoint(k as u64);
    ctx.expect_work(pass_work.saturating_mul(passes));
    let mut reverse = Reverse::new(ctx, schedule)?;
    let mut arena = ctx.zeros::<f64>(slots * (n + 1))?;
    let mut decisions = ctx.zeros::<u32>(n + 1)?;
    let mut breaks = try_zeros(k + 1)?;
    let (mut cost, recheck) = (0.0, Recheck::new(problem));
    breaks[k] = n;
    for count in (1..=k).rev() {
        let states = |layer| between(problem.sizes, layer, count, breaks[count]);
        // Stage c holds what the states of layer c carry.
        let visit = reverse.next(|advance| {
            let (previous, values) = advance.split(&mut arena, n + 1);
            let range = states(advance.stage);
            match previous {
                None => values[0] = 0.0,
                Some(previous) => {
                    let starts = Starts::of(previous, states(advance.stage - 1));
                    let (totals, decisions) =
                        (&mut values[range.clone()], &mut decisions[range.clone()]);
                    let mut states = States { first: range.start, totals, decisions };
                    match pruning {
                        Some(pruning) if advance.stage > 1 => {
                            pruning.fill(ctx, problem, Some(starts), states.reborrow())?;
                        }
                        _ => fill(problem, minima, starts, states.reborrow())?,
                    }
                    ctx.add_rounds(1);
                    if let Some(recheck) = recheck {
                        recheck.layer(minima, starts, states)?;
                    }
                }
            }
            problem.carry_all(minima, range.start, &mut values[range])?;
            ctx.poll()
        })?;
        let layer = &arena[visit.map_or(0, |visit| visit.slot) * (n + 1)..];
        let starts = Starts::of(layer, states(count - 1));
        let best = match pruning {
            Some(pruning) => pruning.best(ctx, problem, starts, breaks[count])?,
            None => minima.best(starts, breaks[count])?,
        };
        if best.total == f64::INFINITY {
            return Ok(None);
        }
        if count == k {
            cost = best.total;
        }
        breaks[count - 1] = best.decision;
    }
    // The last layer is the first scan of the way back.
    ctx.add_rounds(1);
    Ok(Some(Segmentation { cost, breaks, values: None }))
}

/// The states where `layer` segments can end, if `count` of them end at `end`.
fn between(Sizes { least, most }: Sizes, layer: usize, count: usize, end: usize) -> Range<usize> {
    let after = count - layer;
    let first = (layer * least).max(end.saturating_sub(after.saturating_mul(most)));
    first..(end - after * least).min(layer.saturating_mul(most)) + 1
}

fn fill(
    problem: &Problem<'_>,
    minima: &Minima<'_>,
    starts: Starts<'_>,
    states: States<'_>,
) -> Result<()> {
    match problem.shape {
        Shape::Convex => minima.fill(starts, states),
        Shape::Concave => fill_concave(minima, starts, states),
        Shape::Any => minima.try_all(starts, states),
    }
}

/// A concave layer is a triangle. Each part of the states first takes the decisions that become
/// allowed within it, and then those that outlast each earlier part.
fn fill_concave(minima: &Minima<'_>, starts: Starts<'_>, mut states: States<'_>) -> Result<()> {
    let (ctx, least) = (minima.ctx, minima.sizes.least);
    let (count, last) = (states.totals.len(), states.first + states.totals.len() - 1);
    let size = match minima.workers() {
        1 => count,
        _ => count.div_ceil(PARTS).max(minima.grain() / 4),
    };
    let mut parts = ctx.buffer(PARTS)?;
    for _ in 0..count.div_ceil(size) {
        parts.push(DecisionIntervals::new(ctx, Shape::Concave, last)?)?;
    }
    minima.each(states.chunks(size).zip(parts.iter_mut()), |(mut states, intervals)| {
        let work = Cell::new(0);
        let cost = &minima.counting(&work);
        let mut pace = Pace::every(ctx, Pace::CALLBACK_INTERVAL);
        for offset in 0..states.totals.len() {
            let state = states.first + offset;
            let value = starts.values.get(state - least - starts.first);
            intervals.push(state - least, value.copied().unwrap_or(f64::INFINITY), state, cost)?;
            let best = intervals.best(state, cost).unwrap_or(Choice::NONE);
            states.set(offset, Choice { total: best.total + minima.penalty, ..best });
            pace.step(work.take(), 1)?;
        }
        Ok(())
    })?;
    let mut earlier = DecisionIntervals::new(ctx, Shape::Concave, last)?;
    for (states, before) in states.chunks(size).skip(1).zip(parts.iter()) {
        let work = Cell::new(0);
        for (j, value) in before.decisions() {
            earlier.push(j, value, states.first, &minima.counting(&work))?;
        }
        ctx.tick(work.get())?;
        minima.merge(&earlier, states)?;
    }
    Ok(())
}
