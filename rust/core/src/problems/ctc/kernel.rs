//! The CTC trellis as a grid kernel.
//!
//! A row is a frame, and a column a token with the blank before it. The last column holds the final
//! blank, and a token that nothing depends on. No cell depends on its own frame, so a vector simply
//! takes neighbouring columns.

use fearless_simd::Simd;

use super::LogProb;
use crate::grid::vector::{Native, Real, Single};
use crate::grid::wavefront::{Scratch, Stripes, TileEdge, words_for};
use crate::grid::{
    Band, Cursor, End, Kernel, Layout, RECORDING, Runs, SCORE_ONLY, Side, Size, Tile, TileSides,
    float_score,
};
use crate::runtime::simd::dispatch;
use crate::runtime::{Result, SimdLevel};

/// The cursor's states.
pub(super) const BLANK: u8 = 0;
const TOKEN: u8 = 1;

/// The score of a cell that no path reaches.
const DEAD: f64 = f64::NEG_INFINITY;
/// Lines of scratch space are padded to whole vectors of any width.
const PAD: usize = Stripes::most_lanes::<f64>();

const TILES: TileSides = TileSides { largest: 512, last_fast: 128, smallest: 32 };

/// The scores that cross each edge of a tile.
const BLANKS_AND_TOKENS: usize = 2;
const TOKENS_ONLY: usize = 1;
type TopEdge<'a> = TileEdge<'a, f64, BLANKS_AND_TOKENS>;
type LeftEdge<'a> = TileEdge<'a, f64, TOKENS_ONLY>;

pub(super) struct CtcKernel<'a, P> {
    pub simd: SimdLevel,
    pub values: &'a [P],
    pub classes: usize,
    /// The class of each column's token, or `classes` for a wildcard. The last one is the blank.
    pub tokens: &'a [u32],
}

/// The words that hold a row's flags. For each 64 columns, one tells the blanks that stay, and
/// the next the tokens that stay.
fn flag_words(cols: usize) -> usize {
    2 * cols.div_ceil(64)
}

impl<P: LogProb> CtcKernel<'_, P> {
    pub fn frames(&self) -> usize {
        self.values.len() / self.classes
    }

    pub fn blank(&self) -> usize {
        self.tokens[self.tokens.len() - 1] as usize
    }

    /// Whether a blank must come between a token and the one before it.
    fn repeats(&self, token: usize) -> bool {
        token > 0 && self.tokens[token] == self.tokens[token - 1]
    }

    /// ```text
    /// Blank(t, k) = log p(t, blank)   + max(Blank(t-1, k), Token(t-1, k-1))
    /// Token(t, k) = log p(t, token k) + max(Token(t-1, k), Blank(t-1, k), Token(t-1, k-1) + skip k)
    /// ```
    ///
    /// `skip k` is the score of skipping the blank before token k: -inf if the token repeats the
    /// one before it, and otherwise 0. A wildcard's log p is 0.
    #[inline(always)]
    fn run<V: Real, const RECORD: bool>(
        &self,
        simd: V::Token,
        tile: &Tile,
        [top_blanks, top_tokens, left]: [&mut [f64]; 3],
        scratch: &mut [u64],
    ) {
        let (cols, scratch) = (tile.cols.len(), &mut Scratch(scratch));
        let (width, row_words) = (cols.next_multiple_of(V::LANES), flag_words(cols));
        let flags = scratch.take::<u64>(if RECORD { tile.rows.len() * row_words } else { 0 });
        flags.fill(0);
        let (classes, skips) = (scratch.take::<u32>(width), scratch.take::<f64>(width));
        // 1 where a token is a wildcard, whose lane reads class 0 and drops it.
        let wildcards = scratch.take::<f64>(width);
        for col in 0..width {
            let token = tile.cols.start + col.min(cols - 1);
            let is_wildcard = self.tokens[token] as usize == self.classes;
            classes[col] = if is_wildcard { 0 } else { self.tokens[token] };
            wildcards[col] = is_wildcard.into();
            skips[col] = if self.repeats(token) { DEAD } else { 0.0 };
        }
        assert!(classes.iter().all(|&class| (class as usize) < self.classes));
        // The token left of the tile comes just before an aligned address.
        let blanks = scratch.take::<f64>(width);
        let mut tokens = &mut scratch.take::<f64>(PAD + width)[PAD - 1..];
        let mut next_tokens = &mut scratch.take::<f64>(PAD + width)[PAD - 1..];
        blanks[..cols].copy_from_slice(&top_blanks[1..]);
        blanks[cols..].fill(DEAD);
        tokens[..=cols].copy_from_slice(top_tokens);
        tokens[cols + 1..].fill(DEAD);
        left[0] = tokens[cols];

        let (blank_class, has_wildcards) = (self.blank(), wildcards.contains(&1.0));
        let zero = V::splat(simd, 0.0);
        let frames = self.values[tile.rows.start * self.classes..].chunks_exact(self.classes);
        for (row, (frame, edge)) in frames.zip(&mut left[1..]).enumerate() {
            let blank_gain = V::splat(simd, frame[blank_class].into());
            let lanes = V::LANES;
            let before = tokens.chunks_exact(lanes).zip(tokens[1..].chunks_exact(lanes));
            let after =
                blanks.chunks_exact_mut(lanes).zip(next_tokens[1..].chunks_exact_mut(lanes));
            let fixed = classes.chunks_exact(lanes).zip(skips.chunks_exact(lanes));
            for (index, (((previous, token), (blanks, next)), (classes, skips))) in
                before.zip(after).zip(fixed).enumerate()
            {
                let (previous, token) = (V::load(simd, previous), V::load(simd, token));
                let blank = V::load(simd, blanks);
                let mut gain = V::from_fn(
                    simd,
                    #[inline(always)]
                    // SAFETY: the assertion keeps this private copy of the classes inside a frame.
                    // A bounds check for each lane would take a quarter of the time.
                    |lane| unsafe { (*frame.get_unchecked(classes[lane] as usize)).into() },
                );
                if has_wildcards {
                    gain =
                        V::select(V::load(simd, &wildcards[index * lanes..]).eq(zero), gain, zero);
                }
                let best_blank = blank.max(previous);
                let best_token = token.max(blank).max(previous.add(V::load(simd, skips)));
                best_blank.add(blank_gain).store(blanks);
                best_token.add(gain).store(next);
                if RECORD {
                    let (word, bit) =
                        (row * row_words + index * lanes / 64 * 2, index * lanes % 64);
                    flags[word] |= (V::bitmask(best_blank.eq(blank)) as u64) << bit;
                    flags[word + 1] |= (V::bitmask(best_token.eq(token)) as u64) << bit;
                }
            }
            next_tokens[0] = std::mem::replace(edge, next_tokens[cols]);
            std::mem::swap(&mut tokens, &mut next_tokens);
        }
        top_blanks[1..].copy_from_slice(&blanks[..cols]);
        top_tokens.copy_from_slice(&tokens[..=cols]);
    }

    fn dispatch<const RECORD: bool>(
        &self,
        tile: &Tile,
        edges: [&mut [f64]; 3],
        scratch: &mut [u64],
    ) {
        #[inline(always)]
        fn vectorised<S: Simd, P: LogProb, const RECORD: bool>(
            simd: S,
            (kernel, tile, edges, scratch): (&CtcKernel<P>, &Tile, [&mut [f64]; 3], &mut [u64]),
        ) {
            kernel.run::<Native<S, f64>, RECORD>(simd, tile, edges, scratch);
        }
        dispatch!(
            self.simd,
            simd => vectorised::<_, P, RECORD>(simd, (self, tile, edges, scratch)),
            else self.run::<Single<f64>, RECORD>((), tile, edges, scratch)
        );
    }

    /// The better of the final blank and the last token, as far as they are on this bottom edge.
    fn best_end(&self, tile: &Tile, blanks: &[f64], tokens: &[f64]) -> Option<End> {
        let end = |col: usize, state: u8, scores: &[f64]| {
            let score = *scores[1..].get(col.checked_sub(tile.cols.start + 1)?)?;
            let cursor = Cursor { row: tile.rows.end, col, state, finished: false };
            let rank = (state.into(), 0);
            (score > DEAD).then(|| End { score: float_score(score), rank, cursor })
        };
        let last = self.tokens.len();
        End::best(end(last, BLANK, blanks), end(last - 1, TOKEN, tokens))
    }
}

impl<P: LogProb> Kernel for CtcKernel<'_, P> {
    fn layout(&self) -> Layout {
        let size = Size { rows: self.frames(), cols: self.tokens.len() };
        // A token takes a frame at least, so other cells are out of reach or lead nowhere.
        let band = Band { low: size.cols as isize - 1 - size.rows as isize, high: 1 };
        Layout { size, band, tiles: TILES, path_rows: size.rows }
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        (TopEdge::words(shape.cols), LeftEdge::words(shape.rows))
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        let width = shape.cols.next_multiple_of(PAD);
        let flags = if record { shape.rows * flag_words(shape.cols) } else { 0 };
        words_for::<u64>(flags) + words_for::<u32>(width) + words_for::<f64>(5 * width + 2 * PAD)
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        let [blanks, tokens] = TopEdge::new(top, tile.cols.len()).planes;
        let [left] = LeftEdge::new(left, tile.rows.len()).planes;
        if tile.left != Side::Given {
            left.fill(DEAD);
        }
        if tile.top != Side::Given {
            blanks.fill(DEAD);
            tokens.fill(DEAD);
            tokens[0] = left[0];
        }
        if (tile.rows.start, tile.cols.start) == (0, 0) {
            blanks[1] = 0.0;
        }
        match tile.record {
            true => self.dispatch::<RECORDING>(tile, [blanks, tokens, left], scratch),
            false => self.dispatch::<SCORE_ONLY>(tile, [blanks, tokens, left], scratch),
        }
        let ends_here = tile.search.is_some() && tile.rows.end == self.frames();
        if ends_here { self.best_end(tile, blanks, tokens) } else { None }
    }

    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()> {
        let row_words = flag_words(tile.cols.len());
        while cursor.is_beyond(tile.rows.start, tile.cols.start) {
            let (row, col) = (cursor.row - 1 - tile.rows.start, cursor.col - 1 - tile.cols.start);
            let stays = |state: u8| {
                scratch[row * row_words + col / 64 * 2 + usize::from(state)] >> (col % 64) & 1 == 1
            };
            let (moved, state, cols) = match cursor.state {
                state if stays(state) => (0, state, 0),
                BLANK => (1, TOKEN, 1),
                _ if stays(BLANK) || self.repeats(cursor.col - 1) => (1, BLANK, 0),
                _ => (2, TOKEN, 1),
            };
            *cursor = Cursor { row: cursor.row - 1, col: cursor.col - cols, state, ..*cursor };
            steps.push(moved, 1)?;
        }
        Ok(())
    }
}
