//! The exact change points of a time series: optimal partitioning (Jackson and others, 2005) with a
//! penalty, and segment neighbourhoods (Auger and Lawrence, 1989) with k, both [`pruned`](super::pruned).

use super::costs::{Series, SeriesLoss, check_size};
use super::paths::Path;
use super::pruned::{Pruning, Ties};
use super::{Problem, Segmentation, Table, finished};
use crate::cordon::{Shape, Sizes};
use crate::runtime::{Pace, bytes_of, try_vec};
use crate::{Context, Error, Result};

/// Totals that agree to this share count as a tie, so that rounding does not break true ones.
const TIE: f64 = 16.0 * f64::EPSILON;

/// The share of a penalty that a tie may span. One outlier can make every later total so large
/// that [`TIE`] alone would hide whole changes.
const WIDEST_TIE: f64 = 1.0 / 1024.0;

/// A lower bound splits off segments of the least size, but of at most this size. Shorter ones would
/// be useless under the normal loss, since the variance of a few points can be tiny by chance.
const SHORTEST_BOUND: usize = 8;

/// A search for change points.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ChangePoints<'a> {
    /// The points in time order, each with all its features.
    pub x: &'a [f64],
    /// The values in a point.
    pub features: usize,
    /// What a segment costs.
    pub loss: SeriesLoss,
    /// Added for each segment.
    pub penalty: f64,
    /// The fewest points in a segment.
    pub min_size: usize,
}

impl<'a> ChangePoints<'a> {
    /// No penalty, and the least size that the loss makes sense for.
    pub fn new(x: &'a [f64], features: usize, loss: SeriesLoss) -> Self {
        let min_size = if loss == SeriesLoss::Normal { 2 } else { 1 };
        Self { x, features, loss, penalty: 0.0, min_size }
    }

    /// The checked values of one feature.
    fn column(&self, ctx: &Context, feature: usize) -> Result<Vec<f64>> {
        let (mut column, mut pace) = (try_vec(self.x.len() / self.features)?, Pace::new(ctx));
        for (at, &value) in self.x.iter().skip(feature).step_by(self.features).enumerate() {
            if !value.is_finite() || (value < 0.0 && self.loss == SeriesLoss::Poisson) {
                let feature =
                    if self.features > 1 { format!(", {feature}") } else { String::new() };
                let rule = match value.is_finite() {
                    true => "the Poisson loss is for counts, which are not negative",
                    false => "it must be finite",
                };
                return Err(Error::invalid(format!("x[{at}{feature}] is {value}; {rule}")));
            }
            column.push(value);
            pace.step(1, 1)?;
        }
        Ok(column)
    }
}

/// Cuts a series into the segments of least total loss, exactly `k` of them if that is given.
///
/// ```
/// use crestline::problems::segment::{ChangePoints, SeriesLoss, changepoints};
/// use crestline::{Context, Options};
///
/// let mut series = ChangePoints::new(&[0.0, 1.0, 9.0, 8.0, 1.0], 1, SeriesLoss::Squared);
/// series.penalty = 5.0;
/// let best = changepoints(&Context::new(Options::default())?, &series, None)?;
/// assert_eq!((best.cost, best.breaks), (16.0, vec![0, 2, 4, 5]));
/// # Ok::<(), crestline::Error>(())
/// ```
pub fn changepoints(
    ctx: &Context,
    input: &ChangePoints<'_>,
    k: Option<usize>,
) -> Result<Segmentation> {
    let ChangePoints { x, features, loss, penalty, min_size } = *input;
    if features == 0 || !x.len().is_multiple_of(features) {
        let message =
            format!("x has {} values, which are no points of {features} features", x.len());
        return Err(Error::invalid(message));
    }
    let n = x.len() / features;
    check_size(n)?;
    let tables = Series::table_bytes(n, features, loss);
    let building = Series::building_bytes(n, features, loss);
    ctx.require(tables + Pruning::least_bytes(n, k).max(building))?;
    let _tables = ctx.lease(tables as usize)?;
    let series = Series::new(ctx, (n, features), &|feature| input.column(ctx, feature), loss)?;

    let sizes = Sizes { least: min_size, ..Sizes::ANY };
    let problem = Problem { penalty, sizes, ..Problem::custom(series.as_cost(), n, Shape::Any) };
    problem.validate(k)?;
    // A logarithm's rounding does not shrink with its value.
    let size = if loss == SeriesLoss::Squared { 0.0 } else { x.len() as f64 };
    let most = if penalty > 0.0 { WIDEST_TIE * penalty } else { f64::INFINITY };
    let ties = Ties { share: TIE, size, most };
    let shortest = min_size.min(SHORTEST_BOUND);
    let pruning = Pruning { ties, shortest, features, points: series.points() };
    ctx.set_method(if pruning.points.is_some() { "functional" } else { "bounds" });
    // Without a penalty, a layer with more segments than there are changes has many nearly best
    // decisions, which the bounds cannot rule out.
    if let Some(k) = k.filter(|&k| k > 2 && pruning.points.is_none())
        && let Some(path) = by_penalty(ctx, &problem, pruning, k)?
    {
        return finished(ctx, path.into_segmentation(penalty));
    }
    finished(ctx, pruning.solve(ctx, &problem, k))
}

/// The best k segments, if some penalty makes them the best of all. Each pass tries the penalty at
/// which the nearest paths on both sides of k cost the same, as CROPS does (Haynes, Eckley and
/// Fearnhead, 2017).
fn by_penalty<'c>(
    ctx: &'c Context,
    problem: &Problem<'_>,
    pruning: Pruning<'_>,
    k: usize,
) -> Result<Option<Path<'c>>> {
    const USUAL_PASSES: u64 = 6;
    const MOST_PASSES: usize = 24;
    /// Penalties of up to this many times the costs do not round those away.
    const SOUND: f64 = 1024.0;
    let n = problem.n();
    ctx.expect_work(USUAL_PASSES * Pruning::pass_work(n));
    let _values = ctx.lease(bytes_of::<f64>(n + 1) as usize)?;
    let mut table = Table::new(ctx, problem)?;
    let (mut fewer, mut more) = ((1, problem.cost().cost(0, n)), (usize::MAX, 0.0));
    let mut penalty = 0.0;
    for _ in 0..MOST_PASSES {
        pruning.fill_table(ctx, &Problem { penalty, ..*problem }, &mut table)?;
        let path = Path::of_table(ctx, problem, &table)?;
        let count = path.count();
        if count == k && penalty * k as f64 <= SOUND * path.size {
            return Ok(Some(path));
        }
        if count <= fewer.0 || count >= more.0 || (count < k && penalty == 0.0) {
            break;
        }
        *(if count <= k { &mut fewer } else { &mut more }) = (count, path.cost);
        penalty = (fewer.1 - more.1) / (more.0 - fewer.0) as f64;
    }
    Ok(None)
}
