//! Best paths and distances, on the traceback engine and the frontier.

use std::ops::Range;

use super::Dag;
use super::slots::SINK;
use crate::frontier::{
    DagPass, DagView, EdgeBuffers, Frontier, Incoming, Numbers, PathValue, Product, Score,
    Semiring, Value, Weight, prefetch_line,
};
use crate::runtime::{Context, Error, Pace, Result, bytes_of, try_filled};
use crate::traceback::{self, EndVertices, Path, PathQuery};

/// How far ahead of a pass its edges are prefetched.
const EDGES_AHEAD: usize = 512;
const WEIGHTS_PER_LINE: usize = 8;

impl Dag {
    /// The best path from `source`, or from any vertex without incoming edges, to `target`, or to
    /// the best vertex without outgoing edges.
    ///
    /// Of equally good edges into a vertex, the one given first wins; of equally good ends, the
    /// lowest vertex.
    pub fn best_path(
        &self,
        ctx: &Context,
        source: Option<usize>,
        target: Option<usize>,
        semiring: Semiring,
    ) -> Result<Path<Score>> {
        let mut query = self.query(source, target, semiring)?;
        if target.is_none() {
            let slots = &self.slots(ctx)?.of_vertex;
            match query.source.filter(|&source| slots[source] == SINK) {
                Some(source) => query.last = source,
                None => query.ends = EndVertices::Sinks,
            }
        }
        self.answer(ctx, query)
    }

    /// As [`best_path`](Self::best_path), but an end that is not given may be any vertex, and the
    /// path may be one vertex alone. An edge into a vertex wins a tie with starting there.
    pub fn best_path_anywhere(
        &self,
        ctx: &Context,
        source: Option<usize>,
        target: Option<usize>,
        semiring: Semiring,
    ) -> Result<Path<Score>> {
        let ends = if target.is_none() { EndVertices::Anywhere } else { EndVertices::Last };
        let query = self.query(source, target, semiring)?;
        self.answer(ctx, PathQuery { ends, starts_anywhere: true, ..query })
    }

    /// The query for a path to `target`, or else to the last vertex of the order.
    fn query(
        &self,
        source: Option<usize>,
        target: Option<usize>,
        semiring: Semiring,
    ) -> Result<PathQuery> {
        let source = source.map(|source| self.position_of(source, "source")).transpose()?;
        let target = target.map(|target| self.position_of(target, "target")).transpose()?;
        let Some(last) = target.or(self.size().checked_sub(1)) else {
            return Err(Error::NoPath("the graph has no vertices, so it has no path".into()));
        };
        Ok(PathQuery { semiring, source, last, ends: EndVertices::Last, starts_anywhere: false })
    }

    fn answer(&self, ctx: &Context, query: PathQuery) -> Result<Path<Score>> {
        let parents = (query.ends != EndVertices::Sinks).then_some(bytes_of::<u32>(self.size()));
        ctx.finish(match self.weights() {
            Numbers::Integers(weights) => {
                StoredView::new(ctx, self, weights, parents)?.path(ctx, query)
            }
            Numbers::Reals(weights) => {
                StoredView::new(ctx, self, weights, parents)?.path(ctx, query)
            }
        })
    }

    /// The value of the best path to each vertex from `source`, or from any vertex without incoming
    /// edges. It is the semiring's zero where there is no path.
    pub fn distances(
        &self,
        ctx: &Context,
        source: Option<usize>,
        semiring: Semiring,
    ) -> Result<Vec<f64>> {
        let source = source.map(|source| self.position_of(source, "source")).transpose()?;
        match self.weights() {
            Numbers::Integers(weights) => StoredView::new(ctx, self, weights, Some(0))?
                .distances::<i128>(ctx, source, semiring),
            Numbers::Reals(weights) if semiring == Semiring::MaxTimes => {
                StoredView::new(ctx, self, weights, Some(0))?
                    .distances::<Product>(ctx, source, semiring)
            }
            Numbers::Reals(weights) => StoredView::new(ctx, self, weights, Some(0))?
                .distances::<f64>(ctx, source, semiring),
        }
    }
}

/// A graph whose weights are of a known type, with the slices that a sweep reads close at hand.
#[derive(Clone, Copy)]
struct StoredView<'a, W> {
    dag: &'a Dag,
    offsets: &'a [u32],
    sources: &'a [u32],
    weights: &'a [W],
    /// Empty for a ring.
    slots: &'a [u32],
    slot_count: usize,
}

impl<'a, W: Weight> StoredView<'a, W> {
    /// It uses the graph's ring if that fits with the bytes that the pass needs `besides`.
    /// `None` asks for the graph's own slots, which also tell the sinks.
    fn new(ctx: &Context, dag: &'a Dag, weights: &'a [W], besides: Option<u128>) -> Result<Self> {
        let fits = |&ring: &usize| {
            besides.is_some_and(|bytes| bytes + bytes_of::<i128>(ring) <= ctx.room() as u128)
        };
        let (slots, slot_count) = match dag.ring.filter(fits) {
            Some(ring) => (&[][..], ring),
            None => dag.slots(ctx).map(|slots| (&slots.of_vertex[..], slots.width + 1))?,
        };
        let (offsets, sources) = (&dag.edges.offsets, &dag.edges.sources);
        Ok(Self { dag, offsets, sources, weights, slots, slot_count })
    }

    fn path(&self, ctx: &Context, query: PathQuery) -> Result<Path<Score>> {
        let Path { value, vertices } = traceback::best_path(ctx, self, query)?;
        Ok(Path { value: value.score(), vertices })
    }

    fn distances<M: PathValue<W>>(
        &self,
        ctx: &Context,
        source: Option<usize>,
        semiring: Semiring,
    ) -> Result<Vec<f64>> {
        let (size, first) = (self.dag.size(), source.map_or(0, |source| source + 1));
        ctx.require(Frontier::<Self, M>::bytes(self))?;
        ctx.expect_work((size - first) as u64);
        ctx.add_rounds(1);
        let zero = if semiring == Semiring::MaxTimes { 0.0 } else { semiring.unreached() };
        let mut distances = try_filled(size, zero)?;
        if let Some(source) = source {
            distances[self.name(source)] = semiring.one();
        }
        let start = source.map(|source| (source, M::one(semiring)));
        let pass = DagPass { start, first, starts_anywhere: false, is_repeat: false };
        if first < size {
            Frontier::new(ctx, self, semiring)?.sweep(&pass, first..size, &mut |batch| {
                for (vertex, value) in batch.vertices.clone().zip(batch.values) {
                    if value != M::unreached(semiring) {
                        distances[self.name(vertex)] = value.value().to_f64();
                    }
                }
            })?;
        }
        Ok(distances)
    }
}

impl<W: Weight> DagView for StoredView<'_, W> {
    type Weight = W;
    type Index = u32;
    const IS_STORED: bool = true;
    const POLL_INTERVAL: usize = Pace::INTERVAL;

    fn slots(&self) -> usize {
        self.slot_count
    }

    fn admits_all(&self, semiring: Semiring) -> bool {
        self.dag.has_finite_weights() && semiring != Semiring::MaxTimes
    }

    fn sums_stay_finite(&self) -> bool {
        self.dag.weights.largest * (self.dag.size() as f64) < f64::MAX / 2.0
    }

    #[inline(always)]
    fn slot(&self, vertex: usize) -> usize {
        self.slots.get(vertex).map_or(vertex & (self.slot_count - 1), |&slot| slot as usize)
    }

    fn incoming<'s>(
        &'s self,
        vertices: Range<usize>,
        _: &'s mut EdgeBuffers<Self>,
    ) -> Result<Incoming<'s, Self>> {
        let mut offsets = &self.offsets[vertices.start..=vertices.end];
        if (offsets[vertices.len()] - offsets[0]) as usize > Pace::INTERVAL {
            offsets = &offsets[..2];
        }
        // The loop over rows mispredicts too often to run far ahead of its loads by itself.
        let (first, end) = (offsets[0] as usize, offsets[offsets.len() - 1] as usize);
        for edge in (first + EDGES_AHEAD..end + EDGES_AHEAD).step_by(WEIGHTS_PER_LINE) {
            prefetch_line(self.weights.as_ptr().wrapping_add(edge));
            prefetch_line(self.sources.as_ptr().wrapping_add(edge));
        }
        Ok(Incoming { offsets, sources: self.sources, weights: self.weights })
    }

    #[inline(always)]
    fn name(&self, vertex: usize) -> usize {
        self.dag.vertex_at(vertex)
    }

    #[inline(always)]
    fn is_sink(&self, vertex: usize) -> bool {
        self.slots[vertex] == SINK
    }
}
