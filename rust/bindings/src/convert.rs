//! Small conversions between Python values and the core's.

use crestline::frontier::Numbers;
use crestline::runtime::{try_collect, try_vec};
use numpy::ndarray::Dimension;
use numpy::npyffi::{_PyArray_GET_ITEM_DATA, NPY_ARRAY_WRITEABLE};
use numpy::{
    Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray, PyReadonlyArray1,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyInt, PyString};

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

/// The value, if it fits 64 signed bits. Where it does not, `extract` would take long to build an
/// error.
#[inline]
pub fn small_integer(value: &Bound<'_, PyInt>) -> Option<i64> {
    let mut overflow = 0;
    // SAFETY: the object is a live `int`, for which the call raises nothing.
    let value = unsafe { ffi::PyLong_AsLongLongAndOverflow(value.as_ptr(), &mut overflow) };
    (overflow == 0).then_some(value)
}

/// The value, if it is exactly a `str` and ASCII. Python then lends its bytes without a copy,
/// whereas other text would keep a UTF-8 copy for life.
#[inline]
pub fn ascii<'a, 'py>(value: &'a Bound<'py, PyAny>) -> Option<&'a Bound<'py, PyString>> {
    // The stable ABI hides the flag, and looking the method up costs as much as a short distance.
    static IS_ASCII: PyOnceLock<Option<ffi::PyCFunction>> = PyOnceLock::new();
    let (py, text) = (value.py(), value.cast_exact::<PyString>().ok()?);
    let function = IS_ASCII.get_or_init(py, || {
        let method = PyString::new(py, "").getattr("isascii").ok()?;
        let method = method.cast::<pyo3::types::PyCFunction>().ok()?.as_ptr();
        // SAFETY: the object is a live built-in function.
        unsafe {
            let takes_nothing = ffi::PyCFunction_GetFlags(method) == ffi::METH_NOARGS;
            ffi::PyCFunction_GetFunction(method).filter(|_| takes_nothing)
        }
    });
    let answer = match function {
        // SAFETY: a method without arguments takes an instance of its class and null. It returns a
        // new reference, or null with an exception set.
        Some(call) => unsafe {
            Bound::from_owned_ptr_or_err(py, call(text.as_ptr(), std::ptr::null_mut()))
        },
        None => text.call_method0("isascii"),
    };
    answer.ok()?.is(PyBool::new(py, true)).then_some(text)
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

/// As [`indices`], for a field of a result that skips its `__init__`.
pub fn read_only_indices(py: Python<'_>, values: Vec<usize>) -> Indices<'_> {
    let array = indices(py, values);
    // SAFETY: the array is new, so nothing has borrowed it. Proving that would cost a tenth of a
    // short call.
    unsafe { (*_PyArray_GET_ITEM_DATA(array.as_array_ptr())).flags &= !NPY_ARRAY_WRITEABLE };
    array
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
