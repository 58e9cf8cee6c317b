//! What a problem supplies to the grid engine.

use super::{Band, Runs, Size, Tile};
use crate::runtime::{Context, Result};

/// A recurrence in which a cell depends on those above, to its left and on its diagonal.
///
/// To the engine, an edge of a tile is so many opaque words, and scratch space is too. A tile's top
/// and left edges must hold all that it needs from outside, its top-left corner included.
pub trait Kernel: Sync {
    /// The grid's size, and the tiles that suit the kernel.
    fn layout(&self) -> Layout;

    /// The words of a tile's top (or bottom) edge, and of its left (or right) edge.
    fn edge_words(&self, shape: Size) -> (usize, usize);

    /// The words of scratch space that [`sweep`](Self::sweep) needs, on any instruction set.
    fn scratch_words(&self, shape: Size, record: bool) -> usize;

    /// Turns the tile's `top` edge into its bottom edge and its `left` edge into its right edge.
    /// Returns the best end in the tile, if `tile.search` asks for one.
    ///
    /// `scratch` is aligned to 64 bytes, and holds leftovers.
    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End>;

    /// Moves the cursor back through the tile that was just swept with `tile.record`, until it is
    /// above it, to its left or finished. Pushes the steps, last first.
    fn walk(
        &self,
        tile: &Tile,
        scratch: &[u64],
        cursor: &mut Cursor,
        steps: &mut Runs,
    ) -> Result<()>;

    /// Whether [`sweep`](Self::sweep) leaves out cells, and so counts its work in the context
    /// itself. Otherwise a tile's work is its area.
    fn counts_work(&self) -> bool {
        false
    }

    /// Diagonals that hold every path scoring at least `score`; `None` for no pruning.
    fn promising(&self, _score: i64) -> Option<Band> {
        None
    }

    /// Looks for a good path in linear time; `None` if the kernel has no way to.
    fn greedy_bound(&self, ctx: &Context) -> Result<Option<GreedyBound>> {
        #[allow(deprecated)]
        self.rough(ctx)
    }

    /// The former name of [`greedy_bound`](Self::greedy_bound).
    #[deprecated(note = "renamed to `greedy_bound`")]
    #[doc(hidden)]
    fn rough(&self, _ctx: &Context) -> Result<Option<GreedyBound>> {
        Ok(None)
    }

    /// Visits cells that a good path from corner to corner probably passes, as `(row, column)`, from
    /// the last to the first. A trial pass follows them, wherever they lead.
    fn anchors(&self, _ctx: &Context, _visit: &mut dyn FnMut(usize, usize)) -> Result<()> {
        Ok(())
    }

    /// Whether a bound rules out a good part of the grid even for unrelated sequences. Looking for
    /// one is then worth leaving threads idle.
    fn always_prunes(&self) -> bool {
        false
    }

    /// Diagonals that, with those between the corners, hold the rest of every such path that
    /// crosses the tile's `bottom` edge. It must be `None` if a path may start further down. This
    /// is a simpler way to supply [`live`](Self::live).
    fn promising_below(&self, _tile: &Tile, _bottom: &mut [u64], _score: i64) -> Option<Band> {
        None
    }

    /// Diagonals that hold, down to row `until`, every path that crosses the tile's `bottom` edge
    /// and scores at least `score`; [`Band::EMPTY`] if there is no such path. The band then follows
    /// them as the sweep goes on. It must be `None` if a path may start further down.
    fn live(&self, tile: &Tile, bottom: &mut [u64], score: i64, _until: usize) -> Option<Band> {
        let band = self.promising_below(tile, bottom, score)?;
        Some(band.union(Band::around_corners(self.layout().size, 1)))
    }

    /// A guess at how many diagonals [`live`](Self::live) will keep, if that is far fewer than the
    /// `promising` ones. It only guides the size of tiles and the trial passes. If it is asked again,
    /// `score` is no lower.
    fn live_width(&self, _ctx: &Context, _score: i64, _promising: Band) -> Result<Option<usize>> {
        Ok(None)
    }
}

/// What a quick search for a path found.
#[derive(Clone, Copy, Debug)]
pub struct GreedyBound {
    /// A score that some path reaches, as in [`End`]; `None` if the inputs seem unrelated.
    pub score: Option<i64>,
    /// How loose that score seems: of the diagonals that it leaves, the estimated share that the
    /// optimal score would rule out.
    pub slack: f64,
}

/// The grid of one problem.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Rows and columns, not counting the boundary.
    pub size: Size,
    /// The diagonals that a path may use. The engine leaves out tiles wholly outside; masking the
    /// cells of the others is up to the kernel.
    pub band: Band,
    /// The tiles to choose from.
    pub tiles: TileSides,
    /// Roughly the rows that the path will span. It only guides which borders are kept.
    pub path_rows: usize,
}

impl Layout {
    /// Roughly the cells in the band.
    pub fn cells(&self) -> u64 {
        self.band.cells(self.size)
    }
}

/// The sides of the square tiles that a kernel offers: the largest, and its halves.
#[derive(Clone, Copy, Debug)]
pub struct TileSides {
    /// The fastest to sweep.
    pub largest: usize,
    /// The last that runs near full speed; smaller ones serve tight budgets only.
    pub last_fast: usize,
    /// The one that sets the least memory.
    pub smallest: usize,
}

/// A cell where a path may end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct End {
    /// More is better. Negate a cost; map a float with [`float_score`].
    pub score: i64,
    /// Among equal scores, the least rank wins.
    pub rank: (usize, usize),
    /// Where the walk back begins.
    pub cursor: Cursor,
}

impl End {
    /// The better of two ends.
    pub fn best(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        match (first, second) {
            (Some(x), Some(y)) if (y.score, x.rank) > (x.score, y.rank) => second,
            _ => first.or(second),
        }
    }
}

/// The head of the walk back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    /// The cell's row.
    pub row: usize,
    /// The cell's column.
    pub col: usize,
    /// The kernel's own, such as being inside a gap.
    pub state: u8,
    /// Whether the path starts here.
    pub finished: bool,
}

impl Cursor {
    /// Whether the walk goes on below row `row` and right of column `col`.
    #[inline]
    pub fn is_beyond(&self, row: usize, col: usize) -> bool {
        !self.finished && self.row > row && self.col > col
    }
}

/// An integer that orders as `value` does, with both zeros equal.
pub fn float_score(value: f64) -> i64 {
    flip_negative((value + 0.0).to_bits() as i64)
}

/// The inverse of [`float_score`].
pub fn score_float(score: i64) -> f64 {
    f64::from_bits(flip_negative(score) as u64)
}

fn flip_negative(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
