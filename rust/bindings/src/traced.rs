//! Making an `Alignment` or an `EditScript`, at a tenth of the cost of its `__init__`.

use crestline::problems::align::Alignment;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyString;
use pyo3::{IntoPyObjectExt, ffi, intern};

use crate::sequences::Pair;
use crate::stats::Stats;

/// A class of `crestline._alignment`.
#[derive(Clone, Copy)]
pub enum Traced {
    Alignment,
    EditScript,
}

impl Traced {
    pub fn build<'py, T: IntoPyObject<'py>>(
        self,
        found: Alignment<T>,
        pair: &Pair<'py>,
        stats: &Bound<'py, Stats>,
    ) -> PyResult<Bound<'py, PyAny>> {
        static CLASSES: [PyOnceLock<Py<PyAny>>; 2] = [const { PyOnceLock::new() }; 2];
        let py = stats.py();
        let (class, value) = match self {
            Self::Alignment => ("Alignment", intern!(py, "score")),
            Self::EditScript => ("EditScript", intern!(py, "distance")),
        };
        let class = CLASSES[self as usize].import(py, "crestline._alignment", class)?;
        let result = class.call_method1(intern!(py, "__new__"), (class,))?;
        set_field(&result, value, found.score)?;
        set_field(&result, intern!(py, "cigar"), found.cigar.text())?;
        set_field(&result, intern!(py, "a_start"), found.a.start)?;
        set_field(&result, intern!(py, "a_end"), found.a.end)?;
        set_field(&result, intern!(py, "b_start"), found.b.start)?;
        set_field(&result, intern!(py, "b_end"), found.b.end)?;
        set_field(&result, intern!(py, "stats"), stats)?;
        set_field(&result, intern!(py, "_a"), &pair.a_items)?;
        set_field(&result, intern!(py, "_b"), &pair.b_items)?;
        Ok(result)
    }
}

/// As `object.__setattr__`, which a frozen dataclass cannot refuse.
pub fn set_field<'py>(
    result: &Bound<'py, PyAny>,
    name: &Bound<'py, PyString>,
    value: impl IntoPyObject<'py>,
) -> PyResult<()> {
    let value = value.into_bound_py_any(result.py())?;
    // SAFETY: the three objects are live and this thread is attached, as `Bound` proves. The call
    // takes references of its own.
    match unsafe { ffi::PyObject_GenericSetAttr(result.as_ptr(), name.as_ptr(), value.as_ptr()) } {
        0 => Ok(()),
        _ => Err(PyErr::fetch(result.py())),
    }
}
