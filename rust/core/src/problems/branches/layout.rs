//! Reading a tree for the Cordon method, with no sequential pass over its nodes.
//!
//! The Euler [`tour`] gives the sizes of the subtrees, and those the heavy [`paths`]. Depths then go
//! down the paths and the ranks below each node go up them, a stage at a time. The result is that of
//! [`Tree::new`] bit for bit, but with the nodes in the order of the paths.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::paths::{self, Paths};
use super::tree::{Node, Tree, is_length, rank_depths};
use super::{NONE, running_sum, tour};
use crate::cordon::count_pass;
use crate::cordon::fork::{self, GRAIN};
use crate::runtime::try_zeros;
use crate::{Context, Error, Result};

/// What the passes need for their blocks, however few the nodes.
pub const SMALL_BYTES: u128 = 320;

/// The tree, with at least one node, and its paths. Beside them it needs less memory than the lists
/// of decisions take later.
pub fn read<'c>(
    ctx: &'c Context,
    parents: &[i64],
    lengths: &[f64],
) -> Result<(Tree<'c>, Paths<'c>)> {
    if let Some(found) = read_if_valid(ctx, parents, lengths)? {
        return Ok(found);
    }
    // The sequential reader names the fault, so that both methods name the same one.
    Tree::new(ctx, parents, lengths)?;
    Err(Error::invalid("parents or lengths changed during the call"))
}

fn read_if_valid<'c>(
    ctx: &'c Context,
    given: &[i64],
    lengths: &[f64],
) -> Result<Option<(Tree<'c>, Paths<'c>)>> {
    let n = given.len();
    let mut parents = ctx.zeros(n)?;
    fork::fill(ctx, &mut parents, |node| match given[node] {
        parent if (0..n as i64).contains(&parent) => parent as u32,
        _ => NONE,
    })?;
    let root = fork::find(ctx, 0..n, |node| parents[node] == NONE)?;
    let Some(root) = root.filter(|&root| given[root] == -1) else { return Ok(None) };
    let is_bad = |node: usize| node != root && (parents[node] == NONE || !is_length(lengths[node]));
    if fork::find(ctx, 0..n, is_bad)?.is_some() {
        return Ok(None);
    }
    let Some(subtrees) = tour::subtrees(ctx, &parents, root)? else { return Ok(None) };
    let descendants =
        |part: Range<usize>| Ok(part.map(|node| u64::from(subtrees[node].size - 1)).sum());
    let pairs = fork::reduce(ctx, 0..n, &descendants, |a: u64, b| a + b)?;
    let (paths, mut nodes) = Paths::new(ctx, &parents, subtrees)?;
    drop(parents);

    let depths = rank_depths(ctx, &depths(ctx, &paths, &nodes, lengths)?, &mut nodes)?;
    if depths[depths.len() - 1] >= f64::INFINITY.to_bits() {
        return Ok(None);
    }
    bound_ranks_below(ctx, &paths, &mut nodes)?;
    Ok(Some((Tree { nodes, depths, pairs }, paths)))
}

/// The bits of each position's depth. They are freed before the result, of their size, is made.
fn depths(
    ctx: &Context,
    paths: &Paths<'_>,
    nodes: &[Node],
    lengths: &[f64],
) -> Result<Vec<AtomicU64>> {
    let mut depths = try_zeros(nodes.len())?;
    // The root's length is ignored. No other is negative, unless another thread has just changed it.
    fork::fill(ctx, &mut depths[1..], |at| lengths[paths.label(at + 1)].abs().to_bits().into())?;
    for stage in paths.stages() {
        fork::each(ctx, fork::parts(stage, GRAIN), |tops| {
            paths::each_starting_in(ctx, nodes, tops, |path| {
                let above: Option<&AtomicU64> = depths.get(nodes[path.start].parent as usize);
                let start = above.map_or(0, |depth| depth.load(Relaxed));
                running_sum::accumulate(ctx, start, &depths[path])
            })
        })?;
    }
    Ok(depths)
}

/// Sets [`Node::nearest`] and [`Node::deepest`].
fn bound_ranks_below(ctx: &Context, paths: &Paths<'_>, nodes: &mut [Node]) -> Result<()> {
    let n = nodes.len();
    let (mut nearest, mut deepest) = (ctx.zeros::<AtomicU32>(n)?, ctx.zeros::<AtomicU32>(n)?);
    fork::fill(ctx, &mut nearest, |position| {
        let heavy = nodes.get(position + 1).filter(|next| next.parent as usize == position);
        heavy.map_or(NONE, |child| child.rank).into()
    })?;
    // Until the last pass, this includes the node's own rank.
    fork::fill(ctx, &mut deepest, |position| nodes[position].rank.into())?;
    for stage in paths.stages().rev() {
        fork::each(ctx, fork::parts(stage, GRAIN), |tops| {
            paths::each_starting_in(ctx, nodes, tops, |path| {
                let Node { parent, rank, .. } = nodes[path.start];
                let greatest = suffix_maxima(ctx, &deepest[path])?;
                // Reading first spares most of the writes, for which threads would contend.
                if parent != NONE && rank < nearest[parent as usize].load(Relaxed) {
                    nearest[parent as usize].fetch_min(rank, Relaxed);
                }
                if parent != NONE && greatest > deepest[parent as usize].load(Relaxed) {
                    deepest[parent as usize].fetch_max(greatest, Relaxed);
                }
                Ok(())
            })
        })?;
    }
    fork::chunks(ctx, nodes, &|first, nodes| {
        for (position, node) in (first..).zip(nodes) {
            node.nearest = nearest[position].load(Relaxed);
            node.deepest = if node.nearest == NONE { 0 } else { deepest[position].load(Relaxed) };
        }
        Ok(())
    })
}

/// Raises each of `ranks` to the greatest from there on, and returns the greatest of all.
#[inline]
fn suffix_maxima(ctx: &Context, ranks: &[AtomicU32]) -> Result<u32> {
    let raise = |ranks: &[AtomicU32], after: u32| {
        ranks.iter().rfold(after, |greatest, rank| {
            let greatest = greatest.max(rank.load(Relaxed));
            rank.store(greatest, Relaxed);
            greatest
        })
    };
    let len = ranks.len();
    if len <= GRAIN {
        count_pass(len);
        return Ok(raise(ranks, 0));
    }
    let from_the_end = |part: Range<usize>| &ranks[len - part.end..len - part.start];
    let after = fork::prefixes(ctx, len, &|part| raise(from_the_end(part), 0), u32::max)?;
    fork::ranges(ctx, 0..len, &|part| {
        raise(from_the_end(part.clone()), after[part.start / GRAIN]);
    })?;
    Ok(after[len.div_ceil(GRAIN)])
}
