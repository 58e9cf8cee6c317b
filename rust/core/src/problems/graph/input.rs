//! A list of edges as given: its checks, and its sorting by target.

use bytemuck::{Pod, cast_slice};

use super::GROUP;
use super::adjacency::{Adjacency, Weights};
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
        let is_short = self.sources.len() < Pace::INTERVAL;
        let (a, b) = if is_short { (first(), second()) } else { self.ctx.join(first, second) };
        self.ctx.finish(a.and_then(|a| Ok((a, b?))))
    }

    /// The edges by target, and whether each runs from a lower vertex to a higher one.
    pub fn adjacency(&self) -> Result<(Adjacency, bool)> {
        // Only their signs count, which takes no branch.
        let (mut strays, mut descents, last) = (0, 0, self.n as i64 - 1);
        let (offsets, sources) = self.by_target(
            self.sources,
            #[inline(always)]
            |source, target| {
                strays |= source | last.wrapping_sub(source);
                descents |= target.wrapping_sub(source).wrapping_sub(1);
                source as u32
            },
        )?;
        // Rows that changed between the two passes would overlap.
        let is_sorted = offsets.iter().zip(&offsets[1..]).fold(true, |all, (a, b)| all & (a <= b));
        if strays < 0 || !is_sorted || offsets[self.n] as usize != sources.len() {
            return Err(self.stray_end());
        }
        Ok((Adjacency { offsets, sources }, descents >= 0))
    }

    pub fn weights(&self) -> Result<Weights> {
        let (given, is_real) = match self.weights {
            Some(Numbers::Reals(weights)) => (cast_slice(weights), true),
            Some(Numbers::Integers(weights)) => (weights, false),
            None => return self.unit_weights(),
        };
        // Adding one to an exponent of all ones, as of an infinity or a NaN, carries into the sign.
        let mut carries = 0;
        let (_, bits) = self.by_target(
            given,
            #[inline(always)]
            |weight, _| {
                carries |= (weight & i64::MAX).wrapping_add(1 << (f64::MANTISSA_DIGITS - 1));
                weight as u64
            },
        )?;
        Ok(Weights { bits, is_real, are_finite: !is_real || carries >= 0 })
    }

    fn unit_weights(&self) -> Result<Weights> {
        let mut bits = try_zeros(self.targets.len())?;
        for chunk in bits.chunks_mut(Pace::INTERVAL) {
            chunk.fill(1);
            self.ctx.poll()?;
        }
        Ok(Weights { bits, is_real: false, are_finite: true })
    }

    /// Where the edges into each vertex start, kept one place late: filling a row moves its entry
    /// on to the row's end, which is where it belongs.
    fn row_starts(&self) -> Result<Vec<u32>> {
        let mut offsets = try_zeros::<u32>(self.n + 1)?;
        let cursors = &mut offsets[1..];
        for chunk in self.targets.chunks(Pace::INTERVAL) {
            let (groups, rest) = chunk.as_chunks::<GROUP>();
            for &group in groups {
                take_places(cursors, group).ok_or_else(|| self.stray_end())?;
            }
            for &target in rest {
                take_places(cursors, [target]).ok_or_else(|| self.stray_end())?;
            }
            self.ctx.poll()?;
        }
        let mut total = 0;
        for chunk in cursors.chunks_mut(Pace::INTERVAL) {
            chunk.iter_mut().for_each(|cursor| total += std::mem::replace(cursor, total));
            self.ctx.poll()?;
        }
        Ok(offsets)
    }

    /// A stable counting sort by target of `item(given[edge], target)`. Also returns the offsets of
    /// the targets' rows.
    fn by_target<T: Pod>(
        &self,
        given: &[i64],
        mut item: impl FnMut(i64, i64) -> T,
    ) -> Result<(Vec<u32>, Vec<T>)> {
        let (mut offsets, mut sorted) = (self.row_starts()?, try_zeros(self.targets.len())?);
        let (cursors, items) = (&mut offsets[1..], &mut sorted[..]);
        for (targets, given) in
            self.targets.chunks(Pace::INTERVAL).zip(given.chunks(Pace::INTERVAL))
        {
            let (targets, last_targets) = targets.as_chunks::<GROUP>();
            let (given, last_given) = given.as_chunks::<GROUP>();
            for (&targets, &given) in targets.iter().zip(given) {
                scatter(cursors, items, targets, given, &mut item)
                    .ok_or_else(|| self.stray_end())?;
            }
            for (&target, &given) in last_targets.iter().zip(last_given) {
                scatter(cursors, items, [target], [given], &mut item)
                    .ok_or_else(|| self.stray_end())?;
            }
            self.ctx.poll()?;
        }
        Ok((offsets, sorted))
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

/// Moves each target's cursor on, and returns where it was; `None` if a target has none.
#[inline(always)]
fn take_places<const N: usize>(cursors: &mut [u32], targets: [i64; N]) -> Option<[u32; N]> {
    let mut places = [0; N];
    for index in 0..N {
        let cursor = cursors.get_mut(targets[index] as usize)?;
        places[index] = *cursor;
        *cursor = cursor.wrapping_add(1);
    }
    Some(places)
}

/// Appends an item to each target's row; `None` if it has no room there.
#[inline(always)]
fn scatter<T, const N: usize>(
    cursors: &mut [u32],
    items: &mut [T],
    targets: [i64; N],
    given: [i64; N],
    item: &mut impl FnMut(i64, i64) -> T,
) -> Option<()> {
    let places = take_places(cursors, targets)?;
    for index in 0..N {
        *items.get_mut(places[index] as usize)? = item(given[index], targets[index]);
    }
    Some(())
}

/// One more than the largest of `ends`.
fn vertices_in(ctx: &Context, ends: &[i64]) -> Result<usize> {
    let mut largest = -1;
    for chunk in ends.chunks(Pace::INTERVAL) {
        largest = chunk.iter().copied().fold(largest, i64::max);
        ctx.poll()?;
    }
    Ok((largest as usize).wrapping_add(1))
}
