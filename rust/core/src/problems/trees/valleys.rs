//! The alphabetic tree in rounds: all valleys of the row are joined side by side.
//!
//! A valley is a maximal subtree of the row's max-Cartesian tree in which every node with two
//! children has a leaf child. It is a spine with hanging leaves, and its cap is its lighter
//! neighbour. Joins inside it depend on nothing outside, until their sums pass the cap. Each round
//! about halves the number of valleys.

use std::mem::take;

use bytemuck::Zeroable;

use super::forest::{Forest, Node, Role};
use super::heap::Heap;
use crate::cordon::{self, Rounds, sort};
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// The positions whose valleys make one task.
const BLOCK: usize = 1 << 12;
const BETWEEN_POLLS: usize = 1 << 16;

/// The row, the valleys' units, their sums, and the valleys themselves.
pub(super) fn bytes(leaves: usize) -> u128 {
    bytes_of::<Node>(2 * leaves + leaves / 2)
        + bytes_of::<Valley>(leaves.div_ceil(2))
        + bytes_of::<usize>(leaves.div_ceil(BLOCK))
}

pub(super) fn join_all(ctx: &Context, row: &mut [Node], forest: &Forest) -> Result<()> {
    let leaves = row.len();
    ctx.expect_work(6 * leaves as u64);
    let mut rounds = Row {
        nodes: row,
        forest,
        units: ctx.zeros(leaves)?,
        sums: ctx.zeros(leaves / 2)?,
        valleys: ctx.zeros(leaves.div_ceil(2))?,
        counts: ctx.zeros(leaves.div_ceil(BLOCK))?,
    };
    cordon::run(ctx, &mut rounds).map(drop)
}

/// The nodes `start..end`, of which the one at `bottom` is the foot of the spine.
#[derive(Clone, Copy, Zeroable)]
struct Valley {
    start: u32,
    bottom: u32,
    end: u32,
}

fn at(row: &[Node], index: usize) -> Node {
    row.get(index).copied().unwrap_or(Node::WALL)
}

/// Climbs from a local minimum, shows `list` the units bottom-up, and returns the valley, or `None`
/// if the minimum is a leaf of some other subtree.
#[inline]
fn climb(
    ctx: &Context,
    row: &[Node],
    bottom: usize,
    mut list: impl FnMut(Node),
) -> Result<Option<Valley>> {
    let (mut start, mut end) = (bottom, bottom + 1);
    list(row[bottom]);
    while end - start < row.len() {
        let leftwards = at(row, start.wrapping_sub(1)) < at(row, end);
        let beyond =
            |k: usize| at(row, if leftwards { start.wrapping_sub(k + 1) } else { end + k });
        let (spine, leaf) = (beyond(0), beyond(1));
        let hangs = leaf < spine;
        // Of two leaf children the heavier hangs, and a larger sibling ends the valley.
        if hangs && (beyond(2) < spine || (end - start == 1 && leaf < row[bottom])) {
            break;
        }
        list(spine);
        if hangs {
            list(leaf.with_role(Role::Hanging));
        }
        let size = 1 + usize::from(hangs);
        (start, end) = if leftwards { (start - size, end) } else { (start, end + size) };
        if (end - start + 2) % BETWEEN_POLLS < 2 {
            ctx.poll()?;
        }
    }
    let valley = Valley { start: start as u32, bottom: bottom as u32, end: end as u32 };
    Ok((end - start > 1).then_some(valley))
}

struct Row<'a, 'c> {
    nodes: &'a mut [Node],
    forest: &'a Forest<'a>,
    /// Where each valley is worked on, at the positions that it has in the row.
    units: Buffer<'c, Node>,
    sums: Buffer<'c, Node>,
    /// The valleys of each block, from the start of that block's share, and their counts.
    valleys: Buffer<'c, Valley>,
    counts: Buffer<'c, usize>,
}

impl Rounds for Row<'_, '_> {
    /// The cordon is the valleys' caps, which `valleys` holds.
    type Cordon = ();

    fn find_cordon(&mut self, ctx: &Context) -> Result<Option<()>> {
        let row = &*self.nodes;
        if row.len() < 2 {
            return Ok(None);
        }
        let blocks = self.valleys.chunks_mut(BLOCK / 2).zip(self.counts.iter_mut());
        let blocks = (0..row.len()).step_by(BLOCK).zip(blocks);
        ctx.for_each(ctx.threads(), blocks, |_, (first, (valleys, count))| {
            *count = 0;
            for bottom in first..row.len().min(first + BLOCK) {
                if row[bottom] < at(row, bottom.wrapping_sub(1)).min(at(row, bottom + 1))
                    && let Some(valley) = climb(ctx, row, bottom, drop)?
                {
                    valleys[*count] = valley;
                    *count += 1;
                }
            }
            Ok(())
        })?;
        ctx.add_work(row.len() as u64);
        Ok(Some(()))
    }

    fn finalise(&mut self, ctx: &Context, (): ()) -> Result<()> {
        let (row, forest) = (&*self.nodes, self.forest);
        let blocks = self.valleys.chunks(BLOCK / 2).zip(&self.counts[..row.len().div_ceil(BLOCK)]);
        let blocks = blocks.map(|(valleys, &count)| &valleys[..count]);

        let (mut units, mut sums, mut done) = (&mut self.units[..], &mut self.sums[..], 0);
        let tasks = blocks.clone().filter_map(|valleys| {
            let (first, end) = (done, valleys.last()?.end as usize);
            done = end;
            let units = units.split_off_mut(..end - first)?;
            Some((valleys, first, units, sums.split_off_mut(..(end - first) / 2)?))
        });
        ctx.for_each(ctx.threads(), tasks, |_, (valleys, first, units, sums)| {
            let mut work = 0;
            for valley in valleys {
                let (start, end) = (valley.start as usize, valley.end as usize);
                let units = &mut units[start - first..end - first];
                let mut places = units.iter_mut();
                climb(ctx, row, valley.bottom as usize, |node| {
                    places.next().into_iter().for_each(|place| *place = node)
                })?;
                let cap = at(row, start.wrapping_sub(1)).min(at(row, end));
                work +=
                    Joining { units, sums, forest, cap, start: 0, parked: 0, made: 0 }.run(ctx)?;
            }
            ctx.tick(work)
        })?;

        // Each parked node goes before the first heavier survivor to the right of its valley.
        let parked = Heap::new(&mut self.sums);
        let mut next = NextRow { ctx, nodes: take(&mut self.nodes), len: 0, parked };
        let mut done = 0;
        for valley in blocks.flatten() {
            let (start, end) = (valley.start as usize, valley.end as usize);
            (done..start).try_for_each(|position| next.keep(next.nodes[position]))?;
            let units = &self.units[start..end];
            if units[units.len() - 1].role == Role::Standing {
                next.keep(units[units.len() - 1])?;
            }
            for node in units.iter().take_while(|node| node.role == Role::Parked) {
                next.parked.push(node.with_role(Role::Standing));
            }
            done = end;
        }
        (done..next.nodes.len()).try_for_each(|position| next.keep(next.nodes[position]))?;
        let (kept, heaviest) = (next.len, next.parked.into_nodes());
        sort(ctx, heaviest)?;
        self.nodes = &mut next.nodes[..kept + heaviest.len()];
        self.nodes[kept..].copy_from_slice(heaviest);
        Ok(())
    }
}

/// The next round's row, written over the part of this one that has been read.
struct NextRow<'a, 'r> {
    ctx: &'a Context,
    nodes: &'r mut [Node],
    len: usize,
    parked: Heap<'a>,
}

impl NextRow<'_, '_> {
    fn keep(&mut self, survivor: Node) -> Result<()> {
        while let Some(node) = self.parked.pop_below(survivor) {
            self.append(node)?;
        }
        self.append(survivor)
    }

    fn append(&mut self, node: Node) -> Result<()> {
        self.nodes[self.len] = node;
        self.len += 1;
        if self.len.is_multiple_of(BETWEEN_POLLS) { self.ctx.poll() } else { Ok(()) }
    }
}

/// One valley. Its units are `units[start..]`, each a spine node and perhaps a hanging leaf, by
/// ascending spine node. Sums above the cap collect in `units[..parked]`.
struct Joining<'a> {
    units: &'a mut [Node],
    /// The `made` sums of this level.
    sums: &'a mut [Node],
    forest: &'a Forest<'a>,
    cap: Node,
    start: usize,
    parked: usize,
    made: usize,
}

impl Joining<'_> {
    /// Joins level by level until at most one node, the last of `units`, is left standing. Returns
    /// the nodes that it looked at.
    fn run(mut self, ctx: &Context) -> Result<u64> {
        let (mut changed, mut work) = (self.units.len(), 0);
        while self.units.len() - self.start > 1 {
            let from = self.start;
            let large = self.units.len() - from > BETWEEN_POLLS;
            let poll = || if large { ctx.poll() } else { Ok(()) };
            let scanned = self.join_low_leaves(changed);
            poll()?;
            self.join_ready_pairs();
            poll()?;
            changed = self.merge_back(ctx)?;
            poll()?;
            work += (scanned.max(changed) - from) as u64;
        }
        self.units[self.parked..self.start].iter_mut().for_each(|node| node.role = Role::Vacant);
        Ok(work)
    }

    fn make(&mut self, a: Node, b: Node) {
        self.sums[self.made] = self.forest.join(a, b);
        self.made += 1;
    }

    fn unit_end(&self, spine: usize) -> usize {
        let hangs = self.units.get(spine + 1).is_some_and(|next| next.role == Role::Hanging);
        spine + 1 + usize::from(hangs)
    }

    /// A leaf lighter than the end of the unit kept before it can pair only with its own spine
    /// node. Units from `changed` on have passed this test before. Returns where the scan stopped.
    fn join_low_leaves(&mut self, changed: usize) -> usize {
        let (mut read, mut kept) = (self.start, self.start);
        while read < self.units.len() {
            let (spine, end) = (read, self.unit_end(read));
            read = end;
            if end - spine == 2 && kept > self.start && self.units[end - 1] < self.units[kept - 1] {
                self.make(self.units[spine], self.units[end - 1]);
                continue;
            }
            self.units[kept] = self.units[spine];
            kept += end - spine;
            self.units[kept - 1] = self.units[end - 1];
            if spine >= changed {
                break;
            }
        }
        if kept < read {
            self.units.copy_within(self.start..kept, self.start + read - kept);
            self.start += read - kept;
        }
        read
    }

    /// No sum of this level can come before a unit below the cordon, so those pair up in order.
    fn join_ready_pairs(&mut self) {
        let first_sum = match self.units[self.start..] {
            [a, b, ..] => self.forest.sum(a, b),
            _ => Node::WALL,
        };
        let cordon = self.sums[..self.made].iter().copied().fold(first_sum, Node::min);
        let mut ready = self.start;
        while at(self.units, ready) < cordon {
            ready = self.unit_end(ready);
        }
        while self.start + 2 <= ready {
            self.make(self.units[self.start], self.units[self.start + 1]);
            self.start += 2;
        }
        if self.start < ready {
            self.units[self.start].role = Role::Standing;
        }
    }

    /// Parks the sums above the cap, and merges the others in as units. Returns where the untouched
    /// units start.
    fn merge_back(&mut self, ctx: &Context) -> Result<usize> {
        let made = take(&mut self.made);
        sort(ctx, &mut self.sums[..made])?;
        let staying = self.sums[..made].partition_point(|&sum| sum < self.cap);
        for sum in &self.sums[staying..made] {
            self.units[self.parked] = sum.with_role(Role::Parked);
            self.parked += 1;
        }
        let mut read = self.start;
        self.start -= staying;
        let mut write = self.start;
        for &sum in &self.sums[..staying] {
            // A hanging leaf is lighter than its spine node, so it follows that node.
            while at(self.units, read) < sum {
                self.units[write] = self.units[read];
                (write, read) = (write + 1, read + 1);
            }
            self.units[write] = sum;
            write += 1;
        }
        Ok(read)
    }
}
