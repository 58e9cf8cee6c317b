//! DAGs that are never stored, and the ring of slots that holds their frontier.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{DagView, EdgeBuffers, Incoming, Weight};
use crate::runtime::{Error, Pace, Result};

/// A DAG given by each vertex's incoming edges, which come from at most `reach` vertices back.
///
/// A vertex without incoming edges is a source. [`crate::traceback`] has an example.
pub trait ImplicitDag: Sync {
    /// `f64`, or `i64` for exact values.
    type Weight: Weight;

    /// The number of vertices.
    fn size(&self) -> usize;

    /// The longest span `v - u` of an edge from `u` to `v`.
    fn reach(&self) -> usize;

    /// The most incoming edges of a vertex.
    fn degree(&self) -> usize;

    /// Writes the edges into `vertex` to the front of the slices, which are `degree` long, and
    /// returns their number. It may be asked again, from any thread, and must answer alike.
    fn edges(
        &self,
        vertex: usize,
        sources: &mut [i64],
        weights: &mut [Self::Weight],
    ) -> Result<usize>;
}

/// Spare entries behind the edge buffers, so that foreign code that writes a few edges too many
/// is reported instead of corrupting the heap.
const GUARD: usize = 128;

/// A batch takes no further vertex once it has more edges than this.
const BATCH_EDGES: usize = 128;

/// Checks an implicit DAG's edges as they come, and keeps vertex `v` in slot `v mod reach`.
pub(crate) struct ImplicitView<'a, D> {
    dag: &'a D,
    reach: usize,
    degree: usize,
}

impl<D> Clone for ImplicitView<'_, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<D> Copy for ImplicitView<'_, D> {}

impl<'a, D: ImplicitDag> ImplicitView<'a, D> {
    pub fn new(dag: &'a D) -> Self {
        Self { dag, reach: dag.reach().min(dag.size()), degree: dag.degree() }
    }

    #[cold]
    fn too_many(&self, vertex: usize) -> Error {
        Error::invalid(format!(
            "vertex {vertex} has more than degree={} edges; raise degree",
            self.degree
        ))
    }
}

impl<D: ImplicitDag> DagView for ImplicitView<'_, D> {
    type Weight = D::Weight;
    type Index = i64;
    const IS_STORED: bool = false;
    // User code may be slow.
    const POLL_INTERVAL: usize = Pace::CALLBACK_INTERVAL;

    fn slots(&self) -> usize {
        self.reach.max(1)
    }

    fn scratch_len(&self) -> usize {
        self.degree.saturating_add(BATCH_EDGES + GUARD)
    }

    fn slot(&self, vertex: usize) -> usize {
        vertex % self.slots()
    }

    #[inline(always)]
    fn slot_from(&self, _: usize, hint: usize) -> usize {
        if hint < self.reach { hint } else { 0 }
    }

    #[inline(always)]
    fn source_slot(&self, source: usize, vertex: usize, slot: usize) -> Option<usize> {
        let span = vertex.wrapping_sub(source);
        let (back, wraps) = slot.overflowing_sub(span);
        let is_in_reach = span.wrapping_sub(1) < self.reach.min(vertex);
        is_in_reach.then_some(select_unpredictable(wraps, back.wrapping_add(self.reach), back))
    }

    #[cold]
    fn out_of_reach(&self, source: usize, vertex: usize) -> Error {
        let given = source as i64;
        let way_out = match source {
            _ if given < 0 => "vertices are numbered from 0".into(),
            _ if source >= vertex => "edges must come from earlier vertices".into(),
            _ => format!("raise reach={} to at least {}", self.reach, vertex - source),
        };
        Error::invalid(format!(
            "vertex {vertex} has an edge from {given}, which is out of reach; {way_out}"
        ))
    }

    #[inline(never)]
    fn incoming<'s>(
        &'s self,
        vertices: Range<usize>,
        scratch: &'s mut EdgeBuffers<Self>,
    ) -> Result<Incoming<'s, Self>> {
        let Self { dag, degree, .. } = *self;
        let room = degree + BATCH_EDGES;
        let (sources, weights) = (&mut scratch.sources[..room], &mut scratch.weights[..room]);
        let (mut vertex, mut edges) = (vertices.start, 0);
        for end in &mut scratch.offsets[1..=vertices.len()] {
            let count = dag.edges(
                vertex,
                &mut sources[edges..][..degree],
                &mut weights[edges..][..degree],
            )?;
            if count > degree {
                return Err(self.too_many(vertex));
            }
            (vertex, edges) = (vertex + 1, edges + count);
            *end = edges as i64;
            if edges > BATCH_EDGES {
                break;
            }
        }
        Ok(Incoming { offsets: &scratch.offsets[..=vertex - vertices.start], sources, weights })
    }
}
