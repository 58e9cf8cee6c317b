//! The forward pass over a range of vertices, holding only the frontier.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::Zeroable;

use super::{BATCH, DagView, EdgeBuffers, Incoming, Index, PathValue, Semiring, Weight};
use crate::runtime::{Buffer, Context, Error, Pace, Result, bytes_of};

/// The parent of a vertex that starts its path, or that no path reaches.
pub(crate) const NO_PARENT: usize = usize::MAX;

/// The edges that are tried at once where the rows' lengths are uneven.
const UNROLLED: usize = 4;

/// A batch with this many edges has rows long enough to pay for mispredicting their ends.
const MOST_FLAT_EDGES: usize = 8 * BATCH;

// Semirings as constants, which give each a loop of its own. As arguments, the compiler would merge
// the loops again, and choose a semiring at every edge.
const MIN_PLUS: usize = Semiring::MinPlus as usize;
const MAX_PLUS: usize = Semiring::MaxPlus as usize;
const MAX_TIMES: usize = Semiring::MaxTimes as usize;
const MAX_MIN: usize = Semiring::MaxMin as usize;
const MIN_MAX: usize = Semiring::MinMax as usize;

/// Which paths a pass considers: those whose vertices, except for the start, are all in `first..`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DagPass<M> {
    /// A vertex on the frontier before `first`, with its value; `None` for any source.
    pub start: Option<(usize, M)>,
    pub first: usize,
    /// Whether, with no `start`, a path may also start at a vertex that has incoming edges.
    pub starts_anywhere: bool,
    /// Whether an earlier pass saw these vertices. A repeat leaves paths out, which may make
    /// values off the best path overflow where the true ones did not; those are passed over.
    pub is_repeat: bool,
}

/// The best paths to some consecutive vertices.
pub(crate) struct VertexBatch<M> {
    pub vertices: Range<usize>,
    /// By offset from the first vertex: a path's value, and its vertex before the last.
    pub values: [M; BATCH],
    pub parents: [usize; BATCH],
}

/// The values on the frontier of one pass.
pub(crate) struct Frontier<'c, L: DagView, M> {
    pub graph: &'c L,
    pub semiring: Semiring,
    pub values: Buffer<'c, M>,
    scratch: EdgeBuffers<'c, L>,
    pace: Pace<'c>,
}

impl<'c, L: DagView, M: PathValue<L::Weight>> Frontier<'c, L, M> {
    pub fn bytes(graph: &L) -> u128 {
        let edges = graph.scratch_len();
        bytes_of::<M>(graph.slots()) + bytes_of::<L::Index>(edges) + bytes_of::<L::Weight>(edges)
    }

    pub fn new(ctx: &'c Context, graph: &'c L, semiring: Semiring) -> Result<Self> {
        let (room, offsets) = (graph.scratch_len(), Zeroable::zeroed());
        let scratch = EdgeBuffers { offsets, sources: ctx.zeros(room)?, weights: ctx.zeros(room)? };
        let pace = Pace::every(ctx, L::POLL_INTERVAL);
        Ok(Self { graph, semiring, values: ctx.zeros(graph.slots())?, scratch, pace })
    }

    /// Computes `vertices`, which continue from `pass.first` or from the last call, and hands them
    /// to `record` a batch at a time.
    ///
    /// No slot is ever cleared, so the start of a pass costs nothing however wide the frontier.
    pub fn sweep(
        &mut self,
        pass: &DagPass<M>,
        vertices: Range<usize>,
        record: &mut dyn FnMut(&VertexBatch<M>),
    ) -> Result<()> {
        if let Some((start, value)) = pass.start.filter(|_| vertices.start == pass.first) {
            self.values[self.graph.slot(start)] = value;
        }
        let relax = match self.semiring {
            _ if const { M::IS_PRODUCT } => relax::<L, M, MAX_TIMES>,
            Semiring::MinPlus => relax::<L, M, MIN_PLUS>,
            Semiring::MaxPlus => relax::<L, M, MAX_PLUS>,
            Semiring::MaxTimes => relax::<L, M, MAX_TIMES>,
            Semiring::MaxMin => relax::<L, M, MAX_MIN>,
            Semiring::MinMax => relax::<L, M, MIN_MAX>,
        };
        let mut batch =
            VertexBatch { vertices: 0..0, values: Zeroable::zeroed(), parents: [0; BATCH] };
        let mut next = vertices.start;
        while next < vertices.end {
            let wanted = next..vertices.end.min(next + BATCH);
            let incoming = self.graph.incoming(wanted, &mut self.scratch)?;
            batch.vertices = next..next + incoming.vertices();
            relax(*self.graph, pass, &incoming, &mut self.values, &mut batch)?;
            record(&batch);
            next = batch.vertices.end;
            let count = incoming.vertices();
            self.pace.step(count as u64, count + incoming.edges().len())?;
        }
        Ok(())
    }
}

/// `value(v) = best over edges (u, w) of value(u) ⊗ w`
fn relax<L: DagView, M: PathValue<L::Weight>, const SEMIRING: usize>(
    graph: L,
    pass: &DagPass<M>,
    incoming: &Incoming<L>,
    values: &mut [M],
    batch: &mut VertexBatch<M>,
) -> Result<()> {
    let semiring = const { Semiring::ALL[SEMIRING] };
    let Incoming { offsets, sources, weights } = *incoming;
    let (count, first_vertex) = (incoming.vertices().min(BATCH), batch.vertices.start);
    let (sources, weights) = (&sources[..incoming.edges().end], &weights[..incoming.edges().end]);
    if !graph.admits_all(semiring) && !incoming.admits_all(semiring) {
        return Err(refuse_weight(graph, semiring, incoming, first_vertex));
    }
    let (unreached, one) = (M::unreached(semiring), M::one(semiring));
    let starts_anywhere = pass.starts_anywhere && pass.start.is_none();
    let to_beat = if starts_anywhere { one } else { unreached };
    let (first, start) = (pass.first, pass.start.map_or(NO_PARENT, |(vertex, _)| vertex));
    let is_uneven = L::IS_STORED && incoming.is_uneven();
    if const { L::IS_STORED && SEMIRING != MAX_TIMES }
        && is_uneven
        && !starts_anywhere
        && incoming.edges().len() < MOST_FLAT_EDGES
        && graph.sums_stay_finite()
    {
        relax_by_edges::<L, M, SEMIRING>(graph, pass, incoming, values, batch);
        return Ok(());
    }
    let (mut next_slot, mut latest) = (graph.slot(first_vertex), (NO_PARENT, unreached));
    for index in 0..count {
        let vertex = first_vertex + index;
        let slot = graph.slot_from(vertex, next_slot);
        let (mut best, mut parent) = (unreached, NO_PARENT);
        let (mut edge, end) = (offsets[index].get(), offsets[index + 1].get().min(sources.len()));
        macro_rules! try_edge {
            ($edge:expr) => {
                let (source, weight) = (sources[$edge].get(), weights[$edge]);
                let Some(source_slot) = graph.source_slot(source, vertex, slot) else {
                    return Err(graph.out_of_reach(source, vertex));
                };
                if source >= first || is_start(source, start) {
                    // A value that was just stored would take long to come back from memory.
                    let is_latest = !L::IS_STORED && source == latest.0;
                    let value = if is_latest { latest.1 } else { values[source_slot] };
                    let value = value.extend(semiring, weight);
                    parent = select_unpredictable(semiring.prefers(value, best), source, parent);
                    best = if semiring.prefers(value, best) { value } else { best };
                }
            };
        }
        // Trying an edge again changes nothing, and costs less than mispredicting the row's end.
        while is_uneven && edge < end {
            for ahead in 0..UNROLLED {
                try_edge!((edge + ahead).min(end - 1));
            }
            edge += UNROLLED;
        }
        while edge < end {
            try_edge!(edge);
            edge += 1;
        }
        if !semiring.prefers(best, to_beat) {
            if !starts_anywhere {
                best = without_path(graph, semiring, pass, incoming, values, (index, vertex))?;
            } else if best != one {
                (best, parent) = (one, NO_PARENT);
            }
        } else if best.has_overflowed(semiring) {
            return Err(overflow(graph.name(vertex)));
        }
        (values[slot], batch.values[index], batch.parents[index]) = (best, best, parent);
        (next_slot, latest) = (slot + 1, (vertex, best));
    }
    Ok(())
}

/// As [`relax`], where nothing can overflow, in one loop over the batch's edges. No branch depends on
/// the length of a row, which in a sparse random graph would be mispredicted at every third vertex.
#[inline(never)]
fn relax_by_edges<L: DagView, M: PathValue<L::Weight>, const SEMIRING: usize>(
    graph: L,
    pass: &DagPass<M>,
    incoming: &Incoming<L>,
    values: &mut [M],
    batch: &mut VertexBatch<M>,
) {
    let semiring = const { Semiring::ALL[SEMIRING] };
    let (edges, first_vertex) = (incoming.edges(), batch.vertices.start);
    let (sources, weights) = (&incoming.sources[edges.clone()], &incoming.weights[edges.clone()]);
    let offsets = &incoming.offsets[..=incoming.vertices().min(BATCH)];
    let (first, start) = (pass.first, pass.start.map_or(NO_PARENT, |(vertex, _)| vertex));
    let VertexBatch { values: best, parents, .. } = batch;
    (*best, *parents) = ([M::unreached(semiring); BATCH], [NO_PARENT; BATCH]);
    // Each row is noted at its first edge, so an edge's row is the highest noted so far.
    let mut rows = [0u8; MOST_FLAT_EDGES];
    for row in 0..offsets.len() - 1 {
        rows[(offsets[row].get() - edges.start) % MOST_FLAT_EDGES] = row as u8;
    }
    for row in 0..if pass.start.is_none() { offsets.len() - 1 } else { 0 } {
        let is_source = offsets[row].get() == offsets[row + 1].get();
        best[row] = select_unpredictable(is_source, M::one(semiring), best[row]);
    }
    let (rows, mut row) = (&rows[..sources.len()], 0);
    for edge in 0..sources.len() {
        let source = sources[edge].get();
        row = row.max(usize::from(rows[edge])) % BATCH;
        if source >= first || is_start(source, start) {
            // A source within the batch is finished, but not yet in its slot.
            let within = &best[source.wrapping_sub(first_vertex) % BATCH];
            let value =
                *select_unpredictable(source >= first_vertex, within, &values[graph.slot(source)]);
            let (value, old) = (value.extend(semiring, weights[edge]), best[row]);
            parents[row] = select_unpredictable(semiring.prefers(value, old), source, parents[row]);
            best[row] = if semiring.prefers(value, old) { value } else { old };
        }
    }
    for row in 0..offsets.len() - 1 {
        values[graph.slot(first_vertex + row)] = best[row];
    }
}

/// Few edges come from before the pass, and this keeps their test out of the way of the others.
#[cold]
fn is_start(source: usize, start: usize) -> bool {
    source == start
}

/// The value of the batch's `index`-th vertex, to which no edge brought a path.
#[cold]
#[inline(never)]
fn without_path<L: DagView, M: PathValue<L::Weight>>(
    graph: L,
    semiring: Semiring,
    pass: &DagPass<M>,
    incoming: &Incoming<L>,
    values: &[M],
    (index, vertex): (usize, usize),
) -> Result<M> {
    let mut edges = incoming.offsets[index].get()..incoming.offsets[index + 1].get();
    if edges.is_empty() && pass.start.is_none() {
        return Ok(M::one(semiring));
    }
    // If some path does lead here, then its value has grown to the worst infinity.
    let leads_here = |edge: usize| {
        let source = incoming.sources[edge].get();
        (source >= pass.first || pass.start.is_some_and(|(start, _)| start == source))
            && values[graph.slot(source)] != M::unreached(semiring)
            && incoming.weights[edge].widen() != semiring.unreached()
    };
    if !pass.is_repeat && edges.any(leads_here) {
        return Err(overflow(graph.name(vertex)));
    }
    Ok(M::unreached(semiring))
}

/// The error for the first weight that the semiring does not admit.
#[cold]
#[inline(never)]
fn refuse_weight<L: DagView>(
    graph: L,
    semiring: Semiring,
    incoming: &Incoming<L>,
    first_vertex: usize,
) -> Error {
    let is_refused = |&edge: &usize| !semiring.admits(incoming.weights[edge].widen());
    let edge = incoming.edges().find(is_refused).expect("a weight was refused");
    let vertex = first_vertex + incoming.offsets.partition_point(|start| start.get() <= edge) - 1;
    let source = incoming.sources[edge].get();
    match graph.source_slot(source, vertex, graph.slot(vertex)) {
        Some(_) => semiring.refuse(graph.name(source), graph.name(vertex), incoming.weights[edge]),
        None => graph.out_of_reach(source, vertex),
    }
}

#[cold]
fn overflow(vertex: usize) -> Error {
    Error::Overflow(format!(
        "the value of a path to vertex {vertex} overflows; scale the weights down, \
         or add their logarithms instead of multiplying"
    ))
}
