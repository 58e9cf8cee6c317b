//! The match table of bit-parallel methods (Myers's Peq): for each symbol, a *line* with a bit for
//! each column of the tile that holds it.
//!
//! The table is made anew for each tile, so its size depends on neither the alphabet nor the
//! lengths. Line 0 is empty, and stands for every symbol that the columns lack.

use super::lanes::{Lanes, MOST_LANES};
use super::{LAG, WordStripes};
use crate::grid::Size;
use crate::grid::wavefront::{Scratch, words_for};
use crate::runtime::Symbols;

/// Up to this many letters, a vector search for each beats setting the bits one by one.
const FEW_LETTERS: usize = 32;

/// The symbols along the rows and the columns of a grid.
pub(crate) struct Letters<'a> {
    pub rows: Symbols<'a>,
    pub cols: Symbols<'a>,
    /// For bytes, each one's line; otherwise lines are found by hashing.
    lines: Option<[u16; 256]>,
    /// The bytes that have lines, in their order.
    bytes: [u8; 256],
    count: usize,
    /// Whether codes are sets of up to four members, which are equal if they overlap.
    sets: bool,
}

/// A tile's table.
pub(super) struct Matches<'s> {
    pub table: &'s [u64],
    /// Where each row's line starts, placed so that lane k finds its own at index step + 2k.
    pub starts: &'s [u32],
}

impl<'a> Letters<'a> {
    pub fn new(rows: Symbols<'a>, cols: Symbols<'a>) -> Self {
        let mut letters = Self { rows, cols, lines: None, bytes: [0; 256], count: 0, sets: false };
        if let (Symbols::Narrow(_), Symbols::Narrow(codes)) = (rows, cols) {
            let lines = letters.lines.insert([0; 256]);
            for &code in codes {
                if lines[usize::from(code)] == 0 {
                    letters.bytes[letters.count] = code;
                    letters.count += 1;
                    lines[usize::from(code)] = letters.count as u16;
                }
            }
        }
        letters
    }

    /// For bytes that are sets of up to four members, and equal if they overlap.
    pub fn sets(rows: Symbols<'a>, cols: Symbols<'a>) -> Self {
        let lines = Some(std::array::from_fn(|code| code as u16 % 16));
        Self {
            rows,
            cols,
            lines,
            bytes: std::array::from_fn(|line| (line + 1) as u8),
            count: 15,
            sets: true,
        }
    }

    /// Whether a row's symbol equals a column's.
    #[inline(always)]
    pub fn are_equal(&self, row: usize, col: usize) -> bool {
        let (x, y) = (self.rows.at(row), self.cols.at(col));
        if self.sets { x & y != 0 } else { x == y }
    }

    /// Whether a tile's table can have a line for each of its columns.
    pub fn are_wide(&self) -> bool {
        self.lines.is_none()
    }

    pub(super) fn scratch_words(&self, shape: Size) -> usize {
        let (lines, buckets) =
            if self.are_wide() { (shape.cols, buckets(shape.cols)) } else { (self.count, 0) };
        words_for::<u32>(shape.rows + 2 * LAG * MOST_LANES)
            + words_for::<[u32; 2]>(buckets)
            + words_for::<u64>((lines + 1) * WordStripes::most_stride(shape.cols))
    }

    #[inline(always)]
    pub(super) fn matches<'s, L: Lanes>(
        &self,
        lanes: L,
        stripes: WordStripes,
        (rows, cols): (Symbols, Symbols),
        scratch: &mut Scratch<'s>,
    ) -> Matches<'s> {
        let starts = scratch.take::<u32>(rows.len() + 2 * LAG * (L::COUNT - 1));
        starts.fill(0);
        let inside = &mut starts[LAG * (L::COUNT - 1)..][..rows.len()];
        let (Some(lines), Symbols::Narrow(rows), Symbols::Narrow(cols)) = (&self.lines, rows, cols)
        else {
            return Matches { table: hashed(stripes, rows, cols, inside, scratch), starts };
        };
        let line = |code: u8| usize::from(lines[usize::from(code)]) * stripes.stride;
        inside.iter_mut().zip(rows).for_each(|(start, &code)| *start = line(code) as u32);
        let table = scratch.take::<u64>((self.count + 1) * stripes.stride);
        table.fill(0);
        for (word, codes) in cols.chunks(64).enumerate() {
            let place = stripes.place(word);
            match codes.first_chunk() {
                Some(codes) if L::COUNT > 1 && self.count <= FEW_LETTERS => {
                    for (index, &code) in self.bytes[..self.count].iter().enumerate() {
                        table[(index + 1) * stripes.stride + place] = lanes.find(codes, code);
                    }
                }
                _ => {
                    (0..).zip(codes).for_each(|(bit, &code)| table[line(code) + place] |= 1 << bit)
                }
            }
        }
        if self.sets {
            spread_to_overlaps(table, stripes.stride);
        }
        Matches { table, starts }
    }
}

/// Turns each set's line of the columns that hold it into that of the columns that overlap it.
fn spread_to_overlaps(table: &mut [u64], stride: usize) {
    for place in 0..stride {
        let holding = |member: usize| {
            let sets = (1..16).filter(|set| set >> member & 1 == 1);
            sets.fold(0, |columns, set| columns | table[set * stride + place])
        };
        let members = [0, 1, 2, 3].map(holding);
        for set in 1..16usize {
            let rest = table[(set & (set - 1)) * stride + place];
            table[set * stride + place] = rest | members[set.trailing_zeros() as usize];
        }
    }
}

fn buckets(cols: usize) -> usize {
    (4 * cols).next_power_of_two()
}

/// Fills the table and `starts` through an open hash table of `[code, start of its line]`.
fn hashed<'s>(
    stripes: WordStripes,
    rows: Symbols,
    cols: Symbols,
    starts: &mut [u32],
    scratch: &mut Scratch<'s>,
) -> &'s [u64] {
    let buckets = scratch.take::<[u32; 2]>(buckets(cols.len()));
    buckets.fill([0; 2]);
    let (last, shift) = (buckets.len() - 1, 32 - buckets.len().ilog2());
    let bucket_of = |buckets: &[[u32; 2]], code: u32| {
        let mut at = (code.wrapping_mul(0x9E37_79B1) >> shift) as usize;
        while (buckets[at][1] != 0) & (buckets[at][0] != code) {
            at = (at + 1) & last;
        }
        at
    };
    let table = scratch.take::<u64>((cols.len() + 1) * stripes.stride);
    table[..stripes.stride].fill(0);
    let mut used = stripes.stride;
    for word in 0..cols.len().div_ceil(64) {
        let place = stripes.place(word);
        for (bit, code) in cols.slice(64 * word..cols.len().min(64 * word + 64)).iter().enumerate()
        {
            let at = bucket_of(buckets, code);
            if buckets[at][1] == 0 {
                buckets[at] = [code, used as u32];
                table[used..][..stripes.stride].fill(0);
                used += stripes.stride;
            }
            table[buckets[at][1] as usize + place] |= 1 << bit;
        }
    }
    for (start, code) in starts.iter_mut().zip(rows.iter()) {
        *start = buckets[bucket_of(buckets, code)][1];
    }
    table
}
