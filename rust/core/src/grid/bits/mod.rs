//! A bit-parallel sweep of one tile, for recurrences in which neighbouring cells differ by at most
//! one: Myers's edit distance (1999), and the LCS of Allison and Dix (1986) and Hyyrö (2004).
//!
//! A 64-bit word holds 64 columns of a row. This is [`wavefront`](super::wavefront) on its side:
//! each lane owns a *run* of `depth` consecutive words, and trails the run to its left by two rows.
//! So carries pass from word to word within a lane, and between lanes only once a step. A tile with
//! more words than the registers hold is swept in *panels*, left to right.

mod lanes;
mod matches;

pub(crate) use lanes::{Lanes, MOST_LANES, OneLane, Register};
pub(crate) use matches::Letters;

use self::matches::Matches;
use super::wavefront::{Scratch, words_for};
use super::{RECORDING, SCORE_ONLY, Size, Tile};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// The words that a lane may hold. With more than `DEEPEST`, the state would not stay in registers.
const ONE_WORD: usize = 1;
const TWO_WORDS: usize = 2;
const DEEPEST: usize = 4;
/// A tile of this many words or fewer is quicker without vectors.
const FEW_WORDS: usize = 2;
/// The rows by which a lane trails the one above. With one, each step would wait for the carry
/// of the step before.
const LAG: usize = 2;
const HEADER: usize = words_for::<u64>(3);

/// What a row of 64 cells hands on: `N` planes each way, and two flags a cell for the walk back.
pub(crate) struct Word<W, const N: usize> {
    pub below: [W; N],
    /// What each cell hands to its right; the last cell's bit is the next word's carry.
    pub right: [W; N],
    pub flags: [W; 2],
}

/// A recurrence.
pub(crate) trait Rule<const N: usize>: Copy {
    /// `equal` marks the cells whose two symbols match. Each `carry` is 0 or 1.
    fn word<L: Lanes>(
        self,
        equal: L::Words,
        above: [L::Words; N],
        carry: [L::Words; N],
    ) -> Word<L::Words, N>;
}

/// An edge as one word for the kernel's own use, and `N` planes with a bit for each cell.
pub(crate) struct BitEdge<'a, const N: usize> {
    pub header: &'a mut u64,
    /// Bits past the last cell mean nothing.
    pub planes: [&'a mut [u64]; N],
    pub cells: usize,
}

impl<'a, const N: usize> BitEdge<'a, N> {
    /// The words of an edge along `cells` cells.
    pub fn words(cells: usize) -> usize {
        1 + N * cells.div_ceil(64)
    }

    /// A view of the first `cells` cells of an edge, which may have been made for more.
    #[inline(always)]
    pub fn new(words: &'a mut [u64], cells: usize) -> Self {
        let (header, planes) = words.split_at_mut(1);
        let mut planes = planes.chunks_exact_mut(planes.len() / N);
        let plane = |_| &mut planes.next().unwrap_or_default()[..cells.div_ceil(64)];
        Self { header: &mut header[0], planes: std::array::from_fn(plane), cells }
    }
}

/// Where a tile's words lie among panels, depths and lanes.
#[derive(Clone, Copy)]
struct WordStripes {
    lanes: usize,
    depth: usize,
    /// The words of a row, in whole panels.
    stride: usize,
}

impl WordStripes {
    #[inline(always)]
    fn new(lanes: usize, cols: usize) -> Self {
        let words = cols.div_ceil(64);
        let depth = words.div_ceil(lanes).next_power_of_two().min(DEEPEST);
        Self { lanes, depth, stride: words.next_multiple_of(lanes * depth) }
    }

    fn most_stride(cols: usize) -> usize {
        match cols.div_ceil(64) {
            words @ ..=FEW_WORDS => words,
            words => words.next_power_of_two().max(MOST_LANES),
        }
    }

    /// A word's run in its panel.
    #[inline(always)]
    fn run(self, word: usize) -> usize {
        (word >> self.depth.trailing_zeros()) & (self.lanes - 1)
    }

    /// A word's index in a row of registers.
    #[inline(always)]
    fn place(self, word: usize) -> usize {
        let panel = word & !(self.lanes * self.depth - 1);
        panel + (word & (self.depth - 1)) * self.lanes + self.lanes - 1 - self.run(word)
    }
}

/// Reads the flags of the tile that was last recorded.
pub(crate) struct Flags<'a> {
    words: &'a [u64],
    stripes: WordStripes,
}

impl<'a> Flags<'a> {
    pub fn read(scratch: &'a [u64]) -> Self {
        let [lanes, depth, stride] = [0, 1, 2].map(|field| scratch[field] as usize);
        Self { words: &scratch[HEADER..], stripes: WordStripes { lanes, depth, stride } }
    }

    /// The flags of a cell counted from 0 in the tile.
    #[inline]
    pub fn at(&self, row: usize, col: usize) -> [bool; 2] {
        let (stripes, word) = (self.stripes, col / 64);
        let first = (row + LAG * stripes.run(word)) * 2 * stripes.stride + stripes.place(word);
        [first, first + stripes.stride].map(|index| self.words[index] >> (col % 64) & 1 == 1)
    }
}

/// The scratch words that [`BitSweep::run`] takes.
pub(crate) fn scratch_words(letters: &Letters, shape: Size, record: bool) -> usize {
    let flags = words_for::<u64>(
        (shape.rows + LAG * MOST_LANES) * 2 * WordStripes::most_stride(shape.cols),
    );
    letters.scratch_words(shape) + if record { HEADER + flags } else { 0 }
}

/// A tile, its edges, and how to sweep it.
pub(crate) struct BitSweep<'a, 'e, R, const N: usize> {
    pub rule: R,
    pub letters: &'a Letters<'a>,
    pub tile: &'a Tile,
    pub top: &'a mut BitEdge<'e, N>,
    pub left: &'a mut BitEdge<'e, N>,
    /// Whether the right edge is wanted.
    pub right: bool,
}

impl<R: Rule<N>, const N: usize> BitSweep<'_, '_, R, N> {
    /// Turns the top edge into the bottom edge, and the left edge into the right edge.
    pub fn run(self, level: SimdLevel, scratch: &mut [u64]) {
        let level = if self.top.cells <= 64 * FEW_WORDS { SimdLevel::Scalar } else { level };
        dispatch!(level, simd => self.on(Register(simd), scratch), else self.on(OneLane, scratch));
    }

    #[inline(always)]
    fn on<L: Lanes>(mut self, lanes: L, scratch: &mut [u64]) {
        let (tile, scratch) = (self.tile, &mut Scratch(scratch));
        let stripes = WordStripes::new(L::COUNT, tile.cols.len());
        let mut flags: &mut [u64] = &mut [];
        if tile.record {
            let header = [stripes.lanes, stripes.depth, stripes.stride].map(|field| field as u64);
            scratch.take(3).copy_from_slice(&header);
            flags = scratch.take((tile.rows.len() + LAG * L::COUNT) * 2 * stripes.stride);
        }
        let Letters { rows, cols, .. } = self.letters;
        let symbols = (rows.slice(tile.rows.clone()), cols.slice(tile.cols.clone()));
        let matches = self.letters.matches(lanes, stripes, symbols, scratch);
        for first in (0..stripes.stride).step_by(L::COUNT * stripes.depth) {
            let panel = Panel { lanes, stripes, first, matches: &matches };
            match (stripes.depth, tile.record) {
                (ONE_WORD, false) => panel.sweep::<R, N, ONE_WORD, SCORE_ONLY>(&mut self, flags),
                (TWO_WORDS, false) => panel.sweep::<R, N, TWO_WORDS, SCORE_ONLY>(&mut self, flags),
                (_, false) => panel.sweep::<R, N, DEEPEST, SCORE_ONLY>(&mut self, flags),
                (ONE_WORD, true) => panel.sweep::<R, N, ONE_WORD, RECORDING>(&mut self, flags),
                (TWO_WORDS, true) => panel.sweep::<R, N, TWO_WORDS, RECORDING>(&mut self, flags),
                (_, true) => panel.sweep::<R, N, DEEPEST, RECORDING>(&mut self, flags),
            }
        }
    }
}

/// The words of a tile that the registers hold at once.
struct Panel<'a, L> {
    lanes: L,
    stripes: WordStripes,
    /// Its first word.
    first: usize,
    matches: &'a Matches<'a>,
}

/// What a sweep carries from one step to the next.
struct LaneState<L: Lanes, const N: usize, const DEPTH: usize> {
    /// What each word last handed down.
    state: [[L::Words; N]; DEPTH],
    /// The carries out of each run in the previous steps, oldest first.
    passed: [[L::Words; N]; LAG],
    /// The left edge's next bits, the first one lowest.
    entering: [u64; N],
    /// The right edge's latest bits, the last one lowest.
    leaving: [u64; N],
}

impl<L: Lanes> Panel<'_, L> {
    #[inline(always)]
    fn sweep<R: Rule<N>, const N: usize, const DEPTH: usize, const RECORD: bool>(
        &self,
        BitSweep { rule, top, left, right, .. }: &mut BitSweep<R, N>,
        flags: &mut [u64],
    ) {
        let (lanes, rule, rows) = (self.lanes, *rule, left.cells);
        let cols = (top.cells - 64 * self.first).min(64 * L::COUNT * DEPTH);
        let words = cols.div_ceil(64);
        let zero = [lanes.splat(0); N];
        let mut registers = LaneState::<L, N, DEPTH> {
            state: [zero; DEPTH],
            passed: [zero; LAG],
            entering: [0; N],
            leaving: [0; N],
        };
        let mut striped = [[0; MOST_LANES * DEEPEST]; N];
        for plane in 0..N {
            for word in 0..words {
                striped[plane][self.stripes.place(word)] = top.planes[plane][self.first + word];
            }
            for depth in 0..DEPTH {
                registers.state[depth][plane] = lanes.load(&striped[plane][depth * L::COUNT..]);
            }
        }

        // Between these steps every lane is inside the tile, and no masks are needed. A right edge
        // that is not at the end of the registers takes the slower step too.
        let ragged = *right && cols < 64 * L::COUNT * DEPTH;
        let plain = if ragged { 0..0 } else { LAG * (L::COUNT - 1)..rows };
        let lag = LAG * self.stripes.run(words - 1);
        for chunk in 0..(rows + lag).div_ceil(64) {
            let (mut step, end) = (64 * chunk, (64 * chunk + 64).min(rows + lag));
            for plane in 0..N {
                registers.entering[plane] = left.planes[plane].get(chunk).copied().unwrap_or(0);
            }
            while step < end {
                if plain.contains(&step) {
                    while step < end.min(plain.end) {
                        self.step::<R, N, DEPTH, RECORD>(rule, &mut registers, step, None, flags);
                        step += 1;
                    }
                } else {
                    let size = Some(Size { rows, cols });
                    self.step::<R, N, DEPTH, RECORD>(rule, &mut registers, step, size, flags);
                    step += 1;
                }
            }
            // A row leaves `lag` steps after it enters, so these bits straddle two words.
            for plane in 0..N {
                let bits = registers.leaving[plane].reverse_bits() >> (64 * chunk + 64 - end);
                if let Some(word) = left.planes[plane].get_mut(chunk) {
                    *word = bits >> lag;
                }
                if chunk > 0 && lag > 0 {
                    left.planes[plane][chunk - 1] |= bits << (64 - lag);
                }
            }
        }

        for plane in 0..N {
            for depth in 0..DEPTH {
                L::store(registers.state[depth][plane], &mut striped[plane][depth * L::COUNT..]);
            }
            for word in 0..words {
                top.planes[plane][self.first + word] = striped[plane][self.stripes.place(word)];
            }
        }
    }

    /// Step s takes run p to row s - 2p. With the panel's `size`, lanes outside it stand still.
    #[inline(always)]
    fn step<R: Rule<N>, const N: usize, const DEPTH: usize, const RECORD: bool>(
        &self,
        rule: R,
        registers: &mut LaneState<L, N, DEPTH>,
        step: usize,
        size: Option<Size>,
        flags: &mut [u64],
    ) {
        let (lanes, stride, width) = (self.lanes, self.stripes.stride, L::COUNT * DEPTH);
        // Each lane has its own row, and so takes its words from its own line.
        let mut equal = [lanes.splat(0); DEPTH];
        let starts = &self.matches.starts[step..][..=LAG * (L::COUNT - 1)];
        let table = &self.matches.table[self.first..];
        for lane in 0..L::COUNT {
            let start = starts[LAG * lane] as usize;
            let line = &table[start..start + width];
            for depth in 0..DEPTH {
                let words = lanes.load(&line[depth * L::COUNT..]);
                equal[depth] = lanes.blend(u64::MAX << lane, words, equal[depth]);
            }
        }

        let mut carry = registers.passed[0];
        for plane in 0..N {
            carry[plane] = lanes.shift_down(carry[plane], registers.entering[plane] & 1);
            registers.entering[plane] >>= 1;
        }
        let last_col = size.map_or(64 * width, |size| size.cols) - 1;
        let mut last_word = carry;
        for depth in 0..DEPTH {
            let mut word = rule.word::<L>(equal[depth], registers.state[depth], carry);
            for plane in 0..N {
                if let Some(Size { rows, .. }) = size {
                    let begun = u64::MAX << (L::COUNT - 1).saturating_sub(step / LAG);
                    let finished = (step + 1).saturating_sub(rows).div_ceil(LAG);
                    let active = begun & !(u64::MAX << (L::COUNT - finished));
                    word.below[plane] =
                        lanes.blend(active, word.below[plane], registers.state[depth][plane]);
                }
                carry[plane] = word.right[plane] >> 63;
            }
            registers.state[depth] = word.below;
            if depth == last_col / 64 % DEPTH {
                last_word = word.right;
            }
            if RECORD {
                let flags = &mut flags[step * 2 * stride + self.first..];
                L::store(word.flags[0], &mut flags[..width][depth * L::COUNT..]);
                L::store(word.flags[1], &mut flags[stride..][..width][depth * L::COUNT..]);
            }
        }
        registers.passed = [registers.passed[1], carry];
        for plane in 0..N {
            let word = L::lane(last_word[plane], L::COUNT - 1 - last_col / 64 / DEPTH);
            registers.leaving[plane] = registers.leaving[plane] << 1 | word >> (last_col % 64) & 1;
        }
    }
}
