//! One thread's traceback: passes that cut a piece into shorter ones, and tables for the shortest.

use std::ops::Range;

use bytemuck::Zeroable;

use super::plan::Plan;
use super::table::Table;
use super::{Ends, Query};
use crate::frontier::{Batch, Frontier, Layout, Measure, NO_PARENT, Pass, Semiring};
use crate::runtime::{Buffer, Context, Error, Result};

/// What a pass knows of a vertex's path since the last cut.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Link {
    /// The path's last vertex before the cut, or `NO_PARENT` if it starts after it.
    crossing: usize,
    /// The path's vertices after the cut.
    hops: usize,
}

impl Link {
    const START: Self = Self { crossing: NO_PARENT, hops: 1 };
}

/// A stretch of the path, after its pass's start and up to `last`.
#[derive(Clone, Copy)]
pub(super) struct Piece<M> {
    pass: Pass<M>,
    last: usize,
    value: M,
    pub hops: usize,
}

/// What a pass found: the path itself in a table, or else pieces of it on the pending stack.
pub(super) struct Opening<'c, M> {
    pub value: M,
    pub hops: usize,
    table: Option<Table<'c>>,
}

/// Where a path ends.
#[derive(Clone, Copy)]
struct End<M> {
    vertex: usize,
    value: M,
    link: Link,
}

/// The vertices at which a pass may end, and the best of them so far.
struct Goal<M> {
    last: usize,
    ends: Ends,
    end: Option<End<M>>,
}

impl<M> Goal<M> {
    /// The best end in the batch, if it beats those before. Of equal ones, the lowest vertex wins.
    fn better_end_in<L: Layout>(
        &self,
        graph: &L,
        semiring: Semiring,
        batch: &Batch<M>,
    ) -> Option<usize>
    where
        M: Measure<L::Weight>,
    {
        let Range { start, end } = batch.vertices;
        let mut best = self.end.map(|end| (end.vertex, end.value));
        for vertex in if self.ends == Ends::Last { self.last.max(start) } else { start }..end {
            if self.ends == Ends::Sinks && !graph.is_sink(vertex) {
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

pub(super) struct Tracer<'c, L: Layout, M> {
    ctx: &'c Context,
    plan: Plan,
    frontier: Frontier<'c, L, M>,
    links: Buffer<'c, Link>,
    /// Pieces still to trace, the earliest on top.
    pending: Buffer<'c, Piece<M>>,
}

impl<'c, L: Layout, M: Measure<L::Weight>> Tracer<'c, L, M> {
    pub fn new(ctx: &'c Context, graph: &'c L, semiring: Semiring, plan: Plan) -> Result<Self> {
        let frontier = Frontier::new(ctx, graph, semiring)?;
        let links = ctx.zeros(if plan.depth == 0 { 0 } else { graph.slots() })?;
        Ok(Self { ctx, plan, frontier, links, pending: ctx.buffer(plan.pending())? })
    }

    pub fn pending(&self) -> usize {
        self.pending.len()
    }

    pub fn into_pending(self) -> Buffer<'c, Piece<M>> {
        self.pending
    }

    /// The first pass, which finds the path's value and length.
    pub fn open(&mut self, query: Query) -> Result<Opening<'c, M>> {
        let start = query.source.map(|source| (source, M::one(query.semiring)));
        let pass = Pass {
            start,
            first: query.first(),
            starts_anywhere: query.starts_anywhere,
            is_repeat: false,
        };
        let goal = Goal { last: query.last, ends: query.ends, end: None };
        self.pass(pass, goal)?.ok_or_else(|| query.no_path(self.frontier.graph))
    }

    /// Emits the path that [`open`](Self::open) found.
    pub fn finish(
        mut self,
        opening: Opening<'c, M>,
        emit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        self.ctx.add_rounds(self.plan.depth as u64);
        self.drain(opening.table, emit)
    }

    /// Emits one piece that another tracer cut.
    pub fn trace(
        &mut self,
        piece: Piece<M>,
        emit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let table = self.reopen(piece)?;
        self.drain(table, emit)
    }

    fn drain(
        &mut self,
        mut table: Option<Table<'c>>,
        emit: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let graph = self.frontier.graph;
        loop {
            if let Some(table) = table {
                table.follow(|vertex| emit(graph.name(vertex)))?;
            }
            let Some(piece) = self.pending.pop() else { return Ok(()) };
            table = self.reopen(piece)?;
        }
    }

    fn reopen(&mut self, piece: Piece<M>) -> Result<Option<Table<'c>>> {
        match self.pass(piece.pass, Goal { last: piece.last, ends: Ends::Last, end: None })? {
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

    fn pass(&mut self, pass: Pass<M>, mut goal: Goal<M>) -> Result<Option<Opening<'c, M>>> {
        let len = goal.last + 1 - pass.first;
        if len > self.plan.table {
            return self.cut(pass, goal, len.div_ceil(self.plan.cuts + 1));
        }
        let mut table = Table::new(self.ctx, pass.first, len)?;
        self.sweep(&pass, pass.first..goal.last + 1, &mut goal, Some(&mut table))?;
        let Some(end) = goal.end else { return Ok(None) };
        Ok(Some(Opening { value: end.value, hops: table.turn(end.vertex)?, table: Some(table) }))
    }

    /// Sweeps with a cut after every `stride` vertices, and stacks the pieces between the cuts.
    fn cut(
        &mut self,
        pass: Pass<M>,
        mut goal: Goal<M>,
        stride: usize,
    ) -> Result<Option<Opening<'c, M>>> {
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
        let mut opening = Opening { value: end.value, hops: 0, table: None };
        loop {
            let End { vertex: last, value, link: Link { crossing, hops } } = end;
            let cuts_before = (last - pass.first) / stride;
            let is_first = crossing == NO_PARENT || crossing < pass.first;
            let mut start = pass.start;
            if !is_first {
                let at = (cuts_before - 1) * graph.slots() + graph.slot(crossing);
                end = End { vertex: crossing, value: values[at], link: links[at] };
                start = Some((crossing, end.value));
            }
            let pass =
                Pass { start, first: pass.first + cuts_before * stride, is_repeat: true, ..pass };
            self.pending.push(Piece { pass, last, value, hops })?;
            opening.hops += hops;
            if is_first {
                return Ok(Some(opening));
            }
        }
    }

    /// Sweeps the vertices after a cut, recording their parents in `table`, or else their links.
    fn sweep(
        &mut self,
        pass: &Pass<M>,
        vertices: Range<usize>,
        goal: &mut Goal<M>,
        mut table: Option<&mut Table>,
    ) -> Result<()> {
        let (graph, semiring) = (self.frontier.graph, self.frontier.semiring);
        let (cut, links) = (vertices.start, &mut *self.links);
        self.frontier.sweep(pass, vertices, &mut |batch| {
            let Range { start, end } = batch.vertices;
            let parents = &batch.parents[..end - start];
            let best_end = goal.better_end_in(graph, semiring, batch);
            let mut link = Link::START;
            if let Some(table) = &mut table {
                table.set_parents(start, parents);
            } else {
                // A later vertex of the batch may take the end's slot.
                let split = best_end.map_or(parents.len(), |vertex| vertex + 1 - start);
                link = extend_links(*graph, links, cut, start, &parents[..split]);
                extend_links(*graph, links, cut, start + split, &parents[split..]);
            }
            if let Some(vertex) = best_end {
                goal.end = Some(End { vertex, value: batch.values[vertex - start], link });
            }
        })
    }
}

/// Gives links to the vertices from `first` on, which have these parents. Returns the last link.
fn extend_links<L: Layout>(
    graph: L,
    links: &mut [Link],
    cut: usize,
    first: usize,
    parents: &[usize],
) -> Link {
    let mut link = Link::START;
    let mut next_slot = if parents.is_empty() { 0 } else { graph.slot(first) };
    for index in 0..parents.len() {
        let (vertex, parent) = (first + index, parents[index]);
        let slot = graph.slot_from(vertex, next_slot);
        link = if parent < cut || parent == NO_PARENT {
            Link { crossing: parent, hops: 1 }
        } else {
            let source_slot = graph.source_slot(parent, vertex, slot);
            let before = links[source_slot.expect("the sweep has checked the edge")];
            Link { hops: before.hops + 1, ..before }
        };
        (links[slot], next_slot) = (link, slot + 1);
    }
    link
}
