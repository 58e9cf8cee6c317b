//! Levenshtein's distance by bit slicing: each bit of a register belongs to another item, so eight
//! logical operations compute one cell of 256 tables.
//!
//! The cells hold the differences of Myers (1999). He packs a column into a word, and needs an
//! addition and shifts to pass values down it, which takes over twice the operations a cell. Slices
//! also follow Ukkonen's band (1985) to the cell. But they pay only if many items fill the bits.

use bytemuck::cast_slice_mut;
use fearless_simd::prelude::*;
use fearless_simd::u16x16;

use super::bits::{LONGEST_ITEM, LONGEST_QUERY};
use super::{CacheLine, LaneKernel, Lanes, MOST_ITEMS, lines_for, partition, register_bytes};
use crate::problems::batch::collection::{Collection, Side};
use crate::problems::batch::key::Key;
use crate::runtime::simd::dispatch;
use crate::runtime::{SimdLevel, Symbols};

/// A bit for each item: item `i` has bit `i / WORDS` of word `i % WORDS`.
type Slice = [u16; WORDS];
const WORDS: usize = MOST_ITEMS / u16::BITS as usize;
/// The rows of a strip, whose vertical differences stay in registers.
const ROWS: usize = 4;
/// Bit vectors hold items up to this length in lanes so narrow that slices gain nothing.
pub(in crate::problems::batch) const SHORT_ITEM: usize = 32;
/// With fewer items, bit vectors are faster.
const FEWEST_ITEMS: usize = 80;
/// The most distinct symbols, each of which takes a slice for each row.
const MOST_SYMBOLS: usize = 128;
/// The bits of a counter that starts at `LONGEST_ITEM`, and rises or falls by one for each row.
const COUNTER_BITS: usize = (2 * LONGEST_ITEM).ilog2() as usize + 1;
/// The diagonals that the first query tries on each side of the corners.
const FIRST_MARGIN: usize = 8;

pub(in crate::problems::batch) struct BitSlicedKernel<'a> {
    sequences: [&'a Collection<'a>; 2],
    level: SimdLevel,
    /// Each code's rank among the `symbols` that occur.
    ranks: [u8; 256],
    symbols: usize,
}

impl<'a> BitSlicedKernel<'a> {
    /// `None` if the codes are wide or too varied, or if no group could pay.
    pub fn new(sequences: [&'a Collection<'a>; 2], level: SimdLevel) -> Option<Self> {
        register_bytes(level)?;
        let could_pay =
            |side: &&Collection| side.count() >= FEWEST_ITEMS && side.lengths.longest > SHORT_ITEM;
        sequences.iter().find(|side| could_pay(side))?;
        let mut occurs = [false; 256];
        for side in sequences {
            let Symbols::Narrow(codes) = side.symbols else { return None };
            codes.iter().for_each(|&code| occurs[usize::from(code)] = true);
        }
        let (mut ranks, mut symbols) = ([0; 256], 0);
        for code in (0..256).filter(|&code| occurs[code]) {
            (ranks[code], symbols) = (symbols as u8, symbols + 1);
        }
        (symbols <= MOST_SYMBOLS).then_some(Self { sequences, level, ranks, symbols })
    }

    /// The bytes of the mismatches, of the rows in use, of a row of differences and of the query.
    fn parts(&self, [item, query]: [usize; 2]) -> [usize; 4] {
        let (rows, slice) = (item.next_multiple_of(ROWS), size_of::<Slice>());
        [rows * self.symbols * slice, rows * slice, 2 * query * slice, query]
    }
}

impl LaneKernel for BitSlicedKernel<'_> {
    fn longest(&self) -> [usize; 2] {
        [LONGEST_ITEM, LONGEST_QUERY]
    }

    fn width(&self, len: usize) -> usize {
        if len > SHORT_ITEM { MOST_ITEMS } else { 0 }
    }

    fn pays(&self, items: usize, symbols: usize, longest: usize) -> bool {
        items > 0 && symbols >= FEWEST_ITEMS * longest
    }

    fn lines(&self, longest: [usize; 2]) -> usize {
        lines_for(&self.parts(longest))
    }

    fn start<'l>(
        &'l self,
        side: Side,
        longest: [usize; 2],
        lines: &'l mut [CacheLine],
    ) -> Box<dyn Lanes + 'l> {
        let [items, queries] = side.first(self.sequences);
        let [unequal, in_use, across, query] = partition(lines, self.parts(longest));
        Box::new(BitSlicedLanes {
            kernel: self,
            items,
            queries,
            unequal: cast_slice_mut(unequal),
            in_use: cast_slice_mut(in_use),
            across: cast_slice_mut(across),
            query,
            lengths: [0; MOST_ITEMS],
            loaded: 0,
            shortest: 0,
            longest: 0,
            margin: FIRST_MARGIN,
        })
    }
}

/// The items run down the rows, and the query along the columns.
struct BitSlicedLanes<'l> {
    kernel: &'l BitSlicedKernel<'l>,
    items: &'l Collection<'l>,
    queries: &'l Collection<'l>,
    /// For each strip, symbol and row: the items that have another symbol there.
    unequal: &'l mut [[Slice; ROWS]],
    /// For each strip and row: the items that are long enough to have it.
    in_use: &'l mut [[Slice; ROWS]],
    /// For each column, below the last strip: the items whose distance rises, and falls, into it.
    across: &'l mut [[Slice; 2]],
    /// The ranks of the query's symbols.
    query: &'l mut [u8],
    lengths: [i32; MOST_ITEMS],
    loaded: usize,
    shortest: usize,
    longest: usize,
    /// The diagonals beyond those of the corners that the next query tries first.
    margin: usize,
}

/// The numbers of diagonals of a band on either side of the main one: toward more rows, and toward
/// more columns.
type BandWidths = [usize; 2];

impl Lanes for BitSlicedLanes<'_> {
    fn load(&mut self, items: &[u32]) {
        let BitSlicedKernel { ref ranks, symbols, .. } = *self.kernel;
        let lengths = items.iter().map(|&item| self.items.lengths.of(item as usize));
        (self.shortest, self.longest) =
            lengths.fold((usize::MAX, 0), |(low, high), len| (low.min(len), high.max(len)));
        self.loaded = items.len();
        let strips = self.longest.div_ceil(ROWS);
        let unequal = &mut self.unequal[..strips * symbols];
        unequal.fill([[u16::MAX; WORDS]; ROWS]);
        for (lane, &item) in items.iter().enumerate() {
            let codes = self.items.get(item as usize);
            self.lengths[lane] = codes.len() as i32;
            for row in 0..codes.len() {
                let rank = usize::from(ranks[codes.at(row) as usize]);
                unequal[row / ROWS * symbols + rank][row % ROWS][lane % WORDS] &=
                    !(1 << (lane / WORDS));
            }
        }
        // An item has a row if some symbol is equal to its own there.
        for (in_use, unequal) in self.in_use.iter_mut().zip(unequal.chunks(symbols)) {
            let in_use = in_use.as_flattened_mut();
            in_use.fill(0);
            for rows in unequal {
                in_use.iter_mut().zip(rows.as_flattened()).for_each(|(all, word)| *all |= !word);
            }
        }
    }

    /// Tries the band that would have served the last query. That gives the cost of some path for
    /// each item, and so a band that surely holds the best one, for a second pass if it is wider.
    fn run(&mut self, query: usize, cutoff: Key, keys: &mut [Key]) -> u64 {
        let (codes, keys) = (self.queries.get(query), &mut keys[..self.loaded]);
        let columns = codes.len();
        for column in 0..columns {
            self.query[column] = self.kernel.ranks[codes.at(column) as usize];
        }
        let cutoff = cutoff.clamp(0, (LONGEST_ITEM + LONGEST_QUERY) as Key) as usize;
        let corners = [self.longest.saturating_sub(columns), columns.saturating_sub(self.shortest)];
        let (mut band, mut cells) = (corners.map(|width| cutoff.min(width + self.margin)), 0);
        loop {
            let (sums, computed) = dispatch!(
                self.kernel.level,
                simd => self.fill(simd, columns, band),
                else unreachable!("there is no kernel without vectors")
            );
            cells += computed * self.loaded;
            for (key, &sum) in keys.iter_mut().zip(sums.as_flattened()) {
                *key = Key::from(sum) + columns as Key - LONGEST_ITEM as Key;
            }
            let needed = self.band_needed(keys, columns, cutoff);
            if needed[0] <= band[0] && needed[1] <= band[1] {
                let [down, along] = [0, 1].map(|side| needed[side].saturating_sub(corners[side]));
                self.margin = down.max(along) + down.max(along) / 16 + 2;
                return cells as u64;
            }
            band = [0, 1].map(|side| needed[side].max(band[side]));
        }
    }
}

impl BitSlicedLanes<'_> {
    /// The band of every path that costs less than its item's key, and at most `cutoff`. A path
    /// that touches diagonal k and ends on diagonal e has at least |k| + |k - e| gaps.
    fn band_needed(&self, keys: &[Key], columns: usize, cutoff: usize) -> BandWidths {
        let (mut down, mut along) = (0, 0);
        for (&key, &length) in keys.iter().zip(&self.lengths) {
            let (cost, end) = ((key as i32 - 1).min(cutoff as i32), length - columns as i32);
            if cost >= end.abs() {
                (down, along) = (down.max(cost + end), along.max(cost - end));
            }
        }
        [down, along].map(|gaps| gaps as usize / 2)
    }

    /// Fills the band, a strip at a time. Returns for each item `LONGEST_ITEM` plus the sum of the
    /// vertical differences at the band's right edge, and the cells of one item's band.
    ///
    /// With v and h the differences that enter a cell from the left and from above, each -1, 0 or 1:
    ///
    /// ```text
    /// x  = D(i, j) - D(i-1, j-1) = [item(i) ≠ query(j) and v ≥ 0 and h ≥ 0]
    /// h' = D(i, j) - D(i, j-1)   = x - v
    /// v' = D(i, j) - D(i-1, j)   = x - h
    /// ```
    ///
    /// Every difference outside the band is 1, so each D is the cost of a real path.
    #[inline(always)]
    fn fill<S: Simd>(
        &mut self,
        simd: S,
        columns: usize,
        [down, along]: BandWidths,
    ) -> ([Slice; WORDS], usize) {
        let (none, all) = (u16x16::splat(simd, 0), u16x16::splat(simd, u16::MAX));
        let (across, query) = (&mut self.across[..columns], &self.query[..columns]);
        across.fill([[u16::MAX; WORDS], [0; WORDS]]);
        let (mut counter, mut cells) = ([none; COUNTER_BITS], 0);
        counter[LONGEST_ITEM.ilog2() as usize] = all;
        let symbols = self.kernel.symbols;
        for strip in 0..self.longest.div_ceil(ROWS) {
            let unequal = &self.unequal[strip * symbols..][..symbols];
            let end = columns.min((strip + 1) * ROWS + along);
            let start = end.min((strip * ROWS).saturating_sub(down));
            let mut vertical = [[all, none]; ROWS];
            for (entering, &rank) in across[start..end].iter_mut().zip(&query[start..end]) {
                let unequal = &unequal[usize::from(rank)];
                let mut rises = u16x16::from_slice(simd, &entering[0]);
                let mut falls = u16x16::from_slice(simd, &entering[1]);
                for row in 0..ROWS {
                    let [left_rises, left_falls] = vertical[row];
                    let grows = u16x16::from_slice(simd, &unequal[row]) & !left_falls & !falls;
                    vertical[row] = [falls | (grows & !rises), rises & !grows];
                    (rises, falls) = (left_falls | (grows & !left_rises), left_rises & !grows);
                }
                rises.store_slice(&mut entering[0]);
                falls.store_slice(&mut entering[1]);
            }
            cells += ROWS * (end - start);
            for row in 0..ROWS {
                // A ripple counter: a rise carries past ones, and a fall borrows past zeros.
                let [rises, falls] = vertical[row];
                let in_use = u16x16::from_slice(simd, &self.in_use[strip][row]);
                let mut carry = (rises | falls) & in_use;
                for bit in &mut counter {
                    (*bit, carry) = (*bit ^ carry, carry & (*bit ^ falls));
                }
            }
        }

        let (mut sums, one) = ([[0; WORDS]; WORDS], u16x16::splat(simd, 1));
        for (place, sums) in sums.iter_mut().enumerate().take(self.loaded.div_ceil(WORDS)) {
            let mut sum = none;
            for &bit in counter.iter().rev() {
                sum = (sum + sum) | ((bit >> place as u32) & one);
            }
            sum.store_slice(sums);
        }
        (sums, cells)
    }
}
