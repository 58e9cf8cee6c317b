//! The heavy path decomposition of a tree (Sleator and Tarjan, 1983), in parallel passes.
//!
//! Each node's path goes on to its largest child, and the other children are light. A path's stage
//! is the number of light edges above it. A light child has at most half of its parent's subtree, so
//! there are at most log₂ n + 1 stages.
//!
//! The nodes are numbered anew by sorting a preorder by stage, stably. A top's subtree holds no other
//! nodes of its stage than its own path, so each path becomes a run of positions, from its top down.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};

use super::NONE;
use super::tour::Subtree;
use super::tree::Node;
use crate::cordon::count_pass;
use crate::cordon::fork::{self, GRAIN};
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Result};

const MOST_STAGES: usize = u32::BITS as usize;

pub struct Paths<'c> {
    /// The caller's number for the node at each position.
    labels: Buffer<'c, AtomicU32>,
    /// Where each stage starts, and then the end of the last.
    starts: [u32; MOST_STAGES + 1],
}

impl<'c> Paths<'c> {
    pub fn bytes(n: usize) -> u128 {
        bytes_of::<u32>(n)
    }

    /// The paths, and a node for each position that knows only the position of its parent.
    pub fn new(
        ctx: &'c Context,
        parents: &[u32],
        subtrees: Buffer<'c, Subtree>,
    ) -> Result<(Self, Buffer<'c, Node>)> {
        let n = parents.len();
        let stages = stages(ctx, parents, &subtrees)?;
        let preorder = ctx.zeros::<AtomicU32>(n)?;
        fork::ranges(ctx, 0..n, &|part| {
            part.for_each(|node| {
                preorder[subtrees[node].first as usize].store(node as u32, Relaxed)
            });
        })?;
        drop(subtrees);

        // A counting sort.
        let count = |part: Range<usize>| {
            let mut counts = [0u32; MOST_STAGES];
            stages[part].iter().for_each(|&stage| counts[usize::from(stage)] += 1);
            counts
        };
        let add = |a: [u32; MOST_STAGES], b: [u32; MOST_STAGES]| {
            std::array::from_fn(|stage| a[stage] + b[stage])
        };
        let before = fork::prefixes(ctx, n, &count, add)?;
        let mut starts = [0; MOST_STAGES + 1];
        for (stage, count) in before[n.div_ceil(GRAIN)].into_iter().enumerate() {
            starts[stage + 1] = starts[stage] + count;
        }
        let (labels, positions) = (ctx.zeros::<AtomicU32>(n)?, ctx.zeros::<AtomicU32>(n)?);
        fork::ranges(ctx, 0..n, &|part| {
            let mut placed = before[part.start / GRAIN];
            for index in part {
                let (node, stage) = (preorder[index].load(Relaxed), usize::from(stages[index]));
                let position = starts[stage] + placed[stage];
                placed[stage] += 1;
                labels[position as usize].store(node, Relaxed);
                positions[node as usize].store(position, Relaxed);
            }
        })?;

        let (paths, mut nodes) = (Self { labels, starts }, ctx.zeros(n)?);
        fork::fill(ctx, &mut nodes, |position| {
            let parent = positions.get(parents[paths.label(position)] as usize);
            Node::below(parent.map_or(NONE, |parent| parent.load(Relaxed)))
        })?;
        Ok((paths, nodes))
    }

    /// The caller's number for the node at a position.
    #[inline]
    pub fn label(&self, position: usize) -> usize {
        self.labels[position].load(Relaxed) as usize
    }

    /// The positions of each stage.
    pub fn stages(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let stages = self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        stages.filter(|stage| !stage.is_empty())
    }
}

/// Runs `job` on the positions of each path whose top lies in `tops`.
#[inline]
pub fn each_starting_in(
    ctx: &Context,
    nodes: &[Node],
    tops: Range<usize>,
    mut job: impl FnMut(Range<usize>) -> Result<()>,
) -> Result<()> {
    // A path ends at a leaf, so the position before a top is never its parent.
    let is_top = |position: usize| position == 0 || nodes[position].parent as usize != position - 1;
    count_pass(tops.len());
    let mut found = tops.clone().filter(|&position| is_top(position));
    let Some(mut top) = found.next() else { return Ok(()) };
    for next in found {
        job(top..next)?;
        top = next;
    }
    job(top..fork::find(ctx, tops.end..nodes.len(), is_top)?.unwrap_or(nodes.len()))
}

/// The stage of each node of the preorder: how many subtrees of light children hold it.
fn stages<'c>(ctx: &'c Context, parents: &[u32], subtrees: &[Subtree]) -> Result<Buffer<'c, u8>> {
    let n = parents.len();
    // Of equally large children, the one with the lowest number is heavy.
    let weight = |node: usize| u64::from(subtrees[node].size) << 32 | u64::from(!(node as u32));
    let heaviest = ctx.zeros::<AtomicU64>(n)?;
    fork::ranges(ctx, 0..n, &|part| {
        for node in part {
            // Reading first spares most of the writes, for which threads would contend.
            if let Some(heaviest) = heaviest.get(parents[node] as usize)
                && heaviest.load(Relaxed) < weight(node)
            {
                heaviest.fetch_max(weight(node), Relaxed);
            }
        }
    })?;

    // The stages are the prefix sums of these changes, modulo 256.
    let changes = ctx.zeros::<AtomicU8>(n + 1)?;
    fork::ranges(ctx, 0..n, &|part| {
        for node in part {
            let parent = heaviest.get(parents[node] as usize);
            if parent.is_some_and(|heaviest| heaviest.load(Relaxed) != weight(node)) {
                let Subtree { first, size } = subtrees[node];
                changes[first as usize].fetch_add(1, Relaxed);
                changes[(first + size) as usize].fetch_sub(1, Relaxed);
            }
        }
    })?;
    let change = |index: usize| changes[index].load(Relaxed);
    let sum = |part: Range<usize>| part.map(change).fold(0, u8::wrapping_add);
    let (before, mut stages) = (fork::prefixes(ctx, n, &sum, u8::wrapping_add)?, ctx.zeros(n)?);
    fork::chunks(ctx, &mut stages, &|first, stages| {
        let mut sum = before[first / GRAIN];
        for (index, stage) in (first..).zip(stages) {
            sum = sum.wrapping_add(change(index));
            *stage = sum;
        }
        Ok(())
    })?;
    Ok(stages)
}
