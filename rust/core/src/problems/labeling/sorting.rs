//! Rearranging by small integer keys.

use crate::runtime::{Context, Pace, Result, try_zeros};

pub(super) fn inverse(permutation: &[u32]) -> Result<Vec<u32>> {
    let mut inverse = try_zeros(permutation.len())?;
    for (index, &image) in permutation.iter().enumerate() {
        inverse[image as usize] = index as u32;
    }
    Ok(inverse)
}

/// Sorts items into `grouped` by their keys, which are below `keys`, and keeps the order of equal
/// ones. Returns where each key's items start.
pub(super) fn group<T>(
    ctx: &Context,
    keys: usize,
    items: impl DoubleEndedIterator<Item = (u32, T)> + Clone,
    grouped: &mut [T],
) -> Result<Vec<u32>> {
    let (mut starts, mut pace) = (try_zeros::<u32>(keys + 1)?, Pace::new(ctx));
    for (key, _) in items.clone() {
        starts[key as usize] += 1;
        pace.step(0, 1)?;
    }
    for key in 1..=keys {
        starts[key] += starts[key - 1];
    }
    for (key, item) in items.rev() {
        starts[key as usize] -= 1;
        grouped[starts[key as usize] as usize] = item;
        pace.step(0, 1)?;
    }
    Ok(starts)
}
