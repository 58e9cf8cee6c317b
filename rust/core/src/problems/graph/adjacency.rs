//! The incoming edges of each vertex, in compressed rows.

use std::hint::black_box;
use std::ops::Range;

use bytemuck::cast_slice;

use super::BATCH;
use super::order::Order;
use crate::frontier::Numbers;
use crate::runtime::{Context, Pace, Result, try_zeros};

#[derive(Debug)]
pub(super) struct Adjacency {
    /// The edges into `v` are `offsets[v]..offsets[v + 1]`, in the order given.
    pub offsets: Vec<u32>,
    pub sources: Vec<u32>,
}

/// The weights of an [`Adjacency`]'s edges.
#[derive(Debug)]
pub(super) struct Weights {
    /// Of `f64` or of `i64`, so that one copy of the code moves both.
    pub bits: Vec<u64>,
    pub is_real: bool,
    pub are_finite: bool,
}

impl Weights {
    pub fn numbers(&self) -> Numbers<'_> {
        if self.is_real {
            Numbers::Reals(cast_slice(&self.bits))
        } else {
            Numbers::Integers(cast_slice(&self.bits))
        }
    }
}

impl Adjacency {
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

    /// Brings into the cache the rows of `vertices`, and what `table` holds for their first sources.
    /// These loops have no branch to wait for, so their misses overlap.
    pub fn prefetch(&self, vertices: &[u32], table: &[u32]) {
        const SOURCES: usize = 4;
        let Some(last) = self.sources.len().checked_sub(1) else { return };
        let rows = || vertices.iter().map(|&vertex| self.row(vertex as usize));
        black_box(rows().fold(0, |all, row| all ^ self.sources[row.start.min(last)]));
        let places = rows().flat_map(|row| {
            (0..SOURCES).map(move |k| (row.start + k).min(row.end.wrapping_sub(1)).min(last))
        });
        black_box(places.fold(0, |all, place| all ^ table[self.sources[place] as usize]));
    }

    /// The same graph with each vertex numbered by its position in `order`.
    pub fn renumber(
        self,
        ctx: &Context,
        weights: Weights,
        order: &Order,
    ) -> Result<(Self, Weights)> {
        let m = self.sources.len();
        let mut offsets = try_zeros(self.offsets.len())?;
        let (mut sources, mut bits) = (try_zeros(m)?, try_zeros(m)?);
        let (mut pace, mut place) = (Pace::new(ctx), 0);
        for (position, &vertex) in order.vertices.iter().enumerate() {
            if position % BATCH == 0 {
                let batch = &order.vertices[position..self.size().min(position + BATCH)];
                self.prefetch(batch, &order.positions);
                let first_weight = |&v: &u32| weights.bits.get(self.row(v as usize).start);
                black_box(batch.iter().filter_map(first_weight).fold(0, |all, bits| all ^ bits));
            }
            let row = self.row(vertex as usize);
            pace.step(0, 1 + row.len())?;
            for edge in row {
                sources[place] = order.positions[self.sources[edge] as usize];
                bits[place] = weights.bits[edge];
                place += 1;
            }
            offsets[position + 1] = place as u32;
        }
        Ok((Self { offsets, sources }, Weights { bits, ..weights }))
    }
}
