//! A preorder of a tree and the sizes of its subtrees, in parallel.
//!
//! The Euler tour (Tarjan and Vishkin, 1985) is a linked list with a step into each node and a step
//! out of it. Counting the entries before each step gives both numbers. That count is a list
//! ranking: a sample of the steps cuts the list into sublists, which are walked side by side (Helman
//! and JáJá, 1999), and the short list of sublists is ranked by pointer jumping (Wyllie, 1979).
//!
//! Step 2v enters node v, and step 2v + 1 leaves it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::NONE;
use crate::cordon::{count_pass, fork};
use crate::runtime::{Buffer, Pace};
use crate::{Context, Result};

/// One node of each block of this many is sampled, so a sublist has as many steps on average.
const BLOCK: usize = 1 << 7;

/// The sublists that one task walks in turn, so that their cache misses overlap.
const INTERLEAVED: usize = 32;

/// The sublists in one task of the pointer jumping.
const JUMPS: usize = 1 << 9;

/// A subtree, as an interval of the preorder.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Subtree {
    pub first: u32,
    pub size: u32,
}

/// Some consecutive sublists: the nodes that they enter, and the sublist after them.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Jump {
    entered: u32,
    next: u32,
}

struct Tour<'c> {
    /// Each step's successor, until a walk replaces it by the step's sublist (in the high half) and
    /// the nodes that this sublist has entered before.
    steps: Buffer<'c, AtomicU64>,
    root: usize,
}

/// Each node's subtree, or `None` if some nodes do not lead to the root. Siblings come in any order.
pub fn subtrees<'c>(
    ctx: &'c Context,
    parents: &[u32],
    root: usize,
) -> Result<Option<Buffer<'c, Subtree>>> {
    let n = parents.len();
    let tour = Tour::link(ctx, parents, root)?;
    let mut sublists = ctx.zeros(2 * n.div_ceil(BLOCK))?;
    fork::each(ctx, sublists.chunks_mut(INTERLEAVED).enumerate(), |(task, sublists)| {
        tour.walk(ctx, task * INTERLEAVED, sublists)
    })?;
    let to_the_end = jump_to_the_end(ctx, sublists)?;
    if to_the_end[2 * (root / BLOCK)].entered as usize != n {
        return Ok(None);
    }
    let entered_before = |step: usize| {
        let place = tour.steps[step].load(Relaxed);
        n as u32 - to_the_end[(place >> 32) as usize].entered + place as u32
    };
    let mut subtrees = ctx.zeros(n)?;
    fork::fill(ctx, &mut subtrees, |node| {
        let first = entered_before(2 * node);
        Subtree { first, size: entered_before(2 * node + 1) - first }
    })?;
    Ok(Some(subtrees))
}

impl<'c> Tour<'c> {
    /// Starts with each node as a leaf, and splices its two steps in after the entry of its parent.
    fn link(ctx: &'c Context, parents: &[u32], root: usize) -> Result<Self> {
        let mut steps = ctx.zeros(2 * parents.len())?;
        fork::fill(ctx, &mut steps, |step| AtomicU64::new(step as u64 ^ 1))?;
        fork::ranges(ctx, 0..parents.len(), &|part| {
            let mut first = part.start;
            // Consecutive siblings go in together, or all threads would contend for a star's centre.
            for siblings in parents[part].chunk_by(|a, b| a == b) {
                let last = first + siblings.len() - 1;
                for node in first..last {
                    steps[2 * node + 1].store(2 * (node as u64 + 1), Relaxed);
                }
                if siblings[0] != NONE {
                    let after = steps[2 * siblings[0] as usize].swap(2 * first as u64, Relaxed);
                    steps[2 * last + 1].store(after, Relaxed);
                }
                first = last + 1;
            }
        })?;
        Ok(Self { steps, root })
    }

    /// The node of a block whose two steps start sublists. A hash picks it, so that no regular
    /// numbering of the nodes makes a sublist long.
    #[inline]
    fn sampled(&self, block: usize) -> usize {
        let hash = (block as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - BLOCK.ilog2());
        if block == self.root / BLOCK { self.root } else { block * BLOCK + hash as usize }
    }

    /// Walks the sublists from `first` on. Each step has one predecessor even if the parents form a
    /// cycle, so every walk ends at a sampled step.
    fn walk(&self, ctx: &Context, first: usize, sublists: &mut [Jump]) -> Result<()> {
        let (mut walks, mut active) = ([(0, 0); INTERLEAVED], 0);
        for (sublist, jump) in (first..).zip(sublists.iter_mut()) {
            let step = 2 * self.sampled(sublist / 2) + sublist % 2;
            (walks[active], jump.next) = ((sublist, step), NONE);
            active += usize::from(step < self.steps.len());
        }
        let mut pace = Pace::new(ctx);
        while active > 0 {
            count_pass(active);
            pace.step(0, active)?;
            for turn in (0..active).rev() {
                let (sublist, step) = walks[turn];
                let (jump, next) = (&mut sublists[sublist - first], self.steps[step].load(Relaxed));
                self.steps[step].store((sublist as u64) << 32 | u64::from(jump.entered), Relaxed);
                jump.entered += u32::from(step % 2 == 0);
                let next = next as usize;
                walks[turn].1 = next;
                if next / 2 == self.sampled(next / 2 / BLOCK) {
                    if next != 2 * self.root {
                        jump.next = (2 * (next / 2 / BLOCK) + next % 2) as u32;
                    }
                    active -= 1;
                    walks[turn] = walks[active];
                }
            }
        }
        Ok(())
    }
}

/// Doubles every jump until it reaches the end of the tour.
fn jump_to_the_end<'c>(ctx: &'c Context, mut jumps: Buffer<'c, Jump>) -> Result<Buffer<'c, Jump>> {
    let mut doubled = ctx.zeros::<Jump>(jumps.len())?;
    for _ in 0..jumps.len().next_power_of_two().ilog2() {
        let tasks = fork::parts(0..jumps.len(), JUMPS).zip(doubled.chunks_mut(JUMPS));
        fork::each(ctx, tasks, |(part, doubled)| {
            count_pass(part.len());
            for (jump, doubled) in jumps[part].iter().zip(doubled) {
                // Only a sum around a cycle can wrap.
                *doubled = jumps.get(jump.next as usize).map_or(*jump, |then| Jump {
                    entered: jump.entered.wrapping_add(then.entered),
                    next: then.next,
                });
            }
            Ok(())
        })?;
        std::mem::swap(&mut jumps, &mut doubled);
    }
    Ok(jumps)
}
