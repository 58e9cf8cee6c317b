//! Cordon rounds on a tree: a sentinel blocks its node's subtree.
//!
//! The prefix doubling goes down the tree breadth first and counts nodes, not levels: a level under
//! a sentinel may be most of the tree, as in a broom.

use std::ops::Range;

use super::Branches;
use super::lists::{Lists, NONE, Place};
use super::tree::Tree;
use crate::cordon::{self, Shape};
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Result};

/// The nodes in a batch at most, and in one of its tasks.
const BATCH: usize = 1 << 14;
const TASK: usize = 1 << 8;

#[derive(Clone, Copy, Default)]
struct Tentative {
    node: u32,
    choice: (f64, u32),
    carried: f64,
    place: Option<Place>,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    /// Whether it has been found ready, in this round or an earlier one.
    ready: bool,
    /// Whether its own list is complete.
    finished: bool,
    /// The ranks of its children that it or a tentative ancestor improves, from and to.
    sentinels: (u32, u32),
}

pub fn bytes(n: usize) -> u128 {
    bytes_of::<Mark>(n) + 3 * bytes_of::<u32>(n) + bytes_of::<Tentative>(n.min(BATCH))
}

struct Rounds<'a, 'b> {
    tree: &'a Tree<'a>,
    lists: &'b mut Lists<'a>,
    best: &'b mut Branches,
    marks: Buffer<'b, Mark>,
    /// Nodes to look at in this round, whose parents are ready.
    open: Buffer<'b, u32>,
    /// Nodes with a sentinel, where the next round starts.
    blocked: Buffer<'b, u32>,
    /// Parents before their children.
    ready: Buffer<'b, u32>,
    batch: Buffer<'b, Tentative>,
}

pub fn solve<'a>(
    ctx: &Context,
    tree: &'a Tree<'a>,
    lists: &mut Lists<'a>,
    best: &mut Branches,
) -> Result<()> {
    let n = tree.nodes.len();
    let mut rounds = Rounds {
        tree,
        lists,
        best,
        marks: ctx.filled(n, Mark::default())?,
        open: ctx.buffer(n)?,
        blocked: ctx.buffer(n)?,
        ready: ctx.buffer(n)?,
        batch: ctx.buffer(n.min(BATCH))?,
    };
    // The root depends on nothing, and takes no round.
    let (root, mut work) = (tree.order[0], 0);
    rounds.best.set(root, (0.0, NONE));
    rounds.lists.inherit(root);
    rounds.lists.carried[root as usize] = rounds.lists.carry(root, 0.0);
    rounds
        .lists
        .insert(root, rounds.lists.place(root, rounds.lists.carried[root as usize], &mut work));
    rounds.marks[root as usize] = Mark { ready: true, finished: true, ..Mark::default() };
    rounds.blocked.extend_from_slice(tree.children(root))?;
    cordon::run(ctx, &mut rounds).map(drop)
}

impl cordon::Rounds for Rounds<'_, '_> {
    type Cordon = ();

    fn find_cordon(&mut self, ctx: &Context) -> Result<Option<()>> {
        std::mem::swap(&mut self.open, &mut self.blocked);
        let mut size = self.open.len();
        while !self.open.is_empty() {
            let taken = self.take_batch(size.min(BATCH))?;
            self.in_parallel(ctx, |lists, item, work| {
                item.choice = lists.best(item.node, work);
                item.carried = lists.carry(item.node, item.choice.0);
                item.place = lists.place(item.node, item.carried, work);
            })?;
            // Only the nodes under a sentinel are wasted, and the others pay for those of the next.
            size = 2 * self.sort_out(taken)?;
        }
        Ok((!self.ready.is_empty()).then_some(()))
    }

    /// A node's list needs its parent's, so the ready nodes go in waves whose parents are finished.
    fn finalise(&mut self, ctx: &Context, (): ()) -> Result<()> {
        let mut done = 0;
        while done < self.ready.len() {
            self.batch.clear();
            for &node in self.ready[done..].iter().take(BATCH) {
                if !self.marks[self.tree.nodes[node as usize].parent as usize].finished {
                    break;
                }
                self.lists.inherit(node);
                self.batch.push(Tentative { node, ..Tentative::default() })?;
            }
            self.in_parallel(ctx, |lists, item, work| {
                item.place = lists.place(item.node, lists.carried[item.node as usize], work);
            })?;
            for item in self.batch.iter() {
                self.lists.insert(item.node, item.place);
                self.marks[item.node as usize] =
                    Mark { ready: true, finished: true, ..Mark::default() };
            }
            done += self.batch.len();
            if done % TASK < self.batch.len() {
                ctx.poll()?;
            }
        }
        self.ready.clear();
        Ok(())
    }
}

impl Rounds<'_, '_> {
    fn in_parallel(
        &mut self,
        ctx: &Context,
        step: impl Fn(&Lists<'_>, &mut Tentative, &mut u64) + Sync,
    ) -> Result<()> {
        let lists = &*self.lists;
        let task = |items: &mut [Tentative]| {
            let mut work = 0;
            for item in items {
                step(lists, item, &mut work);
                if work > 1 << 16 {
                    ctx.tick(std::mem::take(&mut work))?;
                }
            }
            ctx.add_work(work);
            Ok(())
        };
        match self.batch.len() <= TASK {
            true => task(&mut self.batch),
            false => {
                ctx.for_each(ctx.threads(), self.batch.chunks_mut(TASK), |_, items| task(items))
            }
        }
    }

    /// Fills the batch with open nodes and then with their descendants. Returns the number of those.
    fn take_batch(&mut self, size: usize) -> Result<usize> {
        self.batch.clear();
        while self.batch.len() < size
            && let Some(node) = self.open.pop()
        {
            self.batch.push(Tentative { node, ..Tentative::default() })?;
        }
        let (open, mut parent) = (self.batch.len(), 0);
        // With no shape to go by, every node counts as improving its children.
        while parent < self.batch.len() && self.lists.shape != Shape::Any {
            let room = size - self.batch.len();
            for &node in self.tree.children(self.batch[parent].node).iter().take(room) {
                self.batch.push(Tentative { node, ..Tentative::default() })?;
            }
            parent += 1;
        }
        for item in self.batch.iter() {
            self.lists.inherit(item.node);
        }
        Ok(self.batch.len() - open)
    }

    /// Finds the batch's nodes ready, blocked, or under a blocked one. Returns the number of the
    /// first two kinds.
    fn sort_out(&mut self, mut descendants: usize) -> Result<usize> {
        let mut useful = 0;
        for item in self.batch.iter() {
            let (node, children) =
                (self.tree.nodes[item.node as usize], self.tree.children(item.node));
            let taken = children.len().min(descendants);
            descendants -= taken;
            let above = self.marks[node.parent as usize];
            if !above.ready {
                continue;
            }
            useful += 1;
            let inherited: Range<u32> = above.sentinels.0..above.sentinels.1;
            if inherited.contains(&node.rank) {
                self.blocked.push(item.node)?;
                continue;
            }
            let sentinels = match (self.lists.shape, item.place) {
                (Shape::Concave, place) => (0, place.map_or(0, |place| place.bound + 1)),
                (_, Some(place)) if inherited.is_empty() || place.bound < inherited.start => {
                    (place.bound, NONE)
                }
                _ => above.sentinels,
            };
            self.marks[item.node as usize] = Mark { ready: true, finished: false, sentinels };
            self.best.set(item.node, item.choice);
            self.lists.carried[item.node as usize] = item.carried;
            self.ready.push(item.node)?;
            self.open.extend_from_slice(&children[taken..])?;
        }
        Ok(useful)
    }
}
