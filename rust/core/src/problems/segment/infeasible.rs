//! Saying where a problem with no segmentation goes wrong.

use super::Problem;
use crate::cordon::Shape;
use crate::runtime::Pace;
use crate::{Context, Error, Result};

/// The error for a problem whose forbidden segments leave no way to n. `values` is D, if known.
pub fn no_path(ctx: &Context, problem: &Problem<'_>, k: Option<usize>, values: &[f64]) -> Error {
    let furthest = values.iter().rposition(|value| value.is_finite());
    let place = match (uncovered_item(ctx, problem), furthest) {
        (Err(error), _) => return error,
        (Ok(Some(item)), _) => format!(": no allowed segment holds the item at position {item}"),
        (_, Some(end)) => format!(": no allowed segments lead from 0 past position {end}"),
        _ => String::new(),
    };
    let count = k.map_or_else(String::new, |k| format!(" into k = {k} segments"));
    Error::NoPath(format!(
        "every way to cut the input{count} has a segment whose cost is inf{place}"
    ))
}

/// The first item that lies in no segment of an allowed size and a finite cost.
fn uncovered_item(ctx: &Context, problem: &Problem<'_>) -> Result<Option<usize>> {
    let (n, sizes, cost) = (problem.n(), problem.sizes, problem.cost());
    // A convex cost that allows a segment allows the shorter ones within it.
    let longest = if problem.shape == Shape::Convex { sizes.least } else { sizes.most };
    let (mut covered, mut pace) = (0, Pace::new(ctx));
    for j in 0..n {
        let ends = (covered + 1).max(j + sizes.least)..n.min(j.saturating_add(longest)) + 1;
        pace.step(ends.len() as u64, ends.len())?;
        covered = ends.rev().find(|&i| cost.cost(j, i) < f64::INFINITY).unwrap_or(covered);
        if covered <= j {
            return Ok(Some(j));
        }
    }
    Ok(None)
}
