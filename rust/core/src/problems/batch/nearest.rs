//! Each query's k best items, with the k-th best so far as the cut-off for the rest.
//!
//! Items are ranked by value and then by index, and only what is strictly worse than the k-th best
//! is left out. So the answer does not depend on the order in which the pairs are scored.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::all_pairs::{self, QueryPairs, Sink};
use super::collection::Side;
use super::key::{Key, MISSED};
use super::schedule::Purpose;
use super::scorer::Scorer;
use crate::runtime::{Context, Error, Pace, Result, try_vec};

/// Queries share this many locks.
const LOCKS: usize = 64;
/// The index in a place that no item has taken.
const NO_ITEM: i64 = -1;

/// The k best items of `a` for each query in `b`, a row of k for each query, best first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbors {
    /// Their indices in `a`; -1 where fewer than k exist or meet the cut-off.
    pub indices: Vec<i64>,
    /// Their values; the worst infinity beside a -1.
    pub values: Vec<f64>,
}

/// Finds the `k` best items of `a` for each item of `b`. The lower index wins a tie.
pub fn nearest(ctx: &Context, scorer: &Scorer, k: usize) -> Result<Neighbors> {
    if k == 0 {
        return Err(Error::invalid("k must be at least 1"));
    }
    let ([items, queries], mut pace) = (scorer.shape(), Pace::new(ctx));
    let places = queries.saturating_mul(k);
    // Both arrays have to fit the machine together.
    drop(try_vec::<[i64; 2]>(places)?);
    let (mut keys, mut indices) = (try_vec(places)?, try_vec(places)?);
    for _ in 0..places {
        keys.push(AtomicI64::new(MISSED));
        indices.push(AtomicI64::new(NO_ITEM));
        pace.step(0, 1)?;
    }
    let (locks, size) = ([const { Mutex::new(()) }; LOCKS], k.min(items));
    let heaps = Heaps { keys: &keys, indices: &indices, k, size, cutoff: scorer.cutoff, locks };
    all_pairs::score(ctx, scorer, Purpose::Nearest, &heaps)?;

    for query in 0..queries {
        // Heapsort: the worst of those that remain goes last.
        for last in (1..size).rev() {
            let (worst, moved) = (heaps.get(query * k), heaps.get(query * k + last));
            heaps.set(query * k + last, worst);
            heaps.replace_worst(query, last, moved);
            pace.step(0, 1)?;
        }
    }
    let indices: Vec<i64> = indices.into_iter().map(AtomicI64::into_inner).collect();
    let value = |(place, key): (usize, AtomicI64)| {
        let key = key.into_inner();
        scorer.scale.float(key).ok_or_else(|| {
            let (i, j, value) = (indices[place], place / k, scorer.scale.orient(key));
            Error::Overflow(format!(
                "a[{i}] against b[{j}] gives {value}, which float64 cannot hold exactly; scale \
                 the scores down"
            ))
        })
    };
    let values = keys.into_iter().enumerate().map(value).collect::<Result<_>>()?;
    Ok(Neighbors { indices, values })
}

/// A binary heap for each query, with the worst entry on top, in the memory of the result.
///
/// A heap changes only under its lock. Its top key never rises, so a stale one is a safe cut-off.
struct Heaps<'a> {
    keys: &'a [AtomicI64],
    indices: &'a [AtomicI64],
    k: usize,
    /// The places of a row that the heap takes.
    size: usize,
    cutoff: Key,
    locks: [Mutex<()>; LOCKS],
}

impl Heaps<'_> {
    fn get(&self, place: usize) -> (Key, i64) {
        (self.keys[place].load(Relaxed), self.indices[place].load(Relaxed))
    }

    fn set(&self, place: usize, (key, index): (Key, i64)) {
        self.keys[place].store(key, Relaxed);
        self.indices[place].store(index, Relaxed);
    }

    #[inline(always)]
    fn cutoff_of(&self, query: usize) -> Key {
        self.keys[query * self.k].load(Relaxed).min(self.cutoff)
    }

    /// Puts `entry` in the place of the top of a heap of `size` entries, and sifts it down.
    fn replace_worst(&self, query: usize, size: usize, entry: (Key, i64)) {
        let (first, mut hole) = (query * self.k, 0);
        let children = |parent: usize| 2 * parent + 1..size.min(2 * parent + 3);
        while let Some((worse, child)) = children(hole).map(|at| (self.get(first + at), at)).max()
            && worse > entry
        {
            self.set(first + hole, worse);
            hole = child;
        }
        self.set(first + hole, entry);
    }

    fn offer(&self, [index, query]: [usize; 2], key: Key) {
        let _turn = self.locks[query % LOCKS].lock().unwrap_or_else(PoisonError::into_inner);
        if key != MISSED && (key, index as i64) < self.get(query * self.k) {
            self.replace_worst(query, self.size, (key, index as i64));
        }
    }
}

impl Sink for Heaps<'_> {
    fn cutoff(&self, QueryPairs { side, items, query }: QueryPairs) -> Key {
        match side {
            Side::A => self.cutoff_of(query),
            Side::B => items.iter().map(|&j| self.cutoff_of(j as usize)).fold(Key::MIN, Key::max),
        }
    }

    fn put(&self, pairs: QueryPairs, keys: &[Key]) -> Result<()> {
        let loosest = self.cutoff(pairs);
        for (lane, &key) in keys.iter().enumerate() {
            if key <= loosest {
                let pair = pairs.with(pairs.items[lane]);
                if key <= self.cutoff_of(pair[1]) {
                    self.offer(pair, key);
                }
            }
        }
        Ok(())
    }

    fn miss(&self, _: QueryPairs) -> Result<()> {
        Ok(())
    }
}
