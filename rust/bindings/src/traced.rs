//! Making an `Alignment` or an `EditScript`, at a tenth of the cost of its `__init__`.

use crestline::problems::align::Alignment;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyString, PyTuple, PyType};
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
        static CLASSES: [PyOnceLock<Py<PyType>>; 2] = [const { PyOnceLock::new() }; 2];
        let py = stats.py();
        let (class, value) = match self {
            Self::Alignment => ("Alignment", intern!(py, "score")),
            Self::EditScript => ("EditScript", intern!(py, "distance")),
        };
        let class = CLASSES[self as usize].import(py, "crestline._alignment", class)?;
        let result = instance_of(class)?;
        set_field(&result, value, found.score)?;
        set_field(&result, intern!(py, "cigar"), found.cigar.text())?;
        set_field(&result, intern!(py, "a_start"), found.a.start)?;
        set_field(&result, intern!(py, "a_end"), found.a.end)?;
        set_field(&result, intern!(py, "b_start"), found.b.start)?;
        set_field(&result, intern!(py, "b_end"), found.b.end)?;
        set_field(&result, intern!(py, "stats"), stats)?;
        set_field(&result, intern!(py, "_a"), &pair.a_items)?;
        set_field(&result, intern!(py, "_b"), &pair.b_items)?;
        if !is_tracked(&pair.a_items) && !is_tracked(&pair.b_items) {
            // No cycle can pass through this result. Tracked, a batch of them would set off scans
            // of the whole heap, which take up to half of the call and are deaf to Ctrl-C.
            // SAFETY: an instance of a class written in Python has the collector's header, and
            // its deallocator accepts it untracked.
            unsafe { ffi::PyObject_GC_UnTrack(result.as_ptr().cast()) };
        }
        Ok(result)
    }
}

/// As `gc.is_tracked`: whether the object could be part of a reference cycle.
fn is_tracked(object: &Bound<'_, PyAny>) -> bool {
    // SAFETY: the object is live, and the call takes one of any type.
    unsafe { ffi::PyObject_GC_IsTracked(object.as_ptr()) != 0 }
}

/// As `class.__new__(class)`, for a class written in Python.
fn instance_of<'py>(class: &Bound<'py, PyType>) -> PyResult<Bound<'py, PyAny>> {
    let (py, class) = (class.py(), class.as_type_ptr());
    let no_arguments = PyTuple::empty(py);
    // SAFETY: such a class is a heap type, and has this slot, of this signature, at least from
    // `object`. The call returns a new reference, or null with an exception set.
    unsafe {
        let new: ffi::newfunc = std::mem::transmute(ffi::PyType_GetSlot(class, ffi::Py_tp_new));
        Bound::from_owned_ptr_or_err(py, new(class, no_arguments.as_ptr(), std::ptr::null_mut()))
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
