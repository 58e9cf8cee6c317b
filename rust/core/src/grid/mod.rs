//! The tiled engine for two sequences: the optimal path of an n × m grid in O(min(n, m)) memory,
//! for a few percent more work than its score.
//!
//! 1. A score-only [`Kernel`] sweeps the tiles, strips of them in a pipeline across threads, and
//!    some tile borders are kept.
//! 2. The walk back recomputes only the blocks that the path enters. A tight budget means coarser
//!    blocks and more levels; a long thin grid or band means Newberg's schedule over its strips.
//! 3. A cheap first pass bounds the optimum, and rules out the diagonals that cannot reach it
//!    (Ukkonen's band), more of them as the sweep goes on.
//!
//! Cell (r, c) stands for the first r items of one sequence and the first c of the other. Row 0 and
//! column 0 are the boundary, which belongs to no tile. Memory follows the columns, so put the
//! shorter sequence there.

mod borders;
mod buffers;
mod corridor;
mod geometry;
mod kernel;
mod lane;
mod plan;
mod prune;
mod runs;
mod single_tile;
mod sweep;
mod transpose;
mod walk;

pub(crate) mod bits;
pub(crate) mod vector;
pub(crate) mod wavefront;

pub use geometry::{Band, Side, Size, Tile};
pub use kernel::{Cursor, End, GreedyBound, Kernel, Layout, TileSides, float_score, score_float};
pub use plan::least_memory;
pub use runs::Runs;

use crate::runtime::{Context, Error, Result};
use single_tile::SingleTile;
use sweep::Sweeper;

/// Values of a kernel's `RECORD` parameter: whether a sweep keeps what the walk back needs.
pub(crate) const RECORDING: bool = true;
pub(crate) const SCORE_ONLY: bool = false;

/// The former name of [`GreedyBound`].
#[deprecated(note = "renamed to `GreedyBound`")]
#[doc(hidden)]
pub type Rough = GreedyBound;

/// The former name of [`Size`].
#[deprecated(note = "renamed to `Size`")]
#[doc(hidden)]
pub type Shape = Size;

/// The share of a call's resources that one grid may use.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes of working memory, at least [`least_memory`].
    pub room: usize,
    /// Threads.
    pub threads: usize,
}

impl Limits {
    /// All that the call has, after checking that the grid fits; also sets the progress total.
    pub fn whole(ctx: &Context, kernel: &dyn Kernel, path: bool) -> Result<Self> {
        let need = plan::need(kernel, path);
        let room = ctx.require_for(need)?;
        // Plans fill their room to the byte; leave some to the allocator and the pool.
        let room = (room - room / 32).max(need.least as usize);
        ctx.expect_work(kernel.layout().cells());
        Ok(Self { room, threads: ctx.threads() })
    }
}

/// An optimal path.
#[derive(Debug)]
pub struct Trace {
    /// Its score and last cell.
    pub end: End,
    /// Where the walk back stopped: on the boundary, or where the kernel said that it starts.
    pub start: Cursor,
    /// Its steps, from the last back to `start`.
    pub steps: Runs,
}

/// The best end of a grid with at least one row and column; `None` if the kernel reports none.
pub fn score(ctx: &Context, kernel: &dyn Kernel, limits: Limits) -> Result<Option<End>> {
    score_within(ctx, kernel, limits, None)
}

/// As [`score`], but also `None` if the best end scores less than `cutoff`. That is a bound like
/// any other, so it narrows the band, and the sweep ends where no path can reach it any more.
pub(crate) fn score_within(
    ctx: &Context,
    kernel: &dyn Kernel,
    limits: Limits,
    cutoff: Option<i64>,
) -> Result<Option<End>> {
    let end = match SingleTile::within(kernel, limits.room, SCORE_ONLY) {
        Some(single) => single.score(ctx)?,
        None => match prune::narrow(ctx, kernel, limits, cutoff)? {
            (_, Some(settled)) => Some(settled),
            (pruned, None) => Sweeper::new(ctx, kernel, pruned, limits, SCORE_ONLY)?.score()?,
        },
    };
    Ok(end.filter(|end| Some(end.score) >= cutoff))
}

/// As [`score`], with the path to that end.
pub fn trace(ctx: &Context, kernel: &dyn Kernel, limits: Limits) -> Result<Option<Trace>> {
    if let Some(single) = SingleTile::within(kernel, limits.room, RECORDING) {
        return single.trace(ctx);
    }
    let (pruned, _) = prune::narrow(ctx, kernel, limits, None)?;
    walk::trace(&mut Sweeper::new(ctx, kernel, pruned, limits, RECORDING)?)
}

impl Error {
    /// For a table that contradicts itself, as it can when another thread writes to an input.
    pub(crate) fn input_changed() -> Self {
        Self::invalid("an input changed during the call; pass a copy of it")
    }
}
