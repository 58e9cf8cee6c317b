//! DAGs that are never stored, and the ring of slots that holds their frontier.

use std::hint::select_unpredictable;

use super::{Edge, Layout, Scratch, Weight};
use crate::runtime::{Error, Result};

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
const GUARD: usize = 256;

/// Checks an implicit DAG's edges as they come, and keeps vertex `v` in slot `v mod reach`.
pub(crate) struct Ring<'a, D> {
    dag: &'a D,
    reach: usize,
    degree: usize,
}

impl<'a, D: ImplicitDag> Ring<'a, D> {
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

    #[cold]
    fn out_of_reach(&self, source: i64, vertex: usize) -> Error {
        let way_out = match usize::try_from(source) {
            Err(_) => "vertices are numbered from 0".into(),
            Ok(source) if source >= vertex => "edges must come from earlier vertices".into(),
            Ok(source) => format!("raise reach={} to at least {}", self.reach, vertex - source),
        };
        Error::invalid(format!(
            "vertex {vertex} has an edge from {source}, which is out of reach; {way_out}"
        ))
    }
}

impl<D: ImplicitDag> Layout for Ring<'_, D> {
    type Weight = D::Weight;
    // User code may be slow.
    const BETWEEN_POLLS: usize = 256;

    fn slots(&self) -> usize {
        self.reach.max(1)
    }

    fn scratch_len(&self) -> usize {
        self.degree.saturating_add(GUARD)
    }

    fn slot(&self, vertex: usize) -> usize {
        vertex % self.slots()
    }

    #[inline(always)]
    fn slot_from(&self, _: usize, hint: usize) -> usize {
        if hint < self.reach { hint } else { 0 }
    }

    #[inline(always)]
    fn incoming<'s>(
        &'s self,
        vertex: usize,
        slot: usize,
        scratch: &'s mut Scratch<D::Weight>,
    ) -> Result<impl ExactSizeIterator<Item = Result<Edge<D::Weight>>> + Clone> {
        let sources = &mut scratch.sources[..self.degree];
        let weights = &mut scratch.weights[..self.degree];
        let count = self.dag.edges(vertex, sources, weights)?;
        if count > self.degree {
            return Err(self.too_many(vertex));
        }
        let (reach, longest) = (self.reach, self.reach.min(vertex) as u64);
        Ok(sources[..count].iter().zip(&weights[..count]).map(move |(&source, &weight)| {
            let skipped = (vertex as u64).wrapping_sub(source as u64).wrapping_sub(1);
            if skipped >= longest {
                return Err(self.out_of_reach(source, vertex));
            }
            let span = skipped as usize + 1;
            let slot = select_unpredictable(span <= slot, slot, slot + reach) - span;
            Ok(Edge { source: source as usize, slot, weight })
        }))
    }
}
