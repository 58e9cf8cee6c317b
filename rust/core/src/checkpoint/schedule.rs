//! The closed forms of Newberg's (2008) schedule: what a schedule costs, and where it puts its first checkpoint.
//!
//! With `M` slots and `N` stages, the least number of stage computations is
//!
//! ```text
//! T(M, N) = min over C of  C + T(M - 1, N - C) + T(M, C - 1)
//! ```
//!
//! It is piecewise linear in `N`, with slope `L + 1` from the `capacity` of level `L` to the next.

use crate::runtime::{Error, Result};

/// Keeps `(L + 1)(N + 1)`, and each step of a binomial, within 128 bits.
const MAX_STAGES: usize = isize::MAX as usize;

/// Binomials saturate here: above any count of stages, and with room for one more factor.
const SATURATED: u128 = u64::MAX as u128;

/// The cheapest way to visit `stages` stages in reverse with `slots` slots.
///
/// Iterating over it yields its [`Step`](super::Step)s lazily.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Schedule {
    pub(super) stages: usize,
    pub(super) slots: usize,
    pub(super) in_place: bool,
}

impl Schedule {
    /// The most memory that following a schedule takes, for each of its slots.
    pub const BYTES_PER_SLOT: usize = size_of::<usize>();

    /// A schedule that never computes a stage into the slot of the stage before.
    pub fn new(stages: usize, slots: usize) -> Result<Self> {
        Self::checked(stages, slots, false)
    }

    /// A schedule in which a stage may overwrite the stage before.
    pub fn in_place(stages: usize, slots: usize) -> Result<Self> {
        Self::checked(stages, slots, true)
    }

    /// The fewest slots that [`Schedule::new`] accepts.
    pub fn least_slots(stages: usize) -> usize {
        stages.clamp(1, 2)
    }

    fn checked(stages: usize, slots: usize, in_place: bool) -> Result<Self> {
        if stages > MAX_STAGES {
            return Err(Error::Overflow(format!(
                "stages is {stages}, but at most {MAX_STAGES} are supported; \
                 make each stage a block of steps"
            )));
        }
        if slots == 0 {
            return Err(Error::invalid("slots must be at least 1, not 0"));
        }
        if !in_place && slots < Self::least_slots(stages) {
            return Err(Error::invalid(format!(
                "slots is 1, but {stages} stages need 2: one for a stage and one for the stage \
                 before, unless stages are computed in place"
            )));
        }
        Ok(Self { stages, slots: slots.min(stages.max(1)), in_place })
    }

    /// The slots that it uses, which are no more than its stages.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The number of stage computations, recomputation included.
    pub fn cost(&self) -> u128 {
        let (slots, stages) = (self.slots as u128, self.stages as u128);
        if stages <= slots {
            return stages;
        }
        let level = self.level();
        // Both are below the product that they are taken from, so neither saturates.
        let exact = |a, b| lattice_paths(a, b, u128::MAX);
        let saved = if self.in_place {
            exact(slots + 1, level)
        } else {
            exact(slots, level) + exact(slots, level - 1)
        };
        (level + 1) * (stages + 1) - saved
    }

    /// How many stages to compute before keeping the first checkpoint, if not all stages fit.
    pub(super) fn first_checkpoint(&self) -> usize {
        let (slots, level) = (self.slots as u128, self.level());
        let before = self.capacity(slots, level);
        let after = self.capacity(slots - 1, level);
        (before + 1).min(self.stages as u128 - after) as usize
    }

    /// The largest level whose capacity is at most the number of stages, if not all stages fit.
    fn level(&self) -> u128 {
        let fits = |level| self.capacity(self.slots as u128, level) <= self.stages as u128;
        let (mut low, mut high) = (1, 2);
        while fits(high) {
            (low, high) = (high, 2 * high);
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            if fits(middle) { low = middle } else { high = middle }
        }
        low
    }

    /// The most stages that `slots` slots serve with none computed more than `level` times.
    fn capacity(&self, slots: u128, level: u128) -> u128 {
        let paths = |a, b| lattice_paths(a, b, SATURATED);
        if self.in_place {
            paths(slots, level) - 1
        } else {
            paths(slots - 1, level) + paths(slots - 1, level - 1) - 1
        }
    }
}

/// `binom(a + b, a)`, or `limit` if that is less.
fn lattice_paths(a: u128, b: u128, limit: u128) -> u128 {
    let (few, many) = (a.min(b), a.max(b));
    let mut paths = 1;
    for i in 1..=few {
        // paths * (many + i) / i, split so that no product is larger than the result.
        paths = paths / i * (many + i) + paths % i * (many + i) / i;
        if paths >= limit {
            return limit;
        }
    }
    paths
}

/// The fewest slots with which `stages` stages cost at most `max_cost` stage computations.
pub fn slots_for(stages: usize, max_cost: u128, in_place: bool) -> Result<usize> {
    if max_cost < stages as u128 {
        return Err(Error::invalid(format!(
            "max_cost is {max_cost}, but each of the {stages} stages is computed at least once; \
             pass at least {stages}"
        )));
    }
    let mut low = if in_place { 1 } else { Schedule::least_slots(stages) };
    // The common case of few stages needs no search.
    if Schedule::checked(stages, low, in_place)?.cost() <= max_cost {
        return Ok(low);
    }
    let mut high = stages;
    while low < high {
        let middle = low.midpoint(high);
        if Schedule::checked(stages, middle, in_place)?.cost() <= max_cost {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    Ok(low)
}
