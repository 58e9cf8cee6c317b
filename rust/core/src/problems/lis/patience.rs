//! The sequential method: `tails[r]` is the least key that ends a subsequence of `r + 1` items.

use std::hint::select_unpredictable;

use super::Keys;
use crate::runtime::{Context, Error, Pace, Result, bytes_of};

/// Binary searches that run interleaved, so that each hides the others' latency.
pub(crate) const BATCH: usize = 16;
const BLOCK: usize = 128;
/// Nearly sorted keys land among the last few tails, which are then counted and not searched.
const FEW: usize = 8;
/// Less sorted ones may still need only this many of the last tails, which the cache holds.
const RECENT: usize = 255;

/// Appends each item's rank, and returns the tails.
pub(super) fn rank(ctx: &Context, keys: Keys, ranks: &mut Vec<usize>) -> Result<Vec<u64>> {
    let mut tails = Vec::new();
    let (mut block, mut pace) = ([0; BLOCK], Pace::new(ctx, 1 << 14));
    for start in (0..keys.len()).step_by(BLOCK) {
        let block = &mut block[..BLOCK.min(keys.len() - start)];
        for (offset, key) in block.iter_mut().enumerate() {
            *key = keys.at(start + offset);
        }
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
        } else if tails.len() > RECENT && passed(FEW).is_some() {
            ranks.extend_from_slice(&rank_near_the_end(batch, tails, precedes));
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

/// Places keys with no branch that depends on where among the last [`FEW`] tails they land.
#[inline]
fn rank_near_the_end(
    keys: &[u64; BATCH],
    tails: &mut Vec<u64>,
    precedes: impl Fn(u64, u64) -> bool,
) -> [usize; BATCH] {
    let mut len = tails.len();
    tails.resize(len + BATCH, 0);
    let ranks = keys.map(|key| {
        let (earlier, last) = tails[..len].split_at(len - FEW);
        let at = match last.iter().filter(|&&tail| precedes(tail, key)).count() {
            0 => {
                earlier.len()
                    - earlier.iter().rev().take_while(|&&tail| !precedes(tail, key)).count()
            }
            count => earlier.len() + count,
        };
        (tails[at], len) = (key, len.max(at + 1));
        at + 1
    });
    tails.truncate(len);
    ranks
}

/// How many tails precede each key.
#[inline]
pub(crate) fn search<T: Copy>(
    tails: &[T],
    keys: &[T; BATCH],
    precedes: impl Fn(T, T) -> bool,
) -> [usize; BATCH] {
    let mut places = [0; BATCH];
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
