//! How a budget is spent: on cuts, on tables, and on threads.

use super::subpath::{Crossing, Subpath};
use super::table::ParentTable;
use crate::frontier::{DagView, Frontier, PathValue};
use crate::runtime::{DEFAULT_PASSES, Need, bytes_of};

/// More cuts than this shorten no piece enough to matter.
const MOST_CUTS: u128 = 1023;

/// A cut is charged at least this, so that the tables that reuse its room are not tiny.
const LEAST_CUT_BYTES: u128 = 256;

/// Fewer vertices than this are not worth waking a thread for.
const LEAST_SHARED: usize = 1 << 14;

/// The limits of one thread's work.
#[derive(Clone, Copy, Debug)]
pub(super) struct CutPlan {
    /// Cuts in a pass.
    pub cuts: usize,
    /// The longest piece to solve with a table.
    pub table: usize,
    /// Levels of cutting above the tables.
    pub depth: usize,
}

impl CutPlan {
    /// The most pieces that wait at once.
    pub fn pending(&self) -> usize {
        if self.depth == 0 { 0 } else { self.depth * self.cuts + 1 }
    }
}

/// What the parts of a tracer take, in bytes.
pub(super) struct TracerBytes {
    frontier: u128,
    links: u128,
    cut: u128,
    piece: u128,
}

impl TracerBytes {
    pub fn of<L: DagView, M: PathValue<L::Weight>>(graph: &L) -> Self {
        let links = bytes_of::<Crossing>(graph.slots());
        let cut = (links + bytes_of::<M>(graph.slots())).max(LEAST_CUT_BYTES);
        Self {
            frontier: Frontier::<L, M>::bytes(graph),
            links,
            cut,
            piece: bytes_of::<Subpath<M>>(1),
        }
    }

    /// The range of memory that `len` vertices can use.
    pub fn need(&self, len: usize) -> Need {
        let is_fast =
            |room| self.fit(room, len).is_some_and(|plan| (plan.depth as u128) < DEFAULT_PASSES);
        Need::search(self.least(len), self.frontier + ParentTable::bytes(len), is_fast)
    }

    /// The least room in which [`fit`](Self::fit) finds a plan for `len` vertices.
    fn least(&self, len: usize) -> u128 {
        let tables = len.div_ceil(ParentTable::longest_in(self.cut));
        let depth = tables.next_power_of_two().ilog2().max(1);
        let halving = self.links + self.cut + u128::from(depth + 1) * self.piece;
        let whole = if len <= ParentTable::LONGEST { ParentTable::bytes(len) } else { u128::MAX };
        self.frontier + halving.min(whole)
    }

    /// The plan with the fewest passes over `len` vertices.
    pub fn fit(&self, room: usize, len: usize) -> Option<CutPlan> {
        let room = (room as u128).checked_sub(self.frontier)?;
        if len <= ParentTable::longest_in(room) {
            return Some(CutPlan { cuts: 0, table: len, depth: 0 });
        }
        // Cuts and tables are never held together, so they share the room.
        let room = room.checked_sub(self.links + self.piece)?;
        (1..=usize::BITS).find_map(|depth| {
            let pending = u128::from(depth) * self.piece;
            let cuts = (room / (self.cut + pending)).min(MOST_CUTS);
            let table = ParentTable::longest_in(room - cuts * pending);
            let shortest = (0..depth).fold(len, |len, _| len.div_ceil(cuts as usize + 1));
            let plan = CutPlan { cuts: cuts as usize, table, depth: depth as usize };
            (cuts > 0 && shortest <= table).then_some(plan)
        })
    }

    /// The workers, and the plan of each, that finish the pieces of `plan`'s first pass soonest;
    /// `None` if one worker with all the room does.
    pub fn share(
        &self,
        room: usize,
        len: usize,
        plan: CutPlan,
        threads: usize,
    ) -> Option<(usize, CutPlan)> {
        if len < LEAST_SHARED {
            return None;
        }
        let room = room - plan.pending() * self.piece as usize;
        let piece = len.div_ceil(plan.cuts + 1);
        let (mut best, mut time) = (None, plan.depth as f64);
        for workers in 2..=threads {
            if let Some(shared) = self.fit(room / workers, piece)
                && let passes = (shared.depth + 1) as f64 / workers as f64
                && passes < time
            {
                (best, time) = (Some((workers, shared)), passes);
            }
        }
        best
    }
}
