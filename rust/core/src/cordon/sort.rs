//! A sort that Ctrl-C can stop.

use super::fork;
use crate::{Context, Result};

/// A piece this short is sorted in one go, within some milliseconds.
const PIECE: usize = 1 << 17;

/// Sorts in parallel, in pieces that can be interrupted.
pub fn sort<T: Ord + Copy + Send>(ctx: &Context, items: &mut [T]) -> Result<()> {
    if items.len() <= PIECE {
        items.sort_unstable();
    } else if !items.is_sorted() {
        let (lower, upper) = halve(ctx, items)?;
        let half = |items| sort(ctx, items).and_then(|()| ctx.poll());
        fork::join(ctx, || half(lower), || half(upper))?;
    }
    Ok(())
}

/// Splits the items near their median. Any that lie between the two parts are in their final place.
fn halve<'a, T: Ord + Copy>(
    ctx: &Context,
    items: &'a mut [T],
) -> Result<(&'a mut [T], &'a mut [T])> {
    const SAMPLE: usize = 255;
    let (len, few) = (items.len(), items.len() / 8);
    let mut sample: [T; SAMPLE] = std::array::from_fn(|k| items[k * (len / SAMPLE)]);
    let pivot = *sample.select_nth_unstable(SAMPLE / 2).1;
    let below = partition(ctx, items, |item| item < pivot)?;
    let equal = match below < few {
        true => partition(ctx, &mut items[below..], |item| item == pivot)?,
        false => 0,
    };
    if below + equal < few || len - below < few {
        // The sample misled. The exact median cannot be interrupted, but bounds the depth.
        let (lower, _, upper) = items.select_nth_unstable(len / 2);
        return Ok((lower, upper));
    }
    let (lower, rest) = items.split_at_mut(below);
    Ok((lower, &mut rest[equal..]))
}

/// Moves the items that go `first` to the front, without a branch, and counts them.
fn partition<T: Copy>(ctx: &Context, items: &mut [T], first: impl Fn(T) -> bool) -> Result<usize> {
    let mut count = 0;
    for start in (0..items.len()).step_by(PIECE) {
        for index in start..items.len().min(start + PIECE) {
            let goes_first = first(items[index]);
            items.swap(count, index);
            count += usize::from(goes_first);
        }
        ctx.poll()?;
    }
    Ok(count)
}
