//! The sequential method: `tails[r]` is the least key that ends a subsequence of `r + 1` items.

use std::hint::select_unpredictable;

use super::Keys;
use crate::runtime::{Context, Error, Result, bytes_of};

/// Binary searches that run interleaved, so that each hides the others' latency.
pub(crate) const BATCH: usize = 16;
const BLOCK: usize = 2048;

/// Appends each item's rank, and returns the tails.
pub(super) fn rank(ctx: &Context, keys: Keys, ranks: &mut Vec<usize>) -> Result<Vec<u64>> {
    let mut tails = Vec::new();
    let mut block = [0; BLOCK];
    for start in (0..keys.len()).step_by(BLOCK) {
        let block = &mut block[..BLOCK.min(keys.len() - start)];
        for (offset, key) in block.iter_mut().enumerate() {
            *key = keys.at(start + offset);
        }
        if tails.capacity() - tails.len() < block.len() {
            let more = (block.len() + tails.len() / 8).min(keys.len() - start);
            let needed = bytes_of::<u64>(tails.len() + more);
            tails.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { needed })?;
        }
        if keys.order.strict {
            rank_block(block, &mut tails, ranks, |tail, key| tail < key);
        } else {
            rank_block(block, &mut tails, ranks, |tail, key| tail <= key);
        }
        ctx.tick(block.len() as u64)?;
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
    let mut place = |tails: &mut Vec<u64>, key, mut at: usize| {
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
        let extends = tails.last().is_some_and(|&last| precedes(last, batch[0]));
        if extends && batch.is_sorted_by(|&a, &b| precedes(a, b)) {
            batch.iter().for_each(|&key| place(tails, key, tails.len()));
        } else {
            let places = search(tails, batch, precedes);
            batch.iter().zip(places).for_each(|(&key, at)| place(tails, key, at));
        }
    }
    for &key in rest {
        place(tails, key, tails.partition_point(|&tail| precedes(tail, key)));
    }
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
