//! A cache of one call, for arguments that would take longer to hash than a short alignment takes.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyString, PyTuple};

/// Wraps a pure function, and repeats its last answer for the very same immutable objects.
#[pyclass(frozen, module = "crestline._native.align")]
pub struct RepeatCache {
    function: Py<PyAny>,
    /// No Python code runs under this lock, so neither another thread nor a fork finds it held.
    last: Mutex<Option<(Py<PyTuple>, Py<PyAny>)>>,
}

fn is_immutable(value: Borrowed<'_, '_, PyAny>) -> bool {
    value.is_none()
        || value.is_instance_of::<PyInt>()
        || value.is_instance_of::<PyFloat>()
        || value.is_instance_of::<PyString>()
}

#[pymethods]
impl RepeatCache {
    #[new]
    fn new(function: Py<PyAny>) -> Self {
        Self { function, last: Mutex::new(None) }
    }

    #[pyo3(signature = (*arguments))]
    fn __call__(&self, arguments: &Bound<'_, PyTuple>) -> PyResult<Py<PyAny>> {
        let py = arguments.py();
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((earlier, answer)) = &*last() {
            let identity = |value: Borrowed<'_, '_, PyAny>| value.as_ptr();
            let earlier = earlier.bind(py).iter_borrowed().map(identity);
            if earlier.eq(arguments.iter_borrowed().map(identity)) {
                return Ok(answer.clone_ref(py));
            }
        }
        let answer = self.function.call1(py, arguments)?;
        if arguments.iter_borrowed().all(is_immutable) {
            let replaced = last().replace((arguments.clone().unbind(), answer.clone_ref(py)));
            drop(replaced);
        }
        Ok(answer)
    }
}
