//! The heavy-light decomposition of a tree: each node's path goes on to its largest child.
//!
//! A path's stage is the number of paths above it. A subtree off a path has at most half of the
//! nodes, so there are at most log₂ n + 1 stages.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::tree::{Tree, each};
use crate::cordon::fork;
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Result};

const MOST_STAGES: usize = u32::BITS as usize + 1;

/// What the layout knows about a node.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Placing {
    /// The size of its largest child's subtree, until that child has been placed.
    largest: u32,
    /// The nodes below it on its path.
    below: u32,
    stage: u32,
    /// Its position within its stage.
    offset: u32,
}

pub struct Paths<'c> {
    /// The paths end to end, each from its top down, stage by stage. With each node, the length
    /// of its path if it is the top, and else 0.
    layout: Buffer<'c, [AtomicU32; 2]>,
    /// Where each node is in the layout.
    pub positions: Buffer<'c, u32>,
    /// Where each stage starts, and then the end of the last.
    starts: [usize; MOST_STAGES + 1],
}

impl<'c> Paths<'c> {
    /// While it is made, it takes another 16 bytes a node, which is less than the lists do later.
    pub fn bytes(n: usize) -> u128 {
        bytes_of::<u32>(3 * n)
    }

    pub fn new(ctx: &'c Context, tree: &Tree<'_>) -> Result<Self> {
        let (n, nodes) = (tree.nodes.len(), &tree.nodes[..]);
        let mut placings = ctx.zeros::<Placing>(n)?;
        each(ctx, tree.order[1..].iter().rev().map(|&node| node as usize), |node| {
            let (size, below) = (nodes[node].descendants + 1, placings[node].below + 1);
            let parent = &mut placings[nodes[node].parent as usize];
            let heavier = size >= parent.largest;
            parent.below = std::hint::select_unpredictable(heavier, below, parent.below);
            parent.largest = size.max(parent.largest);
            Ok(())
        })?;
        let mut starts = [0; MOST_STAGES + 1];
        starts[1] = placings[tree.order[0] as usize].below as usize + 1;
        each(ctx, tree.order[1..].iter().map(|&node| node as usize), |node| {
            let length = placings[node].below as usize + 1;
            let parent = &mut placings[nodes[node].parent as usize];
            // Without a branch, the cache misses of many nodes overlap.
            let is_heavy = parent.largest == nodes[node].descendants + 1;
            parent.largest *= u32::from(!is_heavy);
            let stage = parent.stage + u32::from(!is_heavy);
            let filled = &mut starts[stage as usize + 1];
            let offset =
                std::hint::select_unpredictable(is_heavy, parent.offset + 1, *filled as u32);
            *filled += length * usize::from(!is_heavy);
            (placings[node].stage, placings[node].offset) = (stage, offset);
            Ok(())
        })?;
        (0..MOST_STAGES).for_each(|stage| starts[stage + 1] += starts[stage]);

        let (layout, mut positions) = (ctx.zeros::<[AtomicU32; 2]>(n)?, ctx.zeros(n)?);
        fork::chunks(ctx, &mut positions, &|first, positions| {
            for (node, position) in (first..).zip(positions) {
                let Placing { below, stage, offset, .. } = placings[node];
                *position = starts[stage as usize] as u32 + offset;
                let parent = placings.get(nodes[node].parent as usize);
                let is_top = parent.is_none_or(|parent| parent.stage < stage);
                let [id, length] = &layout[*position as usize];
                id.store(node as u32, Relaxed);
                length.store(u32::from(is_top) * (below + 1), Relaxed);
            }
            Ok(())
        })?;
        Ok(Self { layout, positions, starts })
    }

    pub fn node(&self, position: usize) -> u32 {
        self.layout[position][0].load(Relaxed)
    }

    /// The positions of each stage.
    pub fn stages(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1]).filter(|stage| !stage.is_empty())
    }

    /// The positions of the paths whose tops lie in `range`.
    pub fn starting_in(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let paths = range.map(|top| top..top + self.layout[top][1].load(Relaxed) as usize);
        paths.filter(|path| !path.is_empty())
    }
}
