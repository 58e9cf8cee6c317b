//! A list of edges as given: its checks, and its sorting by target.

use bytemuck::cast_slice;

use super::adjacency::{Adjacency, Weights};
use super::{BATCH, GROUP};
use crate::frontier::Numbers;
use crate::runtime::{Context, Error, Pace, Result, try_zeros};

/// Vertices and edges are numbered in 32 bits.
const MOST: usize = u32::MAX as usize - 1;

/// What building holds at most, when it has to reorder the graph.
const BYTES_PER_VERTEX: u128 = 28;
const BYTES_PER_EDGE: u128 = 24;

/// The edges by target.
pub(super) struct Sorted {
    pub edges: Adjacency,
    pub weights: Weights,
    /// If each edge runs from a lower vertex to a higher one, a power of two that none spans more than.
    pub reach: Option<usize>,
}

/// The rows while edges are appended to them.
struct OpenRows<'a> {
    sources: &'a mut [u32],
    bits: &'a mut [u64],
    /// For each vertex, the place of the next edge into it.
    cursors: &'a mut [u32],
    /// The bitwise or of every `target - source - 1`: negative if an edge runs downward.
    spans: i64,
    /// The bits of the largest magnitude among the weights, taken as floats. NaN is the largest.
    largest: i64,
}

impl OpenRows<'_> {
    /// `None` if an end is no vertex, or a row has no room. It is not inlined, so that its loop has
    /// the processor's registers to itself.
    #[inline(never)]
    fn append(&mut self, sources: &[i64], targets: &[i64], weights: &[i64]) -> Option<()> {
        let (cursors, mut spans, mut largest) = (&mut *self.cursors, self.spans, self.largest);
        let (targets, weights) = (&targets[..sources.len()], &weights[..sources.len()]);
        let places = self.sources.len();
        let (sorted_sources, sorted_weights) = (&mut *self.sources, &mut self.bits[..places]);
        for edge in 0..sources.len() {
            let (source, target, weight) = (sources[edge], targets[edge], weights[edge]);
            let place = take_places(cursors, [target])?[0] as usize;
            if source as u64 >= cursors.len() as u64 || place >= sorted_sources.len() {
                return None;
            }
            sorted_sources[place] = source as u32;
            sorted_weights[place] = weight as u64;
            spans |= target - source - 1;
            largest = largest.max(weight & i64::MAX);
        }
        (self.spans, self.largest) = (spans, largest);
        Some(())
    }
}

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
            list.n = vertices_in(ctx, sources)?.max(vertices_in(ctx, targets)?);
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

    /// A stable counting sort by target. It is bound by memory: a second thread gained nothing.
    pub fn sort(&self) -> Result<Sorted> {
        let (n, m) = (self.n, self.sources.len());
        // Each cursor stops at the end of its row, which is where the next row starts.
        let mut offsets = try_zeros::<u32>(n + 1)?;
        let (cursors, mut total) = (&mut offsets[1..], 0);
        self.count(cursors)?;
        for chunk in cursors.chunks_mut(Pace::INTERVAL) {
            chunk.iter_mut().for_each(|cursor| total += std::mem::replace(cursor, total));
            self.ctx.poll()?;
        }
        let (mut sources, mut bits) = (try_zeros::<u32>(m)?, try_zeros::<u64>(m)?);
        let mut rows =
            OpenRows { cursors, sources: &mut sources, bits: &mut bits, spans: 0, largest: 0 };
        self.scatter(&mut rows)?;
        let OpenRows { spans, largest, .. } = rows;
        // Rows that changed between the two passes would overlap.
        let is_sorted = offsets.iter().zip(&offsets[1..]).fold(true, |all, (a, b)| all & (a <= b));
        if !is_sorted || offsets[n] as usize != m {
            return Err(self.stray_end());
        }
        let is_real = matches!(self.weights, Some(Numbers::Reals(_)));
        Ok(Sorted {
            edges: Adjacency { offsets, sources },
            weights: Weights {
                bits,
                is_real,
                largest: if is_real { f64::from_bits(largest as u64) } else { i64::MAX as f64 },
            },
            reach: (spans >= 0).then(|| (spans as usize + 1).next_power_of_two()),
        })
    }

    /// Counts the edges into each vertex.
    fn count(&self, counts: &mut [u32]) -> Result<()> {
        for chunk in self.targets.chunks(Pace::INTERVAL) {
            let (groups, rest) = chunk.as_chunks::<GROUP>();
            for &group in groups {
                take_places(counts, group).ok_or_else(|| self.stray_end())?;
            }
            for &target in rest {
                take_places(counts, [target]).ok_or_else(|| self.stray_end())?;
            }
            self.ctx.poll()?;
        }
        Ok(())
    }

    /// Appends each edge to its target's row.
    fn scatter(&self, rows: &mut OpenRows) -> Result<()> {
        static ONES: [i64; BATCH] = [1; BATCH];
        let mut pace = Pace::new(self.ctx);
        for first in (0..self.sources.len()).step_by(BATCH) {
            let batch = first..self.sources.len().min(first + BATCH);
            let weights = match self.weights {
                Some(Numbers::Reals(weights)) => cast_slice(&weights[batch.clone()]),
                Some(Numbers::Integers(weights)) => &weights[batch.clone()],
                None => &ONES[..batch.len()],
            };
            rows.append(&self.sources[batch.clone()], &self.targets[batch], weights)
                .ok_or_else(|| self.stray_end())?;
            pace.step(0, BATCH)?;
        }
        Ok(())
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

/// One more than the largest of `ends`.
fn vertices_in(ctx: &Context, ends: &[i64]) -> Result<usize> {
    let mut largest = -1;
    for chunk in ends.chunks(Pace::INTERVAL) {
        largest = chunk.iter().copied().fold(largest, i64::max);
        ctx.poll()?;
    }
    Ok((largest as usize).wrapping_add(1))
}
