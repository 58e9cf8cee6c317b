//! Narrowing the gaps between groups that lie far apart.
//!
//! Across such gaps the prefix sums of squares run out of digits, and the costs take their slow,
//! accurate path. A gap that no best cluster spans can be narrowed without changing the answer, so
//! long as spanning it stays too dear.

use super::Count;
use crate::Result;
use crate::runtime::try_vec;

/// The sorted `x` with its widest gaps narrowed, if it is mostly gaps. Every group moves exactly.
pub fn narrowed(x: &[f64], weights: Option<&[f64]>, count: Count) -> Result<Option<Vec<f64>>> {
    let extent = x[x.len() - 1] - x[0];
    let weight = |at: usize| weights.map_or(1.0, |weights| weights[at]);
    let (mut groups, mut filled, mut loss, mut first) = (0, 0.0, 0.0, 0);
    for group in x.chunk_by(|low, high| high - low <= extent / 65536.0) {
        let width = group[group.len() - 1] - group[0];
        let mass: f64 =
            weights.map_or(group.len() as f64, |all| all[first..][..group.len()].iter().sum());
        (groups, filled, loss, first) =
            (groups + 1, filled + width, loss + mass * width * width, first + group.len());
    }
    // A cluster that spans a gap at a higher price than this is not part of the optimum.
    let price = match count {
        Count::Exactly(k) if k >= groups => loss,
        Count::Exactly(_) => 0.0,
        Count::Penalty(penalty) => penalty,
    };
    if !(filled < extent / 1024.0 && price > 0.0) {
        return Ok(None);
    }
    // The width at which spanning the gap below `at` costs four times that.
    let enough = |at: usize| 2.0 * (price / weight(at - 1) + price / weight(at)).sqrt();
    let stays_cut = |at: usize| x[at] - x[at - 1] > enough(at);
    let mut moved = try_vec(x.len())?;
    moved.extend_from_slice(x);
    // Groups move towards zero, where floats are finer, so the positive ones go first to last.
    let mut end = x.partition_point(|&value| value <= 0.0).max(1);
    while let Some(start) = (end..x.len()).find(|&at| stays_cut(at)) {
        end = (start + 1..x.len()).find(|&at| stays_cut(at)).unwrap_or(x.len());
        let room = x[start] - moved[start - 1].max(0.0) - enough(start);
        shift(&mut moved[start..end], room, x[end - 1]);
    }
    let mut start = x.partition_point(|&value| value < 0.0).min(x.len() - 1) + 1;
    while let Some(end) = (1..start).rfind(|&at| stays_cut(at)) {
        start = (1..end).rfind(|&at| stays_cut(at)).map_or(1, |at| at + 1);
        let room = moved[end].min(0.0) - x[end - 1] - enough(end);
        shift(&mut moved[start - 1..end], room, x[start - 1]);
    }
    Ok(Some(moved))
}

/// Moves a group towards zero by less than `room`, in steps of its coarsest value's precision.
fn shift(group: &mut [f64], room: f64, furthest: f64) {
    let step = furthest.abs().next_up() - furthest.abs();
    let distance = (((room / step).floor() - 2.0).max(0.0) * step).copysign(furthest);
    group.iter_mut().for_each(|value| *value -= distance);
}
