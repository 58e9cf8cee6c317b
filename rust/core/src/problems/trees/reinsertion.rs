//! Moving each parked node before the first heavier survivor to its right, or else to the end.
//!
//! Each block of the row first does so by itself, with a heap. The nodes that leave a block find
//! theirs in a tree of the blocks' heaviest survivors, are sorted by it, and are merged in.

use super::forest::{Node, Role};
use super::heap::Heap;
use crate::cordon::count_pass;
use crate::cordon::fork::{self, GRAIN};
use crate::runtime::{Buffer, Context, Result, bytes_of};

#[derive(Clone, Copy, Default)]
struct Block {
    /// The nodes that have their place in it, and those that move on.
    placed: usize,
    leaving: usize,
}

pub(super) fn bytes(leaves: usize) -> u128 {
    let blocks = leaves.div_ceil(GRAIN);
    bytes_of::<Block>(blocks) + bytes_of::<Option<Node>>(2 * (blocks + 1).next_power_of_two())
}

/// The heaviest survivor of each block and of each run of blocks: node v covers 2v and 2v + 1.
struct Heaviest<'c>(Buffer<'c, Option<Node>>);

impl Heaviest<'_> {
    /// The first block after this one with a survivor above `node`. The wall is one.
    fn block_for(&self, node: Node, block: usize) -> usize {
        let (leaves, passes) = (self.0.len() / 2, |at: usize| self.0[at] < Some(node));
        let mut at = leaves + block + 1;
        while passes(at) {
            at = (at + 1) >> (at + 1).trailing_zeros();
        }
        while at < leaves {
            at = 2 * at + usize::from(passes(2 * at));
        }
        at - leaves
    }
}

/// Writes the next row, given the joined `units` of this one, and returns its length.
pub(super) fn reinsert(
    ctx: &Context,
    units: &mut [Node],
    leaving: &mut [Node],
    row: &mut [Node],
) -> Result<usize> {
    let count = row.len().div_ceil(GRAIN);
    let (mut blocks, leaves) =
        (ctx.filled(count, Block::default())?, (count + 1).next_power_of_two());
    let mut heaviest = ctx.filled(2 * leaves, None)?;
    let summaries = blocks.iter_mut().zip(&mut heaviest[leaves..]);
    let tasks = units.chunks_mut(GRAIN).zip(row.chunks_mut(GRAIN)).zip(summaries);
    fork::each(ctx, tasks, |((units, heap), summary)| {
        ctx.add_work(units.len() as u64);
        (*summary.0, *summary.1) = place_within(units, Heap::new(heap));
        Ok(())
    })?;
    count_pass(2 * leaves);
    heaviest[leaves + count] = Some(Node::WALL);
    (1..leaves).rev().for_each(|at| heaviest[at] = heaviest[2 * at].max(heaviest[2 * at + 1]));
    let heaviest = Heaviest(heaviest);

    let leaving = &mut leaving[..blocks.iter().map(|block| block.leaving).sum()];
    let mut rest = &mut *leaving;
    let tasks = blocks.iter().map(|block| rest.split_off_mut(..block.leaving).unwrap_or_default());
    fork::each(ctx, tasks.zip(row.chunks(GRAIN)).enumerate(), |(block, (leaving, heap))| {
        ctx.add_work(leaving.len() as u64);
        for (place, &node) in leaving.iter_mut().zip(heap) {
            *place = node.bound_for(heaviest.block_for(node, block));
        }
        Ok(())
    })?;
    fork::sort_by_key(ctx, leaving, row, |&node| (node.destination(), node))?;

    let len = leaving.len() + blocks.iter().map(|block| block.placed).sum::<usize>();
    let (mut rest, mut arriving) = (&mut row[..len], &*leaving);
    let placed =
        units.chunks(GRAIN).zip(blocks.iter()).map(|(units, block)| &units[..block.placed]);
    let tasks = placed.chain([&[][..]]).enumerate().filter_map(|(block, placed)| {
        let arrivals =
            arriving.split_off(..arriving.partition_point(|node| node.destination() <= block))?;
        Some((placed, arrivals, rest.split_off_mut(..placed.len() + arrivals.len())?))
    });
    fork::each(ctx, tasks, |(placed, arrivals, merged)| merge_in(ctx, placed, arrivals, merged))?;
    Ok(len)
}

/// Packs the nodes that stay in a block to its front, and leaves the others in the heap. Returns
/// their counts, and the heaviest survivor.
fn place_within(units: &mut [Node], mut parked: Heap) -> (Block, Option<Node>) {
    let (mut placed, mut heaviest) = (0, None);
    for position in 0..units.len() {
        let node = units[position];
        match node.role {
            Role::Vacant => {}
            Role::Parked => parked.push(node.with_role(Role::Standing)),
            Role::Standing | Role::Hanging => {
                while let Some(lighter) = parked.pop_below(node) {
                    (units[placed], placed) = (lighter, placed + 1);
                }
                (units[placed], placed) = (node, placed + 1);
                heaviest = heaviest.filter(|&heaviest| node < heaviest).or(Some(node));
            }
        }
    }
    (Block { placed, leaving: parked.into_nodes().len() }, heaviest)
}

/// An arrival passes the placed nodes until the heaviest of them so far is above it.
fn merge_in(ctx: &Context, placed: &[Node], arrivals: &[Node], merged: &mut [Node]) -> Result<()> {
    if arrivals.is_empty() {
        return fork::copy(ctx, placed, merged);
    }
    let (mut heaviest, mut so_far) = ([0u16; GRAIN], 0);
    for (at, &node) in placed.iter().enumerate() {
        so_far = if placed[so_far] < node { at } else { so_far };
        heaviest[at] = so_far as u16;
    }
    let precedes = |i: usize, j: usize| placed[usize::from(heaviest[i])] < arrivals[j];
    fork::merge(ctx, merged, placed.len(), precedes, (|i| placed[i], |j| arrivals[j]))
}
