//! A cache of one call, for arguments that would take longer to hash than a short alignment takes.

use std::sync::{Arc, Mutex, PoisonError};

use numpy::{PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyString, PyTuple};
use pyo3::{ffi, intern};

use crate::call::sleep_at_exit;

/// Wraps a pure function, and repeats its last answer for the very same objects, if unchanged.
#[pyclass(frozen, module = "crestline._native.align")]
pub struct RepeatCache {
    function: Py<PyAny>,
    /// No Python code runs under this lock, so neither another thread nor a fork finds it held.
    last: Mutex<Option<Arc<Call>>>,
}

struct Call {
    arguments: Vec<Py<PyAny>>,
    /// What the arguments that can change held at the time.
    snapshots: Vec<Snapshot>,
    answer: Py<PyAny>,
}

enum Snapshot {
    Dict { dict: Py<PyDict>, entries: Vec<[Py<PyAny>; 2]> },
    Biopython { matrix: Py<PyAny>, alphabet: Py<PyAny>, scores: Vec<u8> },
}

fn is_scalar(value: &Bound<'_, PyAny>) -> bool {
    value.is_none()
        || value.is_instance_of::<PyInt>()
        || value.is_instance_of::<PyString>()
        || value.is_instance_of::<PyFloat>()
}

fn is_immutable(value: &Bound<'_, PyAny>) -> bool {
    let is_flat = |tuple: &Bound<'_, PyTuple>| tuple.iter().all(|item| is_scalar(&item));
    is_scalar(value) || value.cast_exact().is_ok_and(is_flat)
}

/// Shows `read` the memory of a square float64 array in C order. `read` must run no Python code.
fn with_scores<T>(matrix: &Bound<'_, PyAny>, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
    let array = matrix.cast::<PyArray2<f64>>().ok()?;
    if !array.is_c_contiguous() || array.is_empty() || array.shape()[0] != array.shape()[1] {
        return None;
    }
    // SAFETY: a contiguous array has this many bytes, and keeps them while the GIL is held.
    Some(read(unsafe {
        std::slice::from_raw_parts(array.data().cast(), array.len() * size_of::<f64>())
    }))
}

fn alphabet_of<'py>(matrix: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    matrix.getattr(intern!(matrix.py(), "alphabet")).ok()
}

impl Snapshot {
    fn take(value: &Bound<'_, PyAny>) -> Option<Self> {
        if let Ok(dict) = value.cast_exact::<PyDict>() {
            let entry = |(key, score)| {
                (is_immutable(&key) && is_scalar(&score)).then(|| [key, score].map(Bound::unbind))
            };
            let entries = dict.iter().map(entry).collect::<Option<_>>()?;
            return Some(Self::Dict { dict: dict.clone().unbind(), entries });
        }
        let scores = with_scores(value, <[u8]>::to_vec)?;
        let alphabet = alphabet_of(value).filter(is_immutable)?.unbind();
        Some(Self::Biopython { matrix: value.clone().unbind(), alphabet, scores })
    }

    fn is_current(&self, py: Python<'_>) -> bool {
        match self {
            Self::Dict { dict, entries } => {
                let (mut cursor, mut key, mut score) =
                    (0, std::ptr::null_mut(), std::ptr::null_mut());
                let is_next = |entry: &[Py<PyAny>; 2]| {
                    // SAFETY: the dict is live, and nothing runs that could change it. The borrowed
                    // pointers are only compared, which spares counting references to them.
                    let more = unsafe {
                        ffi::PyDict_Next(dict.as_ptr(), &mut cursor, &mut key, &mut score)
                    };
                    more != 0 && key == entry[0].as_ptr() && score == entry[1].as_ptr()
                };
                dict.bind(py).len() == entries.len() && entries.iter().all(is_next)
            }
            Self::Biopython { matrix, alphabet, scores } => {
                alphabet_of(matrix.bind(py)).is_some_and(|now| now.is(alphabet))
                    && with_scores(matrix.bind(py), |now| now == scores) == Some(true)
            }
        }
    }
}

impl Call {
    fn is_repeated_by(&self, py: Python<'_>, arguments: &[Borrowed<'_, '_, PyAny>]) -> bool {
        self.arguments.iter().map(Py::as_ptr).eq(arguments.iter().map(|value| value.as_ptr()))
            && self.snapshots.iter().all(|snapshot| snapshot.is_current(py))
    }
}

#[pymethods]
impl RepeatCache {
    #[new]
    fn new(function: Py<PyAny>) -> Self {
        Self { function, last: Mutex::new(None) }
    }

    #[pyo3(signature = (*arguments))]
    fn __call__<'py>(&self, arguments: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        self.answer(arguments.py(), &arguments.iter_borrowed().collect::<Vec<_>>())
    }
}

impl RepeatCache {
    /// The function's result for these arguments.
    pub fn answer<'py>(
        &self,
        py: Python<'py>,
        arguments: &[Borrowed<'_, 'py, PyAny>],
    ) -> PyResult<Bound<'py, PyAny>> {
        sleep_at_exit();
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = last().clone();
        if let Some(call) = earlier.filter(|call| call.is_repeated_by(py, arguments)) {
            return Ok(call.answer.bind(py).clone());
        }
        let mutable = arguments.iter().filter(|value| !is_immutable(value));
        let snapshots: Option<_> = mutable.map(|value| Snapshot::take(value)).collect();
        let answer = self.function.bind(py).call1(PyTuple::new(py, arguments)?)?;
        if let Some(snapshots) = snapshots {
            let arguments =
                arguments.iter().map(|value| value.as_unbound().clone_ref(py)).collect();
            let call = Call { arguments, snapshots, answer: answer.clone().unbind() };
            let replaced = last().replace(Arc::new(call));
            drop(replaced);
        }
        Ok(answer)
    }
}
