//! State by state: a queue of decisions for a convex cost, a stack for a concave one.

use std::cell::Cell;

use super::costs::Kind;
use super::{Costs, Method, Problem, Table};
use crate::cordon::{Choice, Cost, DecisionIntervals, Shape, Starts};
use crate::runtime::simd::dispatch;
use crate::{Context, Result};

/// The states between two polls.
const BETWEEN_POLLS: usize = 1 << 10;

pub fn fill(ctx: &Context, problem: &Problem<'_>, table: &mut Table<'_>) -> Result<()> {
    if problem.shape == Shape::Any {
        return try_all(ctx, problem, table);
    }
    let Costs::Builtin(builtin) = problem.costs else {
        return sweep(ctx, problem, problem.cost(), table);
    };
    // Under `dispatch!`, a fused multiply-add is one instruction instead of a call.
    match &builtin.kind {
        Kind::Squared(cost) => dispatch!(ctx.simd(), _ => sweep(ctx, problem, cost, table)),
        Kind::WeightedSquared(cost) => dispatch!(ctx.simd(), _ => sweep(ctx, problem, cost, table)),
        Kind::ShortAbsolute(cost) => sweep(ctx, problem, cost, table),
        Kind::Absolute(cost) => sweep(ctx, problem, cost, table),
        Kind::WeightedAbsolute(cost) => sweep(ctx, problem, cost, table),
        Kind::Length(cost) => sweep(ctx, problem, cost, table),
        Kind::Span(cost) => sweep(ctx, problem, cost, table),
    }
}

#[inline(always)]
fn sweep(
    ctx: &Context,
    problem: &Problem<'_>,
    cost: &(impl Cost + ?Sized),
    table: &mut Table<'_>,
) -> Result<()> {
    let (n, sizes, penalty) = (problem.n(), problem.sizes, problem.penalty);
    let (values, decisions) = (&mut table.values[..=n], &mut table.decisions[..=n]);
    let work = Cell::new(0);
    // An attribute on a closure is allowed only where that is an argument.
    let cost = &std::convert::identity(
        #[inline(always)]
        |j: usize, i: usize| {
            work.set(work.get() + 1);
            if i - j > sizes.most { f64::INFINITY } else { cost.cost(j, i) }
        },
    );
    let mut intervals = DecisionIntervals::new(ctx, problem.shape, n)?;
    for i in 1..=n {
        if let Some(j) = i.checked_sub(sizes.least) {
            intervals.push(j, problem.carried(values[j], j), i, cost)?;
        }
        let best = intervals.best(i, cost).unwrap_or(Choice::NONE);
        (values[i], decisions[i]) = (best.total + penalty, best.decision as u32);
        if i.is_multiple_of(BETWEEN_POLLS) {
            ctx.tick(work.take())?;
        }
    }
    ctx.tick(work.take())
}

fn try_all(ctx: &Context, problem: &Problem<'_>, table: &mut Table<'_>) -> Result<()> {
    let minima = problem.minima(ctx, Method::Sequential);
    let mut carried = ctx.buffer(problem.n())?;
    for i in 1..=problem.n() {
        carried.push(problem.carried(table.values[i - 1], i - 1))?;
        let best = minima.best(Starts::of(&carried, 0..i), i)?;
        (table.values[i], table.decisions[i]) = (best.total, best.decision as u32);
        if i.is_multiple_of(16) {
            ctx.poll()?;
        }
    }
    Ok(())
}
