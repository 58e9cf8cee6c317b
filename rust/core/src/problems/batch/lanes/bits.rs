//! Levenshtein's distance and the length of the LCS, with an item's column of the table as a bit
//! vector in each lane (Hyyrö, Fredriksson and Navarro, "Increased bit-parallelism for approximate
//! and multiple string matching", 2005).
//!
//! A lane has 16, 32 or 64 bits, and a longer item takes several words of 64.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::{CacheLine, LaneKernel, Lanes, lines_for, partition, register_bytes};
use crate::problems::batch::collection::{Collection, Side};
use crate::problems::batch::key::Key;
use crate::runtime::simd::dispatch;
use crate::runtime::{SimdLevel, Symbols};

/// Registers that advance together, since each step waits for the one before.
const REGISTERS: usize = 2;
/// Beyond this many words, the single-pair solver gains more from pruning than lanes do.
const MOST_WORDS: usize = 16;
pub(super) const LONGEST_ITEM: usize = 64 * MOST_WORDS;
/// With wide codes each symbol of each item may need a row of masks, so items must be shorter.
const MOST_WORDS_IF_WIDE: usize = 2;
/// The longest query, which keeps a run short enough for Ctrl-C.
pub(super) const LONGEST_QUERY: usize = 1 << 16;

/// What the kernel computes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::problems::batch) enum Measure {
    Levenshtein,
    LcsLength,
}

pub(in crate::problems::batch) struct BitVectorKernel<'a> {
    sequences: [&'a Collection<'a>; 2],
    measure: Measure,
    level: SimdLevel,
    /// The bytes of one word of every lane.
    word_bytes: usize,
    /// One more than the largest code; `None` for wide codes.
    alphabet: Option<usize>,
}

impl<'a> BitVectorKernel<'a> {
    pub fn new(
        sequences: [&'a Collection<'a>; 2],
        measure: Measure,
        level: SimdLevel,
    ) -> Option<Self> {
        let word_bytes = REGISTERS * register_bytes(level)?;
        let is_narrow = !sequences.iter().any(|side| side.is_wide());
        let [a, b] = sequences.map(|side| side.symbols);
        let alphabet = is_narrow.then(|| a.alphabet().max(b.alphabet()));
        Some(Self { sequences, measure, level, word_bytes, alphabet })
    }

    /// The bytes of the masks, of the bits in use, and of the table that finds a wide code's row.
    fn parts(&self, longest: usize) -> [usize; 3] {
        let row = longest.div_ceil(64).max(1) * self.word_bytes;
        // A row has a bit for each symbol that is loaded.
        let rows = self.alphabet.unwrap_or(8 * row + 1);
        let slots = if self.alphabet.is_some() { 0 } else { (2 * rows).next_power_of_two() };
        [rows * row, row, slots * size_of::<Slot>()]
    }
}

impl LaneKernel for BitVectorKernel<'_> {
    fn longest(&self) -> [usize; 2] {
        [self.alphabet.map_or(64 * MOST_WORDS_IF_WIDE, |_| LONGEST_ITEM), LONGEST_QUERY]
    }

    fn padded(&self, len: usize) -> usize {
        if len <= 64 { len.next_power_of_two().max(16) } else { len.next_multiple_of(64) }
    }

    fn width(&self, len: usize) -> usize {
        8 * self.word_bytes / self.padded(len).min(64)
    }

    fn lines(&self, [longest, _]: [usize; 2]) -> usize {
        lines_for(&self.parts(longest))
    }

    fn start<'l>(
        &'l self,
        side: Side,
        [longest, _]: [usize; 2],
        lines: &'l mut [CacheLine],
    ) -> Box<dyn Lanes + 'l> {
        let [items, queries] = side.first(self.sequences);
        let [masks, in_use, slots] = partition(lines, self.parts(longest));
        let rows = RowIndex { slots: cast_slice_mut(slots), count: 0 };
        Box::new(BitVectorLanes {
            kernel: self,
            items,
            queries,
            masks,
            in_use,
            rows,
            bits: 0,
            symbols: 0,
        })
    }
}

/// A wide code and its row; row 0 marks a free slot.
type Slot = [u32; 2];

/// A hash table from the wide codes that are loaded to their rows of masks. Row 0 stays clear, for
/// every other code.
struct RowIndex<'l> {
    slots: &'l mut [Slot],
    count: u32,
}

impl RowIndex<'_> {
    #[inline(always)]
    fn slot_of(&self, code: u32) -> usize {
        // Fibonacci hashing, then linear probing.
        let mut at =
            ((u64::from(code.wrapping_mul(0x9E37_79B9)) * self.slots.len() as u64) >> 32) as usize;
        while self.slots[at][1] != 0 && self.slots[at][0] != code {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    fn insert(&mut self, code: u32) -> usize {
        let at = self.slot_of(code);
        if self.slots[at][1] == 0 {
            self.count += 1;
            self.slots[at] = [code, self.count];
        }
        self.slots[at][1] as usize
    }

    /// The row of the symbol at `position`.
    #[inline(always)]
    fn find(&self, text: Symbols, position: usize) -> usize {
        match text {
            Symbols::Narrow(codes) if self.slots.is_empty() => codes[position].into(),
            _ => self.slots[self.slot_of(text.at(position))][1] as usize,
        }
    }
}

struct BitVectorLanes<'l> {
    kernel: &'l BitVectorKernel<'l>,
    items: &'l Collection<'l>,
    queries: &'l Collection<'l>,
    /// For each symbol, word and lane: the positions at which the lane's item has that symbol.
    masks: &'l mut [u8],
    /// Likewise, all of the item's positions.
    in_use: &'l mut [u8],
    rows: RowIndex<'l>,
    /// The padded length of the items that are loaded, and the sum of their lengths.
    bits: usize,
    symbols: usize,
}

impl Lanes for BitVectorLanes<'_> {
    fn load(&mut self, items: &[u32]) {
        let (kernel, word_bytes) = (self.kernel, self.kernel.word_bytes);
        let row_bytes = |bits: usize| bits.div_ceil(64) * word_bytes;
        let rows = kernel.alphabet.unwrap_or(self.rows.count as usize + 1);
        self.masks[..rows * row_bytes(self.bits)].fill(0);
        self.in_use.fill(0);
        self.rows.slots.fill([0; 2]);
        (self.rows.count, self.symbols) = (0, 0);

        self.bits = kernel.padded(self.items.lengths.of(items[0] as usize));
        let (row_bytes, lane_bytes) = (row_bytes(self.bits), self.bits.min(64) / 8);
        for (lane, &item) in items.iter().enumerate() {
            let item = self.items.get(item as usize);
            self.symbols += item.len();
            for position in 0..item.len() {
                let code = item.at(position);
                let row = kernel.alphabet.map_or_else(|| self.rows.insert(code), |_| code as usize);
                // Lanes are little-endian on every machine that has these instruction sets.
                let byte = position / 64 * word_bytes + lane * lane_bytes + position % 64 / 8;
                self.masks[row * row_bytes + byte] |= 1 << (position % 8);
                self.in_use[byte] |= 1 << (position % 8);
            }
        }
    }

    fn run(&mut self, query: usize, _: Key, keys: &mut [Key]) -> u64 {
        let text = self.queries.get(query);
        match self.kernel.measure {
            Measure::Levenshtein => self.dispatch::<Myers>(text, keys),
            Measure::LcsLength => self.dispatch::<AllisonDix>(text, keys),
        }
        (self.symbols * text.len()) as u64
    }
}

/// A register of unsigned lanes, each a word of a bit vector.
trait LaneWord<S: Simd>: SimdInt<S, Element: Pod + Into<u64>> {}
impl<S: Simd, V: SimdInt<S, Element: Pod + Into<u64>>> LaneWord<S> for V {}

impl BitVectorLanes<'_> {
    fn dispatch<R: ColumnUpdate>(&self, text: Symbols, keys: &mut [Key]) {
        #[inline(always)]
        fn by_length<S: Simd, R: ColumnUpdate>(
            simd: S,
            (lanes, text, keys): (&BitVectorLanes, Symbols, &mut [Key]),
        ) {
            const ONE_WORD: usize = 1;
            match lanes.bits {
                16 => lanes.scan::<S, S::u16s, R, ONE_WORD>(simd, text, keys),
                32 => lanes.scan::<S, S::u32s, R, ONE_WORD>(simd, text, keys),
                64 => lanes.scan::<S, S::u64s, R, ONE_WORD>(simd, text, keys),
                _ => lanes.scan::<S, S::u64s, R, MOST_WORDS>(simd, text, keys),
            }
        }
        dispatch!(
            self.kernel.level,
            simd => by_length::<_, R>(simd, (self, text, keys)),
            else unreachable!("there is no kernel without vectors")
        );
    }

    /// Advances each lane's column, of up to `WORDS` words, through the text.
    #[inline(always)]
    fn scan<S: Simd, V: LaneWord<S>, R: ColumnUpdate, const WORDS: usize>(
        &self,
        simd: S,
        text: Symbols,
        keys: &mut [Key],
    ) {
        let words = if WORDS == 1 { 1 } else { self.bits.div_ceil(64).min(WORDS) };
        let zero = V::splat(simd, false.into());
        let masks: &[V::Element] = cast_slice(self.masks);
        let row_len = words * REGISTERS * V::LEN;
        let mut column = [[[!zero, zero]; REGISTERS]; WORDS];
        for position in 0..text.len() {
            let row = &masks[self.rows.find(text, position) * row_len..][..row_len];
            let mut carries = [[zero; 2]; REGISTERS];
            for word in 0..words {
                let row = &row[word * REGISTERS * V::LEN..][..REGISTERS * V::LEN];
                for register in 0..REGISTERS {
                    let equal = V::from_slice(simd, &row[register * V::LEN..][..V::LEN]);
                    R::step(&mut column[word][register], &mut carries[register], equal);
                }
            }
        }

        let in_use: &[V::Element] = cast_slice(self.in_use);
        for register in 0..REGISTERS {
            let mut count = zero;
            for word in 0..words {
                let in_use = &in_use[(word * REGISTERS + register) * V::LEN..][..V::LEN];
                count += R::count(column[word][register], V::from_slice(simd, in_use));
            }
            let (keys, counts) = (&mut keys[register * V::LEN..][..V::LEN], count.as_slice());
            for lane in 0..V::LEN {
                keys[lane] = R::key(counts[lane].into() as i64, self.bits, text.len());
            }
        }
    }
}

/// How a word of a column, with a bit for each row, follows from the column before.
trait ColumnUpdate {
    /// `equal` marks the rows whose symbol is the column's. `carry` passes from word to word,
    /// and starts as zeros.
    fn step<S: Simd, V: LaneWord<S>>(word: &mut [V; 2], carry: &mut [V; 2], equal: V);
    /// A word's part in the result.
    fn count<S: Simd, V: LaneWord<S>>(word: [V; 2], in_use: V) -> V;
    /// The key, from the sum of the counts over all `bits` of the last column.
    fn key(count: i64, bits: usize, columns: usize) -> Key;
}

/// A lane's highest bit, moved to the lowest.
#[inline(always)]
fn top_bit<S: Simd, V: LaneWord<S>>(word: V) -> V {
    word >> (8 * size_of::<V::Element>() as u32 - 1)
}

/// Myers, "A fast bit-vector algorithm for approximate string matching based on dynamic
/// programming", 1999. A word marks the rows at which the distance rises, and those at which it falls.
///
/// ```text
/// D(i, j) = min(D(i-1, j-1) + [item(i) ≠ query(j)], D(i-1, j) + 1, D(i, j-1) + 1)
/// ```
struct Myers;

impl ColumnUpdate for Myers {
    #[inline(always)]
    fn step<S: Simd, V: LaneWord<S>>(word: &mut [V; 2], carry: &mut [V; 2], equal: V) {
        // Rises across a row are kept as their complement, which makes each "not" an "and not".
        let ([rises, falls], [no_rise_in, fall_in]) = (*word, *carry);
        let (vertical, equal) = (equal | falls, equal | fall_in);
        let sum = (equal & rises) + rises;
        let no_rises_across = (sum | (equal | rises)) & !falls;
        let falls_across = (rises & !sum) | (equal & rises);
        *carry = [top_bit(no_rises_across), top_bit(falls_across)];
        let no_rises_across = (no_rises_across << 1) | no_rise_in;
        let falls_across = (falls_across << 1) | fall_in;
        *word = [falls_across | (no_rises_across & !vertical), vertical & !no_rises_across];
    }

    /// Rises less falls, plus the word's bits so that it is never negative.
    #[inline(always)]
    fn count<S: Simd, V: LaneWord<S>>([rises, falls]: [V; 2], in_use: V) -> V {
        (rises & in_use).count_ones() + (falls & in_use).count_zeros()
    }

    #[inline(always)]
    fn key(count: i64, bits: usize, columns: usize) -> Key {
        columns as i64 - bits as i64 + count
    }
}

/// Allison and Dix, "A bit-string longest-common-subsequence algorithm", 1986, in Hyyrö's form. A word
/// has a zero at each row at which the length rises.
///
/// ```text
/// L(i, j) = max(L(i-1, j-1) + [item(i) = query(j)], L(i-1, j), L(i, j-1))
/// ```
struct AllisonDix;

impl ColumnUpdate for AllisonDix {
    #[inline(always)]
    fn step<S: Simd, V: LaneWord<S>>([level, _]: &mut [V; 2], [carry, _]: &mut [V; 2], equal: V) {
        let matched = *level & equal;
        let sum = *level + matched + *carry;
        *carry = top_bit(matched | (*level & !sum));
        *level = sum | (*level & !equal);
    }

    #[inline(always)]
    fn count<S: Simd, V: LaneWord<S>>([level, _]: [V; 2], _: V) -> V {
        level.count_zeros()
    }

    #[inline(always)]
    fn key(count: i64, _: usize, _: usize) -> Key {
        !count
    }
}
