//! How much memory a solver may plan for, given the budget and what the process has left.

use std::sync::atomic::Ordering::Relaxed;

use super::memory::can_hold;
use super::{Context, Error, Result, machine};

/// The bytes that a solver may use when given no budget. It takes more if this limit would force
/// many passes over the problem, and less if the process has little memory left.
pub const DEFAULT_MEMORY: usize = 256 << 20;

/// With no budget, a solver takes the memory for about this many passes over its problem.
pub(crate) const DEFAULT_PASSES: u128 = 4;

/// A plan within this size is made without reading the machine's limits, which takes several files.
pub(crate) const SMALL_PLAN: u128 = 8 << 20;

/// Where only the least need is known, a plan is assumed to be at most this many times as large.
const ASSUMED_SPREAD: u128 = 16;

/// The working memory, in bytes, of a solver that can trade memory for time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    /// The least with which the solver can run.
    pub least: u128,
    /// Enough for the solver to make about [`DEFAULT_PASSES`] passes or fewer.
    pub fast: u128,
    /// The most that the solver can use. An estimate will do.
    pub most: u128,
}

impl Need {
    /// Sets `fast` to the least number of bytes for which `is_fast` holds, to within an eighth.
    /// A small problem gets `most`, without a search.
    pub fn search(least: u128, most: u128, is_fast: impl Fn(usize) -> bool) -> Self {
        let mut fast = if most <= SMALL_PLAN { most } else { least };
        while fast < most && isize::try_from(fast).is_ok_and(|room| !is_fast(room as usize)) {
            fast = most.min(fast + fast / 8 + 1);
        }
        Self { least, fast, most }
    }

    /// The same, with `bytes` more that every plan holds.
    pub fn plus(self, bytes: u128) -> Self {
        let [least, fast, most] =
            [self.least, self.fast, self.most].map(|part| part.saturating_add(bytes));
        Self { least, fast, most }
    }
}

impl Context {
    /// Checks, before any work, that `least` more bytes fit the budget and the machine. Returns
    /// the bytes that the solver may plan to use, which is at least `least`.
    #[inline]
    pub fn require(&self, least: u128) -> Result<usize> {
        // A budget above the default could let a plan grow far past any multiple of its least need.
        let most =
            if self.has_large_budget() { u128::MAX } else { least.saturating_mul(ASSUMED_SPREAD) };
        self.require_for(Need { least, fast: least, most })
    }

    /// As [`require`](Self::require). With no budget the room reaches `need.fast`, if the process
    /// has that much left.
    pub(crate) fn require_for(&self, need: Need) -> Result<usize> {
        let needed = need.least.saturating_add(self.account.used.load(Relaxed) as u128);
        if !can_hold(need.least) {
            return Err(Error::OutOfMemory { needed });
        }
        match self.account.budget {
            Some(budget) if needed > budget as u128 => Err(Error::Budget { needed, budget }),
            _ => Ok(self.room_for(need).max(need.least as usize)),
        }
    }

    /// The bytes left of the budget, or of [`DEFAULT_MEMORY`] if there is none.
    pub fn room(&self) -> usize {
        let most = if self.has_large_budget() { u128::MAX } else { 0 };
        self.room_for(Need { least: 0, fast: 0, most })
    }

    fn has_large_budget(&self) -> bool {
        self.account.budget.is_some_and(|budget| budget > DEFAULT_MEMORY)
    }

    fn room_for(&self, Need { fast, most, .. }: Need) -> usize {
        let used = self.account.used.load(Relaxed);
        let fast = usize::try_from(fast).unwrap_or(usize::MAX).saturating_add(used);
        let wanted = self.account.budget.unwrap_or(DEFAULT_MEMORY.max(fast));
        let available = &self.account.available;
        if most > SMALL_PLAN {
            available.get_or_init(|| machine::memory_left().saturating_add(used));
        }
        // A budget may exceed what the machine has, and the result and the rest of the program
        // need memory too. So plan for half of what is left, or up to three quarters to be fast.
        let limit = available.get().map_or(usize::MAX, |&all| fast.clamp(all / 2, all - all / 4));
        wanted.min(limit).saturating_sub(used)
    }
}
