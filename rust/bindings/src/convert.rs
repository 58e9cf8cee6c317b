//! Small conversions between Python values and the core's.

use crestline::frontier::Numbers;
use crestline::runtime::{try_collect, try_vec};
use numpy::ndarray::Dimension;
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray, PyReadonlyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt};

use crate::errors::to_python;

/// Index fields of results.
pub type Indices<'py> = Bound<'py, PyArray1<i64>>;

/// An int64 or a float64 array.
pub enum NumberArray<'py> {
    Integers(PyReadonlyArray1<'py, i64>),
    Floats(PyReadonlyArray1<'py, f64>),
}

// A derived reader would format an error for the first variant that fails, at tens of microseconds.
impl<'py> FromPyObject<'_, 'py> for NumberArray<'py> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(match array.cast::<PyArray1<f64>>() {
            Ok(floats) => Self::Floats(floats.try_readonly()?),
            Err(_) => Self::Integers(array.cast::<PyArray1<i64>>()?.try_readonly()?),
        })
    }
}

impl NumberArray<'_> {
    pub fn numbers(&self) -> PyResult<Numbers<'_>> {
        Ok(match self {
            Self::Integers(array) => Numbers::Integers(array.as_slice()?),
            Self::Floats(array) => Numbers::Reals(array.as_slice()?),
        })
    }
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
    std::hint::black_box(try_vec::<u8>(bytes)).is_ok()
}

/// Indices as an int64 array, reusing the vector's memory.
pub fn indices(py: Python<'_>, values: Vec<usize>) -> Indices<'_> {
    values.into_iter().map(|value| value as i64).collect::<Vec<_>>().into_pyarray(py)
}

/// A new array of the items. NumPy's own constructors panic when memory runs out.
pub fn array_of<T: Element>(
    py: Python<'_>,
    items: impl ExactSizeIterator<Item = T>,
) -> PyResult<Bound<'_, PyArray1<T>>> {
    Ok(try_collect(items).map_err(to_python)?.into_pyarray(py))
}

/// A copy, which holds still while the GIL is released.
pub fn owned<T: Element + Copy, D: Dimension>(
    array: &PyReadonlyArray<'_, T, D>,
) -> PyResult<Vec<T>> {
    let mut copy = try_vec(array.as_slice()?.len()).map_err(to_python)?;
    for block in array.as_slice()?.chunks(1 << 20) {
        array.py().check_signals()?;
        copy.extend_from_slice(block);
    }
    Ok(copy)
}
