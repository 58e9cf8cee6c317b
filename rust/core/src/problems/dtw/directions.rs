//! The best step into each cell of one tile, two bits a cell, for the walk back.

use super::feeds::PAD;
use crate::grid::{Band, Size};

/// The kinds of step.
pub(super) const ALONG_BOTH: u8 = 0;
pub(super) const ALONG_X: u8 = 1;
pub(super) const ALONG_Y: u8 = 2;

/// The kind of step, from a cell's two flags: that a step in both series is best, in the higher bit,
/// and that one in `x` is as good as one in `y`.
#[inline]
pub(super) fn step_of(flags: u8) -> u8 {
    match flags {
        0 => ALONG_Y,
        1 => ALONG_X,
        _ => ALONG_BOTH,
    }
}

/// A word's low half tells where a step in both series is best, and its high half where one in `x`
/// is as good as one in `y`.
const CELLS_PER_WORD: usize = 32;

/// For each antidiagonal a line of words: the first row that it covers, then its cells' bits.
pub(super) struct Directions<W> {
    words: W,
    line: usize,
}

fn line_words(shape: Size, band: Band) -> usize {
    let longest = shape.rows.min(shape.cols).min(band.high.abs_diff(band.low) / 2 + 1);
    1 + (longest + 2 * PAD).div_ceil(CELLS_PER_WORD)
}

/// The words for a tile of this shape.
pub(super) fn words(shape: Size, band: Band) -> usize {
    (shape.rows + shape.cols) * line_words(shape, band)
}

impl<W> Directions<W> {
    pub fn new(words: W, shape: Size, band: Band) -> Self {
        Self { words, line: line_words(shape, band) }
    }
}

impl Directions<&mut [u64]> {
    /// The words for the cells of antidiagonal `k`, from `first_row` on.
    #[inline(always)]
    pub fn start_line(&mut self, k: usize, first_row: usize) -> &mut [u64] {
        let line = &mut self.words[k * self.line..][..self.line];
        line[0] = first_row as u64;
        &mut line[1..]
    }
}

/// Adds the two masks of a vector that starts `at` cells into a line. `word` is what the last call
/// returned.
#[inline(always)]
pub(super) fn pack(line: &mut [u64], word: u64, at: usize, [both, x]: [u64; 2]) -> u64 {
    let shift = at % CELLS_PER_WORD;
    let word = if shift == 0 { 0 } else { word } | (both | x << CELLS_PER_WORD) << shift;
    line[at / CELLS_PER_WORD] = word;
    word
}

impl Directions<&[u64]> {
    /// The kind of step into a cell counted from 0 in the tile; `None` if it was surely left out.
    #[inline]
    pub fn at(&self, row: usize, col: usize) -> Option<u8> {
        let (first_row, line) = self.words[(row + col) * self.line..][..self.line].split_first()?;
        let at = row.checked_sub(*first_row as usize)?;
        let bits = line.get(at / CELLS_PER_WORD)? >> (at % CELLS_PER_WORD);
        Some(step_of(((bits & 1) << 1 | bits >> CELLS_PER_WORD & 1) as u8))
    }
}
