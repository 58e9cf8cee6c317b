//! Narrowing the gaps between groups that lie far apart.
//!
//! Across such gaps the prefix sums run out of digits, so that the costs take their slow
//! path. A gap that no best cluster spans can be narrowed without changing the answer, so long as
//! spanning it stays too dear.

use super::{WHOLE_BELOW, all_whole};
use crate::Result;
use crate::runtime::try_vec;

/// What a point pays for its distance from its cluster's centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// Its square: k-means.
    Squared,
    /// The distance itself: k-medians.
    Absolute,
}

/// A bound on the loss of k clusters, if they can be cut at all of the widest gaps.
fn loss_bound(x: &[f64], weights: Option<&[f64]>, loss: Loss, k: usize) -> Option<f64> {
    let (mut bound, mut widest) = (None, x[x.len() - 1] - x[0]);
    // A group may hold far gaps of its own, as when there are several no-data values.
    while widest > 0.0 && widest.is_finite() {
        let wide = std::mem::take(&mut widest) / 65536.0;
        let (mut total, mut first, mut groups) = (0.0, 0, 0);
        for group in x.chunk_by(|low, high| high - low <= wide).take(k) {
            let (members, width) = (first..first + group.len(), group[group.len() - 1] - group[0]);
            (first, widest, groups) = (members.end, widest.max(width), groups + 1);
            let mass = weights.map_or(group.len() as f64, |weights| weights[members].iter().sum());
            total += mass * if loss == Loss::Squared { width * width } else { width };
        }
        if first < x.len() || groups == 1 || (total == 0.0 && bound.is_some()) {
            break;
        }
        bound = Some(total);
    }
    bound
}

/// Whether some stretch of the sorted `x` is minute beside their range, judging by a few values.
pub fn may_be_far_apart(x: &[f64]) -> bool {
    const STRETCHES: usize = 16;
    let Some(last) = x.len().checked_sub(1).filter(|&last| last >= 16 * STRETCHES) else {
        return false;
    };
    let minute = (x[last] - x[0]) / f64::from(1 << 24);
    let mut widths =
        (0..STRETCHES).map(|at| x[(at + 1) * last / STRETCHES] - x[at * last / STRETCHES]);
    widths.any(|width| 0.0 < width && width < minute)
}

/// The sorted `x` with its gaps narrowed, if that makes it far shorter and leaves the best `k`
/// clusters as they are, or with no `k` the best at this `penalty`. Every group moves exactly.
pub fn narrowed(
    x: &[f64],
    weights: Option<&[f64]>,
    loss: Loss,
    k: Option<usize>,
    penalty: f64,
) -> Result<Option<Vec<f64>>> {
    // No best cluster pays more than this to span a gap.
    let price = match k {
        None => penalty,
        // Sums of such integers are exact as they are, and must stay whole for the tie rule.
        Some(_)
            if loss == Loss::Absolute && x[x.len() - 1] - x[0] < WHOLE_BELOW && all_whole(x) =>
        {
            0.0
        }
        Some(k) => loss_bound(x, weights, loss, k).unwrap_or(0.0),
    };
    let weight = |at: usize| weights.map_or(1.0, |weights| weights[at]);
    // A width at which spanning the gap below `at` costs at least twice the price.
    let enough = |at: usize| {
        let width = price / weight(at - 1) + price / weight(at);
        2.0 * if loss == Loss::Squared { width.sqrt() } else { width }
    };
    let mut spare = (x[x.len() - 1] - x[0]) / 1024.0;
    let far_shorter = price > 0.0
        && (1..x.len()).all(|at| {
            spare -= enough(at).min(x[at] - x[at - 1]);
            spare > 0.0
        });
    if !far_shorter {
        return Ok(None);
    }
    let stays_cut = |at: usize| x[at] - x[at - 1] > enough(at);
    let mut moved = try_vec(x.len())?;
    moved.extend_from_slice(x);
    // Groups move towards zero, where floats are finer, so the positive ones go first to last.
    let mut end = x.partition_point(|&value| value <= 0.0).max(1);
    while let Some(start) = (end..x.len()).find(|&at| stays_cut(at)) {
        end = (start + 1..x.len()).find(|&at| stays_cut(at)).unwrap_or(x.len());
        let floor = moved[start - 1].max(0.0);
        shift(&mut moved[start..end], |group| group[0] - floor - enough(start));
    }
    let mut start = x.partition_point(|&value| value < 0.0).min(x.len() - 1) + 1;
    while let Some(end) = (1..start).rfind(|&at| stays_cut(at)) {
        start = (1..end).rfind(|&at| stays_cut(at)).map_or(1, |at| at + 1);
        let ceiling = moved[end].min(0.0);
        shift(&mut moved[start - 1..end], |group| ceiling - group[group.len() - 1] - enough(end));
    }
    Ok(Some(moved))
}

/// Moves a group towards zero by less than its `room`, in steps of its coarsest value's precision.
/// A move leaves a few steps of the gap, so it is repeated while the steps get finer.
fn shift(group: &mut [f64], room: impl Fn(&[f64]) -> f64) {
    let mut last_step = f64::INFINITY;
    loop {
        let (low, high) = (group[0], group[group.len() - 1]);
        let furthest = if -low > high { low } else { high };
        let step = furthest.abs().next_up() - furthest.abs();
        if step >= last_step {
            return;
        }
        let distance = (((room(group) / step).floor() - 2.0).max(0.0) * step).copysign(furthest);
        group.iter_mut().for_each(|value| *value -= distance);
        last_step = step;
    }
}
