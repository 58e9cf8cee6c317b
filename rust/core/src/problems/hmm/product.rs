//! The inner loop of every pass: a row times the transition matrix.
//!
//! ```text
//! out[j] = ⊕ over the links (i, weight) of j:  row[i] ⊗ weight
//! ```
//!
//! Lanes hold different `j`, so the order of each sum does not depend on the vector width.

use fearless_simd::{f64x4, f64x8, prelude::*};

use super::transitions::{ALWAYS_DENSE, Lists, Side, Transitions};

/// A semiring on floats and on vectors of them.
pub trait Algebra {
    const ZERO: f64;
    fn weights(lists: &Lists) -> &[f64];
    fn fold(total: f64, value: f64, weight: f64) -> f64;
    fn plus<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V;
    fn times<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V;
}

/// The best path, on logarithms.
pub struct Best;

impl Algebra for Best {
    const ZERO: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn weights(lists: &Lists) -> &[f64] {
        lists.logs()
    }

    #[inline(always)]
    fn fold(total: f64, value: f64, weight: f64) -> f64 {
        if total > value + weight { total } else { value + weight }
    }

    #[inline(always)]
    fn plus<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a.max(b)
    }

    #[inline(always)]
    fn times<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a + b
    }
}

/// The sum over paths, on probabilities.
pub struct Total;

impl Algebra for Total {
    const ZERO: f64 = 0.0;

    #[inline(always)]
    fn weights(lists: &Lists) -> &[f64] {
        lists.plain()
    }

    #[inline(always)]
    fn fold(total: f64, value: f64, weight: f64) -> f64 {
        total + value * weight
    }

    #[inline(always)]
    fn plus<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a + b
    }

    #[inline(always)]
    fn times<S: Simd, V: SimdBase<S>>(a: V, b: V) -> V {
        a * b
    }
}

/// The product over each state's links on `side`.
///
/// Callers alternate `backwards` from step to step: a matrix a little larger than a cache then
/// finds its last rows still there, where reading it in one direction would miss on every row.
#[inline(always)]
pub fn product<S: Simd, A: Algebra>(
    simd: S,
    transitions: &Transitions,
    side: Side,
    backwards: bool,
    row: &[f64],
    out: &mut [f64],
) {
    let lists = transitions.on(side);
    let Some(others) = lists.others.as_ref().filter(|_| row.len() > ALWAYS_DENSE) else {
        let matrix = A::weights(transitions.on(side.opposite()));
        return dense::<S, A>(simd, matrix, backwards, row, out);
    };
    let weights = A::weights(lists);
    for (out, ends) in out.iter_mut().zip(lists.starts.windows(2)) {
        let links = others[ends[0]..ends[1]].iter().zip(&weights[ends[0]..ends[1]]);
        *out = links.fold(A::ZERO, |total, (&i, &weight)| A::fold(total, row[i as usize], weight));
    }
}

/// `matrix` has a row for each element of `row`.
#[inline(always)]
fn dense<S: Simd, A: Algebra>(
    simd: S,
    matrix: &[f64],
    backwards: bool,
    row: &[f64],
    out: &mut [f64],
) {
    const PANEL: usize = 32;
    let width = row.len();
    let panels = width / PANEL;
    for panel in 0..panels {
        let at = PANEL * if backwards { panels - 1 - panel } else { panel };
        columns::<S, A, f64x8<S>, 4>(simd, matrix, at, backwards, row, out);
    }
    let mut at = panels * PANEL;
    if at + 16 <= width {
        columns::<S, A, f64x8<S>, 2>(simd, matrix, at, false, row, out);
        at += 16;
    }
    if at + 8 <= width {
        columns::<S, A, f64x8<S>, 1>(simd, matrix, at, false, row, out);
        at += 8;
    }
    if at < width {
        columns::<S, A, f64x4<S>, 1>(simd, matrix, at, false, row, out);
    }
}

/// The `N` vectors of `out` from `at` on, which stay in registers throughout.
#[inline(always)]
fn columns<S: Simd, A: Algebra, V: SimdBase<S, Element = f64>, const N: usize>(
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
        let [upper, lower] = [2 * pair, 2 * pair + 1].map(|state| {
            let first = state * width + at;
            // SAFETY: `state < width`, so by the assertion this lies within the state's row.
            unsafe { matrix.get_unchecked(first..first + N * V::LEN) }
        });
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
