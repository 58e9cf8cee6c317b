//! The sequential queue for a convex cost that has vector loops, a block of states at a time.
//!
//! A queue of single decisions spends its time on mispredicted comparisons. Here an entry is a
//! block of decisions, which offers the least of their totals, and the queue holds only the last
//! state of each block. The other states scan the decisions between those of the two ends. While
//! segments are short, a state just scans from the decision of a state just before it.

use std::cell::Cell;
use std::ops::Range;

use super::{Method, Problem, Table};
use crate::cordon::lanes::{BLOCK, LANES};
use crate::cordon::minima::{Minima, States};
use crate::cordon::{Choice, DecisionIntervals, Shape, Starts};
use crate::runtime::{Buffer, Pace};
use crate::{Context, Result};

/// Two vector blocks, each with the state after it.
const STATES: usize = 2 * (BLOCK + 1);

/// Up to this size of segment, scanning beats the queue.
const SHORT: usize = 40;

struct Filler<'a> {
    problem: &'a Problem<'a>,
    minima: Minima<'a>,
    values: &'a mut [f64],
    decisions: &'a mut [u32],
    /// What each decision passes on, if that is not its value.
    carried: Option<Buffer<'a, f64>>,
    work: Cell<u64>,
}

pub fn fill(
    ctx: &Context,
    problem: &Problem<'_>,
    ceiling: f64,
    table: &mut Table<'_>,
) -> Result<()> {
    let (n, least) = (problem.n(), problem.sizes.least);
    let Some(last_decision) = n.checked_sub(least) else { return Ok(()) };
    let mut filler = Filler {
        problem,
        minima: problem.minima(ctx, Method::Sequential, ceiling),
        values: &mut table.values,
        decisions: &mut table.decisions,
        carried: problem.carry.map(|_| ctx.zeros(n + 1)).transpose()?,
        work: Cell::new(0),
    };
    filler.values[1..least].fill(f64::INFINITY);
    filler.carry(0..least);
    let mut queue = DecisionIntervals::new(ctx, Shape::Convex, last_decision / STATES)?;
    let (mut oldest, mut pushed, mut pace) = (0, 0, Pace::new(ctx));
    for block in 0..=last_decision / STATES {
        let (first, states) = (block * STATES, filler.states(block));
        if first <= oldest + SHORT {
            // A bound from two states back lets a scan start before the last one has ended.
            let mut before = oldest;
            for state in states.clone() {
                let end = state + 1 - least;
                let best = filler.scan(before.min(end.saturating_sub(LANES))..end, state);
                filler.set(state, best);
                (before, oldest) = (oldest, best.decision);
            }
        } else {
            let offer = Cell::new(Choice::NONE);
            let total = &|older: usize, block| {
                let decisions = older * STATES..(older + 1) * STATES;
                offer.set(filler.scan(decisions, filler.states(block).end - 1));
                offer.get().total
            };
            for older in pushed.max(oldest / STATES)..block {
                queue.push(older, 0.0, block, total)?;
            }
            queue.best(block, total);
            filler.fill_block(states.clone(), oldest, offer.get())?;
            (pushed, oldest) = (block, filler.decisions[states.end - 1] as usize);
        }
        let work = filler.work.take();
        pace.step(work, work as usize)?;
    }
    Ok(())
}

impl Filler<'_> {
    /// The states that are the first to be allowed the decisions of a block.
    fn states(&self, block: usize) -> Range<usize> {
        let first = block * STATES + self.problem.sizes.least;
        first..self.values.len().min(first + STATES)
    }

    #[inline]
    fn scan(&self, decisions: Range<usize>, state: usize) -> Choice {
        let (carried, mut work) = (self.carried.as_deref().unwrap_or(self.values), self.work.get());
        let best = self.minima.scan(Starts::of(carried, decisions), state, &mut work);
        self.work.set(work);
        best
    }

    #[inline]
    fn set(&mut self, state: usize, best: Choice) {
        (self.values[state], self.decisions[state]) = (best.total, best.decision as u32);
        self.carry(state..state + 1);
    }

    #[inline]
    fn carry(&mut self, states: Range<usize>) {
        if let Some(carried) = &mut self.carried {
            for j in states.start..states.end.min(self.values.len() - self.problem.sizes.least) {
                carried[j] = self.problem.carried(self.values[j], j);
            }
        }
    }

    /// Fills a block's `states`, given the best decision of the state before them and what the
    /// earlier blocks offer to the last.
    fn fill_block(&mut self, states: Range<usize>, oldest: usize, offer: Choice) -> Result<()> {
        let (first, last, least) = (states.start, states.end - 1, self.problem.sizes.least);
        let (finished, totals) = self.values[..last].split_at_mut(first);
        let carried = self.carried.as_deref().unwrap_or(finished);
        let starts = Starts::of(carried, oldest.min(offer.decision)..offer.decision + 1);
        self.minima
            .fill(starts, States { first, totals, decisions: &mut self.decisions[first..last] })?;
        self.carry(first..last);
        self.set(last, offer);

        // A decision of the block's own that loses the last state loses them all.
        let own = |state: usize| first - least..state + 1 - least;
        if offer.total == f64::INFINITY || self.scan(own(last), last).total < offer.total {
            for state in states {
                let best = self.scan(own(state), state);
                if best.total < self.values[state] || self.values[state] == f64::INFINITY {
                    self.set(state, best);
                }
            }
        }
        Ok(())
    }
}
