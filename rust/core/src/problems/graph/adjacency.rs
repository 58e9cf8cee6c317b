//! The incoming edges of each vertex, in compressed rows.

use std::ops::Range;

use bytemuck::{Zeroable, cast_slice};

use super::BETWEEN_POLLS;
use super::order::Order;
use crate::frontier::{Numbers, Pace};
use crate::runtime::{Context, Error, Result, try_vec, try_zeros};

/// Vertices and edges are numbered in 32 bits.
const MOST: usize = u32::MAX as usize - 1;

/// What building holds at most, when it has to reorder the graph.
const BYTES_PER_VERTEX: u128 = 28;
const BYTES_PER_EDGE: u128 = 24;

#[derive(Debug)]
pub(super) struct Adjacency {
    /// The edges into `v` are `offsets[v]..offsets[v + 1]`, in the order given.
    offsets: Vec<u32>,
    sources: Vec<u32>,
    /// The bits of `f64` or `i64` weights, so that one copy of the code moves both.
    weights: Vec<u64>,
    is_real: bool,
}

impl Adjacency {
    pub fn new(
        ctx: &Context,
        sources: &[i64],
        targets: &[i64],
        weights: Option<Numbers>,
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
        let (used, more) = both(
            ctx,
            m,
            || vertices_in(ctx, sources, "sources", n),
            || vertices_in(ctx, targets, "targets", n),
        )?;
        let n = n.unwrap_or(used.max(more));
        check_size(ctx, n, m)?;
        let (bits, is_real) = match weights {
            Some(Numbers::Reals(weights)) => (cast_slice(weights), true),
            Some(Numbers::Integers(weights)) => (cast_slice(weights), false),
            None => (&[][..], false),
        };
        let mut offsets = row_starts(ctx, targets, n)?;
        let mut cursors = try_vec(n)?;
        cursors.extend(&offsets[1..]);
        let vertex = |edge: usize| (sources[edge] as u64).min(n as u64 - 1) as u32;
        let (sources, weights) = both(
            ctx,
            m,
            || scatter(ctx, targets, &mut offsets[1..], vertex),
            || scatter(ctx, targets, &mut cursors, |edge| bits.get(edge).copied().unwrap_or(1)),
        )?;
        if !offsets.is_sorted() {
            return Err(changed());
        }
        Ok(Self { offsets, sources, weights, is_real })
    }

    /// The same graph with each vertex numbered by its position in `order`.
    pub fn renumber(self, ctx: &Context, order: &Order) -> Result<Self> {
        let m = self.sources.len();
        let mut offsets = try_zeros(self.offsets.len())?;
        let (mut sources, mut weights) = (try_zeros(m)?, try_zeros(m)?);
        let (mut pace, mut place) = (Pace::new(ctx, BETWEEN_POLLS), 0);
        for (position, &vertex) in order.vertices.iter().enumerate() {
            let row = self.row(vertex as usize);
            pace.step(0, 1 + row.len())?;
            for edge in row {
                sources[place] = order.positions[self.sources[edge] as usize];
                weights[place] = self.weights[edge];
                place += 1;
            }
            offsets[position + 1] = place as u32;
        }
        Ok(Self { offsets, sources, weights, is_real: self.is_real })
    }

    pub fn size(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The places of the edges into `vertex`.
    #[inline(always)]
    pub fn row(&self, vertex: usize) -> Range<usize> {
        self.offsets[vertex] as usize..self.offsets[vertex + 1] as usize
    }

    #[inline(always)]
    pub fn sources(&self, vertex: usize) -> &[u32] {
        &self.sources[self.row(vertex)]
    }

    pub fn weights(&self) -> Numbers<'_> {
        if self.is_real {
            Numbers::Reals(cast_slice(&self.weights))
        } else {
            Numbers::Integers(cast_slice(&self.weights))
        }
    }
}

/// Another thread may write to the input, so nothing that is read from it twice is trusted.
#[cold]
fn changed() -> Error {
    Error::invalid("targets changed while the graph was being built")
}

/// Runs two jobs on `edges` edges, side by side if that is worth waking a thread for.
fn both<A: Send, B: Send>(
    ctx: &Context,
    edges: usize,
    first: impl FnOnce() -> Result<A> + Send,
    second: impl FnOnce() -> Result<B> + Send,
) -> Result<(A, B)> {
    let (a, b) = if edges < BETWEEN_POLLS { (first(), second()) } else { ctx.join(first, second) };
    ctx.finish(a.and_then(|a| Ok((a, b?))))
}

/// A zero, then where each row starts. Filling the rows moves each start on to the row's end.
fn row_starts(ctx: &Context, targets: &[i64], n: usize) -> Result<Vec<u32>> {
    let mut offsets = try_zeros::<u32>(n + 1)?;
    let rows = &mut offsets[1..];
    for chunk in targets.chunks(BETWEEN_POLLS) {
        for &target in chunk {
            *rows.get_mut(target as usize).ok_or_else(changed)? += 1;
        }
        ctx.poll()?;
    }
    let mut total = 0;
    for chunk in rows.chunks_mut(BETWEEN_POLLS) {
        chunk.iter_mut().for_each(|row| total += std::mem::replace(row, total));
        ctx.poll()?;
    }
    Ok(offsets)
}

/// Each edge's item, placed at the cursor of its target's row.
fn scatter<T: Zeroable>(
    ctx: &Context,
    targets: &[i64],
    cursors: &mut [u32],
    item: impl Fn(usize) -> T,
) -> Result<Vec<T>> {
    let mut items = try_zeros(targets.len())?;
    for (index, chunk) in targets.chunks(BETWEEN_POLLS).enumerate() {
        for (edge, &target) in (index * BETWEEN_POLLS..).zip(chunk) {
            let cursor = cursors.get_mut(target as usize).ok_or_else(changed)?;
            *items.get_mut(*cursor as usize).ok_or_else(changed)? = item(edge);
            *cursor += 1;
        }
        ctx.poll()?;
    }
    Ok(items)
}

/// One more than the largest of `ends`, all of which must be vertices.
fn vertices_in(ctx: &Context, ends: &[i64], name: &str, n: Option<usize>) -> Result<usize> {
    let limit = n.map_or(1 << 63, |n| (n as u64).min(1 << 63));
    let mut count = 0;
    for (index, chunk) in ends.chunks(BETWEEN_POLLS).enumerate() {
        // A negative number reads as a huge one.
        let largest = chunk.iter().fold(0, |largest, &end| largest.max(end as u64));
        if largest >= limit {
            let at = chunk.iter().position(|&end| end as u64 >= limit).unwrap_or(0);
            let rule = n.map_or("at least 0".into(), |n| format!("at least 0 and below n={n}"));
            return Err(Error::invalid(format!(
                "{name}[{}] is {}; a vertex must be {rule}",
                index * BETWEEN_POLLS + at,
                chunk[at]
            )));
        }
        count = count.max(largest as usize + 1);
        ctx.poll()?;
    }
    Ok(count)
}

fn check_size(ctx: &Context, n: usize, m: usize) -> Result<()> {
    // The graph is the encoded copy of an input: only the machine limits it, not the budget.
    let needed = BYTES_PER_VERTEX * n as u128 + BYTES_PER_EDGE * m as u128;
    if let Err(error @ Error::OutOfMemory { .. }) = ctx.require(needed) {
        return Err(error);
    }
    if n > MOST || m > MOST {
        return Err(Error::Overflow(format!(
            "the graph has {n} vertices and {m} edges, and at most {MOST} of each can be stored; \
             trace it without storing it"
        )));
    }
    Ok(())
}
