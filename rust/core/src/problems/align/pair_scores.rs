//! Pair scores for the lanes of a wavefront: by comparing letters, or from a matrix.

use super::problem::Problem;
use super::{Alphabet, Pairs, Score, Sequences};
use crate::grid::vector::{Lane, Starts, Vector};
use crate::grid::wavefront::{
    self, CellTerms, NO_FLAGS, Rule, Scratch, Stripes, Values, Wavefront, words_for,
};
use crate::grid::{Size, Tile};
use crate::runtime::{Result, Symbols, try_filled};

/// No vector transposes larger squares than this.
const SQUARE: usize = 16;

/// A problem's pair scores in a kernel's lane type.
pub(super) enum LaneScores<L> {
    Uniform {
        matched: L,
        mismatched: L,
    },
    /// A line of `stride` scores for each letter along the columns.
    Matrix {
        scores: Vec<L>,
        stride: usize,
    },
}

impl<L: Lane> LaneScores<L> {
    pub fn new<T: Score>(problem: &Problem<T>, convert: impl Fn(T) -> L) -> Result<Self> {
        Ok(match problem.scoring.pairs() {
            &Pairs::Uniform { matched, mismatched } => {
                Self::Uniform { matched: convert(matched), mismatched: convert(mismatched) }
            }
            Pairs::Matrix { size, scores: by_a } => {
                let stride = size.next_multiple_of(SQUARE / size_of::<L>());
                let mut scores = try_filled(size * stride, L::default())?;
                let lines = scores.chunks_exact_mut(stride);
                let given = if problem.table.transposed { by_a } else { problem.scoring.by_b() };
                for (line, given) in lines.zip(given.chunks_exact(*size)) {
                    line.iter_mut().zip(given).for_each(|(to, &score)| *to = convert(score));
                }
                Self::Matrix { scores, stride }
            }
        })
    }

    /// Whether different letters stay different in a lane.
    pub fn can_compare<T: Score>(problem: &Problem<T>) -> bool {
        // The union of the codes' bits is as long as the largest of them.
        let union = |codes: &[u32]| codes.iter().fold(0, |union, code| union | code);
        let fits = |codes: &[u32]| u128::from(union(codes)) >> L::BITS == 0;
        let symbols_fit = |symbols| !matches!(symbols, Symbols::Wide(codes) if !fits(codes));
        let Sequences { a, b, alphabet } = problem.sequences;
        matches!(problem.scoring.pairs(), Pairs::Matrix { .. })
            || (symbols_fit(a) && symbols_fit(b) && fits(&alphabet.letters))
    }

    /// The scratch words of a sweep with `N` planes.
    pub fn scratch_words<const N: usize>(&self, shape: Size, record: bool) -> usize {
        let rows = Stripes::most_padded_rows::<L>(shape);
        let cols = padded_cols(shape.cols, Stripes::most_lanes::<L>());
        let terms = match self {
            Self::Uniform { .. } => words_for::<L>(rows) + words_for::<L>(cols),
            Self::Matrix { stride, .. } => {
                let starts = words_for::<u32>(rows) + words_for::<u32>(cols);
                starts
                    + words_for::<L>(stride * cols)
                    + words_for::<u8>(SQUARE * (rows + Stripes::most_lanes::<L>()))
            }
        };
        let recorded = if record { Values::<L, N>::words(shape) } else { 0 };
        recorded + terms + Stripes::scratch_words::<L, N>(shape)
    }

    /// Sweeps a tile with these scores.
    #[inline(always)]
    pub fn sweep<V, R, T, const N: usize, const RECORD: bool>(
        &self,
        token: V::Token,
        problem: &Problem<T>,
        tile: &Tile,
        rule: &mut R,
        edges: [[&mut [L]; N]; 2],
        scratch: &mut Scratch,
    ) where
        V: Vector<Lane = L>,
        R: Rule<V, N, NO_FLAGS>,
        T: Score,
    {
        let stripes = Stripes::new::<V>(tile);
        let record = if RECORD { Values::start(&stripes, &edges, scratch) } else { &mut [] };
        let [top, left] = edges;
        let band = problem.band.and_then(|band| wavefront::band_in_tile(band, tile));
        let sweep =
            Wavefront { stripes, top, left, band, bottom: problem.needs_bottom(tile), record };
        let alphabet = problem.sequences.alphabet;
        let (rows, cols) = problem.symbols();
        let (rows, cols) = (rows.slice(tile.rows.clone()), cols.slice(tile.cols.clone()));
        match self {
            &Self::Uniform { matched, mismatched } => {
                let (rows, cols) = letters(&stripes, alphabet, (rows, cols), scratch);
                let scores = (V::splat(token, matched), V::splat(token, mismatched));
                let terms = &mut Compare { token, rows, cols, scores };
                wavefront::sweep::<V, R, _, N, NO_FLAGS, RECORD>(
                    token, rule, terms, sweep, scratch,
                );
            }
            Self::Matrix { scores, stride } => {
                let (starts, lines) = offsets(&stripes, alphabet, *stride, (rows, cols), scratch);
                let (width, lines) = (lines.len(), Starts::new(lines));
                let profile = scratch.take::<L>(stride * width);
                for letter in (0..*stride).step_by(V::SQUARE) {
                    for (part, lines) in lines.groups(V::LANES).enumerate() {
                        let to = &mut profile[letter * width + part * V::LANES..];
                        V::transpose(token, &scores[letter..], lines, to, width);
                    }
                }
                let ahead = scratch.take::<L>(V::SQUARE * (starts.len() + V::LANES));
                let terms = &mut Lookup::<V> { token, profile, starts: Starts::new(starts), ahead };
                wavefront::sweep::<V, R, _, N, NO_FLAGS, RECORD>(
                    token, rule, terms, sweep, scratch,
                );
            }
        }
    }
}

/// A tile's columns with room for the lanes that have yet to enter it, or have left.
fn padded_cols(cols: usize, lanes: usize) -> usize {
    (cols + 2 * lanes + SQUARE).next_multiple_of(lanes.max(SQUARE))
}

// The next two are not inlined. They run once a tile, and a copy in each of the many kernels would
// add much to the build's time.

/// The letters of a tile's rows, as [`by_lane`], and of its columns, as [`by_step`].
#[inline(never)]
fn letters<'s, L: Lane>(
    stripes: &Stripes,
    alphabet: &Alphabet,
    (rows, cols): (Symbols, Symbols),
    scratch: &mut Scratch<'s>,
) -> (&'s [L], &'s [L]) {
    let letter = |code, _| L::cast(alphabet.letter(code).into());
    (by_lane(stripes, rows, letter, scratch), by_step(stripes, cols, letter, scratch))
}

/// Where each row's scores start in the tile's profile, and each column's in the matrix.
#[inline(never)]
fn offsets<'s>(
    stripes: &Stripes,
    alphabet: &Alphabet,
    stride: usize,
    (rows, cols): (Symbols, Symbols),
    scratch: &mut Scratch<'s>,
) -> (&'s [u32], &'s [u32]) {
    let lines = by_step(stripes, cols, |code, _| (alphabet.row(code) * stride) as u32, scratch);
    let start = |code, lane| (alphabet.row(code) * lines.len() + lane) as u32;
    (by_lane(stripes, rows, start, scratch), lines)
}

/// `value(code, lane)` for each row, a vector a depth.
#[inline(always)]
fn by_lane<'s, U: bytemuck::Pod>(
    stripes: &Stripes,
    rows: Symbols,
    value: impl Fn(u32, usize) -> U,
    scratch: &mut Scratch<'s>,
) -> &'s [U] {
    let values = scratch.take(stripes.depth * stripes.lanes);
    values.fill(U::zeroed());
    match rows {
        Symbols::Narrow(codes) => {
            stripes.stripe(codes, values, |code, lane| value(code.into(), lane))
        }
        Symbols::Wide(codes) => stripes.stripe(codes, values, value),
    }
    values
}

/// `value(code, 0)` for each column, placed so that lane k finds its own at index step + k.
#[inline(always)]
fn by_step<'s, U: bytemuck::Pod>(
    stripes: &Stripes,
    cols: Symbols,
    value: impl Fn(u32, usize) -> U,
    scratch: &mut Scratch<'s>,
) -> &'s [U] {
    let values = scratch.take(padded_cols(cols.len(), stripes.lanes));
    values.fill(U::zeroed());
    let inside = values[stripes.lanes..].iter_mut();
    match cols {
        Symbols::Narrow(codes) => {
            inside.zip(codes).for_each(|(to, &code)| *to = value(code.into(), 0))
        }
        Symbols::Wide(codes) => inside.zip(codes).for_each(|(to, &code)| *to = value(code, 0)),
    }
    values
}

struct Compare<'s, V: Vector> {
    token: V::Token,
    rows: &'s [V::Lane],
    cols: &'s [V::Lane],
    scores: (V, V),
}

impl<V: Vector> CellTerms<V> for Compare<'_, V> {
    type Column = (V, (V, V));

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[V::Lane], Self::Column) {
        (self.rows, (V::load(self.token, &self.cols[step..]), self.scores))
    }

    #[inline(always)]
    fn term(row: V, (column, (matched, mismatched)): Self::Column) -> V {
        V::select(row.eq(column), matched, mismatched)
    }
}

/// Both letters differ from lane to lane, which would take a gather a cell. But one row's scores
/// for the next few steps lie side by side in the profile, so squares of them are transposed.
struct Lookup<'s, V: Vector> {
    token: V::Token,
    /// For each letter, its score with each column.
    profile: &'s [V::Lane],
    /// Where each row's scores start in the profile.
    starts: Starts<'s>,
    /// For each depth, the scores of `V::SQUARE` steps.
    ahead: &'s mut [V::Lane],
}

impl<V: Vector> CellTerms<V> for Lookup<'_, V> {
    type Column = ();
    const SPACING: usize = V::SQUARE;

    #[inline(always)]
    fn step(&mut self, step: usize) -> (&[V::Lane], ()) {
        if step.is_multiple_of(V::SQUARE) {
            let (profile, ahead) =
                (&self.profile[step..], self.ahead.chunks_exact_mut(V::SQUARE * V::LANES));
            for (starts, ahead) in self.starts.groups(V::LANES).zip(ahead) {
                V::transpose(self.token, profile, starts, ahead, V::LANES);
            }
        }
        (&self.ahead[step % V::SQUARE * V::LANES..], ())
    }

    #[inline(always)]
    fn term(row: V, (): ()) -> V {
        row
    }
}
