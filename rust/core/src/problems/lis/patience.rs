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
    let (mut block, mut pace) = ([0; BLOCK], Pace::every(ctx, 1 << 14));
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
        } else if tails.len() > RECENT && passed(FEW).is_some() {
            ranks.extend_from_slice(&rank_near_the_end(batch, tails, precedes));
        } else if tails.len() < 4 * BATCH {
            // Among few tails, the keys of a whole batch would mostly displace each other.
            for keys in batch.as_chunks::<4>().0 {
                let places = search(tails, keys, precedes);
                keys.iter().zip(places).for_each(|(&key, at)| place(tails, ranks, key, at));
            }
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
    let (mut len, mut ranks) = (tails.len(), [0; BATCH]);
    tails.resize(len + BATCH, 0);
    // A copy in registers, since a load would wait for the place of the store before it.
    let mut last: [u64; FEW] = std::array::from_fn(|at| tails[len - FEW + at]);
    for (&key, rank) in keys.iter().zip(&mut ranks) {
        let count: usize = last.iter().map(|&tail| usize::from(precedes(tail, key))).sum();
        let mut at = len - FEW + count;
        while count == 0 && at > 0 && !precedes(tails[at - 1], key) {
            at -= 1;
        }
        (tails[at], *rank) = (key, at + 1);
        for place in 0..FEW {
            let replaced = select_unpredictable(len - FEW + place == at, key, last[place]);
            let shifted = last.get(place + 1).copied().unwrap_or(key);
            last[place] = select_unpredictable(count == FEW, shifted, replaced);
        }
        len += usize::from(count == FEW);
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
