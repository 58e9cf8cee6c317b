//! The spot check of a shape that the caller has declared.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::shape::concave_but_infinite;
use super::violation::{Sample, first_violation};
use super::{Cost, Shape, Sizes};
use crate::{Context, Error, Result};

/// A cost is checked wholly up to this last state, and on a sample above it.
const ALL_UP_TO: usize = 16;
const SAMPLES: usize = 192;

/// How the [`sampler`] draws.
const EVENLY: bool = false;
const ANY_SCALE: bool = true;

/// Tests the declared shape of the cost called `name` on the states `0..=n`: wholly if they are
/// few, else on a fixed sample of all scales. It evaluates only segments of the given sizes.
pub fn spot_check(
    ctx: &Context,
    cost: &dyn Cost,
    name: &str,
    n: usize,
    shape: Shape,
    sizes: Sizes,
) -> Result<()> {
    spot_check_at(ctx, cost, name, n, shape, sizes, &|state| state.to_string())
}

/// As [`spot_check`], with `label` to say what a state means to the caller.
pub(crate) fn spot_check_at(
    ctx: &Context,
    cost: &dyn Cost,
    name: &str,
    n: usize,
    shape: Shape,
    sizes: Sizes,
    label: &dyn Fn(usize) -> String,
) -> Result<()> {
    let (least, most) = (sizes.least.max(1), sizes.most.min(n));
    if shape == Shape::Any || least >= most {
        return Ok(());
    }
    // The inequality on neighbours implies all others. At the two ends a = b or c = d, which
    // leaves just the rule on forbidden segments.
    let around = |b: usize, c: usize, before: usize, after: usize| {
        let a = b - before.min(b).min(most - (c - b));
        [a, b, c, c + after.min(n - c).min(most - (c - a))]
    };
    let mut quadruples = Vec::new();
    if n <= ALL_UP_TO {
        for size in least..most {
            quadruples.extend((0..=n - size).map(|b| around(b, b + size, 1, 1)));
        }
    } else {
        let mut below = sampler();
        for sample in 0..SAMPLES {
            let size = least + below(most - least, sample % 4 != 0);
            let b = below(n - size + 1, EVENLY);
            let reach = [1, size, most / 2 + 1][sample % 3];
            quadruples.push(around(
                b,
                b + size,
                1 + below(reach, ANY_SCALE),
                1 + below(reach, ANY_SCALE),
            ));
        }
    }
    check_quadruples(ctx, cost, name, shape, &quadruples, label)
}

/// `below(end, any_scale)` draws from `0..end`: evenly, or evenly in the logarithm.
fn sampler() -> impl FnMut(usize, bool) -> usize {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    move |end, any_scale| {
        let unit: f64 = random.random();
        let value = if any_scale { (end as f64 + 1.0).powf(unit) - 1.0 } else { end as f64 * unit };
        (value as usize).min(end - 1)
    }
}

/// As [`spot_check`], for cost(a, c) ≥ cost(a, b) + cost(b, c).
pub(crate) fn spot_check_superadditive(
    ctx: &Context,
    cost: &dyn Cost,
    name: &str,
    n: usize,
    sizes: Sizes,
) -> Result<()> {
    let (least, most) = (sizes.least, sizes.most.min(n));
    let mut triples = Vec::new();
    if n <= ALL_UP_TO {
        for (a, c) in (0..n).flat_map(|a| (a + least..=n.min(a + most)).map(move |c| (a, c))) {
            triples.extend((a + least..=c - least).map(|b| [a, b, c]));
        }
    } else if let Some(spare) = most.checked_sub(2 * least) {
        let mut below = sampler();
        for sample in 0..SAMPLES {
            let extra = below(spare + 1, sample % 4 != 0);
            let a = below(n - 2 * least - extra + 1, EVENLY);
            let part = below(extra + 1, sample % 3 != 0);
            let b = a + least + if sample % 2 == 0 { part } else { extra - part };
            triples.push([a, b, a + 2 * least + extra]);
        }
    }
    let sample = |&[a, b, c]: &[usize; 3]| {
        let [whole, left, right] = [(a, c), (a, b), (b, c)].map(|(j, i)| cost.cost(j, i));
        Sample { end: c, costs: [whole, 0.0, left, right], excess: left + right - whole }
    };
    let samples: Vec<_> = triples.iter().map(sample).collect();
    ctx.tick(3 * samples.len() as u64)?;
    let forbids_a_part = samples.iter().position(|sample| sample.excess == f64::INFINITY);
    let Some(index) = forbids_a_part.or_else(|| first_violation(samples.iter().copied())) else {
        return Ok(());
    };
    let ([a, b, c], [whole, _, left, right]) = (triples[index], samples[index].costs);
    Err(Error::invalid(format!(
        "{name} is not superadditive at ({a}, {b}, {c}): {name}({a}, {b}) + {name}({b}, {c}) = {} > \
         {whole} = {name}({a}, {c}); pass a price for each segment as penalty and a least length as \
         min_size, or use shape=\"any\"",
        left + right
    )))
}

/// Tests the shape on each `[a, b, c, d]`, allowing for the rounding of a cost that subtracts
/// large sums.
pub(crate) fn check_quadruples(
    ctx: &Context,
    cost: &dyn Cost,
    name: &str,
    shape: Shape,
    quadruples: &[[usize; 4]],
    label: &dyn Fn(usize) -> String,
) -> Result<()> {
    let segments = |[a, b, c, d]: [usize; 4]| [(a, d), (b, c), (a, c), (b, d)];
    let costs: Vec<_> =
        quadruples.iter().map(|&corners| segments(corners).map(|(j, i)| cost.cost(j, i))).collect();
    ctx.tick(4 * costs.len() as u64)?;
    let excess = |&[whole, middle, left, right]: &[f64; 4]| match shape {
        Shape::Concave => (whole + middle) - (left + right),
        _ => (left + right) - (whole + middle),
    };
    let samples = quadruples.iter().zip(&costs);
    let violation = first_violation(samples.map(|(corners, costs)| Sample {
        end: corners[3],
        costs: *costs,
        excess: excess(costs),
    }));
    let call = |(j, i)| format!("{name}({}, {})", label(j), label(i));
    for (index, (&corners, costs)) in quadruples.iter().zip(&costs).enumerate() {
        let [whole, middle, left, right] = *costs;
        let calls = || segments(corners).map(call);
        if let Some(forbidden) = costs.iter().position(|&cost| cost == f64::INFINITY) {
            if shape == Shape::Concave {
                return Err(concave_but_infinite(&calls()[forbidden]));
            }
            // Of two nested segments, the outer must be forbidden if the inner is.
            let nested = [(1, 2), (1, 3), (2, 0), (3, 0)];
            let broken = |&(inner, outer): &(usize, usize)| {
                costs[inner] == f64::INFINITY && costs[outer].is_finite()
            };
            if let Some((inner, outer)) = nested.into_iter().find(broken) {
                return Err(Error::invalid(format!(
                    "{} is inf but {} is not, and a convex cost must forbid every segment that \
                     contains a forbidden one; use min_size for a least length, or shape=\"any\"",
                    calls()[inner],
                    calls()[outer],
                )));
            }
            continue;
        }
        let (crossing, nested) = (left + right, whole + middle);
        if violation == Some(index) {
            let sign = if shape == Shape::Concave { '<' } else { '>' };
            let [whole, middle, left, right] = calls();
            return Err(Error::invalid(format!(
                "{name} is not {} at ({}): {left} + {right} = {crossing} {sign} {nested} = {whole} \
                 + {middle}; declare its true shape, or shape=\"any\"",
                shape.name(),
                corners.map(label).join(", "),
            )));
        }
    }
    Ok(())
}
