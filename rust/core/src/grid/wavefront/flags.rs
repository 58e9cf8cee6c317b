//! The flags that a recording sweep leaves at the front of the scratch space, `F` bits a cell.

use bytemuck::Pod;

use super::{Scratch, Stripes, words_for};
use crate::grid::Size;
use crate::grid::vector::WIDEST;

const HEADER: usize = words_for::<u64>(3);

/// Reads the flags of the tile that was last recorded.
pub(crate) struct Flags<'a, const F: usize> {
    bytes: &'a [u8],
    lanes: usize,
    depth: usize,
    lane_bytes: usize,
    /// The log of the cells whose flags share a lane.
    shared: u32,
    step_bytes: usize,
}

impl<'a, const F: usize> Flags<'a, F> {
    /// The scratch words that [`start`](Self::start) takes.
    pub fn words<T>(shape: Size) -> usize {
        const { assert!(F.is_power_of_two() && F <= 8) };
        let steps = shape.cols + Stripes::most_lanes::<T>().min(shape.rows);
        HEADER + words_for::<u8>(steps * (shape.rows * F / 8 + WIDEST))
    }

    /// Takes the front of the scratch space for a sweep's flags.
    #[inline(always)]
    pub fn start<T: Pod>(stripes: &Stripes, scratch: &mut Scratch<'a>) -> &'a mut [T] {
        let header = [stripes.lanes, stripes.depth, size_of::<T>()];
        scratch.take(3).copy_from_slice(&header.map(|field| field as u64));
        scratch.take(stripes.steps() * Self::with(header, &[]).step_bytes / size_of::<T>())
    }

    pub fn read(scratch: &'a [u64]) -> Self {
        let header = [0, 1, 2].map(|field| scratch[field] as usize);
        Self::with(header, bytemuck::cast_slice(&scratch[HEADER..]))
    }

    #[inline(always)]
    fn with([lanes, depth, lane_bytes]: [usize; 3], bytes: &'a [u8]) -> Self {
        let shared = (8 * lane_bytes / F).ilog2();
        let step_bytes = (((depth - 1) >> shared) + 1) * lanes * lane_bytes;
        Self { bytes, lanes, depth, lane_bytes, shared, step_bytes }
    }

    /// The flags of a cell counted from 1 in the tile, the rule's first flag in the highest bit.
    #[inline]
    pub fn at(&self, row: usize, col: usize) -> u8 {
        let run = ((row - 1) as u32 / self.depth as u32) as usize;
        let depth = row - 1 - run * self.depth;
        let word = depth >> self.shared;
        let last_in_word = ((word + 1) << self.shared).min(self.depth) - 1;
        let bit = (last_in_word - depth) * F;
        let lane = word * self.lanes + self.lanes - 1 - run;
        let byte = self.bytes[(col + run) * self.step_bytes + lane * self.lane_bytes + bit / 8];
        byte >> (bit % 8) & (u8::MAX >> (8 - F))
    }
}
