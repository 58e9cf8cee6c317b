//! The inner loop of every pass: a row times the transition matrix.
//!
//! ```text
//! out[j] = ⊕ over the transitions (i, weight) of j:  row[i] ⊗ weight
//! ```
//!
//! Lanes hold different `j`, so the order of each sum does not depend on the vector width.

use fearless_simd::{f64x2, f64x4, f64x8, prelude::*};

use super::LANES;
use super::hybrid::{load, row_max};
use super::semiring::{MaxPlus, Semiring};
use super::transitions::{ALWAYS_DENSE, Adjacency, Direction, PANEL, Transitions};

/// The `VECTORS` of a row that stays in registers.
pub const ONE_VECTOR: usize = 1;
pub const TWO_VECTORS: usize = 2;

/// The `PAIRS` of states that such a row holds, for up to 2, 4 and 8 states.
pub const ONE_PAIR: usize = 1;
pub const TWO_PAIRS: usize = 2;
pub const FOUR_PAIRS: usize = 4;

/// The lanes of an `f64x8`.
const OCTET: usize = 8;
const HALF_PANEL: usize = PANEL / 2;

/// The transitions' weights, in the form that `A` works on.
#[inline(always)]
fn weights<A: Semiring>(adjacency: &Adjacency) -> &[f64] {
    if A::IS_LOGARITHMIC { adjacency.logs() } else { adjacency.linear() }
}

/// The product over each state's arcs in `direction`.
///
/// Callers alternate `backwards` from step to step: a matrix a little larger than a cache then
/// finds its last rows still there, where reading it in one direction would miss on every row.
#[inline(always)]
pub fn product<S: Simd, A: Semiring>(
    simd: S,
    transitions: &Transitions,
    direction: Direction,
    backwards: bool,
    row: &[f64],
    out: &mut [f64],
) {
    let adjacency = transitions.on(direction);
    let Some(others) = adjacency.others.as_ref().filter(|_| row.len() > ALWAYS_DENSE) else {
        let matrix = weights::<A>(transitions.on(direction.opposite()));
        return dense::<S, A>(simd, matrix, backwards, row, out);
    };
    let weights = weights::<A>(adjacency);
    let starts = &adjacency.starts[..=out.len()];
    for state in 0..out.len() {
        let entries = starts[state]..starts[state + 1];
        let (others, weights) = (&others[entries.clone()], &weights[entries]);
        let mut total = A::ZERO;
        for k in 0..others.len() {
            total = A::fold(total, row[others[k] as usize], weights[k]);
        }
        out[state] = total;
    }
}

/// The [`MaxPlus`] product over incoming arcs, by branch and bound. In each panel of columns,
///
/// ```text
/// bound[i] = row[i] + max over the panel's j of ln transitions[i][j]
/// ```
///
/// and a state `i` whose bound is at most the panel's least result can raise none of its results.
/// Rounding is monotonic, so the bits are those of the full product.
///
/// The least result is guessed to lie `gap` below the row's largest value, as in the panel before.
/// If the guess was too high, a second round takes the states that it left out wrongly.
#[inline(always)]
pub fn pruned_product<S: Simd>(
    simd: S,
    transitions: &Transitions,
    states: usize,
    gap: &mut f64,
    row: &[f64],
    out: &mut [f64],
) {
    const VECTORS: usize = PANEL / LANES;
    const WORD: usize = u64::BITS as usize;
    let (matrix, width) = (transitions.on(Direction::Outgoing).logs(), row.len());
    let top = row_max(simd, row).max(f64::MIN);
    for panel in 0..width / PANEL {
        let (at, maxima) = (panel * PANEL, &transitions.panel_maxima[panel * width..][..width]);
        let mut totals = [f64x4::splat(simd, MaxPlus::ZERO); VECTORS];
        let (mut above, mut up_to) = (top - *gap, f64::INFINITY);
        loop {
            for first in (0..width).step_by(WORD) {
                let word = first..(first + WORD).min(width);
                let (values, _) = row[word.clone()].as_chunks::<LANES>();
                let (maxima, _) = maxima[word].as_chunks::<LANES>();
                let mut chosen = 0u64;
                for (values, maxima) in values.iter().zip(maxima).rev() {
                    let bounds = load(simd, values, 0) + load(simd, maxima, 0);
                    let is_chosen = bounds.simd_gt(above) & bounds.simd_le(up_to);
                    chosen = chosen << LANES | is_chosen.to_bitmask();
                }
                while chosen != 0 {
                    let i = first + chosen.trailing_zeros() as usize;
                    chosen &= chosen - 1;
                    let (value, logs) = (row[i], &matrix[i * width + at..][..PANEL]);
                    for k in 0..VECTORS {
                        totals[k] = totals[k].max(load(simd, logs, k * LANES) + value);
                    }
                }
            }
            // Padding states, which can lie only in the last vector, must not count as the least.
            let last = f64x4::from_slice(simd, &[0.0, 1.0, 2.0, 3.0]) + (at + PANEL - LANES) as f64;
            let is_real = last.simd_lt(states as f64);
            let mut least = is_real.select(totals[VECTORS - 1], totals[0]);
            for k in 0..VECTORS - 1 {
                least = least.min(totals[k]);
            }
            let least = least.reduce_min();
            if least >= above {
                *gap = top - least;
                break;
            }
            (above, up_to) = (least, above);
        }
        for k in 0..VECTORS {
            totals[k].store_slice(&mut out[at + k * LANES..][..LANES]);
        }
    }
    last_columns::<S, MaxPlus>(simd, matrix, row, out);
}

/// The product for a row that stays in registers, whose states past the first `PAIRS` pairs are
/// padding. It adds in the order of [`product`].
#[inline(always)]
pub fn narrow_product<S: Simd, A: Semiring, const VECTORS: usize, const PAIRS: usize>(
    simd: S,
    matrix: &[f64],
    row: [f64x4<S>; VECTORS],
) -> [f64x4<S>; VECTORS] {
    let (width, mut totals) = (VECTORS * LANES, row);
    if PAIRS == 1 {
        // Half a vector is enough, and exchanges its lanes far sooner.
        let (both, _) = row[0].split();
        let upper = A::times(both.zip_low(both), f64x2::from_slice(simd, &matrix[..2]));
        let lower = A::times(both.zip_high(both), f64x2::from_slice(simd, &matrix[width..][..2]));
        totals[0] = A::plus(upper, lower).combine(f64x2::splat(simd, A::ZERO));
        return totals;
    }
    for pair in 0..PAIRS {
        let (upper, lower) = (2 * pair, 2 * pair + 1);
        let a = f64x4::splat(simd, row[upper / LANES][upper % LANES]);
        let b = f64x4::splat(simd, row[lower / LANES][lower % LANES]);
        for k in 0..VECTORS {
            let upper = A::times(a, load(simd, matrix, upper * width + k * LANES));
            let both = A::plus(upper, A::times(b, load(simd, matrix, lower * width + k * LANES)));
            totals[k] = if pair == 0 { both } else { A::plus(totals[k], both) };
        }
    }
    totals
}

/// `matrix` has a row for each element of `row`.
#[inline(always)]
fn dense<S: Simd, A: Semiring>(
    simd: S,
    matrix: &[f64],
    backwards: bool,
    row: &[f64],
    out: &mut [f64],
) {
    let width = row.len();
    let panels = width / PANEL;
    for panel in 0..panels {
        let at = PANEL * if backwards { panels - 1 - panel } else { panel };
        columns::<S, A, f64x8<S>, { PANEL / OCTET }>(simd, matrix, at, backwards, row, out);
    }
    last_columns::<S, A>(simd, matrix, row, out);
}

/// The columns that fill no whole panel.
#[inline(always)]
fn last_columns<S: Simd, A: Semiring>(simd: S, matrix: &[f64], row: &[f64], out: &mut [f64]) {
    let width = row.len();
    let mut at = width / PANEL * PANEL;
    if at + HALF_PANEL <= width {
        columns::<S, A, f64x8<S>, { HALF_PANEL / OCTET }>(simd, matrix, at, false, row, out);
        at += HALF_PANEL;
    }
    if at + OCTET <= width {
        columns::<S, A, f64x8<S>, ONE_VECTOR>(simd, matrix, at, false, row, out);
        at += OCTET;
    }
    if at < width {
        columns::<S, A, f64x4<S>, ONE_VECTOR>(simd, matrix, at, false, row, out);
    }
}

/// The `N` vectors of `out` from `at` on, which stay in registers throughout.
#[inline(always)]
fn columns<S: Simd, A: Semiring, V: SimdBase<S, Element = f64>, const N: usize>(
    simd: S,
    matrix: &[f64],
    at: usize,
    backwards: bool,
    row: &[f64],
    out: &mut [f64],
) {
    let width = row.len();
    assert!(matrix.len() >= width * width && at + N * V::LEN <= width);
    let (pairs, _) = row.as_chunks::<2>();
    let mut totals = [V::splat(simd, A::ZERO); N];
    // Two states at a time halve the chain of dependent operations.
    for pair in 0..pairs.len() {
        let pair = if backwards { pairs.len() - 1 - pair } else { pair };
        let first = 2 * pair * width + at;
        // SAFETY: both states are below `width`, so by the assertion these lie within their rows.
        let (upper, lower) = unsafe {
            let both = matrix.get_unchecked(first..first + width + N * V::LEN);
            (both.get_unchecked(..N * V::LEN), both.get_unchecked(width..))
        };
        let (a, b) = (V::splat(simd, pairs[pair][0]), V::splat(simd, pairs[pair][1]));
        for k in 0..N {
            let upper = V::from_slice(simd, &upper[k * V::LEN..][..V::LEN]);
            let lower = V::from_slice(simd, &lower[k * V::LEN..][..V::LEN]);
            totals[k] = A::plus(totals[k], A::plus(A::times(a, upper), A::times(b, lower)));
        }
    }
    for k in 0..N {
        totals[k].store_slice(&mut out[at + k * V::LEN..][..V::LEN]);
    }
}
