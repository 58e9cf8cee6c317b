//! The vectorcall protocol (PEP 590) for [`Shortcut`], which PyO3 does not offer. It passes a call's
//! arguments as an array, where `__call__` has Python build a tuple and a dictionary for them.
//!
//! The protocol is in the stable ABI from Python 3.12 on, and Python 3.11 has it in the same form.

use std::ffi::c_uint;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use pyo3::ffi::{self, PyObject};
use pyo3::panic::PanicException;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::{Shortcut, Solver};

/// `Py_TPFLAGS_HAVE_VECTORCALL`.
const HAS_VECTORCALL: c_uint = 1 << 11;
/// `PY_VECTORCALL_ARGUMENTS_OFFSET`, a flag in the count of arguments.
const OFFSET_FLAG: usize = 1 << (usize::BITS - 1);

/// A subclass of [`Shortcut`] that tells Python where each instance has its `entry`.
pub fn class(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    let sample = Bound::new(py, Shortcut { entry, function: py.None(), solver: Solver::Lcs })?;
    let offset = (&raw const sample.get().entry).addr() - sample.as_ptr().addr();
    let member = ffi::PyMemberDef {
        name: c"__vectorcalloffset__".as_ptr(),
        type_code: ffi::Py_T_PYSSIZET,
        offset: offset as isize,
        flags: ffi::Py_READONLY,
        doc: std::ptr::null(),
    };
    let mut members = [member, ffi::PyMemberDef::default()];
    let members = ffi::PyType_Slot { slot: ffi::Py_tp_members, pfunc: members.as_mut_ptr().cast() };
    let mut slots = [members, ffi::PyType_Slot::default()];
    let mut spec = ffi::PyType_Spec {
        name: c"crestline._native.Shortcut".as_ptr(),
        basicsize: 0,
        itemsize: 0,
        flags: ffi::Py_TPFLAGS_DEFAULT as c_uint | HAS_VECTORCALL,
        slots: slots.as_mut_ptr(),
    };
    // SAFETY: both arrays end in a zeroed entry, and Python copies them; the names are static. With
    // a size of 0 the subclass has the layout of `sample`. The call returns a new reference, or null
    // with an exception set.
    unsafe {
        let class = ffi::PyType_FromSpecWithBases(&mut spec, sample.get_type().as_ptr());
        Bound::from_owned_ptr_or_err(py, class)
    }
}

/// # Safety
///
/// Only Python may call it, with a [`Shortcut`] and by the protocol: `values` holds `count`
/// positional arguments and then a value for each of `names`, which is a tuple or null.
pub unsafe extern "C" fn entry(
    shortcut: *mut PyObject,
    values: *const *mut PyObject,
    count: usize,
    names: *mut PyObject,
) -> *mut PyObject {
    let call = |py: Python<'_>| {
        // SAFETY: the caller keeps all these objects alive, and they have these types.
        let (shortcut, names) = unsafe {
            let names = Borrowed::from_ptr_or_opt(py, names);
            (
                Borrowed::from_ptr(py, shortcut).cast_unchecked::<Shortcut>(),
                names.map(|names| names.cast_unchecked::<PyTuple>()),
            )
        };
        let count = count & !OFFSET_FLAG;
        let total = count + names.map_or(0, |names| names.len());
        let values: &[Bound<PyAny>] = match total {
            0 => &[],
            // SAFETY: there are so many live objects. A `Bound` is a transparent pointer to one, and
            // a slice of them drops none.
            _ => unsafe { std::slice::from_raw_parts(values.cast(), total) },
        };
        let (positional, named) = values.split_at(count);
        let run = || shortcut.get().call(py, positional, names.as_deref(), named);
        let outcome = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            let message = message.or(panic.downcast_ref::<&str>().copied());
            Err(PanicException::new_err(message.unwrap_or("panic from Rust code").to_owned()))
        });
        outcome.map(Bound::into_ptr).unwrap_or_else(|error| {
            error.restore(py);
            null_mut()
        })
    };
    // SAFETY: Python is running this thread, so it can be attached.
    unsafe { Python::attach_unchecked(call) }
}
