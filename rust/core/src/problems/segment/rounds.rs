//! Cordon rounds. Under a convex cost, round r finishes the states whose best path has r segments.
//!
//! Each batch of the prefix doubling takes tentative values from the finished decisions, and is then
//! searched for the first state that a tentative decision improves.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Method, Problem, Table, on_pool};
use crate::cordon::minima::{Minima, States};
use crate::cordon::{self, DecisionIntervals, PrefixDoubling, Shape, Starts, bisect};
use crate::runtime::Buffer;
use crate::{Context, Result};

pub fn fill(
    ctx: &Context,
    problem: &Problem<'_>,
    ceiling: f64,
    table: &mut Table<'_>,
) -> Result<()> {
    let (n, minima) = (problem.n(), problem.minima(ctx, Method::Cordon, ceiling));
    let mut carried = problem.carry.map(|_| ctx.zeros(n + 1)).transpose()?;
    let start = problem.carried(0.0, 0);
    if let Some(carried) = &mut carried {
        carried[0] = start;
    }
    let mut intervals = None;
    if problem.shape == Shape::Concave {
        let first = intervals.insert(DecisionIntervals::new(ctx, Shape::Concave, n)?);
        first.push(0, start, problem.sizes.least, &|j, i| minima.cost.cost(j, i))?;
    }
    let (values, decisions) = (&mut table.values[..], &mut table.decisions[..]);
    let mut rounds =
        Rounds { problem, minima, values, decisions, carried, intervals, newest: 0..1 };
    let span = if problem.shape == Shape::Any { 16 * n } else { n };
    on_pool(&minima, span, || cordon::run(ctx, &mut rounds)).map(drop)
}

struct Rounds<'a> {
    problem: &'a Problem<'a>,
    minima: Minima<'a>,
    values: &'a mut [f64],
    decisions: &'a mut [u32],
    /// What each decision passes on, if that is not its value.
    carried: Option<Buffer<'a, f64>>,
    /// Under a concave cost, the finished decisions that may still win.
    intervals: Option<DecisionIntervals<'a>>,
    /// The states that the last round finished.
    newest: Range<usize>,
}

impl cordon::Rounds for Rounds<'_> {
    type Cordon = usize;

    fn find_cordon(&mut self, _: &Context) -> Result<Option<usize>> {
        let open = self.newest.end..self.values.len();
        let expected = self.newest.len();
        for batch in PrefixDoubling::expecting(open.clone(), expected) {
            self.relax(batch.clone())?;
            self.carry(batch.clone())?;
            let sentinel = match self.problem.shape {
                Shape::Convex => self.first_overtaken(batch.end)?,
                _ => self.first_improved(batch.clone())?,
            };
            if sentinel < batch.end {
                return Ok(Some(sentinel));
            }
        }
        Ok((!open.is_empty()).then_some(open.end))
    }

    fn finalise(&mut self, ctx: &Context, cordon: usize) -> Result<()> {
        self.newest = self.newest.end..cordon;
        // A concave decision that loses its first state loses all, so just the one that set the
        // sentinel can matter.
        let (least, cost) = (self.problem.sizes.least, self.minima.cost);
        if let (Some(intervals), Some(j)) = (&mut self.intervals, cordon.checked_sub(least)) {
            let value = self.carried.as_deref().unwrap_or(self.values)[j];
            intervals.push(j, value, cordon, &|j, i| {
                ctx.add_work(1);
                cost.cost(j, i)
            })?;
        }
        Ok(())
    }
}

impl Rounds<'_> {
    fn carried(&self) -> &[f64] {
        self.carried.as_deref().unwrap_or(self.values)
    }

    /// Gives the batch its values from the finished decisions.
    fn relax(&mut self, batch: Range<usize>) -> Result<()> {
        let (minima, open) = (self.minima, self.newest.end);
        // The states before the cordon lost to one of the newest decisions, and so do all later ones.
        let oldest = match batch.start > open {
            true => self.decisions[batch.start - 1] as usize,
            false => self.newest.start,
        };
        let (finished, totals) = self.values[..batch.end].split_at_mut(batch.start);
        let carried = self.carried.as_deref().unwrap_or(finished);
        let states = States { first: batch.start, totals, decisions: &mut self.decisions[batch] };
        match (&self.intervals, self.problem.shape) {
            (_, Shape::Convex) => minima.fill(Starts::of(carried, oldest..open), states),
            (None, _) => minima.try_all(Starts::of(carried, 0..open), states),
            (Some(intervals), _) => minima.look_up(intervals, states),
        }
    }

    fn carry(&mut self, batch: Range<usize>) -> Result<()> {
        let Some(carried) = &mut self.carried else { return Ok(()) };
        carried[batch.clone()].copy_from_slice(&self.values[batch.clone()]);
        self.problem.carry_all(&self.minima, batch.start, &mut carried[batch])
    }

    /// The least of `search` over the parts of `range`, and `bound`.
    fn least(
        &self,
        range: Range<usize>,
        chunk: usize,
        bound: usize,
        search: impl Fn(Range<usize>) -> Result<usize> + Sync,
    ) -> Result<usize> {
        let least = AtomicUsize::new(bound);
        let parts = range.clone().step_by(chunk).map(|first| first..range.end.min(first + chunk));
        self.minima.each(parts, |part| {
            least.fetch_min(search(part)?, Relaxed);
            Ok(())
        })?;
        Ok(least.into_inner())
    }

    /// The first sentinel in the batch, or its end. A concave decision need try only the first
    /// state that it may take.
    fn first_improved(&self, batch: Range<usize>) -> Result<usize> {
        let (open, least) = (self.newest.end, self.problem.sizes.least);
        let chunk = self.minima.chunk(if self.intervals.is_some() { 4 } else { batch.end - open });
        self.least(batch.clone(), chunk, batch.end, |part| {
            for state in part.filter(|&state| state > open && state > least) {
                let tentative = match self.problem.shape {
                    Shape::Concave => state - least..state - least + 1,
                    _ => open..state,
                };
                let best = self.minima.best(Starts::of(self.carried(), tentative), state)?;
                if best.total < self.values[state] {
                    return Ok(state);
                }
            }
            Ok(batch.end)
        })
    }

    /// The first sentinel of a convex cost before `end`, or `end`.
    ///
    /// A decision that wins a state wins all later ones. So it need try only the state before the
    /// cordon so far, and few decisions win that one once a sample has brought the cordon near.
    fn first_overtaken(&self, end: usize) -> Result<usize> {
        const SAMPLES: usize = 32;
        let open = self.newest.end;
        let (mut cordon, mut work) = (end, 0);
        for j in (open..end).step_by(((end - open) / SAMPLES).max(SAMPLES)) {
            cordon = self.sentinel(j, cordon, &mut work);
        }
        self.minima.ctx.add_work(work);
        let chunk = self.minima.grain() / 2;
        self.least(open..cordon, chunk, cordon, |part| Ok(self.first_sentinel(part, cordon)))
    }

    fn first_sentinel(&self, decisions: Range<usize>, mut cordon: usize) -> usize {
        const RUN: usize = 128;
        let Minima { ctx, cost, sizes, penalty, .. } = self.minima;
        let mut work = 0;
        let mut rest = Starts::of(self.carried(), decisions);
        loop {
            let (state, tentative) = (cordon - 1, self.values[cordon - 1]);
            let run = rest.within(0..(rest.first + RUN).min(sizes.decisions(state).end));
            if run.values.is_empty() {
                ctx.add_work(work);
                return cordon;
            }
            rest = rest.within(run.end()..usize::MAX);
            let mut last = run.end() - 1;
            if tentative < f64::INFINITY && cost.block() > 0 {
                work += run.values.len() as u64;
                let best = cost.best_start(ctx.simd(), run, state);
                if best.total + penalty >= tentative {
                    continue;
                }
                // Those after the best one cannot win an earlier state than it does.
                cordon = self.sentinel(best.decision, cordon, &mut work);
                last = best.decision;
            }
            for j in run.first..=last {
                cordon = self.sentinel(j, cordon, &mut work);
            }
        }
    }

    /// The first state before `cordon` that `j` overtakes, or `cordon`. A state that the finished
    /// decisions cannot reach counts as overtaken.
    #[inline]
    fn sentinel(&self, j: usize, cordon: usize, work: &mut u64) -> usize {
        let Minima { cost, sizes, penalty, .. } = self.minima;
        let value = self.carried()[j];
        let mut wins = |state: usize| {
            *work += 1;
            let tentative = self.values[state];
            tentative == f64::INFINITY
                || (state - j <= sizes.most && value + cost.cost(j, state) + penalty < tentative)
        };
        match j + sizes.least < cordon && value < f64::INFINITY && wins(cordon - 1) {
            true => bisect(j + sizes.least, cordon - 1, wins),
            false => cordon,
        }
    }
}
