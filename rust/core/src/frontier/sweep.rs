//! The forward pass over a range of vertices, holding only the frontier.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{Measure, Semiring, Weight};
use crate::runtime::{Buffer, Context, Error, Pace, Result, bytes_of};

pub(crate) type ValueOf<L> = <<L as Layout>::Weight as Weight>::Value;

/// An incoming edge, with the slot of its source.
pub(crate) struct Edge<W> {
    pub source: usize,
    pub slot: usize,
    pub weight: W,
}

/// Room for one vertex's edges, if they are not stored.
pub(crate) struct Scratch<'c, W> {
    pub sources: Buffer<'c, i64>,
    pub weights: Buffer<'c, W>,
}

/// A DAG in topological order, with a slot for each vertex's value. No later vertex takes that
/// slot until the last edge out of the vertex has been read.
pub(crate) trait Layout: Sync {
    type Weight: Weight;
    /// Vertices and edges to handle between two checks for cancellation.
    const BETWEEN_POLLS: usize;

    fn slots(&self) -> usize;

    fn scratch_len(&self) -> usize {
        0
    }

    fn slot(&self, vertex: usize) -> usize;

    /// The same as `slot`, given either that slot or one past that of the vertex before.
    #[inline(always)]
    fn slot_from(&self, vertex: usize, _hint: usize) -> usize {
        self.slot(vertex)
    }

    /// The edges into a vertex, all from earlier ones.
    fn incoming<'s>(
        &'s self,
        vertex: usize,
        slot: usize,
        scratch: &'s mut Scratch<Self::Weight>,
    ) -> Result<impl ExactSizeIterator<Item = Result<Edge<Self::Weight>>> + Clone>;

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

/// Which paths a pass considers: those that lie in `first..`, but for the vertex they start at.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass<M> {
    /// A vertex on the frontier before `first`, with its value; `None` for any source.
    pub start: Option<(usize, M)>,
    pub first: usize,
    /// Whether, with no `start`, a path may also start at a vertex that has incoming edges.
    pub starts_anywhere: bool,
    /// Whether an earlier pass saw these vertices. A repeat leaves paths out, which may make
    /// values off the best path overflow where the true ones did not; those are passed over.
    pub is_repeat: bool,
}

/// The values on the frontier of one pass.
pub(crate) struct Frontier<'c, L: Layout, M> {
    pub graph: &'c L,
    pub semiring: Semiring,
    pub values: Buffer<'c, M>,
    scratch: Scratch<'c, L::Weight>,
    pace: Pace<'c>,
}

impl<'c, L: Layout, M: Measure<L::Weight>> Frontier<'c, L, M> {
    pub fn bytes(graph: &L) -> u128 {
        bytes_of::<M>(graph.slots()) + bytes_of::<(i64, L::Weight)>(graph.scratch_len())
    }

    pub fn new(ctx: &'c Context, graph: &'c L, semiring: Semiring) -> Result<Self> {
        let room = graph.scratch_len();
        let scratch = Scratch { sources: ctx.zeros(room)?, weights: ctx.zeros(room)? };
        let pace = Pace::new(ctx, L::BETWEEN_POLLS);
        Ok(Self { graph, semiring, values: ctx.zeros(graph.slots())?, scratch, pace })
    }

    /// Computes `vertices`, which continue from `pass.first` or from the last call. `record` gets
    /// each reached vertex, its slot, its value, and the vertex and slot that it was reached from.
    ///
    /// No slot is ever cleared, so the start of a pass costs nothing however wide the frontier.
    pub fn sweep(
        &mut self,
        pass: &Pass<M>,
        vertices: Range<usize>,
        record: impl FnMut(usize, usize, M, Option<(usize, usize)>),
    ) -> Result<()> {
        if let Some((start, value)) = pass.start.filter(|_| vertices.start == pass.first) {
            self.values[self.graph.slot(start)] = value;
        }
        if M::IS_PRODUCT {
            return self.relax(Semiring::MaxTimes, pass, vertices, record);
        }
        // A constant semiring gives each its own loop.
        match self.semiring {
            Semiring::MinPlus => self.relax(Semiring::MinPlus, pass, vertices, record),
            Semiring::MaxPlus => self.relax(Semiring::MaxPlus, pass, vertices, record),
            Semiring::MaxTimes => self.relax(Semiring::MaxTimes, pass, vertices, record),
            Semiring::MaxMin => self.relax(Semiring::MaxMin, pass, vertices, record),
            Semiring::MinMax => self.relax(Semiring::MinMax, pass, vertices, record),
        }
    }

    /// `value(v) = best over edges (u, w) of value(u) ⊗ w`
    #[inline(always)]
    fn relax(
        &mut self,
        semiring: Semiring,
        pass: &Pass<M>,
        vertices: Range<usize>,
        mut record: impl FnMut(usize, usize, M, Option<(usize, usize)>),
    ) -> Result<()> {
        let (graph, values) = (self.graph, &mut *self.values);
        let unreached = M::unreached(semiring);
        let (first, start) = (pass.first, pass.start.map_or(usize::MAX, |(vertex, _)| vertex));
        let is_left_out = |source| source < first && source != start;
        let mut next_slot = graph.slot(vertices.start);
        for vertex in vertices {
            let slot = graph.slot_from(vertex, next_slot);
            next_slot = slot + 1;
            let edges = graph.incoming(vertex, slot, &mut self.scratch)?;
            self.pace.step(1, 1 + edges.len())?;
            let (mut best, mut from, mut from_slot) = (unreached, 0, 0);
            for edge in edges.clone() {
                let Edge { source, slot, weight } = edge?;
                if !semiring.admits(weight.widen()) {
                    return Err(semiring.refuse(graph.name(source), graph.name(vertex), weight));
                }
                if is_left_out(source) {
                    continue;
                }
                let value = values[slot].extend(semiring, weight);
                let wins = semiring.prefers(value, best);
                best = select_unpredictable(wins, value, best);
                from = select_unpredictable(wins, source, from);
                from_slot = select_unpredictable(wins, slot, from_slot);
            }
            let may_start = pass.start.is_none() && (pass.starts_anywhere || edges.len() == 0);
            let is_start = may_start && semiring.prefers(M::one(semiring), best);
            if is_start {
                best = M::one(semiring);
            }
            if semiring.prefers(best, unreached) {
                if best.has_overflowed(semiring) {
                    return Err(overflow(graph.name(vertex)));
                }
                record(vertex, slot, best, (!is_start).then_some((from, from_slot)));
            } else if !pass.is_repeat {
                // If some path does lead here, then its value has grown to the worst infinity.
                let leads_here = |Edge { source, slot, weight }: Edge<L::Weight>| {
                    !is_left_out(source)
                        && values[slot] != unreached
                        && weight.widen() != semiring.unreached()
                };
                if edges.flatten().any(leads_here) {
                    return Err(overflow(graph.name(vertex)));
                }
            }
            values[slot] = best;
        }
        Ok(())
    }
}

#[cold]
fn overflow(vertex: usize) -> Error {
    Error::Overflow(format!(
        "the value of a path to vertex {vertex} overflows; scale the weights down, \
         or add their logarithms instead of multiplying"
    ))
}
