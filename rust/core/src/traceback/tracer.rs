//! One thread's traceback: passes that cut a piece into shorter ones, and tables for the shortest.

use std::ops::Range;

use super::plan::CutPlan;
use super::subpath::{Crossing, Subpath};
use super::table::ParentTable;
use super::{EndVertices, PathQuery};
use crate::frontier::{DagPass, DagView, Frontier, NO_PARENT, PathValue, Semiring, VertexBatch};
use crate::runtime::{Buffer, Context, Error, Result};

/// What a pass found: the path itself in a table, or else pieces of it on the pending stack.
pub(super) struct PassResult<'c, M> {
    pub value: M,
    pub hops: usize,
    table: Option<ParentTable<'c>>,
}

/// Where a path ends.
#[derive(Clone, Copy)]
struct PathEnd<M> {
    vertex: usize,
    value: M,
    link: Crossing,
}

/// The vertices at which a pass may end, and the best of them so far.
struct EndSearch<M> {
    last: usize,
    ends: EndVertices,
    end: Option<PathEnd<M>>,
}

impl<M> EndSearch<M> {
    /// The best end in the batch, if it beats those before. Of equal ones, the lowest vertex wins.
    fn better_end_in<L: DagView>(
        &self,
        graph: &L,
        semiring: Semiring,
        batch: &VertexBatch<M>,
    ) -> Option<usize>
    where
        M: PathValue<L::Weight>,
    {
        let Range { start, end } = batch.vertices;
        let mut best = self.end.map(|end| (end.vertex, end.value));
        for vertex in if self.ends == EndVertices::Last { self.last.max(start) } else { start }..end
        {
            if self.ends == EndVertices::Sinks && !graph.is_sink(vertex) {
                continue;
            }
            let value = batch.values[vertex - start];
            let beats = |(other, its_value)| {
                semiring.prefers(value, its_value)
                    || value == its_value && graph.name(vertex) < graph.name(other)
            };
            if value != M::unreached(semiring) && best.is_none_or(beats) {
                best = Some((vertex, value));
            }
        }
        best.map(|(vertex, _)| vertex).filter(|&vertex| vertex >= start)
    }
}

pub(super) struct Tracer<'c, L: DagView, M> {
    ctx: &'c Context,
    plan: CutPlan,
    frontier: Frontier<'c, L, M>,
    links: Buffer<'c, Crossing>,
    /// Pieces still to trace, the earliest on top.
    pending: Buffer<'c, Subpath<M>>,
}

impl<'c, L: DagView, M: PathValue<L::Weight>> Tracer<'c, L, M> {
    pub fn new(ctx: &'c Context, graph: &'c L, semiring: Semiring, plan: CutPlan) -> Result<Self> {
        let frontier = Frontier::new(ctx, graph, semiring)?;
        let links = ctx.zeros(if plan.depth == 0 { 0 } else { graph.slots() })?;
        Ok(Self { ctx, plan, frontier, links, pending: ctx.buffer(plan.pending())? })
    }

    pub fn pending(&self) -> usize {
        self.pending.len()
    }

    pub fn into_pending(self) -> Buffer<'c, Subpath<M>> {
        self.pending
    }

    /// The first pass, which finds the path's value and length.
    pub fn first_pass(&mut self, query: PathQuery) -> Result<PassResult<'c, M>> {
        let start = query.source.map(|source| (source, M::one(query.semiring)));
        let pass = DagPass {
            start,
            first: query.first(),
            starts_anywhere: query.starts_anywhere,
            is_repeat: false,
        };
        let goal = EndSearch { last: query.last, ends: query.ends, end: None };
        self.pass(pass, goal)?.ok_or_else(|| query.no_path(self.frontier.graph))
    }

    /// Emits the path that [`first_pass`](Self::first_pass) found.
    pub fn finish(
        mut self,
        found: PassResult<'c, M>,
        emit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        self.ctx.add_rounds(self.plan.depth as u64);
        self.drain(found.table, emit)
    }

    /// Emits one piece that another tracer cut.
    pub fn trace(
        &mut self,
        piece: Subpath<M>,
        emit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let table = self.repeat_pass(piece)?;
        self.drain(table, emit)
    }

    fn drain(
        &mut self,
        mut table: Option<ParentTable<'c>>,
        emit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let graph = self.frontier.graph;
        loop {
            if let Some(table) = table {
                table.follow(|vertex| emit(graph.name(vertex)))?;
            }
            let Some(piece) = self.pending.pop() else { return Ok(()) };
            table = self.repeat_pass(piece)?;
        }
    }

    fn repeat_pass(&mut self, piece: Subpath<M>) -> Result<Option<ParentTable<'c>>> {
        match self
            .pass(piece.pass, EndSearch { last: piece.last, ends: EndVertices::Last, end: None })?
        {
            Some(found) if found.value == piece.value && found.hops == piece.hops => {
                Ok(found.table)
            }
            _ => Err(Error::invalid(format!(
                "the edges of a vertex from {} to {} changed between two calls; \
                 edges must give the same answer every time",
                piece.pass.first, piece.last
            ))),
        }
    }

    fn pass(
        &mut self,
        pass: DagPass<M>,
        mut goal: EndSearch<M>,
    ) -> Result<Option<PassResult<'c, M>>> {
        let len = goal.last + 1 - pass.first;
        if len > self.plan.table {
            return self.cut(pass, goal, len.div_ceil(self.plan.cuts + 1));
        }
        let mut table = ParentTable::new(self.ctx, pass.first, len)?;
        self.sweep(&pass, pass.first..goal.last + 1, &mut goal, Some(&mut table))?;
        let Some(end) = goal.end else { return Ok(None) };
        Ok(Some(PassResult {
            value: end.value,
            hops: table.reverse_path(end.vertex)?,
            table: Some(table),
        }))
    }

    /// Sweeps with a cut after every `stride` vertices, and stacks the pieces between the cuts.
    fn cut(
        &mut self,
        pass: DagPass<M>,
        mut goal: EndSearch<M>,
        stride: usize,
    ) -> Result<Option<PassResult<'c, M>>> {
        let (graph, stop) = (self.frontier.graph, goal.last + 1);
        let saved = (goal.last - pass.first) / stride * graph.slots();
        let (mut values, mut links) = (self.ctx.buffer(saved)?, self.ctx.buffer(saved)?);
        for first in (pass.first..stop).step_by(stride) {
            if first > pass.first {
                values.extend_from_slice(&self.frontier.values)?;
                links.extend_from_slice(&self.links)?;
            }
            self.sweep(&pass, first..stop.min(first + stride), &mut goal, None)?;
        }
        let Some(mut end) = goal.end else { return Ok(None) };
        let mut found = PassResult { value: end.value, hops: 0, table: None };
        loop {
            let PathEnd { vertex: last, value, link: Crossing { crossing, hops } } = end;
            let cuts_before = (last - pass.first) / stride;
            let is_first = crossing == NO_PARENT || crossing < pass.first;
            let mut start = pass.start;
            if !is_first {
                let at = (cuts_before - 1) * graph.slots() + graph.slot(crossing);
                end = PathEnd { vertex: crossing, value: values[at], link: links[at] };
                start = Some((crossing, end.value));
            }
            let pass = DagPass {
                start,
                first: pass.first + cuts_before * stride,
                is_repeat: true,
                ..pass
            };
            self.pending.push(Subpath { pass, last, value, hops })?;
            found.hops += hops;
            if is_first {
                return Ok(Some(found));
            }
        }
    }

    /// Sweeps the vertices after a cut, recording their parents in `table`, or else their links.
    fn sweep(
        &mut self,
        pass: &DagPass<M>,
        vertices: Range<usize>,
        goal: &mut EndSearch<M>,
        mut table: Option<&mut ParentTable>,
    ) -> Result<()> {
        let (graph, semiring) = (self.frontier.graph, self.frontier.semiring);
        let (cut, links) = (vertices.start, &mut *self.links);
        self.frontier.sweep(pass, vertices, &mut |batch| {
            let Range { start, end } = batch.vertices;
            let parents = &batch.parents[..end - start];
            let best_end = goal.better_end_in(graph, semiring, batch);
            let mut link = Crossing::START;
            if let Some(table) = &mut table {
                table.set_parents(start, parents);
            } else {
                // A later vertex of the batch may take the end's slot.
                let split = best_end.map_or(parents.len(), |vertex| vertex + 1 - start);
                link = extend_links(*graph, links, cut, start, &parents[..split]);
                extend_links(*graph, links, cut, start + split, &parents[split..]);
            }
            if let Some(vertex) = best_end {
                goal.end = Some(PathEnd { vertex, value: batch.values[vertex - start], link });
            }
        })
    }
}

/// Gives links to the vertices from `first` on, which have these parents. Returns the last link.
fn extend_links<L: DagView>(
    graph: L,
    links: &mut [Crossing],
    cut: usize,
    first: usize,
    parents: &[usize],
) -> Crossing {
    let mut link = Crossing::START;
    let mut next_slot = if parents.is_empty() { 0 } else { graph.slot(first) };
    for index in 0..parents.len() {
        let (vertex, parent) = (first + index, parents[index]);
        let slot = graph.slot_from(vertex, next_slot);
        link = if parent < cut || parent == NO_PARENT {
            Crossing { crossing: parent, hops: 1 }
        } else {
            let source_slot = graph.source_slot(parent, vertex, slot);
            let before = links[source_slot.expect("the sweep has checked the edge")];
            Crossing { hops: before.hops + 1, ..before }
        };
        (links[slot], next_slot) = (link, slot + 1);
    }
    link
}
