//! The two sequential methods on matches, which share their state.
//!
//! After some rows, `ends[r]` is the first column at which a common subsequence of `r + 1` items
//! can end. A row with the symbol `s` changes it to
//!
//! ```text
//! ends'[r] = min(ends[r], the first column after ends[r - 1] that holds s)
//! ```
//!
//! The sparse method (Hunt and Szymanski, 1977) finds the `r` for each of the row's matches. The short
//! method (after Hirschberg, 1977) finds the match for each `r`, so its time does not depend on
//! how many matches there are.

use std::ops::Range;

use super::occurrences::Occurrences;
use super::stages::{Entry, Extent, Log, MatchPass, Witness};
use crate::cordon::gallop;
use crate::problems::lis::patience::{BATCH, search};
use crate::runtime::{Buffer, Context, Pace, Result, Symbols, bytes_of};

const UNREACHED: u32 = u32::MAX;

/// Which sequence gives the rows, and which the columns.
#[derive(Clone, Copy)]
pub(super) struct Layout<'a> {
    pub rows: Symbols<'a>,
    pub columns: Symbols<'a>,
    /// Whether the rows are `b`.
    transposed: bool,
    short: bool,
}

impl<'a> Layout<'a> {
    /// The sparse method lists the positions of the shorter sequence, and the short method those of
    /// the longer.
    pub fn new(a: Symbols<'a>, b: Symbols<'a>, short: bool) -> Self {
        let transposed = if short { b.len() < a.len() } else { a.len() < b.len() };
        let (rows, columns) = if transposed { (b, a) } else { (a, b) };
        Self { rows, columns, transposed, short }
    }

    pub fn extent(self) -> Extent {
        let step_entries = self.rows.len().min(self.columns.len());
        Extent { step_entries, slot_words: step_entries + 2 }
    }

    pub fn bytes(self) -> u128 {
        Occurrences::bytes(self.columns) + bytes_of::<u32>(self.extent().step_entries)
    }
}

pub(super) struct Thresholds<'a> {
    ctx: &'a Context,
    layout: Layout<'a>,
    occurrences: Occurrences<'a>,
    ends: Buffer<'a, u32>,
    length: usize,
    row: usize,
}

impl<'a> Thresholds<'a> {
    pub fn new(ctx: &'a Context, layout: Layout<'a>, occurrences: Occurrences<'a>) -> Result<Self> {
        let ends = ctx.filled(layout.extent().step_entries, UNREACHED)?;
        Ok(Self { ctx, layout, occurrences, ends, length: 0, row: 0 })
    }
}

/// How many of `sorted` are below `bound`, when `searches` more searches will share the rest.
#[inline(always)]
fn count_below(sorted: &[u32], bound: u32, searches: usize) -> usize {
    if sorted.len() > 8 * searches {
        sorted.partition_point(|&item| item < bound)
    } else {
        gallop(0, sorted.len(), |index| sorted[index] >= bound)
    }
}

/// Applies one row to the ends from `start` on, and reports each rank that changes, with its old end.
#[inline(always)]
fn apply_matches(
    mut columns: &[u32],
    ends: &mut [u32],
    Range { start, end: length }: Range<usize>,
    mut changed: impl FnMut(usize, u32),
) {
    let Some(first) = columns.first() else { return };
    let mut rank = gallop(start, length, |rank| ends[rank] >= *first);
    while let [column, rest @ ..] = columns {
        let old = std::mem::replace(&mut ends[rank], *column);
        if *column < old {
            changed(rank, old);
        }
        if rank == length {
            break;
        }
        // Matches up to the old end have this same rank.
        columns = &rest[count_below(rest, old + 1, length - rank)..];
        let Some(next) = columns.first() else { break };
        let higher = &ends[rank + 1..length];
        rank += 1 + match higher.last() {
            Some(last) if next <= last => count_below(higher, *next, columns.len()),
            _ => higher.len(),
        };
    }
}

/// As [`apply_matches`], with a search for each rank.
#[inline(always)]
fn apply_ranks(
    mut columns: &[u32],
    ends: &mut [u32],
    Range { start, end: length }: Range<usize>,
    mut changed: impl FnMut(usize, u32),
) {
    for rank in start..=length {
        let Some(&first) = columns.first() else { break };
        let old = ends[rank];
        if first < old {
            ends[rank] = first;
            changed(rank, old);
        }
        if first <= old && rank < length {
            columns = &columns[gallop(1, columns.len(), |index| columns[index] > old)..];
        }
    }
}

impl MatchPass for Thresholds<'_> {
    fn advance(&mut self, mut log: Option<&mut Log>) -> Result<bool> {
        let rows = self.layout.rows;
        let mut work = 0;
        let is_full = |log: &Option<&mut Log>| log.as_ref().is_some_and(|log| log.is_full());
        while self.row < rows.len() && !is_full(&log) {
            // A batch of rows is fetched and searched together, so that cache misses overlap. Ends
            // only fall, so a rank found now is a lower bound when its row's turn comes.
            let mut lists: [&[u32]; BATCH] = [&[]; BATCH];
            let count = BATCH.min(rows.len() - self.row);
            for (offset, list) in lists[..count].iter_mut().enumerate() {
                *list = self.occurrences.of(rows.at(self.row + offset));
            }
            let firsts = lists.map(|list| list.first().copied().unwrap_or(0));
            let lowest_ranks = search(&self.ends[..self.length], &firsts, |end, first| end < first);
            for (&columns, lowest) in lists[..count].iter().zip(lowest_ranks) {
                let (row, length) = (self.row as u32, self.length);
                // The log keeps the old end, so that walking back can undo the change.
                let changed = |rank: usize, column| {
                    if let Some(log) = &mut log {
                        log.push(Entry { row, column, rank: rank as u32 });
                    }
                };
                if self.layout.short {
                    apply_ranks(columns, &mut self.ends, lowest..length, changed);
                    work += length + 1;
                } else {
                    apply_matches(columns, &mut self.ends, lowest..length, changed);
                    work += columns.len() + 1;
                }
                self.length +=
                    usize::from(self.ends.get(length).is_some_and(|&end| end != UNREACHED));
                self.row += 1;
                if work >= Pace::INTERVAL {
                    self.ctx.tick(std::mem::take(&mut work) as u64)?;
                }
                if is_full(&log) {
                    break;
                }
            }
        }
        self.ctx.add_work(work as u64);
        Ok(self.row == rows.len())
    }

    fn length(&self) -> usize {
        self.length
    }

    fn save(&self, slot: &mut [u32]) {
        slot[..2].copy_from_slice(&[self.row as u32, self.length as u32]);
        slot[2..].copy_from_slice(&self.ends);
    }

    fn restore(&mut self, slot: Option<&[u32]>) -> Result<()> {
        (self.row, self.length) = slot.map_or((0, 0), |slot| (slot[0] as usize, slot[1] as usize));
        match slot {
            Some(slot) => self.ends.copy_from_slice(&slot[2..]),
            None => self.ends.fill(UNREACHED),
        }
        Ok(())
    }

    fn walk_back(&mut self, log: &[Entry], witness: &mut Witness) -> Result<()> {
        for &Entry { row, column: old, rank } in log.iter().rev() {
            let column = std::mem::replace(&mut self.ends[rank as usize], old);
            if witness.wants(rank) {
                // The smallest position in `a` is a rank's last change if `a` is the columns, and
                // otherwise the change that first brought its end under the limit.
                let (_, b_limit) = witness.limits();
                match self.layout.transposed {
                    true if row < b_limit => witness.take(column, row),
                    false if old >= b_limit => witness.take(row, column),
                    _ => {}
                }
            }
        }
        Ok(())
    }
}
