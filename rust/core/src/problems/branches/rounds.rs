//! Cordon rounds on a tree, along its heavy [`paths`](super::paths).
//!
//! The paths of a stage run side by side. On a path, a round ends at the first node whose best
//! decision lies in that round. A long round goes on by prefix doubling: the [`pieces`](super::pieces)
//! of a batch take tentative values and build their lists side by side, and are then searched for the
//! first sentinel. The nodes of a short round are too few to share, and go one by one.
//!
//! Here a node's number is its position in the order of the paths.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::NONE;
use super::lists::Lists;
use super::paths::{self, Paths};
use super::pieces::{PIECE, Pieces};
use super::tree::Node;
use crate::cordon::{Choice, Shape, fork};
use crate::runtime::{Buffer, Pace, bytes_of};
use crate::{Context, Result};

/// The fewest nodes in a batch, and so in a long round.
const BATCH: usize = 4 * PIECE;

pub fn bytes(n: usize) -> u128 {
    Pieces::bytes(n) + bytes_of::<AtomicU32>(n)
}

/// The decisions of a node and its ancestors.
#[derive(Clone, Copy)]
struct Decisions {
    /// The last whole piece above it.
    piece: u32,
    /// The list of those after that.
    list: u32,
}

struct Solver<'a> {
    ctx: &'a Context,
    lists: &'a Lists<'a>,
    pieces: Pieces<'a>,
    /// Each node's [`Decisions::piece`].
    pieces_above: Buffer<'a, AtomicU32>,
}

pub fn solve(ctx: &Context, paths: &Paths<'_>, nodes: &[Node], lists: &Lists<'_>) -> Result<()> {
    let n = nodes.len();
    let pieces = Pieces::new(ctx, lists, n)?;
    let solver = Solver { ctx, lists, pieces, pieces_above: ctx.zeros(n)? };
    for stage in paths.stages() {
        let most = AtomicU64::new(0);
        fork::each(ctx, fork::parts(stage, PIECE), |tops| {
            let (mut pace, mut rounds) = (Pace::new(ctx), 0);
            paths::each_starting_in(ctx, nodes, tops, |path| {
                rounds = rounds.max(solver.solve_path(path, &mut pace)?);
                Ok(())
            })?;
            most.fetch_max(rounds, Relaxed);
            Ok(())
        })?;
        ctx.add_rounds(most.into_inner());
    }
    Ok(())
}

impl Solver<'_> {
    fn decisions_of(&self, node: u32) -> Decisions {
        let piece = self.pieces_above.get(node as usize).map_or(NONE, |piece| piece.load(Relaxed));
        Decisions { piece, list: self.lists.head(node) }
    }

    fn best(&self, node: u32, decisions: Decisions, work: &mut u64) -> Choice {
        let (newer, rank) =
            (self.lists.best(node, decisions.list, work), self.lists.node(node).rank);
        match self.pieces.owner(decisions.piece, rank, work) {
            Some(older) => self.lists.choose(older, rank, work).or_newer(newer),
            None => newer,
        }
    }

    /// Records a node's choice, and adds the node to the `decisions`.
    fn finish(&self, node: u32, choice: Choice, decisions: &mut Decisions, work: &mut u64) {
        decisions.list = self.lists.finish(node, choice, decisions.list, work);
        self.pieces_above[node as usize].store(decisions.piece, Relaxed);
    }

    /// Whether a choice depends on the round that starts at this position. With no shape to go by,
    /// every node counts as improving its child.
    fn is_sentinel(&self, choice: Choice, round: usize) -> bool {
        self.lists.shape == Shape::Any || (round..NONE as usize).contains(&choice.decision)
    }

    /// Solves the path at these positions, and returns its rounds.
    fn solve_path(&self, path: Range<usize>, pace: &mut Pace<'_>) -> Result<u64> {
        let top = path.start;
        let mut decisions = self.decisions_of(self.lists.node(top as u32).parent);
        let above = decisions.piece;
        // The root depends on nothing, and takes no round.
        let (mut round, mut last_length) = (top.max(1), 0usize);
        let (mut next, mut rounds, mut merged) = (top, u64::from(round < path.end), 0);
        while next < path.end {
            if next > top && (next - top).is_multiple_of(PIECE) && self.lists.shape != Shape::Any {
                let number = (next - top) / PIECE;
                self.pieces.add(self.ctx, top, above, merged + 1..number + 1)?;
                (merged, decisions) =
                    (number, Decisions { piece: Pieces::index(top, number), list: NONE });
                // The first batch aims a little past the last round's length.
                let length = next - round;
                let size = (last_length + last_length / 16).saturating_sub(length).max(length / 4);
                let batch = next..path.end.min(next + size.max(BATCH).next_multiple_of(PIECE));
                if length.max(last_length) >= BATCH && batch.len() > PIECE {
                    next = self.solve_batch(top, above, batch.clone(), round)?;
                    merged = (next - 1 - top) / PIECE;
                    if next == batch.end {
                        continue;
                    }
                    // The sentinel's round starts in order, up to the next piece.
                    (last_length, round, rounds) = (next - round, next, rounds + 1);
                    if !(next - top).is_multiple_of(PIECE) {
                        decisions = self.decisions_of(next as u32 - 1);
                    }
                    continue;
                }
            }
            let (node, mut work) = (next as u32, 0);
            let choice = self.best(node, decisions, &mut work);
            if next > round && self.is_sentinel(choice, round) {
                (last_length, round, rounds) = (next - round, next, rounds + 1);
            }
            self.finish(node, choice, &mut decisions, &mut work);
            pace.step(work, work as usize + 1)?;
            next += 1;
        }
        Ok(rounds)
    }

    /// Finishes the nodes of a batch up to its first sentinel. Returns that position, or its end.
    fn solve_batch(
        &self,
        top: usize,
        above: u32,
        batch: Range<usize>,
        round: usize,
    ) -> Result<usize> {
        let ctx = self.ctx;
        let before = |position: usize| Decisions {
            piece: Pieces::index(top, (position - top) / PIECE),
            list: NONE,
        };
        fork::each(ctx, fork::parts(batch.clone(), PIECE), |piece| {
            let (mut decisions, mut work) = (before(piece.start), 0);
            for node in piece.map(|position| position as u32) {
                let choice = self.best(node, before(batch.start), &mut work);
                self.finish(node, choice, &mut decisions, &mut work);
            }
            ctx.tick(work)
        })?;
        let numbers = (batch.start - top) / PIECE + 1..(batch.end - top).div_ceil(PIECE);
        self.pieces.add(ctx, top, above, numbers)?;
        let first = AtomicUsize::new(batch.end);
        fork::each(ctx, fork::parts(batch, PIECE), |piece| {
            let (mut decisions, mut work) = (before(piece.start), 0);
            for position in piece {
                let choice = self.best(position as u32, decisions, &mut work);
                if position > round && self.is_sentinel(choice, round) {
                    first.fetch_min(position, Relaxed);
                    break;
                }
                decisions.list = self.lists.head(position as u32);
            }
            ctx.tick(work)
        })?;
        Ok(first.into_inner())
    }
}
