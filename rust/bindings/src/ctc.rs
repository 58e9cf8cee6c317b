//! Bindings of `ctc_align`.

use crestline::problems::ctc::{self, LogProbs};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, count, indices};
use crate::stats::Stats;

/// A float32 or a float64 table.
pub enum FloatTable<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

// A derived reader would build an exception for the variant that does not match.
impl<'py> FromPyObject<'_, 'py> for FloatTable<'py> {
    type Error = PyErr;

    fn extract(table: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(match table.cast::<PyArray2<f32>>() {
            Ok(single) => Self::Single(single.try_readonly()?),
            Err(_) => Self::Double(table.extract()?),
        })
    }
}

impl<'py> FloatTable<'py> {
    pub fn untyped(&self) -> &Bound<'py, PyUntypedArray> {
        match self {
            Self::Single(array) => array.as_untyped(),
            Self::Double(array) => array.as_untyped(),
        }
    }

    pub fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.untyped().shape()[axis])
    }
}

/// The score, the labels, the flattened spans and the tokens' scores.
type Fields<'py> = (f64, Indices<'py>, Indices<'py>, Bound<'py, PyArray1<f64>>, Stats);

#[pyfunction]
fn align<'py>(
    py: Python<'py>,
    log_probs: FloatTable<'py>,
    targets: PyReadonlyArray1<'py, i64>,
    blank: &Bound<'py, PyAny>,
    wildcard: Option<i64>,
    settings: Settings,
) -> PyResult<Fields<'py>> {
    let values = match &log_probs {
        FloatTable::Single(array) => LogProbs::Single(array.as_slice()?),
        FloatTable::Double(array) => LogProbs::Double(array.as_slice()?),
    };
    let [frames, classes] = log_probs.shape();
    let (targets, blank) = (targets.as_slice()?, count(blank, "blank")?);
    let cells = frames.saturating_mul(targets.len() + classes);
    let (mut found, stats) = settings.run_sized(py, cells, |ctx| {
        ctc::ctc_align_with_wildcard(ctx, values, classes, targets, blank, wildcard)
    })?;
    if let Some(wildcard) = wildcard {
        // `indices` casts a negative one back.
        let wildcards = found.labels.iter_mut().filter(|label| **label == classes);
        wildcards.for_each(|label| *label = wildcard as usize);
    }
    let (labels, spans) = (indices(py, found.labels), indices(py, found.spans.into_flattened()));
    Ok((found.score, labels, spans, found.scores.into_pyarray(py), stats))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(align, module)?)
}
