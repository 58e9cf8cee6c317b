//! Dynamic time warping (DTW; Sakoe and Chiba, 1978): O(nm) time for the exact path, in
//! O(min(n, m)) memory. With a Sakoe-Chiba band, the `window`, both follow the band's width. Cells
//! that cost more than a known path or a cut-off are left out, as in PrunedDTW (Silva and Batista,
//! 2016).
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

mod antidiagonals;
mod banded;
mod bound;
mod directions;
mod distances;
mod feeds;
mod kernel;
mod matrix;
mod recurrence;
mod series;
mod strips;
mod tile;
mod wavefront;

pub(crate) use distances::distance;
pub use matrix::CostMatrix;
pub use series::Series;

use crate::grid::{self, End, Limits, Trace, score_float};
use crate::runtime::{Context, Error, Pace, Result, try_vec};
use banded::Banded;
use directions::{ALONG_X, ALONG_Y};
use kernel::DtwKernel;
use tile::Distances;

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
    /// A Sakoe-Chiba band: keeps to the diagonals within this many of those between the two corners.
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
        let limits = Limits::whole(ctx, &kernel, true)?;
        if let Some(banded) = Banded::new(ctx, [x, y], rules, true)? {
            let (cost, path) = banded.path()?.ok_or_else(overflow)?;
            return Ok(Warping { cost, path });
        }
        kernel.prune(f64::INFINITY)?;
        let trace = grid::trace(ctx, &kernel, limits)?.ok_or_else(overflow)?;
        Ok(Warping { cost: cost(trace.end), path: path(ctx, &kernel, &trace, 0)? })
    })
}

/// The cost of [`dtw`]'s path alone.
pub fn dtw_cost(ctx: &Context, x: Series, y: Series, rules: Rules) -> Result<f64> {
    dtw_cost_within(ctx, x, y, rules, f64::INFINITY)
}

/// As [`dtw_cost`] if that is at most `cutoff`, and otherwise infinity. Cells that cost more are
/// left out, so a low cut-off saves time.
pub fn dtw_cost_within(
    ctx: &Context,
    x: Series,
    y: Series,
    rules: Rules,
    cutoff: f64,
) -> Result<f64> {
    check_cutoff(cutoff)?;
    with_kernel(ctx, x, y, rules, |kernel| {
        let limits = Limits::whole(ctx, &kernel, false)?;
        let found = match Banded::new(ctx, [x, y], rules, false)? {
            Some(banded) => banded.cost(cutoff)?,
            None => {
                kernel.prune(cutoff)?;
                grid::score_within(ctx, &kernel, limits, kernel.least_score())?.map(cost)
            }
        };
        match found {
            Some(cost) => Ok(cost),
            None if cutoff.is_finite() => Ok(f64::INFINITY),
            None => Err(overflow()),
        }
    })
}

/// The cheapest warping path through a matrix of costs, which stands in for `rules.metric`.
///
/// ```
/// use crestline::problems::dtw::{CostMatrix, Rules, dtw_from_costs};
/// use crestline::{Context, Options};
///
/// let ctx = Context::new(Options::default())?;
/// let costs = CostMatrix::new(&[-1.0, -2.0, 0.0, 0.0, f64::INFINITY, -3.0], 2, 3)?;
/// let warping = dtw_from_costs(&ctx, costs, Rules::default())?;
/// assert_eq!((warping.cost, warping.path), (-6.0, vec![[0, 0], [0, 1], [1, 2]]));
/// # Ok::<(), crestline::Error>(())
/// ```
pub fn dtw_from_costs(ctx: &Context, costs: CostMatrix, rules: Rules) -> Result<Warping> {
    ctx.set_method(METHOD);
    let names = ["costs has no rows, so its columns", "costs has no columns, so its rows"];
    if is_empty(costs.size.rows, costs.size.cols, rules, names)? {
        return Ok(Warping::default());
    }
    let kernel = DtwKernel::new(ctx, Distances::Given(costs), rules);
    let limits = Limits::whole(ctx, &kernel, true)?;
    let trace = grid::trace(ctx, &kernel, limits);
    // A pass of its own over the costs would add half to the time.
    if !kernel.has_checked_all() {
        costs.check(ctx)?;
    }
    let trace = trace?.ok_or_else(|| costs.blocked(ctx))?;
    let [start, _] = start(&kernel, &trace)?;
    let lead = if rules.subsequence { rows_that_gain(ctx, costs, start)? } else { 0 };
    Ok(Warping { cost: cost(trace.end), path: path(ctx, &kernel, &trace, lead)? })
}

const METHOD: &str = "wavefront";

pub(crate) fn check_cutoff(cutoff: f64) -> Result<()> {
    match cutoff >= 0.0 {
        true => Ok(()),
        false => Err(Error::invalid(format!("cutoff must be at least 0, got {cutoff}"))),
    }
}

/// Checks the input and solves it, unless there is nothing to match.
fn with_kernel<T: Default>(
    ctx: &Context,
    x: Series,
    y: Series,
    rules: Rules,
    solve: impl FnOnce(DtwKernel) -> Result<T>,
) -> Result<T> {
    ctx.set_method(METHOD);
    x.check_finite(ctx, "x")?;
    y.check_finite(ctx, "y")?;
    let names = ["x is empty, so the points of y", "y is empty, so the points of x"];
    if is_empty(x.len(), y.len(), rules, names)? {
        return Ok(T::default());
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
        solve(DtwKernel::new(ctx, Distances::Between(x, y), rules))
    } else {
        solve(DtwKernel::new(ctx, Distances::Between(x, y), rules))
    };
    // The kernel skips its tiles once the call is cancelled.
    if ctx.is_cancelled() { Err(Error::Cancelled) } else { outcome }
}

/// Whether the answer for `n` points of `x` and `m` of `y` is the empty path. It fails if there is
/// no path, with a message that starts with `of_y` or `of_x` for the points left unmatched.
fn is_empty(n: usize, m: usize, rules: Rules, [of_y, of_x]: [&str; 2]) -> Result<bool> {
    let unmatched = match (n, m) {
        (0, 1..) => of_y,
        (1.., 0) if !rules.subsequence => of_x,
        _ => return Ok(m == 0),
    };
    Err(Error::NoPath(format!("{unmatched} have nothing to match")))
}

fn overflow() -> Error {
    Error::Overflow("the cost of every path is past float64; scale x and y down".into())
}

fn cost(end: End) -> f64 {
    0.0 - score_float(end.score)
}

/// The traceback stops where a subsequence first meets column 0, at `row`. Returns how many rows
/// above it belong to the path too, because the sum of their costs in column 0 is negative.
fn rows_that_gain(ctx: &Context, costs: CostMatrix, row: usize) -> Result<usize> {
    let (mut sum, mut rows, mut pace) = (0.0, 0, Pace::new(ctx));
    for above in 0..row {
        sum += costs.at(above, 0);
        (sum, rows) = if sum < 0.0 { (sum, rows + 1) } else { (0.0, 0) };
        pace.step(0, 1)?;
    }
    Ok(rows)
}

fn start(kernel: &DtwKernel, trace: &Trace) -> Result<[usize; 2]> {
    let Trace { start, .. } = trace;
    start.finished.then(|| kernel.points(start.row, start.col)).ok_or_else(Error::input_changed)
}

/// The cells of the trace, after `lead` steps in `x` that come before it.
fn path(ctx: &Context, kernel: &DtwKernel, trace: &Trace, lead: usize) -> Result<Vec<[usize; 2]>> {
    let [mut i, mut j] = start(kernel, trace)?;
    let steps = trace.steps.iter().chain([(ALONG_X, lead)]);
    let mut path = try_vec(1 + steps.map(|(_, count)| count).sum::<usize>())?;
    let mut pace = Pace::new(ctx);
    i -= lead;
    path.push([i, j]);
    for (kind, count) in trace.steps.iter().chain([(ALONG_X, lead)]).rev() {
        for _ in 0..count {
            i += usize::from(kind != ALONG_Y);
            j += usize::from(kind != ALONG_X);
            path.push([i, j]);
            pace.step(0, 1)?;
        }
    }
    Ok(path)
}
