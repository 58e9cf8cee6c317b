//! State by state: a queue of decisions for a convex cost, a stack for a concave one
//! (Hirschberg and Larmore, 1987; Galil and Giancarlo, 1989).

use std::cell::Cell;

use super::costs::Kind;
use super::{Costs, Method, Problem, Table, blocks};
use crate::cordon::{Choice, Cost, DecisionIntervals, Shape, Starts};
use crate::runtime::Pace;
use crate::{Context, Result};

pub fn fill(
    ctx: &Context,
    problem: &Problem<'_>,
    ceiling: f64,
    table: &mut Table<'_>,
) -> Result<()> {
    if problem.shape == Shape::Any {
        return try_all(ctx, problem, table);
    }
    let Costs::Builtin(builtin) = problem.costs else {
        return one_by_one(ctx, problem, problem.cost(), ceiling, table);
    };
    match &builtin.kind {
        Kind::WeightedAbsolute(cost) => one_by_one(ctx, problem, cost, ceiling, table),
        Kind::Length(cost) => one_by_one(ctx, problem, cost, ceiling, table),
        Kind::Span(cost) => one_by_one(ctx, problem, cost, ceiling, table),
        _ if problem.shape == Shape::Convex => blocks::fill(ctx, problem, ceiling, table),
        _ => one_by_one(ctx, problem, problem.cost(), ceiling, table),
    }
}

/// A cost with the bounds on a segment's size and on a total, and a count of its evaluations.
struct Bounded<'a, C: ?Sized> {
    cost: &'a C,
    most: usize,
    ceiling: f64,
    work: Cell<u64>,
}

impl<'a, C: Cost + ?Sized> Bounded<'a, C> {
    fn new(cost: &'a C, problem: &Problem<'_>, ceiling: f64) -> Self {
        Self { cost, most: problem.sizes.most, ceiling, work: Cell::new(0) }
    }

    #[inline(always)]
    fn at(&self, j: usize, i: usize) -> f64 {
        self.work.set(self.work.get() + 1);
        if i - j > self.most { f64::INFINITY } else { self.cost.cost(j, i) }
    }

    /// Whether the newer of two decisions, each with its value, wins a state under a convex cost.
    #[inline(always)]
    fn overtakes(&self, older: (usize, f64), newer: (usize, f64), state: usize) -> bool {
        let (old, new) = (older.1 + self.at(older.0, state), newer.1 + self.at(newer.0, state));
        (new < old) | (old >= self.ceiling)
    }
}

#[inline(never)]
fn one_by_one(
    ctx: &Context,
    problem: &Problem<'_>,
    cost: &(impl Cost + ?Sized),
    ceiling: f64,
    table: &mut Table<'_>,
) -> Result<()> {
    let cost = &Bounded::new(cost, problem, ceiling);
    if problem.shape == Shape::Concave {
        return sweep(
            ctx,
            problem,
            cost,
            table,
            #[inline(always)]
            |intervals, j, value, i| intervals.push(j, value, i, &|j, i| cost.at(j, i)),
        );
    }
    sweep(
        ctx,
        problem,
        cost,
        table,
        #[inline(always)]
        |intervals, j, value, i| {
            intervals.push_by(
                j,
                value,
                i,
                #[inline(always)]
                |older, old_value, state| cost.overtakes((older, old_value), (j, value), state),
            )
        },
    )
}

/// `offer(intervals, j, value, i)` pushes the decision `j` for the states from `i` on.
#[inline(always)]
fn sweep(
    ctx: &Context,
    problem: &Problem<'_>,
    cost: &Bounded<'_, impl Cost + ?Sized>,
    table: &mut Table<'_>,
    offer: impl Fn(&mut DecisionIntervals<'_>, usize, f64, usize) -> Result<()>,
) -> Result<()> {
    let (n, least, penalty) = (problem.n(), problem.sizes.least, problem.penalty);
    let (values, decisions) = (&mut table.values[..=n], &mut table.decisions[..=n]);
    let mut intervals = DecisionIntervals::new(ctx, problem.shape, n)?;
    for i in 1..n + 1 {
        if let Some(j) = i.checked_sub(least) {
            offer(&mut intervals, j, problem.carried(values[j], j), i)?;
        }
        let best = intervals.best(i, &|j, i| cost.at(j, i)).unwrap_or(Choice::NONE);
        values[i] = if best.total < cost.ceiling { best.total + penalty } else { f64::INFINITY };
        decisions[i] = best.decision as u32;
        if cost.work.get() >= Pace::INTERVAL as u64 || i.is_multiple_of(Pace::INTERVAL) {
            ctx.tick(cost.work.take())?;
        }
    }
    ctx.tick(cost.work.take())
}

fn try_all(ctx: &Context, problem: &Problem<'_>, table: &mut Table<'_>) -> Result<()> {
    let minima = problem.minima(ctx, Method::Sequential, f64::INFINITY);
    let (mut carried, mut pace) = (ctx.buffer(problem.n())?, Pace::new(ctx));
    for i in 1..=problem.n() {
        carried.push(problem.carried(table.values[i - 1], i - 1))?;
        let best = minima.best(Starts::of(&carried, 0..i), i)?;
        (table.values[i], table.decisions[i]) = (best.total, best.decision as u32);
        pace.step(0, i.min(problem.sizes.most))?;
    }
    Ok(())
}
