//! The values that a recording sweep leaves at the front of the scratch space, if its rule has no
//! flags: the first value of each cell, and all `N` of the incoming edges.
//!
//! That takes more memory than flags do, but only a store where each flag takes three operations.

use bytemuck::{Pod, cast_slice};

use super::{Scratch, Stripes, words_for};
use crate::grid::Size;

const HEADER: usize = words_for::<u64>(4);

/// Reads the values of the tile that was last recorded.
pub(crate) struct Values<'a, T, const N: usize> {
    pub top: [&'a [T]; N],
    pub left: [&'a [T]; N],
    cells: &'a [T],
    lanes: usize,
    depth: usize,
    /// Just over 2³² / depth, since a division for each cell would be slow.
    reciprocal: u64,
}

impl<'a, T: Pod, const N: usize> Values<'a, T, N> {
    /// The scratch words that [`start`](Self::start) takes.
    pub fn words(shape: Size) -> usize {
        let steps = shape.cols + Stripes::most_lanes::<T>().min(shape.rows);
        let edges = N * (words_for::<T>(shape.cols + 1) + words_for::<T>(shape.rows + 1));
        HEADER + edges + words_for::<T>(steps * Stripes::most_padded_rows::<T>(shape))
    }

    /// Keeps the edges, and takes the next of the scratch space for a sweep's cells.
    #[inline(never)]
    pub fn start(
        stripes: &Stripes,
        edges: &[[&mut [T]; N]; 2],
        scratch: &mut Scratch<'a>,
    ) -> &'a mut [T] {
        let header = [stripes.lanes, stripes.depth, stripes.size.rows, stripes.size.cols];
        scratch.take(4).copy_from_slice(&header.map(|field| field as u64));
        for plane in edges.as_flattened() {
            scratch.take(plane.len()).copy_from_slice(plane);
        }
        scratch.take(stripes.steps() * stripes.depth * stripes.lanes)
    }

    #[inline]
    pub fn read(scratch: &'a [u64]) -> Self {
        let [lanes, depth, rows, cols] = [0, 1, 2, 3].map(|field| scratch[field] as usize);
        let mut rest = &scratch[HEADER..];
        let [top, left] = [cols, rows].map(|cells| {
            std::array::from_fn(|_| {
                let plane = cast_slice(rest);
                rest = &rest[words_for::<T>(cells + 1)..];
                &plane[..=cells]
            })
        });
        let reciprocal = (1 << 32) / depth as u64 + 1;
        Self { top, left, cells: cast_slice(rest), lanes, depth, reciprocal }
    }

    /// The cells step after step, a vector a depth, and then leftovers.
    pub fn by_step(&self) -> &'a [T] {
        self.cells
    }

    /// The first value of a cell counted from 1 in the tile, or of an edge in row or column 0.
    #[inline(always)]
    pub fn at(&self, row: usize, col: usize) -> T {
        let Some(row) = row.checked_sub(1) else { return self.top[0][col] };
        let run = ((row as u64 * self.reciprocal) >> 32) as usize;
        // Step `col + run` and depth `row - run * depth`. A lane yet to start holds its left edge.
        self.cells[(col * self.depth + row + 1) * self.lanes - 1 - run]
    }
}
