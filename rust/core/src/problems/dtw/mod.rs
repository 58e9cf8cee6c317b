//! Dynamic time warping: O(nm) time for the exact path, in O(min(n, m)) memory. With a window,
//! both follow the window's width.
//!
//! Ties: a subsequence ends as early in `x` as it can. Going back, the path stops as soon as it may
//! start, and otherwise prefers a step in both series, then one in `x`, then one in `y`.
//!
//! ```
//! use crestline::problems::dtw::{Rules, Series, dtw};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let (x, y) = (Series::new(&[0.0, 1.0, 1.0, 3.0], 1)?, Series::new(&[0.0, 1.0, 2.0], 1)?);
//! let warping = dtw(&ctx, x, y, Rules::default())?;
//! assert_eq!(warping.cost, 1.0);
//! assert_eq!(warping.path, [[0, 0], [1, 1], [2, 1], [3, 2]]);
//! # Ok::<(), crestline::Error>(())
//! ```

mod distances;
mod kernel;
mod series;

pub use series::Series;

use crate::grid::{self, End, Limits, Trace, score_float};
use crate::runtime::{Context, Error, Result, try_vec};
use kernel::{ALONG_X, ALONG_Y, Warp};

/// The distance between two points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Metric {
    /// The sum of squared differences.
    #[default]
    SquaredEuclidean,
    /// Its root.
    Euclidean,
    /// The sum of absolute differences.
    Manhattan,
    /// One minus the cosine of their angle.
    Cosine,
}

/// How often a cell's distance counts. The first cell of a path always counts once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Step {
    /// Once.
    #[default]
    Symmetric1,
    /// Twice after a step in both series, and otherwise once.
    Symmetric2,
}

/// Which paths are allowed, and what they cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// Keeps to the diagonals within this many of those between the two corners.
    pub window: Option<usize>,
    /// The distance between two points.
    pub metric: Metric,
    /// The step pattern.
    pub step: Step,
    /// Matches all of `y` to any part of `x`.
    pub subsequence: bool,
}

/// A cheapest warping path.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Warping {
    /// The sum of distances along the path.
    pub cost: f64,
    /// The matched indices of `x` and `y`, in order.
    pub path: Vec<[usize; 2]>,
}

/// The cheapest warping path between two series.
pub fn dtw(ctx: &Context, x: Series, y: Series, rules: Rules) -> Result<Warping> {
    with_kernel(ctx, x, y, rules, |kernel| {
        let trace = grid::trace(ctx, kernel, Limits::whole(ctx, kernel, true)?)?;
        let trace = trace.ok_or_else(overflow)?;
        Ok(Warping { cost: cost(trace.end), path: path(ctx, kernel, &trace)? })
    })
}

/// The cost of [`dtw`]'s path alone.
pub fn dtw_cost(ctx: &Context, x: Series, y: Series, rules: Rules) -> Result<f64> {
    with_kernel(ctx, x, y, rules, |kernel| {
        grid::score(ctx, kernel, Limits::whole(ctx, kernel, false)?)?.map(cost).ok_or_else(overflow)
    })
}

/// Checks the input and solves it, unless there is nothing to match.
fn with_kernel<T: Default>(
    ctx: &Context,
    x: Series,
    y: Series,
    rules: Rules,
    solve: impl FnOnce(&Warp) -> Result<T>,
) -> Result<T> {
    ctx.set_method("wavefront");
    x.check_finite(ctx, "x")?;
    y.check_finite(ctx, "y")?;
    match (x.len(), y.len()) {
        (0, 0) => return Ok(T::default()),
        (_, 0) if rules.subsequence => return Ok(T::default()),
        (0, _) => return Err(unmatched("x", "y")),
        (_, 0) => return Err(unmatched("y", "x")),
        _ => {}
    }
    if x.dimensions != y.dimensions {
        return Err(Error::invalid(format!(
            "the points of x have {} dimensions and those of y {}; pass n × d and m × d arrays, \
             with time along the first axis",
            x.dimensions, y.dimensions
        )));
    }
    let outcome = if rules.metric == Metric::Cosine {
        let (unit_x, unit_y) = (x.directions(ctx, "x")?, y.directions(ctx, "y")?);
        let (x, y) = (Series { values: &unit_x, ..x }, Series { values: &unit_y, ..y });
        solve(&Warp::new(ctx, x, y, rules))
    } else {
        solve(&Warp::new(ctx, x, y, rules))
    };
    // The kernel skips its tiles once the call is cancelled.
    ctx.poll()?;
    outcome
}

fn unmatched(empty: &str, other: &str) -> Error {
    Error::NoPath(format!("{empty} is empty, so the points of {other} have nothing to match"))
}

fn overflow() -> Error {
    Error::Overflow("the cost of every path is past float64; scale x and y down".into())
}

fn cost(end: End) -> f64 {
    0.0 - score_float(end.score)
}

fn path(ctx: &Context, kernel: &Warp, trace: &Trace) -> Result<Vec<[usize; 2]>> {
    const BETWEEN_POLLS: usize = 1 << 20;
    if !trace.start.finished {
        return Err(Error::invalid("x or y changed during the call; pass a copy of it"));
    }
    let mut path = try_vec(1 + trace.steps.iter().map(|(_, count)| count).sum::<usize>())?;
    let [mut i, mut j] = kernel.points(trace.start.row, trace.start.col);
    path.push([i, j]);
    for (kind, count) in trace.steps.iter().rev() {
        for _ in 0..count {
            i += usize::from(kind != ALONG_Y);
            j += usize::from(kind != ALONG_X);
            path.push([i, j]);
            if path.len().is_multiple_of(BETWEEN_POLLS) {
                ctx.poll()?;
            }
        }
    }
    Ok(path)
}
