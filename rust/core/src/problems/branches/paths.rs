//! The heavy-light decomposition of a tree: each node's path goes on to its largest child.
//!
//! A path's stage is the number of paths above it. A subtree off a path has at most half of the
//! nodes, so there are at most log₂ n + 1 stages.

use std::ops::Range;

use super::tree::{Tree, each};
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Result};

const MOST_STAGES: usize = u32::BITS as usize + 1;

pub struct Paths<'c> {
    /// The paths end to end, each from its top down, stage by stage.
    pub nodes: Buffer<'c, u32>,
    /// Where each node is in `nodes`. Until it is there, the size of its subtree.
    pub positions: Buffer<'c, u32>,
    /// Where each path starts, and then the end of the last.
    tops: Buffer<'c, u32>,
    /// The positions of each stage.
    pub stages: Buffer<'c, Range<usize>>,
}

impl<'c> Paths<'c> {
    pub fn bytes(n: usize) -> u128 {
        bytes_of::<u32>(3 * n + 1) + bytes_of::<Range<usize>>(MOST_STAGES)
    }

    pub fn new(ctx: &'c Context, tree: &Tree<'_>) -> Result<Self> {
        let n = tree.nodes.len();
        let mut sizes = ctx.zeros::<u32>(n)?;
        each(ctx, tree.order[1..].iter().rev(), |&node| {
            sizes[tree.nodes[node as usize].parent as usize] += sizes[node as usize] + 1;
            Ok(())
        })?;
        let (nodes, tops, stages) = (ctx.buffer(n)?, ctx.buffer(n + 1)?, ctx.buffer(MOST_STAGES)?);
        let mut paths = Self { nodes, positions: sizes, tops, stages };
        paths.add(ctx, tree, tree.order[0])?;
        let mut stage = 0..paths.nodes.len();
        while !stage.is_empty() {
            paths.stages.push(stage.clone())?;
            each(ctx, stage.clone(), |position| {
                let heavy = paths.nodes.get(position + 1).copied();
                let children = tree.children(paths.nodes[position]).iter();
                let mut light = children.filter(|&&child| Some(child) != heavy);
                light.try_for_each(|&child| paths.add(ctx, tree, child))
            })?;
            stage = stage.end..paths.nodes.len();
        }
        paths.tops.push(n as u32).map(|()| paths)
    }

    fn add(&mut self, ctx: &Context, tree: &Tree<'_>, top: u32) -> Result<()> {
        self.tops.push(self.nodes.len() as u32)?;
        let mut next = Some(top);
        while let Some(node) = next {
            self.positions[node as usize] = self.nodes.len() as u32;
            self.nodes.push(node)?;
            let children = tree.children(node).iter().copied();
            next = children.max_by_key(|&child| self.positions[child as usize]);
            if self.nodes.len().is_multiple_of(super::BETWEEN_POLLS) {
                ctx.poll()?;
            }
        }
        Ok(())
    }

    /// The positions of the paths whose tops lie in `range`.
    pub fn starting_in(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let first = self.tops.partition_point(|&top| (top as usize) < range.start);
        let paths = self.tops[first..].windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        paths.take_while(move |path| path.start < range.end)
    }
}
