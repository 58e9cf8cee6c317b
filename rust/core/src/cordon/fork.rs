//! Fork and join, and the parallel passes over arrays that are built on it.
//!
//! The Cordon methods fork only through here, so that their [`span`](super::span) can be counted.
//! A pass splits at multiples of [`GRAIN`] whatever the threads, so floats round alike on any
//! number, and of several errors it gives the first.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use bytemuck::Zeroable;

use super::bisect;
use super::span::{Branches, count_pass, is_counted};
use crate::runtime::{Buffer, try_zeros};
use crate::{Context, Result};

/// The items in one task of a pass.
pub const GRAIN: usize = 1 << 12;

/// A pass over fewer items does not repay waking the pool.
const WAKES_POOL: usize = 8 * GRAIN;

/// A job with its type erased, so that the pool's code is compiled once and not for each caller.
type Job<'a> = &'a mut (dyn FnMut() + Send);

/// Runs `job` the first time that it is called, and keeps its `outcome`.
fn once<T>(job: impl FnOnce() -> T, outcome: &mut Option<T>) -> impl FnMut() {
    let mut job = Some(job);
    move || *outcome = job.take().map(|job| job())
}

/// [`Context::parallel`], if there is enough work for the job to fork at all.
pub fn parallel<T: Send>(ctx: &Context, forks: bool, job: impl FnOnce() -> T + Send) -> T {
    fn erased(ctx: &Context, forks: bool, job: Job<'_>) {
        if forks && !is_counted() { ctx.parallel(job) } else { job() }
    }
    let mut outcome = None;
    erased(ctx, forks, &mut once(job, &mut outcome));
    outcome.expect("the job has run")
}

/// [`Context::join`].
pub fn join<A: Send, B: Send>(
    ctx: &Context,
    first: impl FnOnce() -> Result<A> + Send,
    second: impl FnOnce() -> Result<B> + Send,
) -> Result<(A, B)> {
    #[inline(never)]
    fn erased(ctx: &Context, first: Job<'_>, second: Job<'_>) {
        match is_counted().then(Branches::default) {
            Some(mut branches) => (branches.run(ctx, first), branches.run(ctx, second)),
            None => ctx.join(first, second),
        };
    }
    let (mut a, mut b) = (None, None);
    erased(ctx, &mut once(first, &mut a), &mut once(second, &mut b));
    let (a, b) = a.zip(b).expect("both jobs have run");
    Ok((a?, b?))
}

/// [`Context::for_each`] on all threads.
pub fn each<I: Iterator + Send>(
    ctx: &Context,
    tasks: I,
    job: impl Fn(I::Item) -> Result<()> + Sync,
) -> Result<()> {
    /// `run_next` returns `None` once no task is left.
    #[inline(never)]
    fn erased(
        ctx: &Context,
        most: usize,
        run_next: &(dyn Fn() -> Option<Result<()>> + Sync),
    ) -> Result<()> {
        if is_counted() {
            let mut branches = Branches::default();
            return std::iter::from_fn(|| branches.run(ctx, run_next)).collect();
        }
        ctx.team(most, &|_| {
            std::iter::from_fn(run_next).try_for_each(|done| done.and_then(|()| ctx.poll()))
        })
    }
    let (most, tasks) = (tasks.size_hint().1.unwrap_or(usize::MAX), Mutex::new(tasks));
    erased(ctx, most, &|| {
        let task = tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
        task.map(&job)
    })
}

/// Consecutive parts of `range`, of `size` items each.
pub fn parts(
    range: Range<usize>,
    size: usize,
) -> impl ExactSizeIterator<Item = Range<usize>> + Send {
    range.clone().step_by(size).map(move |start| start..range.end.min(start + size))
}

/// Where a pass over more than [`GRAIN`] items splits.
fn middle(len: usize) -> usize {
    len.div_ceil(GRAIN) / 2 * GRAIN
}

/// Runs the two halves of a pass over `len` items, out of `whole`.
fn halves<T: Send>(
    ctx: &Context,
    whole: usize,
    first: impl FnOnce() -> Result<T> + Send,
    second: impl FnOnce() -> Result<T> + Send,
) -> Result<(T, T)> {
    ctx.poll()?;
    match whole >= WAKES_POOL && ctx.threads() > 1 {
        true => join(ctx, first, second),
        false => Ok((first()?, second()?)),
    }
}

/// Combines, in their order, what `part` gives for the parts of `range`.
pub fn reduce<T: Send>(
    ctx: &Context,
    range: Range<usize>,
    part: &(dyn Fn(Range<usize>) -> Result<T> + Sync),
    combine: fn(T, T) -> T,
) -> Result<T> {
    fn within<T: Send>(
        (ctx, whole): (&Context, usize),
        range: Range<usize>,
        part: &(dyn Fn(Range<usize>) -> Result<T> + Sync),
        combine: fn(T, T) -> T,
    ) -> Result<T> {
        if range.len() <= GRAIN {
            count_pass(range.len());
            return part(range);
        }
        let middle = range.start + middle(range.len());
        let half = |range| move || within((ctx, whole), range, part, combine);
        let (first, second) =
            halves(ctx, whole, half(range.start..middle), half(middle..range.end))?;
        Ok(combine(first, second))
    }
    within((ctx, range.len()), range, part, combine)
}

/// Runs `job` on the parts of `range`, for a pass that writes through atomics.
pub fn ranges(
    ctx: &Context,
    range: Range<usize>,
    job: &(dyn Fn(Range<usize>) + Sync),
) -> Result<()> {
    let part = |part| {
        job(part);
        Ok(())
    };
    reduce(ctx, range, &part, |(), ()| ())
}

/// The first half of a parallel scan of `0..len`. Entry b combines the summaries of the blocks of
/// [`GRAIN`] items before block b, starting from zero, and one more entry combines them all.
pub fn prefixes<'c, T: Copy + Send + Zeroable>(
    ctx: &'c Context,
    len: usize,
    summary: &(dyn Fn(Range<usize>) -> T + Sync),
    combine: fn(T, T) -> T,
) -> Result<Buffer<'c, T>> {
    let mut prefixes = ctx.zeros(len.div_ceil(GRAIN) + 1)?;
    each(ctx, parts(0..len, GRAIN).zip(&mut prefixes[1..]), |(part, prefix)| {
        count_pass(part.len());
        *prefix = summary(part);
        Ok(())
    })?;
    count_pass(prefixes.len());
    for block in 1..prefixes.len() {
        prefixes[block] = combine(prefixes[block - 1], prefixes[block]);
    }
    Ok(prefixes)
}

/// A job for some consecutive items, given the index of the first.
type ChunkJob<'a, T> = &'a (dyn Fn(usize, &mut [T]) -> Result<()> + Sync);

/// Runs `job` on all chunks of `items`.
pub fn chunks<T: Send>(ctx: &Context, items: &mut [T], job: ChunkJob<'_, T>) -> Result<()> {
    fn within<T: Send>(
        (ctx, whole): (&Context, usize),
        start: usize,
        items: &mut [T],
        job: ChunkJob<'_, T>,
    ) -> Result<()> {
        if items.len() <= GRAIN {
            count_pass(items.len());
            return job(start, items);
        }
        let middle = middle(items.len());
        let (first, second) = items.split_at_mut(middle);
        let half = |start, items| move || within((ctx, whole), start, items, job);
        halves(ctx, whole, half(start, first), half(start + middle, second)).map(drop)
    }
    within((ctx, items.len()), 0, items, job)
}

/// Sets each item to the `value` of its index.
pub fn fill<T: Send>(
    ctx: &Context,
    items: &mut [T],
    value: impl Fn(usize) -> T + Sync,
) -> Result<()> {
    chunks(ctx, items, &|start, chunk| {
        (start..).zip(chunk).for_each(|(index, item)| *item = value(index));
        Ok(())
    })
}

/// Copies between slices of one length.
pub fn copy<T: Copy + Send + Sync>(ctx: &Context, from: &[T], to: &mut [T]) -> Result<()> {
    chunks(ctx, to, &|start, chunk| {
        chunk.copy_from_slice(&from[start..][..chunk.len()]);
        Ok(())
    })
}

/// A copy of an input, outside the budget.
pub fn copied<T: Copy + Send + Sync + Zeroable>(ctx: &Context, items: &[T]) -> Result<Vec<T>> {
    let mut copied = try_zeros(items.len())?;
    copy(ctx, items, &mut copied).map(|()| copied)
}

/// The first of `range` for which `holds`, in work proportional to its distance from the start.
#[inline]
pub fn find(
    ctx: &Context,
    range: Range<usize>,
    holds: impl Fn(usize) -> bool + Sync,
) -> Result<Option<usize>> {
    let mut end = range.end.min(range.start + GRAIN);
    let mut found = (range.start..end).find(|&index| holds(index));
    count_pass(found.map_or(end, |found| found + 1).saturating_sub(range.start));
    while found.is_none() && end < range.end {
        let batch = end..range.end.min(2 * end - range.start);
        end = batch.end;
        found = reduce(ctx, batch, &|mut part| Ok(part.find(|&index| holds(index))), Option::or)?;
    }
    Ok(found)
}

/// Fills `merged` from two sorted lists, of which the first has `firsts` items. `precedes(i, j)` says
/// whether `first(i)` goes before `second(j)`.
pub fn merge<T: Send>(
    ctx: &Context,
    merged: &mut [T],
    firsts: usize,
    precedes: impl Fn(usize, usize) -> bool + Sync,
    (first, second): (impl Fn(usize) -> T + Sync, impl Fn(usize) -> T + Sync),
) -> Result<()> {
    let seconds = merged.len() - firsts;
    chunks(ctx, merged, &|start, chunk| {
        let (least, most) = (start.saturating_sub(seconds), start.min(firsts));
        let mut i = bisect(least, most, |i| !precedes(i, start - i - 1));
        let mut j = start - i;
        for item in chunk {
            if j == seconds || (i < firsts && precedes(i, j)) {
                (*item, i) = (first(i), i + 1);
            } else {
                (*item, j) = (second(j), j + 1);
            }
        }
        Ok(())
    })
}

/// A merge sort, with as much `scratch` as items. It moves nothing that is sorted already.
pub fn sort_by_key<T: Copy + Send + Sync, K: Ord>(
    ctx: &Context,
    items: &mut [T],
    scratch: &mut [T],
    key: impl Fn(&T) -> K + Copy + Send + Sync,
) -> Result<()> {
    // Merges are slower than the library's sort, so pieces are as long as threads and Ctrl-C allow.
    let piece = items.len().div_ceil(2 * ctx.threads()).clamp(GRAIN, 1 << 18);
    sort_pieces(ctx, piece, items, scratch, key)
}

fn sort_pieces<T: Copy + Send + Sync, K: Ord>(
    ctx: &Context,
    piece: usize,
    items: &mut [T],
    scratch: &mut [T],
    key: impl Fn(&T) -> K + Copy + Send + Sync,
) -> Result<()> {
    let (len, middle) = (items.len(), items.len() / 2);
    if len <= piece {
        count_pass(len);
        items.sort_unstable_by_key(key);
        return Ok(());
    }
    let ((lower, upper), spare) = (items.split_at_mut(middle), scratch.split_at_mut(middle));
    let half = |items, scratch| move || sort_pieces(ctx, piece, items, scratch, key);
    halves(ctx, usize::MAX, half(lower, spare.0), half(upper, spare.1))?;
    let (lower, upper) = items.split_at(middle);
    let precedes = |i: usize, j: usize| key(&lower[i]) <= key(&upper[j]);
    if precedes(middle - 1, 0) {
        return Ok(());
    }
    merge(ctx, &mut scratch[..len], middle, precedes, (|i| lower[i], |j| upper[j]))?;
    copy(ctx, &scratch[..len], items)
}
