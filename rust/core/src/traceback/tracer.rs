//! One thread's traceback: passes that cut a piece into shorter ones, and tables for the shortest.

use std::ops::Range;

use bytemuck::Zeroable;

use super::plan::Plan;
use super::table::Table;
use super::{Ends, Query};
use crate::frontier::{Frontier, Layout, Measure, Pass, Semiring};
use crate::runtime::{Buffer, Context, Error, Result};

const NO_CROSSING: usize = usize::MAX;

/// What a pass knows of a vertex's path since the last cut.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Link {
    /// The path's last vertex before the cut, unless the path starts after it.
    crossing: usize,
    /// The path's vertices after the cut.
    hops: usize,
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
            let is_first = crossing == NO_CROSSING || crossing < pass.first;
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
        self.frontier.sweep(
            pass,
            vertices,
            #[inline(always)]
            |vertex, slot, value, from| {
                let mut link = Link { crossing: NO_CROSSING, hops: 1 };
                if let Some(table) = &mut table {
                    table.set_parent(vertex, from.map(|(parent, _)| parent));
                } else {
                    match from {
                        Some((parent, _)) if parent < cut => link.crossing = parent,
                        Some((_, slot)) => {
                            link = Link { hops: links[slot].hops + 1, ..links[slot] }
                        }
                        None => {}
                    }
                    links[slot] = link;
                }
                let beats = |end: End<_>| {
                    semiring.prefers(value, end.value)
                        || value == end.value && graph.name(vertex) < graph.name(end.vertex)
                };
                let may_end = match goal.ends {
                    Ends::Last => vertex == goal.last,
                    Ends::Sinks => graph.is_sink(vertex),
                    Ends::Anywhere => true,
                };
                if may_end && goal.end.is_none_or(beats) {
                    goal.end = Some(End { vertex, value, link });
                }
            },
        )
    }
}
