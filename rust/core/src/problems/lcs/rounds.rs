//! The Cordon method (Ding, Gu and Sun, 2024): round `r` removes the matches of rank `r`.
//!
//! With matches listed by `i` ascending and then `j` descending, those of the lowest rank left are
//! the prefix minima of `j`. The tournament has one leaf for each `i`, whose key is the row's
//! smallest `j` left, so a row is just a cursor into its symbol's positions.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::occurrences::Occurrences;
use super::stages::{Entry, Extent, Log, MatchPass, Witness};
use crate::cordon::tournament::{Key, Tournament, Winner};
use crate::cordon::{self, Rounds, count_pass, fork, gallop};

use crate::runtime::{Buffer, Context, Result, Symbols, bytes_of};

/// The entries that a task collects before it claims room for them in the log.
const BATCH: usize = 32;

/// Where a row's remaining matches start and end in the positions of `b`.
type Cursor = [u32; 2];

pub(super) fn bytes(a: Symbols, b: Symbols) -> u128 {
    Occurrences::bytes(b) + Tournament::<u32>::bytes(a.len()) + bytes_of::<Cursor>(a.len())
}

pub(super) fn extent(a: Symbols, b: Symbols) -> Extent {
    Extent { step_entries: a.len().min(b.len()), slot_words: a.len() + 1 }
}

pub(super) struct Staircase<'a> {
    ctx: &'a Context,
    a: Symbols<'a>,
    occurrences: Occurrences<'a>,
    tree: Tournament<'a, u32>,
    cursors: Buffer<'a, Cursor>,
    finished: usize,
}

impl<'a> Staircase<'a> {
    pub fn new(ctx: &'a Context, a: Symbols<'a>, occurrences: Occurrences<'a>) -> Result<Self> {
        let (tree, cursors) = (Tournament::new(ctx, a.len(), true)?, ctx.zeros(a.len())?);
        let mut staircase = Self { ctx, a, occurrences, tree, cursors, finished: 0 };
        staircase.restore(None)?;
        Ok(staircase)
    }
}

fn key(positions: &[u32], [start, end]: Cursor) -> u32 {
    if start < end { positions[start as usize] } else { u32::GONE }
}

impl MatchPass for Staircase<'_> {
    fn advance(&mut self, log: Option<&mut Log>) -> Result<bool> {
        let (ctx, forks) = (self.ctx, self.tree.may_fork());
        let mut stage = Stage { staircase: self, log };
        fork::parallel(ctx, forks, || cordon::run(ctx, &mut stage))?;
        Ok(self.tree.is_over())
    }

    fn length(&self) -> usize {
        self.finished
    }

    fn save(&self, slot: &mut [u32]) {
        count_pass(slot.len());
        slot[0] = self.finished as u32;
        slot[1..].iter_mut().zip(self.cursors.iter()).for_each(|(word, cursor)| *word = cursor[0]);
    }

    fn restore(&mut self, slot: Option<&[u32]>) -> Result<()> {
        self.finished = slot.map_or(0, |slot| slot[0] as usize);
        fork::chunks(self.ctx, &mut self.cursors, &|first, cursors| {
            for (row, cursor) in (first..).zip(cursors) {
                match slot {
                    Some(slot) => cursor[0] = slot[row + 1],
                    None => *cursor = self.occurrences.bounds(self.a.at(row)),
                }
            }
            Ok(())
        })?;
        self.tree.fill(|row| key(&self.occurrences.positions, self.cursors[row]))
    }

    fn walk_back(&mut self, mut log: &[Entry], witness: &mut Witness) -> Result<()> {
        // Tasks log a round's matches in no fixed order.
        while let Some(last) = log.last() {
            let start =
                log.len() - gallop(1, log.len(), |back| log[log.len() - 1 - back].rank < last.rank);
            let (_, b_limit) = witness.limits();
            let first_fit = |part: Range<usize>| {
                let fits = log[part].iter().filter(|entry| entry.column < b_limit);
                Ok(fits.map(|entry| (entry.row, entry.column)).min().unwrap_or(NO_MATCH))
            };
            let first = fork::reduce(self.ctx, start..log.len(), &first_fit, Ord::min)?;
            if first != NO_MATCH {
                witness.take(first.0, first.1);
            }
            log = &log[..start];
        }
        Ok(())
    }
}

const NO_MATCH: (u32, u32) = (u32::MAX, u32::MAX);

/// The room left in the log. A task holds the lock only to split its share off.
type SharedLog<'l> = Mutex<&'l mut [Entry]>;

/// The rounds that fill the log once.
struct Stage<'s, 'a, 'l, 'c> {
    staircase: &'s mut Staircase<'a>,
    log: Option<&'l mut Log<'c>>,
}

impl Rounds for Stage<'_, '_, '_, '_> {
    /// The rank of the ready matches. The tree holds the staircase itself, as its prefix minima.
    type Cordon = u32;

    fn find_cordon(&mut self, _: &Context) -> Result<Option<u32>> {
        let stops =
            self.staircase.tree.is_over() || self.log.as_ref().is_some_and(|log| log.is_full());
        Ok((!stops).then_some(self.staircase.finished as u32))
    }

    fn finalise(&mut self, ctx: &Context, rank: u32) -> Result<()> {
        let Staircase { tree, cursors, occurrences, finished, .. } = &mut *self.staircase;
        let room = self.log.as_mut().map_or(0, |log| log.rest().len());
        let shared = self.log.as_mut().map(|log| Mutex::new(log.rest()));
        let (positions, log) = (&occurrences.positions[..], shared.as_ref());
        tree.play(cursors, || {
            let mut task = Task { ctx, log, batch: [Entry::default(); BATCH], len: 0, removed: 0 };
            move |winner: Winner<u32, Cursor>| {
                // A match in the column of one above it is never the first of its rank to fit.
                if winner.key + 1 < winner.bound {
                    task.record(Entry { row: winner.leaf as u32, column: winner.key, rank });
                }
                let [start, end] = winner.payload.map(|index| index as usize);
                let next = gallop(start + 1, end, |index| positions[index] >= winner.bound);
                // The tree counts the first match that a row loses.
                task.removed += next - start - 1;
                winner.payload[0] = next as u32;
                key(positions, *winner.payload)
            }
        })?;
        let left = shared
            .map_or(0, |rest| rest.into_inner().unwrap_or_else(PoisonError::into_inner).len());
        self.log.iter_mut().for_each(|log| log.len += room - left);
        *finished += 1;
        Ok(())
    }
}

/// What one thread has found in a round and not yet shared.
struct Task<'s, 'l> {
    ctx: &'s Context,
    log: Option<&'s SharedLog<'l>>,
    batch: [Entry; BATCH],
    len: usize,
    removed: usize,
}

impl Task<'_, '_> {
    #[inline]
    fn record(&mut self, entry: Entry) {
        if self.len == BATCH {
            self.share();
        }
        self.batch[self.len] = entry;
        self.len += 1;
    }

    fn share(&mut self) {
        let entries = &self.batch[..std::mem::take(&mut self.len)];
        if let Some(log) = self.log {
            let share =
                log.lock().unwrap_or_else(PoisonError::into_inner).split_off_mut(..entries.len());
            share.expect("the log has room for a round").copy_from_slice(entries);
        }
    }
}

impl Drop for Task<'_, '_> {
    fn drop(&mut self) {
        self.share();
        self.ctx.add_work(self.removed as u64);
    }
}
