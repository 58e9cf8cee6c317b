//! Small conversions between Python values and the core's.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt};

/// Index fields of results.
pub type Indices<'py> = Bound<'py, PyArray1<i64>>;

/// An int64 or a float64 array.
#[derive(FromPyObject)]
pub enum Numbers<'py> {
    Integers(PyReadonlyArray1<'py, i64>),
    Floats(PyReadonlyArray1<'py, f64>),
}

pub fn type_name(value: &Bound<'_, PyAny>) -> String {
    value.get_type().name().map_or_else(|_| "that".into(), |name| name.to_string())
}

/// A whole number that is at least 0. One past the address space saturates, since a huge cap
/// (`band`, `memory`, `max_size`) is simply no cap.
pub fn count(value: &Bound<'_, PyAny>, name: &str) -> PyResult<usize> {
    let wrong_type =
        || PyTypeError::new_err(format!("{name} must be an integer, not {}", type_name(value)));
    if value.is_instance_of::<PyBool>() {
        return Err(wrong_type());
    }
    value.extract().or_else(|_| {
        let whole = value.call_method0("__index__").map_err(|_| wrong_type())?;
        if whole.cast::<PyInt>()?.lt(0)? {
            return Err(PyValueError::new_err(format!("{name} must not be negative, got {whole}")));
        }
        Ok(usize::MAX)
    })
}

/// Whether the machine has room for a copy of an input.
#[pyfunction]
pub fn can_hold(bytes: usize) -> bool {
    // Without the hint, the compiler may drop an unused allocation and assume that it succeeded.
    std::hint::black_box(crestline::runtime::try_vec::<u8>(bytes)).is_ok()
}

/// Indices as an int64 array, reusing the vector's memory.
pub fn indices(py: Python<'_>, values: Vec<usize>) -> Indices<'_> {
    values.into_iter().map(|value| value as i64).collect::<Vec<_>>().into_pyarray(py)
}
