//! Recovering the exceptions of compiled callbacks.
//!
//! A C function cannot raise. numba, ctypes, cffi and Cython hand an exception to
//! `sys.unraisablehook` instead, on the thread that made the call, and return a meaningless value.
//! So while a solver holds a compiled callback, a hook keeps such an exception for that thread.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crestline::{Error, Result};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::errors::from_python;

#[derive(Clone, Copy, PartialEq)]
enum Callee {
    Absent,
    Running,
    Failed,
}

thread_local! {
    // Two cells, since one that needs no destructor is cheaper to reach on every call.
    static CALLEE: Cell<Callee> = const { Cell::new(Callee::Absent) };
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Stands in for `sys.unraisablehook`, and passes on whatever is not a callback's.
#[pyclass(frozen, module = "crestline._native")]
struct Hook {
    previous: Py<PyAny>,
    /// Calls on several threads share one hook.
    users: AtomicUsize,
}

#[pymethods]
impl Hook {
    fn __call__(&self, report: &Bound<'_, PyAny>) -> PyResult<()> {
        if CALLEE.get() != Callee::Running || !is_from_a_callback(report)? {
            return self.previous.call1(report.py(), (report,)).map(drop);
        }
        RAISED.set(Some(PyErr::from_value(report.getattr("exc_value")?)));
        CALLEE.set(Callee::Failed);
        Ok(())
    }
}

/// A finaliser that fails while a callback runs is reported to the same hook. numba and Cython
/// give a name in place of an object, and ctypes and cffi name themselves in the message.
fn is_from_a_callback(report: &Bound<'_, PyAny>) -> PyResult<bool> {
    let message: Option<String> = report.getattr("err_msg")?.extract()?;
    let names = |library| message.as_ref().is_some_and(|text| text.contains(library));
    Ok(report.getattr("object")?.is_instance_of::<PyString>()
        || names("ctypes callback")
        || names("cffi callback"))
}

/// Keeps the hook in place until it is dropped.
pub struct HookGuard(Py<Hook>);

impl HookGuard {
    pub fn new(py: Python<'_>) -> PyResult<Self> {
        let (sys, name) = (py.import(intern!(py, "sys"))?, intern!(py, "unraisablehook"));
        let current = sys.getattr(name)?;
        let hook = match current.cast::<Hook>() {
            Ok(hook) => hook.clone(),
            Err(_) => Bound::new(py, Hook { previous: current.unbind(), users: 0.into() })?,
        };
        sys.setattr(name, &hook)?;
        hook.get().users.fetch_add(1, Relaxed);
        Ok(Self(hook.unbind()))
    }

    /// Makes a call to compiled code, and fails with the exception that it swallowed, if any.
    #[inline(always)]
    pub fn call<T>(&self, compiled: impl FnOnce() -> T) -> Result<T> {
        CALLEE.with(|callee| {
            // A callback may itself run a solver.
            let outer = callee.replace(Callee::Running);
            let value = compiled();
            if callee.replace(outer) == Callee::Failed { Err(raised()) } else { Ok(value) }
        })
    }
}

#[cold]
fn raised() -> Error {
    RAISED.take().map_or(Error::Cancelled, from_python)
}

impl Drop for HookGuard {
    fn drop(&mut self) {
        let hook = self.0.get();
        if hook.users.fetch_sub(1, Relaxed) > 1 {
            return;
        }
        // A hook that the program has set in the meantime stays.
        Python::try_attach(|py| {
            let (sys, name) = (py.import(intern!(py, "sys"))?, intern!(py, "unraisablehook"));
            if sys.getattr(name)?.is(&self.0) { sys.setattr(name, &hook.previous) } else { Ok(()) }
        });
    }
}
