//! Alignment scores with affine gaps, of one query against an item in each lane (Rognes, "Faster
//! Smith-Waterman database searches with inter-sequence SIMD parallelisation", 2011).
//!
//! Local scores are tried in lanes of 8 bits, and redone in 16 if they saturate. Everything else
//! takes 16 at once. Only sequences whose scores provably fit those are accepted.

use bytemuck::{Pod, cast_slice_mut};
use fearless_simd::prelude::*;

use super::{CacheLine, LaneKernel, Lanes, MOST_LANES, lines_for, partition, register_bytes};
use crate::problems::align::{Alphabet, Mode, Pairs, Scoring};
use crate::problems::batch::collection::{Collection, Side};
use crate::problems::batch::key::{Key, Scale};
use crate::runtime::simd::dispatch;
use crate::runtime::{SimdLevel, Symbols};

/// The longest sequence, which keeps a column in the second cache and a run short for Ctrl-C.
const LONGEST: usize = 4096;
/// The bytes that one shuffle chooses from.
const SHUFFLED: usize = 16;
/// The most letters in a matrix: a row of it takes two shuffles.
const MATRIX_SIDE: usize = 2 * SHUFFLED;

enum PairScores {
    Uniform {
        matched: i8,
        mismatched: i8,
    },
    /// With the letters of `a` along its rows.
    Matrix(Box<[[i8; MATRIX_SIDE]; MATRIX_SIDE]>),
}

pub(in crate::problems::batch) struct GotohKernel<'a> {
    sequences: [&'a Collection<'a>; 2],
    /// Each code's row of the matrix, or else its letter.
    classes: [u8; 256],
    scores: PairScores,
    gap_open: i32,
    gap_extend: i32,
    mode: Mode,
    /// What the scores were multiplied by to make them whole.
    factor: f64,
    scale: Scale,
    longest: usize,
    level: SimdLevel,
    register: usize,
}

impl<'a> GotohKernel<'a> {
    /// `None` unless the codes, the scores and the cost of a gap's first letter each fit a byte.
    pub fn new(
        sequences: [&'a Collection<'a>; 2],
        alphabet: &Alphabet,
        (scoring, factor): &(Scoring<i64>, f64),
        (mode, scale): (Mode, Scale),
        level: SimdLevel,
    ) -> Option<Self> {
        let register = register_bytes(level).filter(|_| !sequences.iter().any(|s| s.is_wide()))?;
        let (open, extend) = (scoring.gap_open(), scoring.gap_extend());
        let (lowest, highest) = scoring.pair_range();
        let fits = |score: i64| i8::try_from(score).is_ok();
        if ![lowest, highest, open.saturating_add(extend)].into_iter().all(fits) {
            return None;
        }
        let (scores, class_count) = match scoring.pairs() {
            &Pairs::Uniform { matched, mismatched } => {
                (PairScores::Uniform { matched: matched as i8, mismatched: mismatched as i8 }, 256)
            }
            Pairs::Matrix { size, scores } if *size <= MATRIX_SIDE => {
                let mut rows = Box::new([[0; MATRIX_SIDE]; MATRIX_SIDE]);
                (0..scores.len()).for_each(|at| rows[at / size][at % size] = scores[at] as i8);
                (PairScores::Matrix(rows), *size)
            }
            Pairs::Matrix { .. } => return None,
        };
        let class = |code: usize| match scores {
            PairScores::Uniform { .. } => alphabet.letter(code as u32) as usize,
            PairScores::Matrix(_) => alphabet.row(code as u32),
        };
        // A letter without a score is left for the single-pair solver to refuse.
        let is_known: [bool; 256] = std::array::from_fn(|code| class(code) < class_count);
        let all_known = |side: &&Collection| side.symbols.iter().all(|x| is_known[x as usize]);
        if is_known.contains(&false) && !sequences.iter().all(all_known) {
            return None;
        }
        let classes = std::array::from_fn(|code| class(code) as u8);
        // No cell is above a run of best pairs, or below two gaps.
        let (most, gaps) = (i64::from(i16::MAX) - 1, if mode == Mode::Local { 0 } else { 2 });
        let longest = (most / highest.max(1)).min((most - gaps * open) / (gaps * extend).max(1));
        Some(Self {
            sequences,
            classes,
            scores,
            gap_open: open as i32,
            gap_extend: extend as i32,
            mode,
            factor: *factor,
            scale,
            longest: LONGEST.min(longest as usize),
            level,
            register,
        })
    }

    /// The bytes of the items' letters, of a column, of the profile and of the query's letters.
    fn parts(&self, [item, query]: [usize; 2]) -> [usize; 4] {
        let register = self.register;
        [item * register, 2 * query * register, query.min(256) * register, query]
    }
}

impl LaneKernel for GotohKernel<'_> {
    fn longest(&self) -> [usize; 2] {
        [self.longest; 2]
    }

    fn width(&self, _: usize) -> usize {
        if self.mode == Mode::Local { self.register } else { self.register / 2 }
    }

    fn lines(&self, longest: [usize; 2]) -> usize {
        lines_for(&self.parts(longest)).max(1)
    }

    fn start<'l>(
        &'l self,
        side: Side,
        longest: [usize; 2],
        lines: &'l mut [CacheLine],
    ) -> Box<dyn Lanes + 'l> {
        let [items, queries] = side.first(self.sequences);
        let [letters, column, profile, query] = partition(lines, self.parts(longest));
        let mut matrix = [[0; MATRIX_SIDE]; MATRIX_SIDE];
        if let PairScores::Matrix(scores) = &self.scores {
            for (x, y) in (0..MATRIX_SIDE.pow(2)).map(|at| (at / MATRIX_SIDE, at % MATRIX_SIDE)) {
                let [in_a, in_b] = side.first([y, x]);
                matrix[x][y] = scores[in_a][in_b] as u8;
            }
        }
        let [item_ends, query_ends] = side.first(match self.mode {
            Mode::Global(free) => [
                FreeOverhangs { free_start: free.a_start, free_end: free.a_end },
                FreeOverhangs { free_start: free.b_start, free_end: free.b_end },
            ],
            Mode::Local => [FreeOverhangs { free_start: true, free_end: true }; 2],
        });
        Box::new(GotohLanes {
            kernel: self,
            items,
            queries,
            item_ends,
            query_ends,
            matrix,
            letters,
            lengths: [0; MOST_LANES],
            loaded: 0,
            column,
            profile,
            query,
            query_len: 0,
            present: [0; 256],
            present_count: 0,
        })
    }
}

#[derive(Clone, Copy)]
struct FreeOverhangs {
    free_start: bool,
    free_end: bool,
}

/// The items run along the columns, and the query down the rows.
struct GotohLanes<'l> {
    kernel: &'l GotohKernel<'l>,
    items: &'l Collection<'l>,
    queries: &'l Collection<'l>,
    item_ends: FreeOverhangs,
    query_ends: FreeOverhangs,
    /// With the query's letters along its rows.
    matrix: [[u8; MATRIX_SIDE]; MATRIX_SIDE],
    /// For each column, the class of each item's letter.
    letters: &'l mut [u8],
    lengths: [usize; MOST_LANES],
    loaded: usize,
    /// For each row, H in the last column and E in the next.
    column: &'l mut [u8],
    /// For each class that is present, its scores against the column's letters.
    profile: &'l mut [u8],
    /// For each row, the place of its class among those that are present.
    query: &'l mut [u8],
    query_len: usize,
    /// The classes that the query has.
    present: [u8; 256],
    present_count: usize,
}

/// A lane's number.
trait LaneScore: Pod + Into<i32> {
    const MIN: i32;
    const MAX: i32;
    fn saturating(value: i32) -> Self;
    /// The number that has this in each of its bytes.
    fn of_bytes(byte: u8) -> Self;
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl LaneScore for $number {
            const MIN: i32 = <$number>::MIN as i32;
            const MAX: i32 = <$number>::MAX as i32;

            #[inline(always)]
            fn saturating(value: i32) -> Self {
                value.clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }
            #[inline(always)]
            fn of_bytes(byte: u8) -> Self {
                (u16::from(byte) * 0x0101) as Self
            }
        }
    )*};
}
numbers!(i8, i16);

#[inline(always)]
fn splat<S: Simd, V: SimdInt<S, Element: LaneScore>>(simd: S, value: i32) -> V {
    V::splat(simd, LaneScore::saturating(value))
}

impl Lanes for GotohLanes<'_> {
    fn load(&mut self, items: &[u32]) {
        let GotohKernel { register, ref classes, .. } = *self.kernel;
        self.loaded = items.len();
        self.letters[..self.items.lengths.of(items[0] as usize) * register].fill(0);
        for (lane, &item) in items.iter().enumerate() {
            let codes = self.items.get(item as usize);
            self.lengths[lane] = codes.len();
            for column in 0..codes.len() {
                self.letters[column * register + lane] = classes[codes.at(column) as usize];
            }
        }
    }

    fn run(&mut self, query: usize, _: Key, keys: &mut [Key]) -> u64 {
        #[inline(always)]
        fn by_width<S: Simd>(simd: S, table: &mut GotohLanes, scores: &mut [i32; MOST_LANES]) {
            let half = S::i16s::LEN;
            let mut to_do = u64::MAX;
            if table.kernel.mode == Mode::Local && table.loaded > half {
                to_do = table.fill::<S, S::i8s>(simd, 0, scores);
            }
            for first in (0..table.loaded).step_by(half) {
                if to_do >> first & ((1 << half) - 1) != 0 {
                    table.fill::<S, S::i16s>(simd, first, scores);
                }
            }
        }
        self.read(self.queries.get(query));
        let GotohKernel { level, factor, scale, .. } = *self.kernel;
        let mut scores = [0; MOST_LANES];
        dispatch!(
            level,
            simd => by_width(simd, self, &mut scores),
            else unreachable!("there is no kernel without vectors")
        );
        for lane in 0..self.loaded {
            keys[lane] = scale.key(f64::from(scores[lane]) / factor);
        }
        (self.lengths[..self.loaded].iter().sum::<usize>() * self.query_len) as u64
    }
}

impl GotohLanes<'_> {
    fn read(&mut self, query: Symbols) {
        let mut places = [None; 256];
        (self.query_len, self.present_count) = (query.len(), 0);
        for row in 0..query.len() {
            let class = self.kernel.classes[query.at(row) as usize];
            self.query[row] = *places[usize::from(class)].get_or_insert_with(|| {
                self.present[self.present_count] = class;
                self.present_count += 1;
                (self.present_count - 1) as u8
            });
        }
    }

    /// Scores each of the query's classes against the letters from `at` on, one to a lane.
    #[inline(always)]
    fn fill_profile<S: Simd, V>(&mut self, simd: S, at: usize)
    where
        V: SimdInt<S, Element: LaneScore, ByteVector = S::u8s>,
    {
        // A letter fills each byte of its lane, so one look-up by bytes serves both widths.
        let letters = &self.letters[at..][..V::LEN];
        let letters = V::from_fn(
            simd,
            #[inline(always)]
            |lane| LaneScore::of_bytes(letters[lane]),
        )
        .to_bytes();
        let (in_half, is_high) =
            (letters & S::u8s::splat(simd, 15), letters.simd_gt(S::u8s::splat(simd, 15)));
        let profile: &mut [V::Element] = cast_slice_mut(self.profile);
        for place in 0..self.present_count {
            let class = self.present[place];
            let bytes = match self.kernel.scores {
                PairScores::Uniform { matched, mismatched } => {
                    letters.simd_eq(S::u8s::splat(simd, class)).select(
                        S::u8s::splat(simd, matched as u8),
                        S::u8s::splat(simd, mismatched as u8),
                    )
                }
                PairScores::Matrix(_) => {
                    let (low, high) = self.matrix[usize::from(class)].split_at(SHUFFLED);
                    let low = S::u8s::block_splat(SimdBase::from_slice(simd, low));
                    let high = S::u8s::block_splat(SimdBase::from_slice(simd, high));
                    is_high.select(
                        high.swizzle_dyn_within_blocks(in_half),
                        low.swizzle_dyn_within_blocks(in_half),
                    )
                }
            };
            let scores = V::from_bytes(bytes);
            let scores = if size_of::<V::Element>() == 1 { scores } else { scores >> 8 };
            scores.store_slice(&mut profile[place * V::LEN..][..V::LEN]);
        }
    }

    /// Gotoh's recurrence for the items from `first` on. Returns a bit for each lane to be redone.
    ///
    /// ```text
    /// E(i, j) = max(E(i, j-1), H(i, j-1) - open) - extend
    /// F(i, j) = max(F(i-1, j), H(i-1, j) - open) - extend
    /// H(i, j) = max(H(i-1, j-1) + score(i, j), E(i, j), F(i, j)),   and at least 0 if local
    /// ```
    ///
    /// A local 0 is stored as the lane's least number, so that saturation keeps that floor.
    #[inline(always)]
    fn fill<S: Simd, V>(&mut self, simd: S, first: usize, scores: &mut [i32; MOST_LANES]) -> u64
    where
        V: SimdInt<S, Element: LaneScore, ByteVector = S::u8s>,
    {
        let GotohKernel { gap_open, gap_extend, register, mode, .. } = *self.kernel;
        let Self { item_ends, query_ends, query_len: rows, .. } = *self;
        let local = mode == Mode::Local;
        let (least, most) = (<V::Element as LaneScore>::MIN, <V::Element as LaneScore>::MAX);
        let zero = if local { least } else { 0 };
        let border = |ends: FreeOverhangs, letters: usize| match ends.free_start || letters == 0 {
            true => zero,
            false => -gap_open - letters as i32 * gap_extend,
        };
        let (opening, extension) =
            (splat::<S, V>(simd, gap_open + gap_extend), splat::<S, V>(simd, gap_extend));

        let column: &mut [V::Element] = cast_slice_mut(self.column);
        for row in 0..rows {
            let (cell, score) =
                (&mut column[2 * row * V::LEN..], splat::<S, V>(simd, border(query_ends, row + 1)));
            score.store_slice(&mut cell[..V::LEN]);
            score.saturating_sub(opening).store_slice(&mut cell[V::LEN..2 * V::LEN]);
        }
        // The best score in the current column, the score in its last row, and the best end so far.
        let (mut in_column, mut last) =
            (splat::<S, V>(simd, zero), splat::<S, V>(simd, border(query_ends, rows)));
        let mut best = splat::<S, V>(simd, least);
        let mut unfinished = V::LEN.min(self.loaded - first);
        for j in 0.. {
            if item_ends.free_end {
                best = best.max(if local { in_column } else { last });
            }
            while unfinished > 0 && self.lengths[first + unfinished - 1] == j {
                unfinished -= 1;
                let ending = best.max(if query_ends.free_end { in_column } else { last });
                scores[first + unfinished] = ending.as_slice()[unfinished].into() - zero;
            }
            let saturated = best.simd_eq(splat::<S, V>(simd, most)).to_bitmask();
            let half = V::LEN / 2;
            if unfinished == 0 || (saturated >> half != 0 && saturated & ((1 << half) - 1) != 0) {
                return saturated;
            }

            self.fill_profile::<S, V>(simd, j * register + first);
            let profile: &[V::Element] = cast_slice_mut(self.profile);
            let column: &mut [V::Element] = cast_slice_mut(self.column);
            let mut diagonal = splat::<S, V>(simd, border(item_ends, j));
            last = splat::<S, V>(simd, border(item_ends, j + 1));
            in_column = last;
            let mut down = last.saturating_sub(opening);
            let (column, query) = (&mut column[..2 * rows * V::LEN], &self.query[..rows]);
            for row in 0..rows {
                let (score, across) = column[2 * row * V::LEN..][..2 * V::LEN].split_at_mut(V::LEN);
                let pair = &profile[usize::from(query[row]) * V::LEN..][..V::LEN];
                let gap = V::from_slice(simd, across);
                last = diagonal.saturating_add(V::from_slice(simd, pair)).max(gap).max(down);
                diagonal = V::from_slice(simd, score);
                in_column = in_column.max(last);
                let opened = last.saturating_sub(opening);
                down = down.saturating_sub(extension).max(opened);
                last.store_slice(score);
                gap.saturating_sub(extension).max(opened).store_slice(across);
            }
        }
        unreachable!("every item has an end")
    }
}
