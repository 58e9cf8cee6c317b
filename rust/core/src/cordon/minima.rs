//! The best finished decisions of many states at once.
//!
//! Under a convex cost this is the paper's FindIntervals. The middle state's best decision splits
//! the decisions between the states before and after it, and the two halves run in parallel:
//! O((states + decisions) log states) evaluations.

use std::cell::Cell;

use super::{Choice, Cost, DecisionIntervals, Sizes, Starts, fork};
use crate::{Context, Result};

/// Finds best decisions for one cost.
#[derive(Clone, Copy)]
pub struct Minima<'a> {
    pub ctx: &'a Context,
    pub cost: &'a dyn Cost,
    pub sizes: Sizes,
    /// Added to every total.
    pub penalty: f64,
    /// A total this high, before its penalty, counts as `inf`.
    pub ceiling: f64,
    /// Whether to use the context's threads.
    pub forks: bool,
}

/// Consecutive states, and room for their results.
pub struct States<'a> {
    pub first: usize,
    pub totals: &'a mut [f64],
    pub decisions: &'a mut [u32],
}

impl States<'_> {
    /// Consecutive parts of `size` states.
    pub fn chunks(&mut self, size: usize) -> impl Iterator<Item = States<'_>> + Send {
        let first = self.first;
        let parts = self.totals.chunks_mut(size).zip(self.decisions.chunks_mut(size)).enumerate();
        parts.map(move |(index, (totals, decisions))| States {
            first: first + index * size,
            totals,
            decisions,
        })
    }

    /// The same states, for a call that takes them by value.
    pub fn reborrow(&mut self) -> States<'_> {
        States { first: self.first, totals: self.totals, decisions: self.decisions }
    }

    /// Records the choice of the state at `offset`.
    #[inline]
    pub fn set(&mut self, offset: usize, choice: Choice) {
        (self.totals[offset], self.decisions[offset]) = (choice.total, choice.decision as u32);
    }
}

impl Minima<'_> {
    /// About as many evaluations as pay for a task.
    pub fn grain(&self) -> usize {
        if self.cost.block() == 0 { 1 << 12 } else { 1 << 14 }
    }

    /// The threads to use.
    pub fn workers(&self) -> usize {
        if self.forks { self.ctx.threads() } else { 1 }
    }

    /// The states in a task, if each takes this many evaluations.
    pub fn chunk(&self, evaluations: usize) -> usize {
        (self.grain() / 2 / evaluations).max(1)
    }

    /// Runs the tasks, with no overhead for a lone one.
    #[inline]
    pub fn each<I: Iterator + Send>(
        &self,
        mut tasks: I,
        job: impl Fn(I::Item) -> Result<()> + Sync,
    ) -> Result<()> {
        match tasks.size_hint() {
            (_, Some(0 | 1)) => tasks.next().map_or(Ok(()), job),
            _ if self.forks => fork::each(self.ctx, tasks, job),
            _ => self.ctx.for_each(1, tasks, |_, task| job(task)),
        }
    }

    /// The cost as a function that counts its calls.
    pub fn counting(&self, work: &Cell<u64>) -> impl Fn(usize, usize) -> f64 {
        move |j, i| {
            work.set(work.get() + 1);
            self.cost.cost(j, i)
        }
    }

    /// As [`fill`](Self::fill) for a cost of any shape, by trying all pairs.
    pub fn try_all(&self, starts: Starts<'_>, mut states: States<'_>) -> Result<()> {
        self.each(
            states.chunks(self.chunk(starts.values.len().min(self.sizes.most))),
            |mut states| {
                for offset in 0..states.totals.len() {
                    states.set(offset, self.best(starts, states.first + offset)?);
                }
                Ok(())
            },
        )
    }

    /// Gives each state the best decision of `intervals`, if it may take any.
    pub fn look_up(&self, intervals: &DecisionIntervals<'_>, states: States<'_>) -> Result<()> {
        self.look_up_then(intervals, states, |_, found| found)
    }

    /// As [`look_up`](Self::look_up), but a state keeps its own, newer choice if that is better.
    pub fn merge(&self, intervals: &DecisionIntervals<'_>, states: States<'_>) -> Result<()> {
        self.look_up_then(intervals, states, |own, found| found.or_newer(own))
    }

    fn look_up_then(
        &self,
        intervals: &DecisionIntervals<'_>,
        mut states: States<'_>,
        choose: fn(Choice, Choice) -> Choice,
    ) -> Result<()> {
        self.each(states.chunks(self.chunk(4)), |mut states| {
            let work = Cell::new(0);
            for offset in 0..states.totals.len() {
                let state = states.first + offset;
                let allowed = (state >= self.sizes.least).then_some(intervals);
                let found =
                    allowed.and_then(|intervals| intervals.best(state, &self.counting(&work)));
                let found = found.unwrap_or(Choice::NONE);
                let own = Choice {
                    decision: states.decisions[offset] as usize,
                    total: states.totals[offset],
                };
                states.set(
                    offset,
                    choose(own, Choice { total: found.total + self.penalty, ..found }),
                );
            }
            self.ctx.add_work(work.get());
            Ok(())
        })
    }

    fn join<T: Send>(
        &self,
        first: impl FnOnce() -> Result<T> + Send,
        second: impl FnOnce() -> Result<T> + Send,
    ) -> Result<(T, T)> {
        if !self.forks {
            return Ok((first()?, second()?));
        }
        fork::join(self.ctx, first, second)
    }

    /// The best of `starts` for one state, whatever the cost's shape.
    pub fn best(&self, starts: Starts<'_>, state: usize) -> Result<Choice> {
        let allowed = starts.within(self.sizes.decisions(state));
        let count = allowed.values.len();
        if count > self.grain() / 2 {
            let middle = allowed.first + count / 2;
            let (older, newer) = self.join(
                || self.best(allowed.within(0..middle), state),
                || self.best(allowed.within(middle..usize::MAX), state),
            )?;
            self.ctx.poll()?;
            return Ok(if older.total == f64::INFINITY { newer } else { older.or_newer(newer) });
        }
        let mut work = 0;
        let best = self.scan(starts, state, &mut work);
        self.ctx.add_work(work);
        Ok(best)
    }

    /// A state that cannot be reached gets the last decision that it may take: the earlier ones
    /// are then forbidden to all later states, and the later ones to all earlier states.
    #[inline]
    pub fn scan(&self, starts: Starts<'_>, state: usize, work: &mut u64) -> Choice {
        let allowed = starts.within(self.sizes.decisions(state));
        *work += allowed.values.len() as u64;
        let best = self.cost.best_start(self.ctx.simd(), allowed, state);
        match best.total < self.ceiling {
            true => Choice { total: best.total + self.penalty, ..best },
            false => Choice { decision: allowed.end().max(starts.first + 1) - 1, ..Choice::NONE },
        }
    }

    /// Gives each of `states` its best of `starts`, which are not empty, under a convex cost.
    pub fn fill(&self, starts: Starts<'_>, states: States<'_>) -> Result<()> {
        let count = states.totals.len();
        if count == 0 {
            return Ok(());
        }
        if count + starts.values.len() <= self.grain() / 4 {
            let mut work = 0;
            self.fill_here(starts, states, self.cost.block(), &mut work);
            self.ctx.add_work(work);
            return Ok(());
        }
        self.ctx.poll()?;
        let middle = middle(count, self.cost.block());
        let best = self.best(starts, states.first + middle)?;
        let [before, after] = split(starts, states, middle, best);
        self.join(|| self.fill(before.0, before.1), || self.fill(after.0, after.1)).map(drop)
    }

    fn fill_here(&self, starts: Starts<'_>, states: States<'_>, block: usize, work: &mut u64) {
        let (first, count) = (states.first, states.totals.len());
        // Trying all pairs pays only while the decisions are few.
        if count == block
            && starts.values.len() <= 16 * block
            && starts.end() - 1 + self.sizes.least <= first
            && first + count - 1 - starts.first <= self.sizes.most
        {
            *work += (count * starts.values.len()) as u64;
            self.cost.best_starts(self.ctx.simd(), starts, first, states.totals, states.decisions);
            for total in states.totals {
                *total = if *total < self.ceiling { *total + self.penalty } else { f64::INFINITY };
            }
            return;
        }
        let middle = middle(count, block);
        let best = self.scan(starts, first + middle, work);
        for (starts, states) in split(starts, states, middle, best) {
            if !states.totals.is_empty() {
                self.fill_here(starts, states, block, work);
            }
        }
    }
}

/// Where to split `count` states, so that those before fall into whole blocks.
#[inline]
fn middle(count: usize, block: usize) -> usize {
    let unit = block as u32 + 1;
    match count > block {
        true => ((count as u32 / unit).div_ceil(2) * unit - 1) as usize,
        false => count / 2,
    }
}

#[inline(always)]
fn split<'a, 'b>(
    starts: Starts<'a>,
    mut states: States<'b>,
    middle: usize,
    best: Choice,
) -> [(Starts<'a>, States<'b>); 2] {
    states.set(middle, best);
    let States { first, totals, decisions } = states;
    let (totals, later_totals) = totals.split_at_mut(middle);
    let (decisions, later_decisions) = decisions.split_at_mut(middle);
    let later = States {
        first: first + middle + 1,
        totals: &mut later_totals[1..],
        decisions: &mut later_decisions[1..],
    };
    let offset = best.decision - starts.first;
    [
        (
            Starts { values: &starts.values[..=offset], ..starts },
            States { first, totals, decisions },
        ),
        (Starts { first: best.decision, values: &starts.values[offset..] }, later),
    ]
}
