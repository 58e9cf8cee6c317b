//! The recurrence of dynamic time warping, for a vector of cells. `DOUBLED` is the symmetric step
//! pattern of Sakoe and Chiba (1978), which the R package dtw calls symmetric2.

use crate::grid::vector::Real;

/// The cost of a cell that is out of reach or left out.
pub(super) const DEAD: f64 = f64::INFINITY;

/// How often a distance counts after a step in both series.
pub(super) const ONCE: bool = false;
pub(super) const TWICE: bool = true;

/// The values that a cell of the wavefront passes on: its cost alone.
pub(super) const ONE_COST: usize = 1;

/// What is made of the difference of two coordinates.
pub(super) const SQUARED: bool = true;
pub(super) const ABSOLUTE: bool = false;

#[inline(always)]
pub(super) fn difference<V: Real, const SQUARE: bool>(row: V, column: V) -> V {
    let difference = row.sub(column);
    if SQUARE { difference.mul(difference) } else { difference.abs() }
}

/// The cell's cost, and whether a step in both series is best.
///
/// ```text
/// D(i, j) = min(D(i-1, j-1) + w·d, D(i, j-1) + d, D(i-1, j) + d),   w = 2 if DOUBLED, else 1
/// ```
///
/// `above` comes in last, since in a wavefront the next cell waits for this one through it alone.
#[inline(always)]
pub(super) fn cell<V: Real, const DOUBLED: bool>(
    distance: V,
    diagonal: V,
    left: V,
    above: V,
) -> (V, V::Mask) {
    if DOUBLED {
        let by_diagonal = diagonal.add(distance.add(distance));
        let cost = by_diagonal.min(left.min(above).add(distance));
        (cost, cost.eq(by_diagonal))
    } else {
        let least = diagonal.min(left).min(above);
        (least.add(distance), least.eq(diagonal))
    }
}

/// The cell's cost, whether a step in both series is best, and whether one in `x` is as good as one
/// in `y`.
#[inline(always)]
pub(super) fn cell_and_flags<V: Real, const DOUBLED: bool>(
    distance: V,
    diagonal: V,
    left: V,
    above: V,
    x_comes_from_left: V::Mask,
) -> (V, [V::Mask; 2]) {
    let (cost, is_diagonal) = cell::<V, DOUBLED>(distance, diagonal, left, above);
    (cost, [is_diagonal, left.min(above).eq(V::select(x_comes_from_left, left, above))])
}
