//! A SIMD sweep of one tile, for any recurrence in which a cell depends on the cells above it, to
//! its left and on its diagonal.
//!
//! The rows are striped, as in Farrar (2007): each lane owns a *run* of `depth` consecutive rows,
//! and the vector for depth d holds row d of every run. Unlike in Farrar's method, each run trails
//! the one above by a column, which makes the sweep an antidiagonal wavefront (Wozniak, 1997). The
//! cell above a run is then always finished, so nothing is guessed and corrected afterwards.
//!
//! With three lanes and a depth of 2, a digit is the step that computes a cell:
//!
//! ```text
//!                     top edge
//!                   +-----------+
//!   run 0, depth 0  | 1 2 3 4 5 |     Step 3 computes two vectors. The first has the
//!          depth 1  | 1 2 3 4 5 |     cells marked 3 at depth 0, one from each run.
//!   run 1, depth 0  | 2 3 4 5 6 |     The second has the cells just below those.
//!          depth 1  | 2 3 4 5 6 |
//!   run 2, depth 0  | 3 4 5 6 7 |     In steps 1, 2, 6 and 7 some runs are outside
//!          depth 1  | 3 4 5 6 7 |     the tile, and a mask keeps their lanes as they are.
//!                   +-----------+
//!                    bottom edge
//! ```
//!
//! ```text
//! state[d] = the left edge at depth d
//! for each step s:
//!     above = the last depth's results of step s - 1, each moved to the next run's lane,
//!             with top[s] entering in the lane of run 0
//!     for each depth d:
//!         (state[d], above) = rule.cell(term, diagonal, left = state[d], above)
//!     the last run's `above` goes to the bottom edge
//! the right edge = state
//! ```
//!
//! So values cross between lanes once a step, not once a cell, and each cell does the same
//! operations as in the scalar loop, which keeps floats identical. Run 0 is in the highest lane.
//!
//! A problem supplies a [`Rule`], which is its recurrence, and [`CellTerms`], such as pair scores.
//! A cell passes on `N` values, for instance a score and an open gap. An edge has one array, or
//! *plane*, for each of them. A sweep that the walk back will read keeps either a few [`Flags`] or
//! the first of the [`Values`] of each cell.

mod flags;
mod scratch;
mod steps;
mod values;

pub(crate) use flags::Flags;
pub(crate) use scratch::{Scratch, TileEdge, words_for};
pub(crate) use values::Values;

use self::steps::LaneState;
use super::vector::{Lane, Vector, WIDEST};
use super::{Band, Size, Tile};

/// Supplies each cell's own term, such as the score of its two letters.
pub(crate) trait CellTerms<V: Vector> {
    type Column: Copy;
    /// How many vectors apart the depths lie in what [`step`](Self::step) returns.
    const SPACING: usize = 1;

    /// The inputs of one step: a vector for each depth, such as its rows' letters, and what all depths
    /// share, such as the columns' letters. Steps come in order, from 0.
    fn step(&mut self, step: usize) -> (&[V::Lane], Self::Column);

    /// The terms of one depth's cells, from those two inputs.
    fn term(row: V, column: Self::Column) -> V;
}

/// The `F` of a rule whose walk back reads the cells' values instead of flags.
pub(crate) const NO_FLAGS: usize = 0;

/// What a cell passes on: `N` values to its right, `N` to the cell below, and `F` flags for the walk
/// back. Where there are no flags, the walk back reads `right[0]`.
pub(crate) struct Cell<V: Vector, const N: usize, const F: usize> {
    pub right: [V; N],
    pub below: [V; N],
    pub flags: [V::Mask; F],
}

/// A recurrence, applied to one vector of cells at a time.
pub(crate) trait Rule<V: Vector, const N: usize, const F: usize> {
    /// What cells outside the band hand on; `None` if the rule takes no band.
    const OUTSIDE: Option<V::Lane>;

    /// `diagonal` is the first value of the cell above and to the left. It is only meaningful if the
    /// rule passes the same first value down and right.
    fn cell(&mut self, term: V, diagonal: V, left: [V; N], above: [V; N]) -> Cell<V, N, F>;

    /// Called after each step with the values that its cells passed right, `N` vectors for each depth.
    #[inline(always)]
    fn after_step(&mut self, _step: usize, _state: &[V::Lane]) {}
}

/// Where a tile's cells lie among lanes, depths and steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stripes {
    pub size: Size,
    pub lanes: usize,
    pub depth: usize,
    /// The run that holds the last row.
    last_run: usize,
}

impl Stripes {
    #[inline(always)]
    pub fn new<V: Vector>(tile: &Tile) -> Self {
        let size = Size { rows: tile.rows.len(), cols: tile.cols.len() };
        let depth = size.rows.div_ceil(V::LANES);
        Self { size, lanes: V::LANES, depth, last_run: (size.rows - 1) / depth }
    }

    /// The most lanes of `T` that any instruction set has.
    pub const fn most_lanes<T>() -> usize {
        // Only lanes of 8 bytes come in two registers.
        if size_of::<T>() == 8 { WIDEST / 8 } else { WIDEST / 2 / size_of::<T>() }
    }

    /// The tile's rows, rounded up to whole vectors on any instruction set.
    pub fn most_padded_rows<T>(shape: Size) -> usize {
        shape.rows.next_multiple_of(Self::most_lanes::<T>())
    }

    /// The scratch words that [`sweep`] takes.
    pub fn scratch_words<T, const N: usize>(shape: Size) -> usize {
        words_for::<T>(N * Self::most_padded_rows::<T>(shape))
    }

    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.size.cols + self.last_run + 1
    }

    /// The cell of a lane at a depth and step, counted from 1 in the tile, if it is in the tile.
    #[inline(always)]
    pub fn cell(&self, step: usize, depth: usize, lane: usize) -> Option<(usize, usize)> {
        let run = self.lanes - 1 - lane;
        let (row, col) = (run * self.depth + depth + 1, step.checked_sub(run)?);
        (row <= self.size.rows && (1..=self.size.cols).contains(&col)).then_some((row, col))
    }

    /// Pairs each lane of a depth's vector with its row, as far as the tile has rows.
    #[inline(always)]
    fn each_row(&self, depth: usize, rows: usize, mut visit: impl FnMut(usize, usize)) {
        let mut row = depth;
        for lane in (0..self.lanes).rev() {
            if row >= rows {
                break;
            }
            visit(lane, row);
            row += self.depth;
        }
    }

    // The next two are not inlined. They run once a tile, and a copy in each of the many kernels
    // would add much to the build's time.

    /// Stripes the planes of a left edge into `N` vectors a depth. Lanes without a row get `padding`.
    #[inline(never)]
    fn load_edge<T: Copy, const N: usize>(
        &self,
        planes: &[&mut [T]; N],
        padding: T,
        state: &mut [T],
    ) {
        state.fill(padding);
        for (index, vector) in state.chunks_exact_mut(self.lanes).enumerate() {
            let edge = &planes[index % N][1..];
            self.each_row(index / N, edge.len(), |lane, row| vector[lane] = edge[row]);
        }
    }

    /// The inverse of [`load_edge`](Self::load_edge).
    #[inline(never)]
    fn store_edge<T: Copy, const N: usize>(&self, state: &[T], planes: &mut [&mut [T]; N]) {
        for (index, vector) in state.chunks_exact(self.lanes).enumerate() {
            let edge = &mut planes[index % N][1..];
            self.each_row(index / N, edge.len(), |lane, row| edge[row] = vector[lane]);
        }
    }

    /// Writes `value(rows[row], lane)` for each row to its lane, in one vector for each depth.
    #[inline(always)]
    pub fn stripe<U: Copy, T>(&self, rows: &[U], to: &mut [T], value: impl Fn(U, usize) -> T) {
        for (depth, vector) in to.chunks_exact_mut(self.lanes).enumerate() {
            self.each_row(depth, rows.len(), |lane, row| vector[lane] = value(rows[row], lane));
        }
    }
}

/// The edges of a tile and how to sweep it.
pub(crate) struct Wavefront<'a, T, const N: usize> {
    pub stripes: Stripes,
    /// A plane for each of the `N` values, with the corner at index 0.
    pub top: [&'a mut [T]; N],
    pub left: [&'a mut [T]; N],
    /// The band in the tile's own rows and columns, if it leaves out any of its cells.
    pub band: Option<Band>,
    /// Whether the bottom edge is wanted.
    pub bottom: bool,
    /// From [`Flags::start`] or [`Values::start`]; empty without `RECORD`.
    pub record: &'a mut [T],
}

/// The part of `band` that cuts through the tile, for [`Wavefront::band`].
pub(crate) fn band_in_tile(band: Band, tile: &Tile) -> Option<Band> {
    let (rows, cols) = (tile.rows.len() as isize, tile.cols.len() as isize);
    let origin = tile.cols.start as isize - tile.rows.start as isize;
    let (low, high) =
        ((band.low - origin).clamp(-rows, cols), (band.high - origin).clamp(-rows, cols));
    (low > 1 - rows || high < cols - 1).then_some(Band { low, high })
}

/// Turns the top edge into the bottom edge, and the left edge into the right edge.
#[inline(always)]
pub(crate) fn sweep<V, R, D, const N: usize, const F: usize, const RECORD: bool>(
    token: V::Token,
    rule: &mut R,
    terms: &mut D,
    Wavefront { stripes, top, mut left, band, bottom, record }: Wavefront<V::Lane, N>,
    scratch: &mut Scratch,
) where
    V: Vector,
    R: Rule<V, N, F>,
    D: CellTerms<V>,
{
    let Size { rows, cols } = stripes.size;
    let state = scratch.take::<V::Lane>(stripes.depth * N * V::LANES);
    stripes.load_edge(&left, R::OUTSIDE.unwrap_or_default(), state);
    // A run's first cell lies `depth` rows below and one column left of that of the run above.
    let run = V::from_fn(token, |lane| Lane::cast((V::LANES - 1 - lane) as i64));
    let lag =
        V::from_fn(token, |lane| Lane::cast(((V::LANES - 1 - lane) * (stripes.depth + 1)) as i64));
    let corners = (left[0][rows], top[0][cols]);
    // One length for all planes, and so one bounds test a step.
    let top = top.map(|plane| &mut plane[..cols + 1]);
    let zero = V::splat(token, V::Lane::default());
    let mut sweep = LaneState {
        token,
        stripes,
        band,
        bottom,
        run,
        lag,
        state,
        top,
        record,
        passed: [zero; N],
        diagonal: zero,
    };

    if RECORD && size_of::<V::Lane>() == 1 && stripes.depth == 1 {
        sweep.cross_shallow::<R, D, F, RECORD>(rule, terms);
    } else {
        sweep.cross::<R, D, F, RECORD>(rule, terms);
    }

    stripes.store_edge(sweep.state, &mut left);
    (sweep.top[0][0], left[0][0]) = corners;
}
