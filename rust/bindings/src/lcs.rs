//! Bindings of `lcs` and `lcs_length`.

use crestline::problems::lcs::{self, Method};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, indices};
use crate::cutoff::{Cutoff, value_or};
use crate::sequences::Pair;
use crate::stats::Stats;

/// The positions in `a` and in `b`, the lengths of both, and the stats.
#[pyfunction]
fn solve<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    method: &str,
    settings: Settings,
) -> PyResult<(Indices<'py>, Indices<'py>, (usize, usize), Stats)> {
    let (py, pair) = (a.py(), Pair::read(a, b)?);
    let (a, b) = (pair.a.symbols(), pair.b.symbols());
    let (found, stats) =
        settings.run_sized(py, pair.cells(), |ctx| lcs::lcs(ctx, a, b, Method::parse(method)?))?;
    Ok((indices(py, found.a_indices), indices(py, found.b_indices), (a.len(), b.len()), stats))
}

#[pyfunction]
pub fn length<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    method: &str,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, pair) = (a.py(), Pair::read(a, b)?);
    let (a, b) = (pair.a.symbols(), pair.b.symbols());
    let least = cutoff.map_or(0, |cutoff| cutoff.at_least::<i64>().max(0) as usize);
    let solve = |ctx: &_| lcs::lcs_length_within(ctx, a, b, Method::parse(method)?, least);
    value_or(py, settings.run_sized(py, pair.cells(), solve)?.0, f64::NEG_INFINITY)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(length, module)?)
}
