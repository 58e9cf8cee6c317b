//! A list of edges as given: its checks, and its sorting by target.

use std::ops::Range;

use bytemuck::{Pod, cast_slice};

use super::adjacency::{Adjacency, Weights};
use super::{BATCH, BETWEEN_POLLS};
use crate::frontier::Numbers;
use crate::runtime::{Context, Error, Pace, Result, try_zeros};

/// Vertices and edges are numbered in 32 bits.
const MOST: usize = u32::MAX as usize - 1;

/// What building holds at most, when it has to reorder the graph.
const BYTES_PER_VERTEX: u128 = 28;
const BYTES_PER_EDGE: u128 = 24;

/// Another thread may write to the arrays, so each end is checked where it is used.
pub(super) struct EdgeList<'a> {
    ctx: &'a Context,
    sources: &'a [i64],
    targets: &'a [i64],
    weights: Option<Numbers<'a>>,
    n: usize,
}

impl<'a> EdgeList<'a> {
    pub fn new(
        ctx: &'a Context,
        sources: &'a [i64],
        targets: &'a [i64],
        weights: Option<Numbers<'a>>,
        n: Option<usize>,
    ) -> Result<Self> {
        let m = sources.len();
        for (name, len) in [("targets", targets.len()), ("weights", weights.map_or(m, |w| w.len()))]
        {
            if len != m {
                return Err(Error::invalid(format!(
                    "sources has {m} entries, but {name} has {len}; give one for each edge"
                )));
            }
        }
        let mut list = Self { ctx, sources, targets, weights, n: n.unwrap_or(0) };
        if n.is_none() {
            let (a, b) = list.both(|| vertices_in(ctx, sources), || vertices_in(ctx, targets))?;
            list.n = a.max(b);
        }
        list.check_size()?;
        Ok(list)
    }

    fn check_size(&self) -> Result<()> {
        let (n, m) = (self.n, self.sources.len());
        // The graph is the encoded copy of an input: only the machine limits it, not the budget.
        let needed = BYTES_PER_VERTEX * n as u128 + BYTES_PER_EDGE * m as u128;
        if let Err(error @ Error::OutOfMemory { .. }) = self.ctx.require(needed) {
            return Err(error);
        }
        if n > MOST || m > MOST {
            return Err(Error::Overflow(format!(
                "the graph has {n} vertices and {m} edges, and at most {MOST} of each can be \
                 stored; trace it without storing it"
            )));
        }
        Ok(())
    }

    /// Runs two jobs, side by side if the list is long enough to wake a thread for.
    pub fn both<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> Result<A> + Send,
        second: impl FnOnce() -> Result<B> + Send,
    ) -> Result<(A, B)> {
        let is_short = self.sources.len() < BETWEEN_POLLS;
        let (a, b) = if is_short { (first(), second()) } else { self.ctx.join(first, second) };
        self.ctx.finish(a.and_then(|a| Ok((a, b?))))
    }

    /// The edges by target, and whether each runs from a lower vertex to a higher one.
    pub fn adjacency(&self) -> Result<(Adjacency, bool)> {
        // Only their signs count: unlike comparisons, these vectorise on any processor.
        let (mut strays, mut descents, last) = (0, 0, self.n as i64 - 1);
        let (offsets, sources) = self.by_target(|edges, items| {
            let ends = self.sources[edges.clone()].iter().zip(&self.targets[edges]);
            for (item, (&source, &target)) in items.iter_mut().zip(ends) {
                *item = source as u32;
                strays |= source | last.wrapping_sub(source);
                descents |= target.wrapping_sub(source).wrapping_sub(1);
            }
        })?;
        if strays < 0 {
            return Err(self.stray_end());
        }
        Ok((Adjacency { offsets, sources }, descents >= 0))
    }

    pub fn weights(&self) -> Result<Weights> {
        let (given, is_real) = match self.weights {
            Some(Numbers::Reals(weights)) => (Some(cast_slice(weights)), true),
            Some(Numbers::Integers(weights)) => (Some(cast_slice(weights)), false),
            None => (None, false),
        };
        let (_, bits) = self.by_target(|edges, items| match given {
            Some(given) => items.copy_from_slice(&given[edges]),
            None => items.fill(1),
        })?;
        Ok(Weights { bits, is_real })
    }

    /// A stable counting sort of the items that `read` gives for each range of edges. Also returns
    /// the offsets of the targets' rows.
    fn by_target<T: Pod>(
        &self,
        mut read: impl FnMut(Range<usize>, &mut [T]),
    ) -> Result<(Vec<u32>, Vec<T>)> {
        let (mut offsets, mut items) =
            (try_zeros::<u32>(self.n + 1)?, try_zeros(self.targets.len())?);
        // Each row's start is kept one place late, where filling moves it on to the row's end.
        let cursors = &mut offsets[1..];
        for chunk in self.targets.chunks(BETWEEN_POLLS) {
            for &target in chunk {
                *cursors.get_mut(target as usize).ok_or_else(|| self.stray_end())? += 1;
            }
            self.ctx.poll()?;
        }
        let mut total = 0;
        for chunk in cursors.chunks_mut(BETWEEN_POLLS) {
            chunk.iter_mut().for_each(|cursor| total += std::mem::replace(cursor, total));
            self.ctx.poll()?;
        }
        let (mut places, mut batch) = ([0; BATCH], [T::zeroed(); BATCH]);
        let mut pace = Pace::new(self.ctx, BETWEEN_POLLS);
        for (first, targets) in (0..).step_by(BATCH).zip(self.targets.chunks(BATCH)) {
            for (place, &target) in places.iter_mut().zip(targets) {
                let cursor = cursors.get_mut(target as usize).ok_or_else(|| self.stray_end())?;
                *place = std::mem::replace(cursor, cursor.wrapping_add(1));
            }
            let batch = &mut batch[..targets.len()];
            read(first..first + targets.len(), batch);
            for (&place, &item) in places.iter().zip(&*batch) {
                *items.get_mut(place as usize).ok_or_else(|| self.stray_end())? = item;
            }
            pace.step(0, BATCH)?;
        }
        let is_whole = offsets.is_sorted() && offsets[self.n] as usize == items.len();
        if is_whole { Ok((offsets, items)) } else { Err(self.stray_end()) }
    }

    #[cold]
    fn stray_end(&self) -> Error {
        for (name, ends) in [("sources", self.sources), ("targets", self.targets)] {
            if let Some(at) = ends.iter().position(|&end| end as u64 >= self.n as u64) {
                return Error::invalid(format!(
                    "{name}[{at}] is {}; a vertex must be at least 0 and below n={}",
                    ends[at], self.n
                ));
            }
        }
        Error::invalid("sources or targets changed while the graph was being built")
    }
}

/// One more than the largest of `ends`.
fn vertices_in(ctx: &Context, ends: &[i64]) -> Result<usize> {
    let mut largest = -1;
    for chunk in ends.chunks(BETWEEN_POLLS) {
        largest = chunk.iter().copied().fold(largest, i64::max);
        ctx.poll()?;
    }
    Ok((largest as usize).wrapping_add(1))
}
