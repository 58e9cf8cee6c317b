//! The [`levels`](super::levels) of a large valley, with each step as a parallel pass.
//!
//! A level touches only the nodes below its heaviest sum, which binary searches find. So it has the
//! work of the sequential one, and a span of O(log² n).

use std::mem::take;
use std::ops::Range;

use super::forest::{Node, Role};
use super::levels::Joining;
use crate::cordon::fork::{self, GRAIN};
use crate::cordon::{count_pass, gallop};
use crate::runtime::{Context, Result, bytes_of};

/// What the scan for low leaves knows about the units that end in one block.
#[derive(Clone, Copy, Default)]
struct Block {
    /// The heaviest end of a unit: first within the block, and then before it.
    heaviest: Option<Node>,
    kept: usize,
    joined: usize,
}

/// For all valleys at once, each of which has more than two blocks.
pub(super) fn bytes(leaves: usize) -> u128 {
    bytes_of::<Block>(3 * leaves / (2 * GRAIN))
}

/// As [`Joining::run`], with as much `scratch` as there are units.
pub(super) fn run(ctx: &Context, mut valley: Joining, scratch: &mut [Node]) -> Result<u64> {
    let (units, len) = (&*valley.units, valley.units.len());
    let has_leaves = fork::find(ctx, 0..len, |at| units[at].role == Role::Hanging)?.is_some();
    let (mut changed, mut levels) = (len, 0);
    while len - valley.start > 1 {
        if has_leaves {
            join_low_leaves(ctx, &mut valley, changed, scratch)?;
        }
        join_ready_pairs(ctx, &mut valley)?;
        changed = merge_back(ctx, &mut valley, scratch)?;
        levels += 1;
        ctx.poll()?;
    }
    fork::chunks(ctx, &mut valley.units[valley.parked..valley.start], &|_, freed| {
        freed.iter_mut().for_each(|node| node.role = Role::Vacant);
        Ok(())
    })?;
    Ok(levels)
}

/// The spine node of the unit that holds this position. These ascend.
#[inline]
fn spine(units: &[Node], position: usize) -> Node {
    units[position - usize::from(units[position].role == Role::Hanging)]
}

/// Shows `visit` each unit that ends in `positions`, and whether its leaf is low: lighter than the
/// end of an earlier unit. Returns the `heaviest` end after them.
#[inline]
fn scan(
    units: &[Node],
    positions: Range<usize>,
    mut heaviest: Option<Node>,
    mut visit: impl FnMut(&[Node], bool),
) -> Option<Node> {
    count_pass(positions.len());
    let hangs =
        |position: usize| units.get(position).is_some_and(|node| node.role == Role::Hanging);
    for end in positions.filter(|&position| !hangs(position + 1)) {
        let is_low = heaviest.is_some_and(|heaviest| units[end] < heaviest);
        visit(&units[end - usize::from(hangs(end))..=end], is_low && hangs(end));
        heaviest = if is_low { heaviest } else { Some(units[end]) };
    }
    heaviest
}

/// The end of the last unit kept is the heaviest end so far, so this is a prefix maximum and a pack.
fn join_low_leaves(
    ctx: &Context,
    valley: &mut Joining,
    changed: usize,
    scratch: &mut [Node],
) -> Result<()> {
    let (units, start, forest) = (&*valley.units, valley.start, valley.forest);
    let mut blocks = ctx.buffer(units.len().div_ceil(GRAIN))?;
    blocks.resize((changed - start).div_ceil(GRAIN), Block::default())?;
    fork::each(ctx, fork::parts(start..changed, GRAIN).zip(blocks.iter_mut()), |(part, block)| {
        block.heaviest = scan(units, part, None, |_, _| ());
        Ok(())
    })?;
    count_pass(blocks.len());
    let mut heaviest = None;
    for block in blocks.iter_mut() {
        (block.heaviest, heaviest) = (heaviest, heaviest.max(block.heaviest));
    }
    // The ends of the unchanged units ascend, so those that are low come first.
    let end = gallop(changed, units.len(), |at| heaviest < Some(units[valley.unit_end(at) - 1]));
    blocks.resize((end - start).div_ceil(GRAIN), Block { heaviest, ..Block::default() })?;
    fork::each(ctx, fork::parts(start..end, GRAIN).zip(blocks.iter_mut()), |(part, block)| {
        ctx.add_work(part.len() as u64);
        scan(units, part, block.heaviest, |unit, is_low| match is_low {
            true => block.joined += 1,
            false => block.kept += unit.len(),
        });
        Ok(())
    })?;
    valley.made = blocks.iter().map(|block| block.joined).sum();
    if valley.made == 0 {
        return Ok(());
    }
    let (mut kept, mut sums) = (&mut *scratch, &mut *valley.sums);
    let tasks = fork::parts(start..end, GRAIN).zip(blocks.iter()).filter_map(|(part, block)| {
        Some((part, block, kept.split_off_mut(..block.kept)?, sums.split_off_mut(..block.joined)?))
    });
    fork::each(ctx, tasks, |(part, block, kept, sums)| {
        let (mut kept, mut sums) = (kept.iter_mut(), sums.iter_mut());
        scan(units, part, block.heaviest, |unit, is_low| match is_low {
            true => sums.next().into_iter().for_each(|sum| *sum = forest.join(unit[0], unit[1])),
            false => unit.iter().zip(&mut kept).for_each(|(&node, place)| *place = node),
        });
        Ok(())
    })?;
    valley.start += 2 * valley.made;
    fork::copy(ctx, &scratch[..end - valley.start], &mut valley.units[valley.start..end])
}

fn join_ready_pairs(ctx: &Context, valley: &mut Joining) -> Result<()> {
    let (units, start, forest, first_sum) =
        (&*valley.units, valley.start, valley.forest, valley.first_sum());
    let lightest =
        |part: Range<usize>| Ok(valley.sums[part].iter().copied().fold(first_sum, Node::min));
    let cordon = fork::reduce(ctx, 0..valley.made, &lightest, Node::min)?;
    let ready = gallop(start, units.len(), |at| spine(units, at) >= cordon);
    let pairs = units[start..ready].as_chunks().0;
    fork::chunks(ctx, &mut valley.sums[valley.made..][..pairs.len()], &|first, sums| {
        ctx.add_work(2 * sums.len() as u64);
        sums.iter_mut().zip(&pairs[first..]).for_each(|(sum, &[a, b])| *sum = forest.join(a, b));
        Ok(())
    })?;
    (valley.made, valley.start) = (valley.made + pairs.len(), start + 2 * pairs.len());
    if valley.start < ready {
        valley.units[valley.start].role = Role::Standing;
    }
    Ok(())
}

fn merge_back(ctx: &Context, valley: &mut Joining, scratch: &mut [Node]) -> Result<usize> {
    let sums = &mut valley.sums[..take(&mut valley.made)];
    fork::sort_by_key(ctx, sums, scratch, |&sum| sum)?;
    let (staying, parking) = sums.split_at(sums.partition_point(|&sum| sum < valley.cap));
    let places = &mut valley.units[valley.parked..][..parking.len()];
    fork::fill(ctx, places, |at| parking[at].with_role(Role::Parked))?;
    valley.parked += parking.len();

    let Some(&heaviest) = staying.last() else { return Ok(valley.start) };
    let units = &valley.units[valley.start..];
    let passed = gallop(0, units.len(), |at| heaviest < spine(units, at));
    let merged = &mut scratch[..passed + staying.len()];
    let precedes = |i: usize, j: usize| spine(units, i) < staying[j];
    fork::merge(ctx, merged, passed, precedes, (|i| units[i], |j| staying[j]))?;
    valley.start -= staying.len();
    fork::chunks(ctx, &mut valley.units[valley.start..][..merged.len()], &|first, units| {
        ctx.add_work(units.len() as u64);
        units.copy_from_slice(&merged[first..][..units.len()]);
        Ok(())
    })?;
    Ok(valley.start + merged.len())
}
