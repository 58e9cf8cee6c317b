//! Bindings of affine alignment.

mod batch;
mod repeat;
mod scheme;

pub use batch::Batch;
pub use repeat::RepeatCache;
pub(crate) use scheme::with_aligner;
pub use scheme::{AnyAligner, Scheme};

use crestline::problems::align::{self, Forced, Pairs};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::Settings;
use crate::cutoff::{Cutoff, score_pair};
use crate::sequences::Warnings;
use crate::traced::Traced;

#[pyfunction]
#[pyo3(name = "align")]
pub fn align_pair<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, (alphabet, pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    let sequences = pair.sequences(&alphabet);
    with_aligner!(scheme, aligner => {
        let (found, stats) = settings.run_sized(py, pair.vectors(), |ctx| aligner.align(ctx, sequences))?;
        let stats = Bound::new(py, stats)?;
        Traced::Alignment.build(found, &pair, &stats)
    })
}

#[pyfunction]
pub fn score<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, (alphabet, pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    let sequences = pair.sequences(&alphabet);
    with_aligner!(scheme, aligner => {
        score_pair(py, aligner, (sequences, pair.vectors()), cutoff, &settings)
    })
}

/// An `Alignment` for each pair. Both lists have the same length.
#[pyfunction]
fn align_many<'py>(
    py: Python<'py>,
    a: Vec<Bound<'py, PyAny>>,
    b: Vec<Bound<'py, PyAny>>,
    scheme: &Scheme,
    settings: Settings,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let batch = Batch::read(&a, &b, scheme, true)?;
    let sequences = batch.sequences();
    with_aligner!(scheme, aligner => {
        batch.results(py, settings.run(py, |ctx| aligner.align_many(ctx, &sequences))?)
    })
}

/// The letters of a standard matrix, and its scores row by row.
#[pyfunction]
fn named_matrix(name: &str) -> PyResult<(String, Vec<i64>)> {
    match align::named_matrix(name) {
        Some((letters, Pairs::Matrix { scores, .. })) => Ok((letters, scores)),
        _ => Err(PyValueError::new_err(format!(
            "matrix={name:?} is not known; use one of {}, a Biopython matrix or a dict of pairs",
            align::MATRIX_NAMES.join(", ")
        ))),
    }
}

/// For tests: makes this thread's calls use "tiles", "diagonal" or "search", or choose again.
#[pyfunction]
fn force_method(name: Option<&str>) {
    let methods = [
        ("tiles", Forced::Tiles),
        ("seeded", Forced::Seeded),
        ("diagonal", Forced::Diagonal),
        ("search", Forced::Search),
    ];
    Forced::set(methods.iter().find(|method| Some(method.0) == name).map(|method| method.1));
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Scheme>()?;
    module.add_class::<RepeatCache>()?;
    module.add_function(wrap_pyfunction!(align_pair, module)?)?;
    module.add_function(wrap_pyfunction!(score, module)?)?;
    module.add_function(wrap_pyfunction!(align_many, module)?)?;
    module.add_function(wrap_pyfunction!(force_method, module)?)?;
    module.add_function(wrap_pyfunction!(named_matrix, module)?)
}
