//! Bindings of `lcs` and `lcs_length`.

use crestline::problems::align::Alphabet;
use crestline::problems::lcs::{self, Method};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

use crate::call::Settings;
use crate::convert::read_only_indices;
use crate::cutoff::{Cutoff, LcsLength, score_pair};
use crate::errors::to_python;
use crate::sequences::{Pair, Warnings};
use crate::stats::Stats;
use crate::traced::{instance_of, set_field};

/// A `CommonSubsequence` of sequences of these `sizes`. Its `__init__` would take longer than a
/// short call's work.
pub fn result<'py>(
    found: lcs::CommonSubsequence,
    sizes: (usize, usize),
    stats: &Bound<'py, Stats>,
) -> PyResult<Bound<'py, PyAny>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let py = stats.py();
    let result = instance_of(CLASS.import(py, "crestline._lcs", "CommonSubsequence")?)?;
    set_field(&result, intern!(py, "length"), found.a_indices.len())?;
    set_field(&result, intern!(py, "a_indices"), read_only_indices(py, found.a_indices))?;
    set_field(&result, intern!(py, "b_indices"), read_only_indices(py, found.b_indices))?;
    set_field(&result, intern!(py, "_sizes"), sizes)?;
    set_field(&result, intern!(py, "stats"), stats)?;
    Ok(result)
}

#[pyfunction]
pub fn solve<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    method: &str,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, pair) = (a.py(), Pair::read_codes(a, b, &mut Warnings::default())?);
    let (a, b) = (pair.a.symbols(), pair.b.symbols());
    let (found, stats) =
        settings.run_sized(py, pair.cells(), |ctx| lcs::lcs(ctx, a, b, Method::parse(method)?))?;
    result(found, (a.len(), b.len()), &Bound::new(py, stats)?)
}

#[pyfunction]
pub fn length<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    method: &str,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, pair) = (a.py(), Pair::read_codes(a, b, &mut Warnings::default())?);
    let scorer = LcsLength(Method::parse(method).map_err(to_python)?);
    score_pair(py, &scorer, (pair.sequences(Alphabet::PLAIN), pair.cells()), cutoff, &settings)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(length, module)?)
}
