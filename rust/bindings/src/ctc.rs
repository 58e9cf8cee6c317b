//! Bindings of `ctc_align`.

use crestline::problems::ctc::{self, LogProbs};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, count, indices};
use crate::stats::Stats;

/// A float32 or a float64 table.
#[derive(FromPyObject)]
enum Frames<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

/// The score, the labels, the flattened spans and the tokens' scores.
type Fields<'py> = (f64, Indices<'py>, Indices<'py>, Bound<'py, PyArray1<f64>>, Stats);

#[pyfunction]
fn align<'py>(
    py: Python<'py>,
    log_probs: Frames<'py>,
    targets: PyReadonlyArray1<'py, i64>,
    blank: &Bound<'py, PyAny>,
    settings: Settings,
) -> PyResult<Fields<'py>> {
    let (values, shape) = match &log_probs {
        Frames::Single(array) => (LogProbs::Single(array.as_slice()?), array.shape()),
        Frames::Double(array) => (LogProbs::Double(array.as_slice()?), array.shape()),
    };
    let (classes, targets, blank) = (shape[1], targets.as_slice()?, count(blank, "blank")?);
    let cells = shape[0].saturating_mul(targets.len() + classes);
    let (found, stats) = settings
        .run_sized(py, cells, |ctx| ctc::ctc_align(ctx, values, classes, targets, blank))?;
    let (labels, spans) = (indices(py, found.labels), indices(py, found.spans.into_flattened()));
    Ok((found.score, labels, spans, found.scores.into_pyarray(py), stats))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(align, module)?)
}
