//! Sweeping one tile: whole if most of it is needed, and otherwise by antidiagonals.

use super::antidiagonals::{self, Entries, Region, Sweep};
use super::directions::{self, Directions};
use super::distances::{InSpace, in_space_words};
use super::feeds::{Buffered, Feed, OnLine, buffered_words, on_line_words};
use super::recurrence::{ABSOLUTE, ONCE, SQUARED, TWICE};
use super::whole::{self, Dealt, Points, Whole};
use super::{CostMatrix, Metric, Rules, Series, Step, distance};
use crate::grid::vector::{Native, Single, Twice};
use crate::grid::wavefront::{Flags, Scratch, words_for};
use crate::grid::{Band, Shape, Tile};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// A tile is swept whole if one in this many cells of its incoming edges is live.
const LIVE_SHARE: usize = 3;
/// The scratch words before a record, of which the first tells whether the tile was swept whole.
const HEADER: usize = words_for::<u64>(1);

/// What a sweep leaves behind.
const COSTS: bool = false;
const DIRECTIONS: bool = true;

/// Where the cells' distances come from.
#[derive(Clone, Copy)]
pub(super) enum Distances<'a> {
    /// The points along the rows and those along the columns, of the same dimensions.
    Between(Series<'a>, Series<'a>),
    Given(CostMatrix<'a>),
}

impl Distances<'_> {
    pub fn size(self) -> Shape {
        match self {
            Self::Between(rows, cols) => Shape { rows: rows.len(), cols: cols.len() },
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
fn is_on_line(series: Series, metric: Metric) -> bool {
    series.dimensions == 1 && metric != Metric::Cosine
}

/// The scratch words of [`TileSweep::run`].
pub(super) fn scratch_words(
    distances: Distances,
    metric: Metric,
    shape: Shape,
    band: Band,
    record: bool,
) -> usize {
    let (table, feed) = match distances {
        Distances::Between(rows, _) if is_on_line(rows, metric) => (0, on_line_words(shape)),
        Distances::Between(rows, _) => {
            (in_space_words(shape, rows.dimensions), buffered_words(shape))
        }
        Distances::Given(_) => (0, buffered_words(shape)),
    };
    let flags = if record { words_for::<u64>(directions::words(shape, band)) } else { 0 };
    let in_part = flags + antidiagonals::scratch_words(shape) + feed;
    // A tile that lies in the window is no larger than this.
    let diagonals = band.high.abs_diff(band.low) + 1;
    let may_be_whole = Shape { rows: shape.rows.min(diagonals), cols: shape.cols.min(diagonals) };
    HEADER + table + in_part.max(whole::scratch_words(may_be_whole, record))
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
    /// Turns the incoming edges into the outgoing ones, and returns the cells computed.
    pub fn run(&self, [top, left]: [&'a mut [f64]; 2], scratch: &'a mut [u64]) -> usize {
        let (header, scratch) = scratch.split_at_mut(HEADER);
        let entries = Entries::new(self.region, top, left);
        let is_whole = self.region.is_in_window()
            && self.is_mostly_live(&entries)
            && self.start_by_diagonal(top, left);
        header[0] = is_whole.into();
        if !is_whole {
            return self.by_antidiagonals(entries, [top, left], &mut Scratch(scratch));
        }
        let Region { size, transposed, .. } = self.region;
        let (whole, metric) =
            (Whole { top, left, bottom: self.wants_bottom, transposed }, self.rules.metric);
        match self.distances {
            Distances::Given(costs) => self.sweep_whole(whole, costs.part(self.tile), scratch),
            Distances::Between(rows, cols) => {
                let points = self.points(rows, cols);
                if !is_on_line(rows, metric) {
                    let (scratch, table) =
                        scratch.split_at_mut(whole::scratch_words(size, self.tile.record));
                    let space = InSpace::new(self.simd, metric, size, points, &mut Scratch(table));
                    self.sweep_whole(whole, space.whole(), scratch);
                } else if metric == Metric::SquaredEuclidean {
                    self.sweep_whole(whole, Points::<SQUARED>(points), scratch);
                } else {
                    self.sweep_whole(whole, Points::<ABSOLUTE>(points), scratch);
                }
            }
        }
        size.rows * size.cols
    }

    fn points(&self, rows: Series<'a>, cols: Series<'a>) -> [&'a [f64]; 2] {
        [rows.slice(self.tile.rows.clone()), cols.slice(self.tile.cols.clone())]
    }

    /// A guess, which decides only the speed. The table's boundary tells nothing.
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

    /// A wavefront cannot bar the diagonal step from the boundary. This changes the edges so that a
    /// path's first cell still counts once, and tells whether that could be done.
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

    fn sweep_whole<D: Dealt<'a>>(&self, whole: Whole<'a>, distances: D, scratch: &'a mut [u64]) {
        let sweep = match (self.rules.step, self.tile.record) {
            (Step::Symmetric1, false) => Self::dispatch_whole::<D, ONCE, COSTS>,
            (Step::Symmetric1, true) => Self::dispatch_whole::<D, ONCE, DIRECTIONS>,
            (Step::Symmetric2, false) => Self::dispatch_whole::<D, TWICE, COSTS>,
            (Step::Symmetric2, true) => Self::dispatch_whole::<D, TWICE, DIRECTIONS>,
        };
        sweep(self, whole, distances, &mut Scratch(scratch));
    }

    fn dispatch_whole<D: Dealt<'a>, const DOUBLED: bool, const RECORD: bool>(
        &self,
        whole: Whole<'a>,
        distances: D,
        scratch: &mut Scratch<'a>,
    ) {
        let tile = self.tile;
        dispatch!(
            self.simd,
            simd => whole.run::<Twice<Native<_, f64>>, D, DOUBLED, RECORD>(simd, tile, distances, scratch),
            else whole.run::<Single<f64>, D, DOUBLED, RECORD>((), tile, distances, scratch)
        );
    }

    fn by_antidiagonals(
        &self,
        entries: Entries,
        edges: [&'a mut [f64]; 2],
        scratch: &mut Scratch<'a>,
    ) -> usize {
        let (Region { size, band, .. }, metric) = (self.region, self.rules.metric);
        let words = scratch.take(if self.tile.record { directions::words(size, band) } else { 0 });
        let Some(sweep) = Sweep::new(self.region, entries, edges, scratch) else { return 0 };
        let job = (sweep, Directions::new(words, size, band));
        let (rows, cols) = match self.distances {
            Distances::Between(rows, cols) => (rows, cols),
            Distances::Given(costs) => {
                return self
                    .sweep_part(job, Buffered::new(&mut costs.part(self.tile), size, scratch));
            }
        };
        let points = self.points(rows, cols);
        if !is_on_line(rows, metric) {
            let source = &mut InSpace::new(self.simd, metric, size, points, scratch);
            self.sweep_part(job, Buffered::new(source, size, scratch))
        } else if metric == Metric::SquaredEuclidean {
            self.sweep_part(job, OnLine::<SQUARED>::new(points, scratch))
        } else {
            self.sweep_part(job, OnLine::<ABSOLUTE>::new(points, scratch))
        }
    }

    fn sweep_part<F: Feed>(&self, job: (Sweep, Directions<&mut [u64]>), feed: F) -> usize {
        let sweep = match (self.rules.step, self.tile.record) {
            (Step::Symmetric1, false) => Self::dispatch_part::<F, ONCE, COSTS>,
            (Step::Symmetric1, true) => Self::dispatch_part::<F, ONCE, DIRECTIONS>,
            (Step::Symmetric2, false) => Self::dispatch_part::<F, TWICE, COSTS>,
            (Step::Symmetric2, true) => Self::dispatch_part::<F, TWICE, DIRECTIONS>,
        };
        sweep(self, job, feed)
    }

    fn dispatch_part<F: Feed, const DOUBLED: bool, const RECORD: bool>(
        &self,
        (sweep, directions): (Sweep, Directions<&mut [u64]>),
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
    Whole(Flags<'a, { whole::FLAGS }>),
    InPart(Directions<&'a [u64]>),
}

impl<'a> Recorded<'a> {
    pub fn new(scratch: &'a [u64], size: Shape, band: Band) -> Self {
        match scratch[0] {
            0 => Self::InPart(Directions::new(&scratch[HEADER..], size, band)),
            _ => Self::Whole(Flags::read(&scratch[HEADER..])),
        }
    }

    /// The kind of step into a cell counted from 0 in the tile; `None` if it was surely left out.
    #[inline]
    pub fn at(&self, row: usize, col: usize) -> Option<u8> {
        match self {
            Self::Whole(flags) => Some(whole::direction(flags, row, col)),
            Self::InPart(directions) => directions.at(row, col),
        }
    }
}
