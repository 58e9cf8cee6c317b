//! Bindings of `lcs` and `lcs_length`.

use crestline::problems::lcs::{self, Method};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, indices};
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
    let (found, stats) = settings.run(py, |ctx| lcs::lcs(ctx, a, b, Method::parse(method)?))?;
    Ok((indices(py, found.a_indices), indices(py, found.b_indices), (a.len(), b.len()), stats))
}

#[pyfunction]
fn length<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    method: &str,
    settings: Settings,
) -> PyResult<usize> {
    let (py, pair) = (a.py(), Pair::read(a, b)?);
    let (a, b) = (pair.a.symbols(), pair.b.symbols());
    Ok(settings.run(py, |ctx| lcs::lcs_length(ctx, a, b, Method::parse(method)?))?.0)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(length, module)?)
}
