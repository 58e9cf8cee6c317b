//! A labelling problem arranged along an order of its vertices.

use super::Problem;
use super::sorting::{group, inverse};
use crate::frontier::{Numbers, Value};
use crate::runtime::{Context, Result, try_filled};

/// An edge, as seen from its later end.
#[derive(Clone, Copy, Default)]
pub(super) struct BackEdge {
    /// The position of the other end, which is the same position for a loop.
    pub earlier: u32,
    edge: u32,
    is_earlier_first: bool,
}

/// The encoded copy of the input, which the budget does not count.
pub(super) struct OrderedProblem<'a> {
    pub labels: usize,
    /// The vertex at each position.
    order: Vec<u32>,
    unary: Numbers<'a>,
    pairwise: Numbers<'a>,
    /// From one edge's table to the next; 0 if they share one.
    table_stride: usize,
    starts: Vec<u32>,
    back_edges: Vec<BackEdge>,
}

impl<'a> OrderedProblem<'a> {
    pub fn new(
        ctx: &Context,
        Problem { labels, unary, pairwise, .. }: Problem<'a>,
        edges: &[[u32; 2]],
        order: Vec<u32>,
    ) -> Result<Self> {
        let positions = inverse(&order)?;
        let ends = |edge: &[u32; 2]| edge.map(|vertex| positions[vertex as usize]);
        let mut back_edges = try_filled(edges.len(), BackEdge::default())?;
        let later_ends = edges.iter().map(ends).enumerate().map(|(edge, [u, v])| {
            (u.max(v), BackEdge { earlier: u.min(v), edge: edge as u32, is_earlier_first: u < v })
        });
        let starts = group(ctx, order.len(), later_ends, &mut back_edges)?;
        let table_stride = if pairwise.len() == labels * labels { 0 } else { labels * labels };
        Ok(Self { labels, order, unary, pairwise, table_stride, starts, back_edges })
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline]
    pub fn vertex(&self, position: usize) -> usize {
        self.order[position] as usize
    }

    /// The edges from a position to earlier ones, and its loops.
    #[inline]
    pub fn back_edges(&self, position: usize) -> &[BackEdge] {
        &self.back_edges[self.starts[position] as usize..self.starts[position + 1] as usize]
    }

    #[inline]
    pub fn unary<V: Value>(&self, position: usize, label: usize) -> V {
        self.unary.at(self.vertex(position) * self.labels + label)
    }

    #[inline]
    pub fn pair<V: Value>(&self, back_edge: &BackEdge, earlier: usize, later: usize) -> V {
        let (row, column) =
            if back_edge.is_earlier_first { (earlier, later) } else { (later, earlier) };
        self.pairwise.at(back_edge.edge as usize * self.table_stride + row * self.labels + column)
    }

    /// What `label` at `position` adds to the score, given the labels of the vertices before it.
    pub fn gain<V: Value>(&self, position: usize, label: usize, labels: &[usize]) -> V {
        self.back_edges(position).iter().fold(self.unary(position, label), |gain: V, back_edge| {
            let earlier = back_edge.earlier as usize;
            let theirs = if earlier == position { label } else { labels[self.vertex(earlier)] };
            gain.plus(self.pair(back_edge, theirs, label))
        })
    }
}
