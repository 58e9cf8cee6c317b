//! The incoming edges of each vertex, in compressed rows.

use std::ops::Range;

use bytemuck::cast_slice;

use super::BETWEEN_POLLS;
use super::order::Order;
use crate::frontier::{Numbers, Pace};
use crate::runtime::{Context, Result, try_zeros};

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
        let (mut pace, mut place) = (Pace::new(ctx, BETWEEN_POLLS), 0);
        for (position, &vertex) in order.vertices.iter().enumerate() {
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
