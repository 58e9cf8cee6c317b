//! A checked tree, with its depths replaced by their ranks, and the sequential way to read one.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::NONE;
use crate::cordon::fork::{self, GRAIN};
use crate::cordon::{count_pass, gallop};
use crate::problems::segment::costs::check_size;
use crate::runtime::{Buffer, Pace, bytes_of, try_zeros};
use crate::{Context, Error, Result};

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Node {
    pub parent: u32,
    /// The rank of its depth.
    pub rank: u32,
    /// The least and the greatest rank below it; `NONE` and 0 for a leaf.
    pub nearest: u32,
    pub deepest: u32,
}

impl Node {
    /// A node that knows only its parent so far.
    pub fn below(parent: u32) -> Self {
        Self { parent, rank: 0, nearest: NONE, deepest: 0 }
    }
}

pub struct Tree<'c> {
    pub nodes: Buffer<'c, Node>,
    /// The bits of the distinct depths, which sort as the depths do.
    pub depths: Buffer<'c, u64>,
    /// The number of pairs of a node and an ancestor.
    pub pairs: u64,
}

/// Whether an edge may have this length.
pub fn is_length(length: f64) -> bool {
    (0.0..f64::INFINITY).contains(&length)
}

/// Runs `step` on each of `items`, polling now and then.
fn each<T>(
    ctx: &Context,
    items: impl ExactSizeIterator<Item = T>,
    mut step: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    count_pass(items.len());
    let mut pace = Pace::new(ctx);
    for item in items {
        step(item)?;
        pace.step(0, 1)?;
    }
    Ok(())
}

impl<'c> Tree<'c> {
    pub fn check_sizes(n: usize, lengths: usize) -> Result<()> {
        if lengths != n {
            return Err(Error::invalid(format!(
                "lengths has {lengths} values but parents has {n}; give one length for each node"
            )));
        }
        check_size(n)
    }

    pub fn bytes(n: usize) -> u128 {
        bytes_of::<Node>(n) + bytes_of::<u64>(n)
    }

    /// The tree, which has at least one node, and an order with parents before their children.
    pub fn new(
        ctx: &'c Context,
        parents: &[i64],
        lengths: &[f64],
    ) -> Result<(Self, Buffer<'c, u32>)> {
        let n = parents.len();
        let mut nodes = ctx.zeros(n)?;
        let is_late = |node: usize| !(0..node as i64).contains(&parents[node]);
        let order = match parents[0] == -1 && fork::find(ctx, 1..n, is_late)?.is_none() {
            true => given_order(ctx, parents, &mut nodes)?,
            false => breadth_first_order(ctx, parents, &mut nodes)?,
        };
        let (depth, pairs) = add_up_depths(ctx, &mut nodes, &order, lengths)?;
        let depths = rank_depths(ctx, &depth, &mut nodes)?;
        each(ctx, order.iter().rev(), |&node| {
            let Node { parent, rank, deepest, .. } = nodes[node as usize];
            if let Some(parent) = nodes.get_mut(parent as usize) {
                parent.nearest = parent.nearest.min(rank);
                parent.deepest = parent.deepest.max(rank).max(deepest);
            }
            Ok(())
        })?;
        Ok((Self { nodes, depths, pairs }, order))
    }
}

/// Most trees are numbered with parents first, and then need no search, which waits on memory.
fn given_order<'c>(
    ctx: &'c Context,
    parents: &[i64],
    nodes: &mut [Node],
) -> Result<Buffer<'c, u32>> {
    let mut order = ctx.zeros(parents.len())?;
    fork::fill(ctx, &mut order, |node| node as u32)?;
    // The bound matters only if another thread has just changed `parents`.
    fork::fill(ctx, nodes, |node| {
        Node::below((parents[node] as u32).min((node as u32).wrapping_sub(1)))
    })?;
    nodes[0].parent = NONE;
    Ok(order)
}

/// Meanwhile a node's `deepest` is its first child, its `nearest` its next sibling, and its `rank`
/// the number of its children, or `NONE` once the search has visited it.
fn breadth_first_order<'c>(
    ctx: &'c Context,
    parents: &[i64],
    nodes: &mut [Node],
) -> Result<Buffer<'c, u32>> {
    let n = parents.len();
    let mut order = ctx.buffer(n)?;
    each(ctx, parents.iter().copied().enumerate().rev(), |(node, parent)| {
        if parent == -1 {
            if let Some(other) = order.first() {
                return Err(Error::invalid(format!(
                    "parents[{node}] and parents[{other}] are both -1, but a tree has one root; \
                     solve each tree by itself"
                )));
            }
            nodes[node].parent = NONE;
            return order.push(node as u32);
        }
        let Some(parent) = usize::try_from(parent).ok().filter(|&parent| parent < n) else {
            return Err(Error::invalid(format!(
                "parents[{node}] is {parent}; it must be a node below {n}, or -1 for the root"
            )));
        };
        (nodes[node].parent, nodes[node].nearest) = (parent as u32, nodes[parent].deepest);
        nodes[parent].deepest = node as u32;
        nodes[parent].rank += 1;
        Ok(())
    })?;
    each(ctx, 0..n, |index| {
        let Some(&node) = order.get(index) else { return Err(cycle(nodes)) };
        let node = &mut nodes[node as usize];
        let mut child = node.deepest;
        for _ in 0..std::mem::replace(&mut node.rank, NONE) {
            order.push(child)?;
            child = nodes[child as usize].nearest;
        }
        Ok(())
    })?;
    Ok(order)
}

/// The parents of a node that the search has not visited lead into a cycle.
fn cycle(nodes: &mut [Node]) -> Error {
    let mut node = nodes.iter().position(|node| node.rank != NONE).unwrap_or(0);
    while nodes[node].rank != NONE {
        nodes[node].rank = NONE;
        node = nodes[node].parent as usize;
    }
    let up = |&at: &usize| Some(nodes[at].parent as usize).filter(|&up| up != node);
    Error::Cycle(std::iter::successors(Some(node), up).collect())
}

/// The bits of each node's depth, and [`Tree::pairs`]. Meanwhile a node's `rank` counts its
/// ancestors. The depths are freed before the result, of their size, is made.
fn add_up_depths(
    ctx: &Context,
    nodes: &mut [Node],
    order: &[u32],
    lengths: &[f64],
) -> Result<(Vec<AtomicU64>, u64)> {
    let (mut depths, mut pairs) = (try_zeros::<AtomicU64>(nodes.len())?, 0);
    nodes[order[0] as usize].rank = 0;
    each(ctx, order[1..].iter().map(|&node| node as usize), |node| {
        let (length, parent) = (lengths[node], nodes[node].parent as usize);
        if !is_length(length) {
            return Err(Error::invalid(format!(
                "lengths[{node}] is {length}; it must be finite and not negative"
            )));
        }
        let depth = f64::from_bits(*depths[parent].get_mut()) + length;
        if depth.is_infinite() {
            return Err(Error::Overflow(format!(
                "the depth of node {node} is past float64; scale lengths down"
            )));
        }
        (depths[node], nodes[node].rank) = (depth.to_bits().into(), nodes[parent].rank + 1);
        pairs += u64::from(nodes[node].rank);
        Ok(())
    })?;
    Ok((depths, pairs))
}

/// Returns [`Tree::depths`], and makes each node a leaf with the rank of its `depth` among them.
pub fn rank_depths<'c>(
    ctx: &'c Context,
    depth: &[AtomicU64],
    nodes: &mut [Node],
) -> Result<Buffer<'c, u64>> {
    let n = nodes.len();
    // The sorted copy is freed before the result, of its size, is made.
    let (mut sorted, mut distinct) = (try_zeros(n)?, ctx.zeros(n)?);
    fork::fill(ctx, &mut sorted, |node| depth[node].load(Relaxed))?;
    fork::sort_by_key(ctx, &mut sorted, &mut distinct, |&bits| bits)?;
    let firsts = |part: Range<usize>| part.filter(|&at| at == 0 || sorted[at - 1] != sorted[at]);
    let before = fork::prefixes(ctx, n, &|part| firsts(part).count() as u32, |a, b| a + b)?;
    distinct.truncate(before[n.div_ceil(GRAIN)] as usize);
    let mut rest = &mut distinct[..];
    let places = before
        .windows(2)
        .map(|ends| rest.split_off_mut(..(ends[1] - ends[0]) as usize).unwrap_or_default());
    fork::each(ctx, fork::parts(0..n, GRAIN).zip(places), |(part, places)| {
        count_pass(part.len());
        places.iter_mut().zip(firsts(part)).for_each(|(place, at)| *place = sorted[at]);
        Ok(())
    })?;

    fork::chunks(ctx, nodes, &|first, nodes| {
        let mut rank = 0;
        for (index, node) in (first..).zip(nodes) {
            let bits = depth[index].load(Relaxed);
            // Along a path, a rank is seldom far above the one before it.
            rank = match node.parent as usize == index.wrapping_sub(1) && distinct.len() > GRAIN {
                true => gallop(rank, distinct.len(), |at| distinct[at] >= bits),
                false => distinct.partition_point(|&other| other < bits),
            };
            *node = Node { rank: rank as u32, ..Node::below(node.parent) };
        }
        Ok(())
    })?;
    Ok(distinct)
}
