//! A list of edges as given: its checks, and its sorting by target.

use bytemuck::{Zeroable, cast_slice};

use super::BETWEEN_POLLS;
use super::adjacency::{Adjacency, Weights};
use crate::frontier::Numbers;
use crate::runtime::{Context, Error, Result, try_zeros};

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

    pub fn adjacency(&self) -> Result<Adjacency> {
        let (ends, n) = (self.sources, self.n as u64);
        let vertex = |edge: usize| Some(ends[edge] as u64).filter(|&u| u < n).map(|u| u as u32);
        let (offsets, sources) = self.by_target(vertex)?;
        Ok(Adjacency { offsets, sources })
    }

    pub fn weights(&self) -> Result<Weights> {
        let (given, is_real) = match self.weights {
            Some(Numbers::Reals(weights)) => (cast_slice(weights), true),
            Some(Numbers::Integers(weights)) => (cast_slice(weights), false),
            None => (&[][..], false),
        };
        let (_, bits) = self.by_target(|edge| Some(given.get(edge).copied().unwrap_or(1)))?;
        Ok(Weights { bits, is_real })
    }

    /// A stable counting sort of each edge's item. Also returns the offsets of the targets' rows.
    fn by_target<T: Zeroable>(
        &self,
        item: impl Fn(usize) -> Option<T>,
    ) -> Result<(Vec<u32>, Vec<T>)> {
        let chunks = self.targets.chunks(BETWEEN_POLLS);
        let (mut offsets, mut items) =
            (try_zeros::<u32>(self.n + 1)?, try_zeros(self.targets.len())?);
        // Each row's start is kept one place late, where filling moves it on to the row's end.
        let cursors = &mut offsets[1..];
        for chunk in chunks.clone() {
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
        for (index, chunk) in chunks.enumerate() {
            for (edge, &target) in (index * BETWEEN_POLLS..).zip(chunk) {
                let cursor = cursors.get_mut(target as usize).ok_or_else(|| self.stray_end())?;
                let place = items.get_mut(*cursor as usize).ok_or_else(|| self.stray_end())?;
                *place = item(edge).ok_or_else(|| self.stray_end())?;
                *cursor += 1;
            }
            self.ctx.poll()?;
        }
        if offsets.is_sorted() { Ok((offsets, items)) } else { Err(self.stray_end()) }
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
