//! Choosing how to sweep one tile: whole if most of it is needed, and otherwise by antidiagonals.

use super::antidiagonals::{self, AntidiagonalSweep, Entries, Region};
use super::directions::{self, Directions, step_of};
use super::distances::{Multivariate, multivariate_words};
use super::feeds::{Buffered, CellTerms, Univariate, buffered_words, univariate_words};
use super::matrix::Submatrix;
use super::recurrence::{ABSOLUTE, ONCE, SQUARED, TWICE};
use super::wavefront::{self, FEW_DIMENSIONS, WholeTile};
use super::{CostMatrix, Metric, Rules, Series, Step, distance, strips};
use crate::grid::vector::{Native, Single, Twice};
use crate::grid::wavefront::{Flags, Scratch, words_for};
use crate::grid::{Band, RECORDING, SCORE_ONLY, Size, Tile};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// A tile is swept whole if one in this many cells of its incoming edges is live.
const LIVE_SHARE: usize = 3;
/// The scratch words before a record. The first tells which sweep made it.
const HEADER: usize = words_for::<u64>(1);
const BY_ANTIDIAGONALS: u64 = 0;
const BY_WAVEFRONT: u64 = 1;
const BY_STRIPS: u64 = 2;

/// Where the cells' distances come from.
#[derive(Clone, Copy)]
pub(super) enum Distances<'a> {
    /// The points along the rows and those along the columns, of the same dimensions.
    Between(Series<'a>, Series<'a>),
    Given(CostMatrix<'a>),
}

impl Distances<'_> {
    pub fn size(self) -> Size {
        match self {
            Self::Between(rows, cols) => Size { rows: rows.len(), cols: cols.len() },
            Self::Given(costs) => costs.size,
        }
    }

    pub fn transposed(self) -> Self {
        match self {
            Self::Between(rows, cols) => Self::Between(cols, rows),
            Self::Given(costs) => Self::Given(costs.transposed()),
        }
    }

    fn at(self, metric: Metric, row: usize, col: usize) -> f64 {
        match self {
            Self::Between(rows, cols) => distance(metric, rows.point(row), cols.point(col)),
            Self::Given(costs) => costs.at(row, col),
        }
    }
}

/// Whether a distance is cheap enough to compute in its cell.
fn is_univariate(series: Series, metric: Metric) -> bool {
    series.dimensions == 1 && metric != Metric::Cosine
}

/// The scratch words of [`TileSweep::run`].
pub(super) fn scratch_words(
    distances: Distances,
    metric: Metric,
    shape: Size,
    band: Band,
    record: bool,
) -> usize {
    // A tile that lies in the window is no larger than this.
    let diagonals = band.high.abs_diff(band.low) + 1;
    let whole = Size { rows: shape.rows.min(diagonals), cols: shape.cols.min(diagonals) };
    let flags = if record { words_for::<u64>(directions::words(shape, band)) } else { 0 };
    let in_part = flags + antidiagonals::scratch_words(shape);
    let (in_part, whole) = match distances {
        Distances::Between(rows, _) => {
            let feed = match is_univariate(rows, metric) {
                true => univariate_words(shape),
                false => buffered_words(shape) + multivariate_words(shape, rows.dimensions),
            };
            let whole = match rows.dimensions {
                few @ ..=FEW_DIMENSIONS => wavefront::scratch_words(whole, few, record),
                many => strips::record_words(whole, record) + multivariate_words(whole, many),
            };
            (in_part + feed, whole)
        }
        Distances::Given(_) => {
            (in_part + buffered_words(shape), strips::record_words(whole, record))
        }
    };
    HEADER + in_part.max(whole)
}

/// What the sweep of a tile did.
pub(super) struct Swept {
    pub cells: usize,
    /// Whether it saw that each of the tile's given costs is allowed.
    pub is_checked: bool,
}

/// The copy of a generic method for the step pattern, and for whether the tile is recorded.
macro_rules! instance {
    ($sweep:expr, $method:ident $(, $first:tt)?) => {
        match ($sweep.rules.step, $sweep.tile.record) {
            (Step::Symmetric1, false) => Self::$method::<$($first,)? ONCE, SCORE_ONLY>,
            (Step::Symmetric1, true) => Self::$method::<$($first,)? ONCE, RECORDING>,
            (Step::Symmetric2, false) => Self::$method::<$($first,)? TWICE, SCORE_ONLY>,
            (Step::Symmetric2, true) => Self::$method::<$($first,)? TWICE, RECORDING>,
        }
    };
}

/// One tile, and what its sweep needs to know.
pub(super) struct TileSweep<'a> {
    pub simd: SimdLevel,
    pub distances: Distances<'a>,
    pub rules: Rules,
    pub tile: &'a Tile,
    pub region: Region,
    pub wants_bottom: bool,
}

impl<'a> TileSweep<'a> {
    /// Turns the incoming edges into the outgoing ones.
    pub fn run(&self, [top, left]: [&'a mut [f64]; 2], scratch: &'a mut [u64]) -> Swept {
        let (header, scratch) = scratch.split_at_mut(HEADER);
        let (size, metric) = (self.region.size, self.rules.metric);
        let entries = Entries::new(self.region, top, left);
        let is_whole = self.region.is_in_window()
            && self.is_mostly_live(&entries)
            && self.start_by_diagonal(top, left);
        if !is_whole {
            header[0] = BY_ANTIDIAGONALS;
            let cells = self.by_antidiagonals(entries, [top, left], &mut Scratch(scratch));
            return Swept { cells, is_checked: false };
        }
        let cells = size.rows * size.cols;
        let (table, record) = match self.distances {
            Distances::Between(rows, cols) if rows.dimensions <= FEW_DIMENSIONS => {
                header[0] = BY_WAVEFRONT;
                let sweep = match metric {
                    _ if !is_univariate(rows, metric) => instance!(self, wavefront_multivariate),
                    Metric::SquaredEuclidean => instance!(self, wavefront_univariate, SQUARED),
                    _ => instance!(self, wavefront_univariate, ABSOLUTE),
                };
                let Self { tile, wants_bottom, region: Region { transposed, .. }, .. } = *self;
                let (points, edges) = (self.points(rows, cols), [top, left]);
                sweep(
                    self,
                    WholeTile { tile, points, edges, wants_bottom, transposed },
                    &mut Scratch(scratch),
                );
                return Swept { cells, is_checked: false };
            }
            Distances::Between(rows, cols) => {
                let scratch = &mut Scratch(scratch);
                let record = scratch.take(strips::record_words(size, self.tile.record));
                let space =
                    Multivariate::new(self.simd, metric, size, self.points(rows, cols), scratch);
                ((space.whole(), 0.0), record)
            }
            Distances::Given(costs) => ((costs.part(self.tile), -costs.limit()), scratch),
        };
        header[0] = BY_STRIPS;
        Swept { cells, is_checked: instance!(self, by_strips)(self, table, [top, left], record) }
    }

    fn points(&self, rows: Series<'a>, cols: Series<'a>) -> [&'a [f64]; 2] {
        [rows.slice(self.tile.rows.clone()), cols.slice(self.tile.cols.clone())]
    }

    /// Estimates from the incoming edges whether most cells are live. A wrong guess costs only time.
    /// An edge on the table's boundary holds no computed costs, and is not counted.
    fn is_mostly_live(&self, entries: &Entries) -> bool {
        let Region { size, bound, top_is_boundary, left_is_boundary, .. } = self.region;
        let [top, left] =
            [&entries.top, &entries.left].map(|live| live.clone().unwrap_or(0..0).len());
        match (top_is_boundary, left_is_boundary) {
            (false, false) => LIVE_SHARE * (top + left) >= size.rows + size.cols,
            (false, true) => LIVE_SHARE * top >= size.cols,
            (true, false) => LIVE_SHARE * left >= size.rows,
            (true, true) if bound == f64::MAX => true,
            (true, true) => {
                // The cost of going that share of the way along the first row or column.
                let (rows, cols) = (size.rows / LIVE_SHARE, size.cols / LIVE_SHARE);
                let at = |row, col| self.distances.at(self.rules.metric, row, col);
                let down = (at(rows / 2, 0) + at(rows, 0)) / 2.0 * rows as f64;
                let across = (at(0, cols / 2) + at(0, cols)) / 2.0 * cols as f64;
                down.min(across) <= bound
            }
        }
    }

    /// A sweep of the whole tile always allows the diagonal step from the boundary, which
    /// `Symmetric2` counts twice. This changes the edges so that a path's first cell still counts
    /// once, and tells whether that could be done.
    fn start_by_diagonal(&self, top: &mut [f64], left: &mut [f64]) -> bool {
        let Region { top_is_boundary, left_is_boundary, .. } = self.region;
        let is_doubled = self.rules.step == Step::Symmetric2;
        if self.rules.subsequence {
            // Counting twice is never better, unless the cost is negative.
            let may_gain = is_doubled && matches!(self.distances, Distances::Given(_));
            return !(may_gain && (top_is_boundary || left_is_boundary));
        }
        if top_is_boundary && left_is_boundary {
            let surplus = if is_doubled { self.distances.at(self.rules.metric, 0, 0) } else { 0.0 };
            if !(surplus + surplus).is_finite() {
                return false;
            }
            (top[0], left[1]) = (-surplus, left[0]);
        }
        true
    }

    fn wavefront_univariate<const SQUARE: bool, const DOUBLED: bool, const RECORD: bool>(
        &self,
        whole: WholeTile,
        scratch: &mut Scratch,
    ) {
        dispatch!(
            self.simd,
            simd => whole.univariate::<Twice<Native<_, f64>>, SQUARE, DOUBLED, RECORD>(simd, scratch),
            else whole.univariate::<Single<f64>, SQUARE, DOUBLED, RECORD>((), scratch)
        );
    }

    fn wavefront_multivariate<const DOUBLED: bool, const RECORD: bool>(
        &self,
        whole: WholeTile,
        scratch: &mut Scratch,
    ) {
        let metric = self.rules.metric;
        dispatch!(
            self.simd,
            simd => whole.multivariate::<Twice<Native<_, f64>>, DOUBLED, RECORD>(simd, metric, scratch),
            else whole.multivariate::<Single<f64>, DOUBLED, RECORD>((), metric, scratch)
        );
    }

    fn by_strips<const DOUBLED: bool, const RECORD: bool>(
        &self,
        table: (Submatrix, f64),
        edges: [&mut [f64]; 2],
        record: &mut [u64],
    ) -> bool {
        use strips::sweep;
        let transposed = self.region.transposed;
        dispatch!(
            self.simd,
            simd => sweep::<Twice<Native<_, f64>>, DOUBLED, RECORD>(simd, table, edges, transposed, record),
            else sweep::<Single<f64>, DOUBLED, RECORD>((), table, edges, transposed, record)
        )
    }

    fn by_antidiagonals(
        &self,
        entries: Entries,
        edges: [&'a mut [f64]; 2],
        scratch: &mut Scratch<'a>,
    ) -> usize {
        let (Region { size, band, .. }, metric) = (self.region, self.rules.metric);
        let words = scratch.take(if self.tile.record { directions::words(size, band) } else { 0 });
        let Some(sweep) = AntidiagonalSweep::new(self.region, entries, edges, scratch) else {
            return 0;
        };
        let job = (sweep, Directions::new(words, size, band));
        let (rows, cols) = match self.distances {
            Distances::Between(rows, cols) => (rows, cols),
            Distances::Given(costs) => {
                return self
                    .sweep_part(job, Buffered::new(&mut costs.part(self.tile), size, scratch));
            }
        };
        let points = self.points(rows, cols);
        if !is_univariate(rows, metric) {
            let source = &mut Multivariate::new(self.simd, metric, size, points, scratch);
            self.sweep_part(job, Buffered::new(source, size, scratch))
        } else if metric == Metric::SquaredEuclidean {
            self.sweep_part(job, Univariate::<SQUARED>::new(points, scratch))
        } else {
            self.sweep_part(job, Univariate::<ABSOLUTE>::new(points, scratch))
        }
    }

    fn sweep_part<F: CellTerms>(
        &self,
        job: (AntidiagonalSweep, Directions<&mut [u64]>),
        feed: F,
    ) -> usize {
        instance!(self, dispatch_part, F)(self, job, feed)
    }

    fn dispatch_part<F: CellTerms, const DOUBLED: bool, const RECORD: bool>(
        &self,
        (sweep, directions): (AntidiagonalSweep, Directions<&mut [u64]>),
        feed: F,
    ) -> usize {
        dispatch!(
            self.simd,
            simd => sweep.run::<Native<_, f64>, F, DOUBLED, RECORD>(simd, feed, directions),
            else sweep.run::<Single<f64>, F, DOUBLED, RECORD>((), feed, directions)
        )
    }
}

/// The best step into each cell of the tile that was last recorded.
pub(super) enum Recorded<'a> {
    Antidiagonals(Directions<&'a [u64]>),
    Wavefront(Flags<'a, { wavefront::FLAGS }>),
    Strips(strips::Recorded<'a>),
}

impl<'a> Recorded<'a> {
    pub fn new(scratch: &'a [u64], size: Size, band: Band) -> Self {
        let record = &scratch[HEADER..];
        match scratch[0] {
            BY_WAVEFRONT => Self::Wavefront(Flags::read(record)),
            BY_STRIPS => Self::Strips(strips::Recorded::new(record)),
            _ => Self::Antidiagonals(Directions::new(record, size, band)),
        }
    }

    /// The kind of step into a cell counted from 0 in the tile; `None` if it was surely left out.
    #[inline]
    pub fn at(&self, row: usize, col: usize) -> Option<u8> {
        match self {
            Self::Antidiagonals(directions) => directions.at(row, col),
            Self::Wavefront(flags) => Some(step_of(flags.at(row + 1, col + 1))),
            Self::Strips(flags) => Some(flags.at(row, col)),
        }
    }
}
