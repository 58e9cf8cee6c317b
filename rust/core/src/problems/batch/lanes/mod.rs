//! Kernels with a pair to a SIMD lane: one query against several items of similar length.
//!
//! Lanes never exchange values, so each does the very operations of a scalar solver. Without vector
//! instructions there is nothing to gain, and the single-pair solvers run instead.

mod affine;
mod bits;
mod dtw;
mod sliced;

pub(super) use affine::GotohKernel;
pub(super) use bits::{BitVectorKernel, Measure};
pub(super) use dtw::DtwKernel;
pub(super) use sliced::{BitSlicedKernel, SHORT_ITEM};

use bytemuck::{Pod, Zeroable};

use super::collection::Side;
use super::key::Key;
use crate::runtime::SimdLevel;

/// The most items that any kernel takes at once.
pub(super) const MOST_ITEMS: usize = 256;
/// The same for a kernel that gives each item at least a byte of a register.
const MOST_LANES: usize = 64;
/// Setting up a single-pair solver takes as long as this many more symbols in the item would.
pub(super) const SET_UP: usize = 64;
/// A kernel beats the single-pair solver if one of this many lanes is in use.
const LANES_PER_PAIR: usize = 4;

/// A cache line of scratch space.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct CacheLine([u8; 64]);

/// A kernel, as the schedule sees it.
pub(super) trait LaneKernel: Sync {
    /// The longest item and the longest query that it takes.
    fn longest(&self) -> [usize; 2];
    /// The greatest length that takes as long as `len` does.
    fn padded(&self, len: usize) -> usize {
        len
    }
    /// How many items it takes at once, if the longest has `len` symbols.
    fn width(&self, len: usize) -> usize;
    /// Whether it is the fastest way for a group of so many `items`, whose padded lengths add up to
    /// `symbols`.
    fn pays(&self, items: usize, symbols: usize, longest: usize) -> bool {
        (symbols + items * SET_UP) * LANES_PER_PAIR >= self.width(longest) * longest
    }
    /// Its scratch space, for items and queries up to these lengths.
    fn lines(&self, longest: [usize; 2]) -> usize;
    /// Readies it for one thread, with the items of `side` in the lanes.
    fn start<'l>(
        &'l self,
        side: Side,
        longest: [usize; 2],
        lines: &'l mut [CacheLine],
    ) -> Box<dyn Lanes + 'l>;
}

/// One thread's instance of a kernel, with its scratch space.
pub(super) trait Lanes {
    /// Puts an item in each lane. They come in descending order of their padded lengths.
    fn load(&mut self, items: &[u32]);
    /// Finds each item's key against the query, or any key past `cutoff` if it is past that.
    /// Returns the number of cells computed.
    fn run(&mut self, query: usize, cutoff: Key, keys: &mut [Key]) -> u64;
}

/// The bytes in a register; `None` with no vector instructions.
fn register_bytes(level: SimdLevel) -> Option<usize> {
    match level {
        SimdLevel::Scalar => None,
        SimdLevel::Neon => Some(16),
        SimdLevel::Avx2 => Some(32),
        SimdLevel::Avx512 => Some(64),
    }
}

/// The lines that parts of these sizes in bytes take together.
fn lines_for(parts: &[usize]) -> usize {
    parts.iter().map(|bytes| bytes.div_ceil(size_of::<CacheLine>())).sum()
}

/// Cuts scratch space into parts of these sizes in bytes, each at the start of a line.
fn partition<const PARTS: usize>(
    mut lines: &mut [CacheLine],
    parts: [usize; PARTS],
) -> [&mut [u8]; PARTS] {
    parts.map(|bytes| {
        let (part, rest) = std::mem::take(&mut lines).split_at_mut(lines_for(&[bytes]));
        lines = rest;
        bytemuck::cast_slice_mut(part)
    })
}
