//! The core's errors as Python exceptions.

use crestline::Error;
use pyo3::exceptions::{
    PyKeyboardInterrupt, PyOverflowError, PyRuntimeError, PyTypeError, PyValueError,
};
use pyo3::prelude::*;

pyo3::import_exception!(crestline._errors, BudgetError);
pyo3::import_exception!(crestline._errors, CycleError);
pyo3::import_exception!(crestline._errors, NoPathError);

pub fn to_python(error: Error) -> PyErr {
    let message = match &error {
        Error::Callback(_) => String::new(),
        other => other.to_string(),
    };
    match error {
        Error::Invalid(_) => PyValueError::new_err(message),
        Error::Overflow(_) => PyOverflowError::new_err(message),
        Error::NoPath(_) => NoPathError::new_err(message),
        Error::Cycle(vertices) => CycleError::new_err((message, vertices)),
        Error::Budget { needed, .. } | Error::OutOfMemory { needed } => {
            BudgetError::new_err((message, needed))
        }
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        Error::Callback(cause) => match cause.downcast::<PyErr>() {
            Ok(raised) => *raised,
            Err(other) => PyRuntimeError::new_err(other.to_string()),
        },
    }
}

/// Wraps an exception so that it passes through a solver unchanged.
pub fn from_python(raised: PyErr) -> Error {
    Error::Callback(Box::new(raised))
}

/// Says where a plain `TypeError` or `ValueError` arose; any other exception stays as it is.
pub fn within(py: Python<'_>, raised: PyErr, place: &str) -> PyErr {
    reworded(py, raised, |message| Ok(format!("{place}: {message}")))
}

/// Rewrites the message of a plain `TypeError` or `ValueError`.
pub fn reworded(
    py: Python<'_>,
    raised: PyErr,
    reword: impl FnOnce(String) -> PyResult<String>,
) -> PyErr {
    let kind = raised.get_type(py);
    if kind.is(py.get_type::<PyTypeError>()) || kind.is(py.get_type::<PyValueError>()) {
        let message = reword(raised.value(py).to_string());
        return message.map_or_else(|error| error, |message| PyErr::from_type(kind, message));
    }
    raised
}
