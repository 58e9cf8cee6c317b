//! Making an `Alignment` or an `EditScript`, at a tenth of the cost of its `__init__`.

use std::ops::Range;

use crestline::problems::align::Alignment;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyString, PyType};
use pyo3::{IntoPyObjectExt, ffi};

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
        static LAYOUTS: [PyOnceLock<Layout>; 2] = [const { PyOnceLock::new() }; 2];
        let py = stats.py();
        let layout = LAYOUTS[self as usize].get_or_try_init(py, || Layout::of(py, self))?;
        let Alignment { score, a: in_a, b: in_b, cigar } = found;
        let a = kept(&pair.a_items, pair.is_copy[0], pair.a.symbols().len(), in_a.clone())?;
        let b = kept(&pair.b_items, pair.is_copy[1], pair.b.symbols().len(), in_b.clone())?;
        let (score, cigar) = (score.into_bound_py_any(py)?, PyString::new(py, &cigar.text()));
        let ends = [in_a.start, in_a.end, in_b.start, in_b.end].map(|at| PyInt::new(py, at));
        let [a_start, a_end, b_start, b_end] = ends.each_ref().map(Bound::as_any);
        let result =
            layout.instance([&score, &cigar, a_start, a_end, b_start, b_end, stats, &a, &b])?;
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

const FIELDS: usize = 9;

/// A class, and the descriptors of the slots that hold its fields.
struct Layout {
    class: Py<PyType>,
    slots: Vec<(Py<PyAny>, ffi::descrsetfunc)>,
}

impl Layout {
    #[cold]
    fn of(py: Python<'_>, class: Traced) -> PyResult<Self> {
        let (name, value) = match class {
            Traced::Alignment => ("Alignment", "score"),
            Traced::EditScript => ("EditScript", "distance"),
        };
        let class = py.import("crestline._alignment")?.getattr(name)?.cast_into::<PyType>()?;
        let names: [_; FIELDS] =
            [value, "cigar", "a_start", "a_end", "b_start", "b_end", "stats", "_a", "_b"];
        let slot = |name: &str| {
            let descriptor = class.getattr(name)?;
            // SAFETY: the type is live, and this slot of it is null or has this signature.
            let set: Option<ffi::descrsetfunc> = unsafe {
                let kind = ffi::Py_TYPE(descriptor.as_ptr());
                std::mem::transmute(ffi::PyType_GetSlot(kind, ffi::Py_tp_descr_set))
            };
            let set = set.ok_or_else(|| PyTypeError::new_err(format!("{name} is no slot")))?;
            Ok((descriptor.unbind(), set))
        };
        let slots = names.into_iter().map(slot).collect::<PyResult<_>>()?;
        Ok(Self { class: class.unbind(), slots })
    }

    fn instance<'py>(&self, values: [&Bound<'py, PyAny>; FIELDS]) -> PyResult<Bound<'py, PyAny>> {
        let result = instance_of(self.class.bind(values[0].py()))?;
        for ((descriptor, set), value) in self.slots.iter().zip(values) {
            // SAFETY: the function is that of the descriptor's type, and the three objects are
            // live. It takes a reference of its own.
            if unsafe { set(descriptor.as_ptr(), result.as_ptr(), value.as_ptr()) } != 0 {
                return Err(PyErr::fetch(result.py()));
            }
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

/// An instance with no fields yet, of a class written in Python that has no built-in base.
pub fn instance_of<'py>(class: &Bound<'py, PyType>) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: this is the allocator of every such class, and zeroed memory is an instance without
    // attributes. The call returns a new reference, or null with an exception set.
    unsafe {
        Bound::from_owned_ptr_or_err(class.py(), ffi::PyType_GenericAlloc(class.as_type_ptr(), 0))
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
