//! The alphabetic tree in rounds (Ding, Gu and Sun, 2024, after Larmore, Przytycka and Rytter, 1993):
//! all valleys of the row are joined side by side.
//!
//! A valley is a maximal subtree of the row's max-Cartesian tree in which every node with two
//! children has a leaf child. It is a spine with hanging leaves, and its cap is its lighter
//! neighbour. Joins inside it depend on nothing outside, until their sums pass the cap. Each round
//! about halves the number of valleys, and takes an inner round for each of a valley's
//! [`levels`](super::levels).

use std::mem::take;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;

use super::forest::{Forest, Node, Role, at};
use super::levels::Joining;
use super::{parallel_levels, reinsertion};
use crate::cordon::fork::{self, GRAIN};
use crate::cordon::{self, Rounds, bisect};
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// A valley with more nodes is found and joined in parallel.
const LARGE: usize = 2 * GRAIN;

/// The row, the valleys' units, their sums, the valleys themselves, and a little for each block.
pub(super) fn bytes(leaves: usize) -> u128 {
    bytes_of::<Node>(2 * leaves + leaves / 2)
        + bytes_of::<Valley>(leaves.div_ceil(2))
        + bytes_of::<usize>(leaves.div_ceil(GRAIN))
        + (bytes_of::<(Valley, Node)>(leaves / LARGE) + parallel_levels::bytes(leaves))
            .max(reinsertion::bytes(leaves))
}

pub(super) fn join_all(ctx: &Context, row: &mut [Node], forest: &Forest) -> Result<()> {
    let leaves = row.len();
    ctx.expect_work(8 * leaves as u64);
    let mut rounds = Row {
        nodes: row,
        forest,
        units: ctx.zeros(leaves)?,
        sums: ctx.zeros(leaves / 2)?,
        valleys: ctx.zeros(leaves.div_ceil(2))?,
        counts: ctx.zeros(leaves.div_ceil(GRAIN))?,
    };
    // Threads that take neighbouring blocks would else both clear each huge page.
    ctx.fault_in(&mut rounds.units)?;
    fork::parallel(ctx, leaves > LARGE, || cordon::run(ctx, &mut rounds)).map(drop)
}

/// The nodes `start..end`, of which the one at `bottom` is the foot of the spine.
#[derive(Clone, Copy, Zeroable)]
struct Valley {
    start: u32,
    bottom: u32,
    end: u32,
}

impl Valley {
    fn positions(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    fn is_large(self) -> bool {
        self.positions().len() > LARGE
    }

    fn cap(self, row: &[Node]) -> Node {
        at(row, (self.start as usize).wrapping_sub(1)).min(at(row, self.end as usize))
    }
}

/// Climbs from a local minimum until the valley ends or is large, and shows `list` its units
/// bottom-up. The minimum stays alone if it is a leaf of some other subtree.
#[inline]
fn climb(row: &[Node], bottom: usize, mut list: impl FnMut(Node)) -> Valley {
    let (mut start, mut end) = (bottom, bottom + 1);
    list(row[bottom]);
    while end - start < row.len().min(LARGE + 1) {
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
    }
    Valley { start: start as u32, bottom: bottom as u32, end: end as u32 }
}

/// The nodes on one side of a valley's bottom, which is at distance 0.
#[derive(Clone, Copy)]
struct Slope<'a> {
    row: &'a [Node],
    bottom: usize,
    direction: isize,
}

impl<'a> Slope<'a> {
    fn both(row: &'a [Node], bottom: usize) -> [Self; 2] {
        [-1, 1].map(|direction| Self { row, bottom, direction })
    }

    #[inline]
    fn node(self, distance: usize) -> Node {
        at(self.row, self.bottom.wrapping_add_signed(self.direction * distance as isize))
    }

    /// The spine node of the unit at this distance. These ascend as far as the valley could reach.
    #[inline]
    fn spine(self, distance: usize) -> Node {
        self.node(distance).max(self.node(distance - 1))
    }

    #[inline]
    fn listed(self, distance: usize) -> Node {
        let node = self.node(distance);
        if node < self.node(distance - 1) { node.with_role(Role::Hanging) } else { node }
    }

    /// The distance of the first node that is above the next two, or of the wall.
    fn reach(self, ctx: &Context) -> Result<usize> {
        let wall = if self.direction < 0 { self.bottom + 1 } else { self.row.len() - self.bottom };
        let stops =
            |at: usize| self.node(at + 1) < self.node(at) && self.node(at + 2) < self.node(at);
        Ok(fork::find(ctx, 1..wall, stops)?.unwrap_or(wall))
    }
}

/// The valley that [`climb`] would find if it went on.
fn large_valley(ctx: &Context, row: &[Node], bottom: usize) -> Result<Valley> {
    let [left, right] = Slope::both(row, bottom);
    let reaches = (left.reach(ctx)?, right.reach(ctx)?);
    let cap = left.node(reaches.0).min(right.node(reaches.1));
    let [before, after] = [(left, reaches.0), (right, reaches.1)]
        .map(|(slope, reach)| bisect(1, reach, |distance| cap < slope.spine(distance)));
    let [start, bottom, end] = [bottom + 1 - before, bottom, bottom + after].map(|at| at as u32);
    Ok(Valley { start, bottom, end })
}

/// Lists the units of the valley `nodes` bottom-up, by merging its two sides.
fn list_units(ctx: &Context, nodes: &[Node], bottom: usize, units: &mut [Node]) -> Result<()> {
    let [left, right] = Slope::both(nodes, bottom);
    units[0] = nodes[bottom];
    let precedes = |i: usize, j: usize| left.spine(i + 1) < right.spine(j + 1);
    let sides = (|i| left.listed(i + 1), |j| right.listed(j + 1));
    fork::merge(ctx, &mut units[1..], bottom, precedes, sides)
}

struct Row<'a, 'c> {
    nodes: &'a mut [Node],
    forest: &'a Forest<'a>,
    /// A copy of the row, in which each valley is worked on.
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
        let found = self.valleys.chunks_mut(GRAIN / 2).zip(self.counts.iter_mut());
        let blocks = fork::parts(0..row.len(), GRAIN).zip(self.units.chunks_mut(GRAIN));
        fork::each(ctx, blocks.zip(found), |((block, units), (valleys, count))| {
            units[..block.len()].copy_from_slice(&row[block.clone()]);
            ctx.add_work(block.len() as u64);
            *count = 0;
            for bottom in block {
                if row[bottom] < at(row, bottom + 1)
                    && row[bottom] < at(row, bottom.wrapping_sub(1))
                    && let valley = climb(row, bottom, drop)
                    && valley.positions().len() > 1
                {
                    valleys[*count] =
                        if valley.is_large() { large_valley(ctx, row, bottom)? } else { valley };
                    *count += 1;
                }
            }
            Ok(())
        })?;
        Ok(Some(()))
    }

    fn finalise(&mut self, ctx: &Context, (): ()) -> Result<()> {
        let levels = self.join_small_valleys(ctx)? + self.join_large_valleys(ctx)?;
        // The round itself is counted as its first level.
        ctx.add_rounds(levels.saturating_sub(1));
        let row = take(&mut self.nodes);
        let len = reinsertion::reinsert(ctx, &mut self.units[..row.len()], &mut self.sums, row)?;
        self.nodes = &mut row[..len];
        Ok(())
    }
}

/// The valleys that have their bottom in each block of a row.
fn by_block<'a>(
    valleys: &'a [Valley],
    counts: &'a [usize],
    len: usize,
) -> impl Iterator<Item = &'a [Valley]> + Send {
    cordon::count_pass(len.div_ceil(GRAIN));
    let blocks = valleys.chunks(GRAIN / 2).zip(&counts[..len.div_ceil(GRAIN)]);
    blocks.map(|(valleys, &count)| &valleys[..count])
}

impl Row<'_, '_> {
    /// A task takes a block's valleys one by one. Returns the most levels of any.
    fn join_small_valleys(&mut self, ctx: &Context) -> Result<u64> {
        let (row, forest, levels) = (&*self.nodes, self.forest, AtomicU64::new(0));
        let (mut units, mut sums, mut done) = (&mut self.units[..], &mut self.sums[..], 0);
        let tasks = by_block(&self.valleys, &self.counts, row.len()).filter_map(|valleys| {
            let (first, end) = (done, valleys.last()?.end as usize);
            done = end;
            let units = units.split_off_mut(..end - first)?;
            Some((valleys, first, units, sums.split_off_mut(..(end - first) / 2)?))
        });
        fork::each(ctx, tasks, |(valleys, first, units, sums)| {
            let (mut work, mut most) = (0, 0);
            for valley in valleys.iter().filter(|valley| !valley.is_large()) {
                let units = &mut units[valley.start as usize - first..valley.end as usize - first];
                let mut places = units.iter_mut();
                climb(row, valley.bottom as usize, |node| {
                    places.next().into_iter().for_each(|place| *place = node)
                });
                most = most.max(Joining::new(units, sums, forest, valley.cap(row)).run(&mut work));
            }
            levels.fetch_max(most, Relaxed);
            ctx.tick(work)
        })?;
        Ok(levels.into_inner())
    }

    /// Once its units are listed, a valley's part of the row is its scratch. Returns the most levels.
    fn join_large_valleys(&mut self, ctx: &Context) -> Result<u64> {
        let mut large = ctx.buffer(self.nodes.len() / LARGE)?;
        for valleys in by_block(&self.valleys, &self.counts, self.nodes.len()) {
            // One that is longer than its block is the first or the last there.
            let ends = valleys.iter().step_by(valleys.len().max(2) - 1);
            for &valley in ends.filter(|valley| valley.is_large()) {
                large.push((valley, valley.cap(self.nodes)))?;
            }
        }
        let (mut row, mut units, mut sums) = (&mut *self.nodes, &mut *self.units, &mut *self.sums);
        let (forest, levels, mut done) = (self.forest, AtomicU64::new(0), 0);
        let tasks = large.iter().filter_map(|&(valley, cap)| {
            let (skipped, len) = (valley.start as usize - done, valley.positions().len());
            done = valley.end as usize;
            let nodes = &mut row.split_off_mut(..skipped + len)?[skipped..];
            let units = &mut units.split_off_mut(..skipped + len)?[skipped..];
            let joining = Joining::new(units, sums.split_off_mut(..len / 2)?, forest, cap);
            Some((joining, nodes, (valley.bottom - valley.start) as usize))
        });
        fork::each(ctx, tasks, |(joining, nodes, bottom)| {
            list_units(ctx, nodes, bottom, joining.units)?;
            levels.fetch_max(parallel_levels::run(ctx, joining, nodes)?, Relaxed);
            Ok(())
        })?;
        Ok(levels.into_inner())
    }
}
