//! Making an `Alignment` or an `EditScript`, at a tenth of the cost of its `__init__`.

use std::ops::Range;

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
        let a = kept(&pair.a_items, pair.is_copy[0], pair.a.symbols().len(), found.a)?;
        let b = kept(&pair.b_items, pair.is_copy[1], pair.b.symbols().len(), found.b)?;
        set_field(&result, intern!(py, "_a"), &a)?;
        set_field(&result, intern!(py, "_b"), &b)?;
        if !is_tracked(&a) && !is_tracked(&b) {
            // No cycle can pass through this result. Tracked, a batch of them would set off scans
            // of the whole heap, which take up to half of the call and are deaf to Ctrl-C.
            // SAFETY: an instance of a class written in Python has the collector's header, and
            // its deallocator accepts it untracked.
            unsafe { ffi::PyObject_GC_UnTrack(result.as_ptr().cast()) };
        }
        Ok(result)
    }
}

/// What a result keeps of a sequence. Many hits in one reference must not hold a copy of it each.
fn kept<'py>(
    items: &Bound<'py, PyAny>,
    is_copy: bool,
    length: usize,
    shown: Range<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    static EXCERPT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    /// An excerpt itself takes about the memory of this many letters.
    const FEWEST_SAVED: usize = 256;
    if !is_copy || length - shown.len() < FEWEST_SAVED.max(shown.len()) {
        return Ok(items.clone());
    }
    let excerpt = EXCERPT.import(items.py(), "crestline._alignment", "excerpt")?;
    excerpt.call1((items, shown.start, shown.end))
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
