//! A labelling problem checked, and arranged along an order of its vertices.

use super::Problem;
use crate::frontier::{Numbers, Pace, Precision, Value};
use crate::runtime::{Context, Error, Result, try_filled, try_vec, try_zeros};

impl Problem<'_> {
    /// Checks the shapes and the scores.
    pub(super) fn precision(&self, ctx: &Context) -> Result<Precision> {
        let (n, q, m) = (self.vertices, self.labels, self.edges.len());
        if n.max(2 * m) >= u32::MAX as usize {
            return Err(Error::Overflow("the most is 2^32 - 2 vertices and 2^31 - 1 edges".into()));
        }
        if n.checked_mul(q) != Some(self.unary.len()) || (q == 0 && n > 0) {
            return Err(Error::invalid(format!(
                "unary must be {n} × {q}, with at least one label"
            )));
        }
        let square = q as u128 * q as u128;
        if ![square, square.saturating_mul(m as u128)].contains(&(self.pairwise.len() as u128)) {
            return Err(Error::invalid(format!("pairwise must be {q} × {q} or {m} × {q} × {q}")));
        }
        let bound = n as f64 * self.unary.magnitude(ctx, "unary", f64::NEG_INFINITY)?
            + m as f64 * self.pairwise.magnitude(ctx, "pairwise", f64::NEG_INFINITY)?;
        Precision::choose(&[self.unary, self.pairwise], "unary and pairwise", bound)
    }

    /// A private copy, since another thread may write to the input.
    pub(super) fn checked_edges(&self) -> Result<Vec<[u32; 2]>> {
        let (mut edges, n) = (try_vec(self.edges.len())?, self.vertices);
        for (index, &[u, v]) in self.edges.iter().enumerate() {
            if (u as u64).max(v as u64) >= n as u64 {
                return Err(Error::invalid(format!(
                    "edges[{index}] is ({u}, {v}), but unary has only {n} vertices, numbered from 0"
                )));
            }
            edges.push([u as u32, v as u32]);
        }
        Ok(edges)
    }
}

/// An edge, as seen from its later end.
#[derive(Clone, Copy, Default)]
pub(super) struct Tie {
    /// The position of the other end, which is the same position for a loop.
    pub earlier: u32,
    edge: u32,
    is_earlier_first: bool,
}

pub(super) struct Model<'a> {
    pub labels: usize,
    /// The vertex at each position.
    pub order: Vec<u32>,
    unary: Numbers<'a>,
    pairwise: Numbers<'a>,
    /// From one edge's table to the next; 0 if they share one.
    table_stride: usize,
    starts: Vec<u32>,
    ties: Vec<Tie>,
}

impl<'a> Model<'a> {
    pub fn new(
        ctx: &Context,
        Problem { labels, unary, pairwise, .. }: Problem<'a>,
        edges: &[[u32; 2]],
        order: Vec<u32>,
    ) -> Result<Self> {
        let positions = super::narrow::inverse(&order)?;
        let ends = |edge: &[u32; 2]| edge.map(|vertex| positions[vertex as usize]);
        let mut ties = try_filled(edges.len(), Tie::default())?;
        let later_ends = edges.iter().map(ends).enumerate().map(|(edge, [u, v])| {
            (u.max(v), Tie { earlier: u.min(v), edge: edge as u32, is_earlier_first: u < v })
        });
        let starts = group(ctx, order.len(), later_ends, &mut ties)?;
        let table_stride = if pairwise.len() == labels * labels { 0 } else { labels * labels };
        Ok(Self { labels, order, unary, pairwise, table_stride, starts, ties })
    }

    /// The edges from a position to earlier ones, and its loops.
    #[inline]
    pub fn ties(&self, position: usize) -> &[Tie] {
        &self.ties[self.starts[position] as usize..self.starts[position + 1] as usize]
    }

    #[inline]
    pub fn unary<V: Value>(&self, position: usize, label: usize) -> V {
        self.unary.at(self.order[position] as usize * self.labels + label)
    }

    #[inline]
    pub fn pair<V: Value>(&self, tie: &Tie, earlier: usize, later: usize) -> V {
        let (row, column) = if tie.is_earlier_first { (earlier, later) } else { (later, earlier) };
        self.pairwise.at(tie.edge as usize * self.table_stride + row * self.labels + column)
    }

    /// What `label` at `position` adds to the score, given the labels of the positions before.
    pub fn gain<V: Value>(&self, position: usize, label: usize, labels: &[usize]) -> V {
        self.ties(position).iter().fold(self.unary(position, label), |gain: V, tie| {
            let earlier = tie.earlier as usize;
            gain.plus(self.pair(
                tie,
                if earlier == position { label } else { labels[earlier] },
                label,
            ))
        })
    }
}

/// Sorts items into `grouped` by their keys, which are below `keys`, and keeps the order of equal
/// ones. Returns where each key's items start.
pub(super) fn group<T>(
    ctx: &Context,
    keys: usize,
    items: impl DoubleEndedIterator<Item = (u32, T)> + Clone,
    grouped: &mut [T],
) -> Result<Vec<u32>> {
    let (mut starts, mut pace) = (try_zeros::<u32>(keys + 1)?, Pace::new(ctx, 1 << 16));
    for (key, _) in items.clone() {
        starts[key as usize] += 1;
        pace.step(0, 1)?;
    }
    for key in 1..=keys {
        starts[key] += starts[key - 1];
    }
    for (key, item) in items.rev() {
        starts[key as usize] -= 1;
        grouped[starts[key as usize] as usize] = item;
        pace.step(0, 1)?;
    }
    Ok(starts)
}
