//! The incoming edges of each vertex, as compressed sparse rows (CSR).

use std::hint::black_box;
use std::ops::Range;

use bytemuck::cast_slice;

use crate::frontier::Numbers;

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
    /// No weight has a greater magnitude. It is NaN if a weight is.
    pub largest: f64,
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
}
