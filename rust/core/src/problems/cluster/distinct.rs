//! The distinct values of an input in ascending order, and what each one weighs.

use super::check_finite;
use crate::cordon::sort;
use crate::runtime::{Pace, try_vec};
use crate::{Context, Result};

/// An integer that sorts as the float does. Both zeros get the same one.
fn key(value: f64) -> i64 {
    flip((value + 0.0).to_bits() as i64)
}

fn value(key: i64) -> f64 {
    f64::from_bits(flip(key) as u64)
}

fn flip(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

/// Sorted values, ready to be cut into clusters.
pub struct Sorted {
    pub values: Vec<f64>,
    /// `None` if all are 1.
    pub weights: Option<Vec<f64>>,
    pub distinct: usize,
}

/// Equal values become one with their total weight, unless there are no weights and `repeats` or
/// fewer copies of a value on average.
pub fn sorted(ctx: &Context, x: &[f64], weights: Option<&[f64]>, repeats: usize) -> Result<Sorted> {
    check_finite("x", x)?;
    ctx.poll()?;
    let Some(weights) = weights else {
        let keys = in_order(ctx, x.iter().map(|&x| key(x)))?;
        let distinct = 1 + keys.windows(2).filter(|pair| pair[0] != pair[1]).count();
        if distinct * repeats < keys.len() {
            return merged(ctx, &keys, |&key| (key, 1.0));
        }
        return Ok(Sorted {
            values: keys.into_iter().map(value).collect(),
            weights: None,
            distinct,
        });
    };
    // Sorting by weight too fixes the order in which the weights of equal values are added.
    let pairs = in_order(ctx, x.iter().zip(weights).map(|(&x, &weight)| (key(x), key(weight))))?;
    merged(ctx, &pairs, |&(key, weight)| (key, value(weight)))
}

fn merged<T>(ctx: &Context, items: &[T], read: impl Fn(&T) -> (i64, f64)) -> Result<Sorted> {
    let count = 1 + items.windows(2).filter(|pair| read(&pair[0]).0 != read(&pair[1]).0).count();
    let (mut values, mut weights) = (try_vec(count)?, try_vec(count)?);
    for run in items.chunk_by(|a, b| read(a).0 == read(b).0) {
        if values.len().is_multiple_of(Pace::INTERVAL) {
            ctx.poll()?;
        }
        values.push(value(read(&run[0]).0));
        weights.push(run.iter().map(|item| read(item).1).sum());
    }
    Ok(Sorted { values, weights: Some(weights), distinct: count })
}

fn in_order<T: Ord + Copy + Send>(
    ctx: &Context,
    mut items: impl ExactSizeIterator<Item = T>,
) -> Result<Vec<T>> {
    let mut sorted = try_vec(items.len())?;
    while items.len() > 0 {
        sorted.extend(items.by_ref().take(Pace::INTERVAL));
        ctx.poll()?;
    }
    sort(ctx, &mut sorted).map(|()| sorted)
}
