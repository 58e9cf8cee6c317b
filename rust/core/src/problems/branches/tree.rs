//! A checked tree, with its depths replaced by their ranks.

use super::NONE;
use crate::cordon::{count_pass, fork};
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
    pub descendants: u32,
}

pub struct Tree<'c> {
    pub nodes: Buffer<'c, Node>,
    /// Parents before their children.
    pub order: Buffer<'c, u32>,
    /// The bits of the distinct depths, which sort as the depths do.
    pub depths: Buffer<'c, u64>,
    /// The pairs of a node and an ancestor.
    pub pairs: u64,
}

/// Runs `step` on each of `items`, polling now and then.
pub fn each<T>(
    ctx: &Context,
    items: impl ExactSizeIterator<Item = T>,
    mut step: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    count_pass(items.len());
    for (index, item) in items.enumerate() {
        step(item)?;
        if index % Pace::INTERVAL == Pace::INTERVAL - 1 {
            ctx.poll()?;
        }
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
        bytes_of::<Node>(n) + bytes_of::<u32>(n) + bytes_of::<u64>(n)
    }

    /// There is at least one node.
    pub fn new(ctx: &'c Context, parents: &[i64], lengths: &[f64]) -> Result<Self> {
        let n = parents.len();
        let mut tree =
            Self { nodes: ctx.zeros(n)?, order: ctx.buffer(0)?, depths: ctx.zeros(n)?, pairs: 0 };
        let is_late = |node: usize| !(0..node as i64).contains(&parents[node]);
        if parents[0] == -1 && fork::find(ctx, 1..n, is_late)?.is_none() {
            tree.keep_order(ctx, parents)?;
        } else {
            tree.order.grow_to(n)?;
            tree.link(ctx, parents)?;
            tree.walk(ctx)?;
        }
        tree.rank(ctx, lengths).map(|()| tree)
    }

    /// Most trees are numbered with parents first, and then need no walk, which waits on memory.
    fn keep_order(&mut self, ctx: &'c Context, parents: &[i64]) -> Result<()> {
        self.order = ctx.zeros(parents.len())?;
        fork::fill(ctx, &mut self.order, |node| node as u32)?;
        // The bound matters only if another thread has just changed `parents`.
        fork::fill(ctx, &mut self.nodes, |node| Node {
            parent: (parents[node] as u32).min((node as u32).wrapping_sub(1)),
            ..bytemuck::Zeroable::zeroed()
        })?;
        self.nodes[0].parent = NONE;
        Ok(())
    }

    /// Chains each node's children through `deepest` (the first) and `nearest` (the next sibling),
    /// and counts them in `descendants`.
    fn link(&mut self, ctx: &Context, parents: &[i64]) -> Result<()> {
        let n = parents.len();
        each(ctx, parents.iter().copied().enumerate().rev(), |(node, parent)| {
            if parent == -1 {
                if let Some(other) = self.order.first() {
                    return Err(Error::invalid(format!(
                        "parents[{node}] and parents[{other}] are both -1, but a tree has one root; \
                         solve each tree by itself"
                    )));
                }
                self.nodes[node].parent = NONE;
                return self.order.push(node as u32);
            }
            let Some(parent) = usize::try_from(parent).ok().filter(|&parent| parent < n) else {
                return Err(Error::invalid(format!(
                    "parents[{node}] is {parent}; it must be a node below {n}, or -1 for the root"
                )));
            };
            (self.nodes[node].parent, self.nodes[node].nearest) =
                (parent as u32, self.nodes[parent].deepest);
            self.nodes[parent].deepest = node as u32;
            self.nodes[parent].descendants += 1;
            Ok(())
        })
    }

    fn walk(&mut self, ctx: &Context) -> Result<()> {
        each(ctx, 0..self.nodes.len(), |index| {
            let Some(&node) = self.order.get(index) else { return Err(self.cycle()) };
            let node = &mut self.nodes[node as usize];
            node.rank = 1;
            let mut child = node.deepest;
            for _ in 0..std::mem::take(&mut node.descendants) {
                self.order.push(child)?;
                child = self.nodes[child as usize].nearest;
            }
            Ok(())
        })
    }

    /// The parents of a node that the walk missed, and so left with rank 0, lead into a cycle.
    fn cycle(&mut self) -> Error {
        let mut node = self.nodes.iter().position(|node| node.rank == 0).unwrap_or(0);
        while self.nodes[node].rank == 0 {
            self.nodes[node].rank = 1;
            node = self.nodes[node].parent as usize;
        }
        let up = |&at: &usize| Some(self.nodes[at].parent as usize).filter(|&up| up != node);
        Error::Cycle(std::iter::successors(Some(node), up).collect())
    }

    fn rank(&mut self, ctx: &Context, lengths: &[f64]) -> Result<()> {
        // These two are freed before the result, of their size, is made.
        let (mut depth, mut scratch) =
            (try_zeros::<f64>(lengths.len())?, try_zeros(lengths.len())?);
        let Self { nodes, order, depths, pairs } = self;
        each(ctx, order.iter().map(|&node| node as usize), |node| {
            let length = lengths[node];
            depth[node] = match nodes[node].parent {
                NONE => 0.0,
                parent if (0.0..f64::INFINITY).contains(&length) => depth[parent as usize] + length,
                _ => {
                    return Err(Error::invalid(format!(
                        "lengths[{node}] is {length}; it must be finite and not negative"
                    )));
                }
            };
            if depth[node].is_infinite() {
                return Err(Error::Overflow(format!(
                    "the depth of node {node} is past float64; scale lengths down"
                )));
            }
            Ok(())
        })?;
        fork::fill(ctx, depths, |node| depth[node].to_bits())?;
        fork::sort_by_key(ctx, depths, &mut scratch, |&bits| bits)?;
        count_pass(depths.len());
        let mut distinct = 1;
        for index in 1..depths.len() {
            depths[distinct] = depths[index];
            distinct += usize::from(depths[distinct] != depths[distinct - 1]);
        }
        depths.truncate(distinct);
        fork::chunks(ctx, nodes, &|first, nodes| {
            for (node, depth) in nodes.iter_mut().zip(&depth[first..]) {
                (node.nearest, node.deepest) = (NONE, 0);
                node.rank = depths.partition_point(|&bits| bits < depth.to_bits()) as u32;
            }
            Ok(())
        })?;
        each(ctx, order.iter().rev().map(|&node| node as usize), |node| {
            let Node { parent, rank, deepest, descendants, .. } = nodes[node];
            *pairs += u64::from(descendants);
            if let Some(parent) = nodes.get_mut(parent as usize) {
                parent.nearest = parent.nearest.min(rank);
                parent.deepest = parent.deepest.max(rank).max(deepest);
                parent.descendants += descendants + 1;
            }
            Ok(())
        })
    }
}
