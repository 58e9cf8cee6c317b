//! An upper bound on the cheapest path's cost, from a path that takes little time to find.

use super::series::CHUNK;
use super::{Rules, Series, Step, distance};
use crate::runtime::{Context, Pace, Result};

/// A cost that the cheapest path does not exceed. `rows` is at least as long as `cols`.
pub(super) fn upper_bound(ctx: &Context, rows: Series, cols: Series, rules: Rules) -> Result<f64> {
    // The sweep sums in another order, and each term may round the other way.
    let terms = 2 * rows.len() + rows.dimensions;
    Ok(straight_cost(ctx, rows, cols, rules)? * (1.0 + 2.0 * terms as f64 * f64::EPSILON))
}

/// The cost of the straight line between the corners, which lies in every window.
fn straight_cost(ctx: &Context, rows: Series, cols: Series, rules: Rules) -> Result<f64> {
    let weight = if rules.step == Step::Symmetric2 { 2.0 } else { 1.0 };
    let (run, rise) = (rows.len() - 1, cols.len() - 1);
    let between = |row, col| distance(rules.metric, rows.point(row), cols.point(col));
    let (mut cost, mut col, mut excess) = (between(0, 0), 0, run / 2);
    let mut pace = Pace::new(ctx, CHUNK);
    for row in 1..=run {
        excess += rise;
        if excess >= run {
            (col, excess) = (col + 1, excess - run);
            cost += weight * between(row, col);
        } else {
            cost += between(row, col);
        }
        pace.step(0, rows.dimensions)?;
    }
    Ok(cost)
}
