//! The sequential method, patience sorting with binary search (Fredman, 1975).
//!
//! `tails[r]` is the least key that ends a subsequence of `r + 1` items. A key replaces the first tail
//! that does not precede it, and its rank is that place plus one.

use std::hint::select_unpredictable;

use super::Keys;
use crate::runtime::{Context, Error, Pace, Result, bytes_of};

/// Binary searches that run interleaved, so that each hides the others' latency.
pub(crate) const BATCH: usize = 16;
const BLOCK: usize = 128;
/// Among few tails, keys often displace each other, and are placed in groups of this size.
const GROUP: usize = 4;
/// Nearly sorted keys land among this many of the last tails.
const FEW: usize = 15;
/// Less sorted ones may still need only this many of the last tails, which the cache holds.
const RECENT: usize = 255;

/// Appends each item's rank, and returns the tails.
pub(super) fn rank(ctx: &Context, keys: Keys, ranks: &mut Vec<usize>) -> Result<Vec<u64>> {
    let mut tails = Vec::new();
    let (mut block, mut pace) = ([0; BLOCK], Pace::new(ctx));
    for start in (0..keys.len()).step_by(BLOCK) {
        let block = &mut block[..BLOCK.min(keys.len() - start)];
        keys.read(start, block);
        if tails.capacity() - tails.len() < block.len() {
            let more = (16 * block.len() + tails.len() / 8).min(keys.len() - start);
            let needed = bytes_of::<u64>(tails.len() + more);
            tails.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { needed })?;
        }
        if keys.order.strict {
            rank_block(block, &mut tails, ranks, |tail, key| tail < key);
        } else {
            rank_block(block, &mut tails, ranks, |tail, key| tail <= key);
        }
        pace.step(block.len() as u64, block.len())?;
    }
    Ok(tails)
}

fn rank_block(
    keys: &[u64],
    tails: &mut Vec<u64>,
    ranks: &mut Vec<usize>,
    precedes: impl Fn(u64, u64) -> bool + Copy,
) {
    // Tails only fall, so a place found before earlier keys of the batch went in is a lower bound.
    let place = |tails: &mut Vec<u64>, ranks: &mut Vec<usize>, key, mut at: usize| {
        while at < tails.len() && precedes(tails[at], key) {
            at += 1;
        }
        match tails.get_mut(at) {
            Some(tail) => *tail = key,
            None => tails.push(key),
        }
        ranks.push(at + 1);
    };
    let (batches, rest) = keys.as_chunks::<BATCH>();
    for batch in batches {
        let least = batch.iter().copied().fold(u64::MAX, u64::min);
        let passed = |last: usize| {
            let before = tails.len().checked_sub(last + 1)?;
            precedes(tails[before], least).then_some(before + 1)
        };
        if passed(0).is_some() && batch.is_sorted_by(|&a, &b| precedes(a, b)) {
            ranks.extend(tails.len() + 1..tails.len() + 1 + BATCH);
            tails.extend_from_slice(batch);
        } else if tails.len() < 4 * BATCH || passed(FEW).is_some() {
            ranks.extend_from_slice(&rank_in_groups(batch, tails, precedes));
        } else {
            let first = passed(RECENT).unwrap_or(0);
            let places = search(&tails[first..], batch, precedes);
            batch.iter().zip(places).for_each(|(&key, at)| place(tails, ranks, key, first + at));
        }
    }
    for &key in rest {
        place(tails, ranks, key, tails.partition_point(|&tail| precedes(tail, key)));
    }
}

/// Places keys with no branch that depends on where they land. A group searches the tails as they
/// were before it, and each key then goes past the earlier keys of the group that precede it:
///
/// ```text
/// place[b] = max(tails that precede key[b],  place[a] + 1 for a < b where key[a] precedes key[b])
/// ```
#[inline]
fn rank_in_groups(
    keys: &[u64; BATCH],
    tails: &mut Vec<u64>,
    precedes: impl Fn(u64, u64) -> bool + Copy,
) -> [usize; BATCH] {
    let (mut len, mut ranks) = (tails.len(), [0; BATCH]);
    // The caller has made sure that all tails before this one precede every key.
    let lowest = if len < 4 * BATCH { 0 } else { len - FEW };
    tails.resize(len + BATCH, 0);
    for (keys, ranks) in keys.as_chunks::<GROUP>().0.iter().zip(ranks.as_chunks_mut::<GROUP>().0) {
        let least = keys.iter().copied().fold(u64::MAX, u64::min);
        let mut places = match lowest > 0 && precedes(tails[len - FEW - 1], least) {
            true => search(&tails[len - FEW..][..FEW], keys, precedes).map(|at| len - FEW + at),
            false => search(&tails[lowest..len], keys, precedes).map(|at| lowest + at),
        };
        for b in 0..GROUP {
            for a in 0..b {
                let after = select_unpredictable(precedes(keys[a], keys[b]), places[a] + 1, 0);
                places[b] = places[b].max(after);
            }
            (tails[places[b]], ranks[b]) = (keys[b], places[b] + 1);
            len = len.max(ranks[b]);
        }
    }
    tails.truncate(len);
    ranks
}

/// How many tails precede each key.
#[inline]
pub(crate) fn search<T: Copy, const KEYS: usize>(
    tails: &[T],
    keys: &[T; KEYS],
    precedes: impl Fn(T, T) -> bool,
) -> [usize; KEYS] {
    let mut places = [0; KEYS];
    let mut choices = tails.len() + 1;
    while choices > 1 {
        let half = choices / 2;
        for (place, &key) in places.iter_mut().zip(keys) {
            // SAFETY: `place + choices <= tails.len() + 1` whichever way the comparisons fall, and
            // `1 <= half < choices`.
            let tail = unsafe { *tails.get_unchecked(*place + half - 1) };
            *place = select_unpredictable(precedes(tail, key), *place + half, *place);
        }
        choices -= half;
    }
    places
}
