//! How a sweep sees a graph: its edges a batch of vertices at a time, and the slot of each value.

use std::ops::Range;

use bytemuck::Pod;

use super::{Semiring, Weight};
use crate::runtime::{Buffer, Error, Result};

/// The most vertices of a batch. Fetching, relaxing and recording a batch are three short loops,
/// each of which keeps its state in registers.
pub(crate) const BATCH: usize = 64;

pub(crate) type ValueOf<L> = <<L as DagView>::Weight as Weight>::Value;

/// The number of a vertex or an edge, as a graph holds it.
pub(crate) trait Index: Pod {
    fn get(self) -> usize;
}

impl Index for u32 {
    #[inline(always)]
    fn get(self) -> usize {
        self as usize
    }
}

impl Index for i64 {
    #[inline(always)]
    fn get(self) -> usize {
        self as usize
    }
}

/// The edges into some consecutive vertices, in compressed rows.
pub(crate) struct Incoming<'s, L: DagView> {
    /// The edges into the `k`-th vertex are `offsets[k]..offsets[k + 1]`.
    pub offsets: &'s [L::Index],
    pub sources: &'s [L::Index],
    pub weights: &'s [L::Weight],
}

impl<L: DagView> Incoming<'_, L> {
    pub fn vertices(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline(always)]
    pub fn admits_all(&self, semiring: Semiring) -> bool {
        let (weights, mut all) = (&self.weights[self.edges()], true);
        for edge in 0..weights.len() {
            all &= semiring.admits(weights[edge].widen());
        }
        all
    }

    /// Whether most of the first rows differ in length from the one before.
    #[inline(always)]
    pub fn is_uneven(&self) -> bool {
        const SAMPLE: usize = 12;
        let (mut changes, rows) = (0u32, self.vertices().min(SAMPLE));
        for row in 1..rows {
            let around = self.offsets[row - 1].get().wrapping_add(self.offsets[row + 1].get());
            changes += u32::from(around as u32 != (self.offsets[row].get() as u32).wrapping_mul(2));
        }
        2 * changes as usize > rows
    }

    pub fn edges(&self) -> Range<usize> {
        self.offsets[0].get()..self.offsets[self.vertices()].get()
    }
}

/// Room for a batch's edges, if they are not stored.
pub(crate) struct EdgeBuffers<'c, L: DagView> {
    pub offsets: [L::Index; BATCH + 1],
    pub sources: Buffer<'c, L::Index>,
    pub weights: Buffer<'c, L::Weight>,
}

/// A DAG in topological order, with a slot for each vertex's value. No later vertex takes that
/// slot until the last edge out of the vertex has been read.
pub(crate) trait DagView: Copy + Sync {
    type Weight: Weight;
    type Index: Index;
    /// Whether the edges are read from memory, and not computed by a rule.
    const IS_STORED: bool;
    /// Vertices and edges to handle between two checks for cancellation.
    const POLL_INTERVAL: usize;

    fn slots(&self) -> usize;

    fn scratch_len(&self) -> usize {
        0
    }

    /// Whether the semiring is known to admit every weight, so that a sweep need not check.
    fn admits_all(&self, _semiring: Semiring) -> bool {
        false
    }

    /// Whether the weights are known to be finite, and so small that no path's sum overflows.
    fn sums_stay_finite(&self) -> bool {
        false
    }

    fn slot(&self, vertex: usize) -> usize;

    /// The same as `slot`, given either that slot or one past that of the vertex before.
    #[inline(always)]
    fn slot_from(&self, vertex: usize, _hint: usize) -> usize {
        self.slot(vertex)
    }

    /// The same as `slot`, for the source of an edge into `vertex`, which is in `slot`. `None` if
    /// there can be no such edge.
    #[inline(always)]
    fn source_slot(&self, source: usize, _vertex: usize, _slot: usize) -> Option<usize> {
        Some(self.slot(source))
    }

    /// The error for an edge that `source_slot` refused.
    fn out_of_reach(&self, _source: usize, _vertex: usize) -> Error {
        unreachable!("every source has a slot")
    }

    /// The edges into the first of `vertices`, and into as many more of them as it likes. There are
    /// at most [`BATCH`].
    fn incoming<'s>(
        &'s self,
        vertices: Range<usize>,
        scratch: &'s mut EdgeBuffers<Self>,
    ) -> Result<Incoming<'s, Self>>;

    /// The number by which the caller knows a vertex.
    fn name(&self, vertex: usize) -> usize {
        vertex
    }

    /// Whether the vertex is known to have no outgoing edge.
    #[inline(always)]
    fn is_sink(&self, _vertex: usize) -> bool {
        false
    }
}
