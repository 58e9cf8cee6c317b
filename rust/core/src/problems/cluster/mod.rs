//! Exact k-means and k-medians in one dimension (Fisher, 1958; Grønlund and others, 2017).
//!
//! The best clusters are runs of the sorted values, so this is [`segment`] on them. It takes
//! O(n log n) time for each of a few passes, and O(n) memory whatever the number of clusters.
//!
//! ```
//! use crestline::problems::cluster::{Count, Loss, cluster};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let x = [9.0, 1.0, 2.0, 10.0];
//! let best = cluster(&ctx, &x, None, Count::Exactly(2), Loss::Squared, None)?;
//! assert_eq!((best.labels, best.centers), (vec![1, 0, 0, 1], vec![1.5, 9.5]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod distinct;

use distinct::Sorted;
pub use gaps::Loss;

use super::segment::costs::{Builtin, Points, check_finite, check_size, check_weights, gaps};
use super::segment::{Problem, least_bytes, segment};
use crate::cordon::{Method, Shape};
use crate::runtime::{Pace, bytes_of, try_vec, try_zeros};
use crate::{Context, Error, Result};

/// How many clusters to make.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Count {
    /// This many, or one for each distinct value if those are fewer.
    Exactly(usize),
    /// As many as minimise the loss plus this much for each.
    Penalty(f64),
}

/// The best clusters, in ascending order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clustering {
    /// Each point's cluster, in input order.
    pub labels: Vec<usize>,
    /// The weighted means or medians.
    pub centers: Vec<f64>,
    /// The number of points in each.
    pub sizes: Vec<usize>,
    /// The lowest and the highest member of each.
    pub edges: Vec<[f64; 2]>,
    /// The weighted loss of all points, without penalties.
    pub cost: f64,
}

/// Clusters `x`, which need not be sorted. Equal values share a cluster.
pub fn cluster(
    ctx: &Context,
    x: &[f64],
    weights: Option<&[f64]>,
    count: Count,
    loss: Loss,
    method: Option<Method>,
) -> Result<Clustering> {
    let (k, penalty) = match count {
        Count::Exactly(0) => return Err(Error::invalid("k must be at least 1, got 0")),
        Count::Exactly(k) => (Some(k), 0.0),
        Count::Penalty(penalty) if (0.0..f64::INFINITY).contains(&penalty) => (None, penalty),
        Count::Penalty(penalty) => {
            return Err(Error::invalid(format!(
                "penalty is {penalty}; it must be finite and at least 0"
            )));
        }
    };
    let n = x.len();
    check_size(n)?;
    check_weights(weights, n)?;
    ctx.poll()?;
    if n == 0 {
        return Ok(Clustering::default());
    }
    // Beside the cost's tables: the values if they are moved, and D if it is not the search's own.
    let tables = |n, weighted| {
        Builtin::table_bytes(n, weighted) + bytes_of::<f64>(n + k.map_or(n + 1, |_| 0))
    };
    // Equal values may turn up, and make the points weighted.
    ctx.require(tables(n, true) + least_bytes(n, Shape::Convex, k, false))?;
    // A median by weight is about ten times slower to find than one by position.
    let repeats = if loss == Loss::Absolute { 8 } else { 1 };
    let Sorted { mut values, weights, distinct } = distinct::sorted(ctx, x, weights, repeats)?;
    let _tables = ctx.lease(tables(values.len(), weights.is_some()) as usize)?;

    let scale = magnification(&values);
    let loss_scale = if loss == Loss::Squared { scale } else { 1.0 };
    values.iter_mut().for_each(|value| *value *= scale);
    let k = k.map(|k| k.min(distinct));
    let penalty = (penalty * scale * loss_scale).min(penalty.max(f64::MAX / 256.0));
    let moved = gaps::narrowed(&values, weights.as_deref(), loss, k, penalty)?;
    ctx.poll()?;
    let (used, unmoved) = match moved {
        Some(moved) => (moved, Some(values)),
        None => (values, None),
    };
    let cost = match loss {
        Loss::Squared => Builtin::squared_error(ctx, used, weights)?,
        Loss::Absolute => Builtin::absolute_error(ctx, used, weights)?,
    };
    let problem = Problem { penalty, ..Problem::builtin(&cost) };
    let mut breaks = segment(ctx, &problem, k, method)?.breaks;
    let mut points = cost.into_points().expect("an error cost has points");
    if let Some(values) = unmoved {
        points = Points::new(ctx, values, points.into_weights())?;
    }
    // The tie rule already keeps equal values together, but rounding may hide a tie.
    for at in breaks.iter_mut().filter(|at| **at < points.len() && distinct < points.len()) {
        *at = points.x.partition_point(|&value| value < points.x[*at]);
    }
    breaks.dedup();
    let mut best = describe(ctx, &points, &breaks, loss, scale)?;
    if points.is_weighted() {
        place_weightless(&points, &mut breaks, scale, &mut best);
    }
    best.cost = best.cost / scale / loss_scale;
    label(ctx, x, &mut best)?;
    Ok(best)
}

/// A power of two that keeps the squares of tiny values from underflowing.
fn magnification(sorted: &[f64]) -> f64 {
    let largest = sorted[0].abs().max(sorted[sorted.len() - 1].abs());
    if largest < 2f64.powi(-300) { 2f64.powi(700) } else { 1.0 }
}

fn describe(
    ctx: &Context,
    points: &Points,
    breaks: &[usize],
    loss: Loss,
    scale: f64,
) -> Result<Clustering> {
    let k = breaks.len() - 1;
    let mut best = Clustering { centers: try_vec(k)?, edges: try_vec(k)?, ..Clustering::default() };
    let mut pace = Pace::new(ctx);
    for ends in breaks.windows(2) {
        let run = ends[0]..ends[1];
        let (center, cost) = match loss {
            Loss::Squared => (points.mean(run.clone()), points.moments(run).squares),
            Loss::Absolute => {
                let (lower, upper) = medians(ctx, points, ends[0], ends[1] - 1)?;
                (points.x[lower].midpoint(points.x[upper]), points.distance(run, lower))
            }
        };
        best.cost += cost;
        best.centers.push(center / scale);
        best.edges.push([points.x[ends[0]] / scale, points.x[ends[1] - 1] / scale]);
        pace.step(0, ends[1] - ends[0])?;
    }
    Ok(best)
}

/// Moves the points of no weight between two clusters to the nearer centre, or up on a tie. They
/// cost nothing on either side, so the segmentation has put them all in the upper one.
fn place_weightless(points: &Points, breaks: &mut [usize], scale: f64, best: &mut Clustering) {
    for upper in 1..best.centers.len() {
        let [low, high] = [upper - 1, upper].map(|cluster| best.centers[cluster] * scale);
        let is_lower = |at: usize| points.x[at] - low < high - points.x[at];
        let mut first = breaks[upper];
        while first + 1 < breaks[upper + 1] && points.weight(first) == 0.0 && is_lower(first) {
            first += 1;
        }
        while first - 1 > breaks[upper - 1]
            && points.weight(first - 1) == 0.0
            && !is_lower(first - 1)
        {
            first -= 1;
        }
        breaks[upper] = first;
        best.edges[upper - 1][1] = points.x[first - 1] / scale;
        best.edges[upper][0] = points.x[first] / scale;
        // Only a cluster with no weight at all can lose the points around its centre.
        best.centers[upper - 1] = best.centers[upper - 1].min(best.edges[upper - 1][1]);
        best.centers[upper] = best.centers[upper].max(best.edges[upper][0]);
    }
}

/// The lowest and highest weighted median of `first..=last`, found by closing in from both ends.
fn medians(ctx: &Context, points: &Points, first: usize, last: usize) -> Result<(usize, usize)> {
    let close_in = |ties_move_up: bool| {
        let (mut low, mut high) = (first, last);
        let (mut below, mut above) = (points.weight(low), points.weight(high));
        while low < high {
            if below < above || (below == above && ties_move_up) {
                low += 1;
                below += points.weight(low);
            } else {
                high -= 1;
                above += points.weight(high);
            }
            if (high - low + 1).is_multiple_of(Pace::INTERVAL) {
                ctx.poll()?;
            }
        }
        Ok::<_, Error>(low)
    };
    Ok((close_in(false)?, close_in(true)?))
}

fn label(ctx: &Context, x: &[f64], best: &mut Clustering) -> Result<()> {
    let (_, inner) = best.edges.split_last().expect("there is a cluster");
    best.labels = try_zeros(x.len())?;
    let parts = best.labels.chunks_mut(Pace::INTERVAL).zip(x.chunks(Pace::INTERVAL));
    ctx.for_each(ctx.threads(), parts, |_, (labels, x)| {
        for (label, &value) in labels.iter_mut().zip(x) {
            *label = inner.partition_point(|&[_, highest]| highest < value);
        }
        Ok(())
    })?;
    best.sizes = try_zeros(best.edges.len())?;
    for labels in best.labels.chunks(Pace::INTERVAL) {
        labels.iter().for_each(|&label| best.sizes[label] += 1);
        ctx.poll()?;
    }
    Ok(())
}
