//! The best decision of every future state, kept as one interval of states per decision.
//!
//! This is the queue of Hirschberg and Larmore (1987), and the stack of Galil and Giancarlo (1989).

use super::Shape;
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Error, Result};

/// A state's best decision, and the value that the state gets from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// The decision.
    pub decision: usize,
    /// Its value plus its cost; `inf` if the state cannot be reached.
    pub total: f64,
}

impl Choice {
    /// No way to reach the state.
    pub const NONE: Self = Self { decision: 0, total: f64::INFINITY };

    /// The better of this choice and a newer one; this one if they tie.
    #[inline(always)]
    #[must_use]
    pub fn or_newer(self, newer: Self) -> Self {
        if newer.total < self.total { newer } else { self }
    }
}

#[derive(Clone, Copy, Debug)]
struct Interval {
    value: f64,
    decision: u32,
    /// Convex: the first state that the decision wins. Concave: the last.
    bound: u32,
}

impl Interval {
    #[inline(always)]
    fn total(&self, state: usize, cost: &impl Fn(usize, usize) -> f64) -> f64 {
        self.value + cost(self.decision as usize, state)
    }

    /// A convex cost that forbids a segment forbids all longer ones, so there the newer one wins.
    #[inline(always)]
    fn beats<const ON_TIES: bool>(
        &self,
        older: &Self,
        state: usize,
        cost: &impl Fn(usize, usize) -> f64,
    ) -> bool {
        let (old, new) = (older.total(state, cost), self.total(state, cost));
        if ON_TIES { new <= old } else { (new < old) | (old == f64::INFINITY) }
    }
}

/// Which decision wins a tie in [`DecisionIntervals`].
const OLDEST_WINS: bool = false;
pub(crate) const NEWEST_WINS: bool = true;

/// The lower envelope of `value + cost(decision, state)` over the states up to a last one: a queue
/// for a convex cost and a stack for a concave one. The oldest decision wins ties, unless `NEWEST`.
///
/// Every method takes the same `cost`. One that lacks the shape gives poor choices, but no panic.
#[derive(Debug)]
pub struct DecisionIntervals<'c, const NEWEST: bool = OLDEST_WINS> {
    /// Oldest first. A queue's live part starts at `head`.
    intervals: Buffer<'c, Interval>,
    head: usize,
    last: usize,
    concave: bool,
}

impl<'c> DecisionIntervals<'c> {
    /// The largest `last` state.
    pub const MOST_STATES: usize = u32::MAX as usize - 1;

    /// The most that the intervals draw from the budget. They start with nothing, and grow by need.
    pub fn most_bytes(last: usize) -> u128 {
        bytes_of::<Interval>(last.saturating_add(1))
    }

    /// No decisions yet, for the states `0..=last`. The shape must be convex or concave.
    pub fn new(ctx: &'c Context, shape: Shape, last: usize) -> Result<Self> {
        if shape == Shape::Any {
            return Err(Error::invalid("decision intervals need a convex or a concave cost"));
        }
        if last > Self::MOST_STATES {
            return Err(Error::Overflow(format!("{last} states are more than 2^32 - 2")));
        }
        Ok(Self { intervals: ctx.buffer(0)?, head: 0, last, concave: shape == Shape::Concave })
    }

    /// The same intervals, with ties going to the newest decision from now on.
    pub fn preferring_newest(self) -> DecisionIntervals<'c, NEWEST_WINS> {
        let Self { intervals, head, last, concave } = self;
        DecisionIntervals { intervals, head, last, concave }
    }
}

impl<const NEWEST: bool> DecisionIntervals<'_, NEWEST> {
    /// The decisions that may still win a state, oldest first, with their values.
    pub fn decisions(&self) -> impl Iterator<Item = (usize, f64)> {
        self.intervals[self.head..].iter().map(|live| (live.decision as usize, live.value))
    }

    /// Offers `decision` to the states from `from` on, in O(log n) amortised evaluations, and
    /// forgets the states before `from`. Decisions must come in ascending order, and `from` must
    /// never fall. An infinite `value` adds nothing.
    #[inline(always)]
    pub fn push(
        &mut self,
        decision: usize,
        value: f64,
        from: usize,
        cost: &impl Fn(usize, usize) -> f64,
    ) -> Result<()> {
        if !self.opens(value, from) {
            return Ok(());
        }
        let new = Interval { value, decision: decision as u32, bound: 0 };
        let bound = match self.concave {
            true => self.last_won(&new, from, cost),
            false => self.first_won(
                from,
                #[inline(always)]
                |older, state| new.beats::<NEWEST>(older, state, cost),
            ),
        };
        self.append(new, bound)
    }

    /// As [`push`](Self::push) for a convex cost, with the caller's own comparison:
    /// `wins(older decision, its value, state)`.
    #[inline(always)]
    pub(crate) fn push_by(
        &mut self,
        decision: usize,
        value: f64,
        from: usize,
        wins: impl Fn(usize, f64, usize) -> bool,
    ) -> Result<()> {
        if !self.opens(value, from) {
            return Ok(());
        }
        let bound = self.first_won(
            from,
            #[inline(always)]
            |older, state| wins(older.decision as usize, older.value, state),
        );
        self.append(Interval { value, decision: decision as u32, bound: 0 }, bound)
    }

    /// Forgets the states before `from`, and says whether a decision may win one of the rest.
    #[inline(always)]
    fn opens(&mut self, value: f64, from: usize) -> bool {
        if from <= self.last {
            self.forget_before(from);
        }
        from <= self.last && value != f64::INFINITY
    }

    #[inline(always)]
    fn append(&mut self, new: Interval, bound: Option<usize>) -> Result<()> {
        let Some(bound) = bound else { return Ok(()) };
        if self.intervals.len() == self.intervals.capacity() {
            self.make_room()?;
        }
        self.intervals.push(Interval { bound: bound as u32, ..new })
    }

    /// The best decision so far for `state`, which lies between the latest `from` and the last
    /// state. It takes one evaluation.
    #[inline(always)]
    pub fn best(&self, state: usize, cost: &impl Fn(usize, usize) -> f64) -> Option<Choice> {
        let owner = self.owner(state)?;
        Some(Choice { decision: owner.decision as usize, total: owner.total(state, cost) })
    }

    /// The sentinel of a tentative decision: the first state in `from..=until` that it would take
    /// from the decisions pushed so far. One evaluation of each settles it if there is none.
    #[inline]
    pub fn first_improved(
        &self,
        decision: usize,
        value: f64,
        (from, until): (usize, usize),
        cost: &impl Fn(usize, usize) -> f64,
    ) -> Option<usize> {
        let until = until.min(self.last);
        if from > until || value == f64::INFINITY {
            return None;
        }
        let new = Interval { value, decision: decision as u32, bound: 0 };
        let wins =
            |state| self.owner(state).is_none_or(|owner| new.beats::<NEWEST>(owner, state, cost));
        match self.concave {
            true => wins(from).then_some(from),
            false => wins(until).then(|| gallop(from, until, wins)),
        }
    }

    #[inline(always)]
    fn owner(&self, state: usize) -> Option<&Interval> {
        let live = &self.intervals[self.head..];
        let count = match live {
            [.., newest] if self.concave && state <= newest.bound as usize => live.len(),
            _ if self.concave => live.partition_point(|live| state <= live.bound as usize),
            [_, second, ..] if state < second.bound as usize => 1,
            _ => live.partition_point(|live| live.bound as usize <= state),
        };
        live.get(count.wrapping_sub(1))
    }

    #[inline(always)]
    fn forget_before(&mut self, state: usize) {
        if self.concave {
            while self.intervals.last().is_some_and(|newest| (newest.bound as usize) < state) {
                self.intervals.pop();
            }
        } else {
            while self.intervals.get(self.head + 1).is_some_and(|next| next.bound as usize <= state)
            {
                self.head += 1;
            }
        }
    }

    /// Drops the intervals that a new convex decision wins whole, and finds where it starts to win.
    #[inline(always)]
    fn first_won(&mut self, from: usize, wins: impl Fn(&Interval, usize) -> bool) -> Option<usize> {
        let mut first_win = self.last + 1;
        while let Some(older) = self.intervals[self.head..].last() {
            let start = from.max(older.bound as usize);
            if !wins(older, start) {
                first_win = gallop(
                    start + 1,
                    first_win.max(start + 1),
                    #[inline(always)]
                    |state| wins(older, state),
                );
                return (first_win <= self.last).then_some(first_win);
            }
            first_win = start;
            self.intervals.pop();
        }
        Some(from)
    }

    /// Drops the intervals that a new concave decision wins whole, and finds its last win.
    #[inline(always)]
    fn last_won(
        &mut self,
        new: &Interval,
        from: usize,
        cost: &impl Fn(usize, usize) -> f64,
    ) -> Option<usize> {
        if self.intervals.last().is_some_and(|older| !new.beats::<NEWEST>(older, from, cost)) {
            return None;
        }
        let mut known_win = from;
        while let Some(older) = self.intervals.last() {
            let end = older.bound as usize;
            if end > known_win && !new.beats::<NEWEST>(older, end, cost) {
                return Some(
                    gallop(
                        known_win + 1,
                        end,
                        #[inline(always)]
                        |state| !new.beats::<NEWEST>(older, state, cost),
                    ) - 1,
                );
            }
            known_win = end;
            self.intervals.pop();
        }
        Some(self.last)
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        let len = self.intervals.len();
        if 2 * self.head <= len && len <= self.last {
            return self.intervals.grow_to((2 * len).max(2).min(self.last + 1));
        }
        self.intervals.copy_within(self.head.., 0);
        self.intervals.truncate(len - self.head);
        self.head = 0;
        Ok(())
    }
}

/// The first of `low..high` where a monotone `holds` is true, or else `high`.
#[inline(always)]
pub(crate) fn bisect(
    mut low: usize,
    mut high: usize,
    mut holds: impl FnMut(usize) -> bool,
) -> usize {
    while low < high {
        let middle = low + (high - low) / 2;
        (low, high) = if holds(middle) { (low, middle) } else { (middle + 1, high) };
    }
    high
}

/// As [`bisect`], in time logarithmic in the answer's distance from `low`.
#[inline(always)]
pub(crate) fn gallop(
    mut low: usize,
    mut high: usize,
    mut holds: impl FnMut(usize) -> bool,
) -> usize {
    let mut step = 1;
    while low + step <= high {
        let probe = low + step - 1;
        if holds(probe) {
            high = probe;
            break;
        }
        (low, step) = (probe + 1, 2 * step);
    }
    bisect(low, high, holds)
}
