//! What calls must know of the Python process: its main thread, its forks and its exit.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyDict;

const UNKNOWN: u64 = 0;

static MAIN_THREAD: AtomicU64 = AtomicU64::new(UNKNOWN);

#[allow(clippy::useless_conversion)] // An identifier has 32 bits on Windows.
fn this_thread() -> u64 {
    // SAFETY: it may be called without the GIL.
    unsafe { ffi::PyThread_get_thread_ident() }.into()
}

#[pyfunction]
fn note_main_thread() {
    MAIN_THREAD.store(this_thread(), Relaxed);
}

/// Python warns of a fork in a process that has threads.
#[pyfunction]
fn end_idle_pools() {
    crestline::runtime::end_idle_pools();
}

/// To be called once, on import.
pub fn watch_process(module: &Bound<'_, PyModule>) -> PyResult<()> {
    extern "C" fn on_main_thread(_: *mut c_void) -> c_int {
        note_main_thread();
        0
    }
    // Python runs a pending call on the thread that handles signals. `threading.main_thread()` can
    // name another, as under gevent.
    // SAFETY: the function ignores its argument. If it is refused, the thread stays unknown.
    unsafe { ffi::Py_AddPendingCall(Some(on_main_thread), std::ptr::null_mut()) };
    if let Some(register) = module.py().import("os")?.getattr_opt("register_at_fork")? {
        let hooks = PyDict::new(module.py());
        hooks.set_item("before", wrap_pyfunction!(end_idle_pools, module)?)?;
        hooks.set_item("after_in_child", wrap_pyfunction!(note_main_thread, module)?)?;
        register.call((), Some(&hooks))?;
    }
    Ok(())
}

/// Runs Python's signal handlers. Only the main thread can, so no other waits for the GIL to try.
pub fn check_signals() -> PyResult<()> {
    if ![UNKNOWN, this_thread()].contains(&MAIN_THREAD.load(Relaxed)) {
        return Ok(());
    }
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}

/// Makes this thread sleep for good if Python's shutdown tries to end it, as Python 3.14 does.
///
/// Earlier versions call `pthread_exit` when a daemon thread next wants the GIL, which may be in any
/// Python code that a binding runs. glibc then unwinds the stack, and aborts at Rust's frames.
#[inline]
pub fn sleep_at_exit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let _ = glibc::HANDLER.try_with(|_| ());
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use std::ffi::{c_int, c_void};
    use std::ptr::null_mut;

    /// The room of a `struct _pthread_cleanup_buffer`.
    type Record = [usize; 4];
    type Routine = extern "C" fn(*mut c_void);

    unsafe extern "C" {
        fn _pthread_cleanup_push(record: *mut Record, routine: Routine, argument: *mut c_void);
        fn _pthread_cleanup_pop(record: *mut Record, execute: c_int);
    }

    /// A clean-up handler for the life of a thread. glibc runs it once the unwinding has left the
    /// frame of its record, which for a record on the heap is before any frame is unwound.
    pub struct Handler(*mut Record);

    thread_local!(pub static HANDLER: Handler = Handler::push());

    impl Handler {
        fn push() -> Self {
            let record = Box::into_raw(Box::default());
            // SAFETY: the record stays in place until this thread pops it.
            unsafe { _pthread_cleanup_push(record, sleep_if_shutting_down, null_mut()) };
            Self(record)
        }
    }

    impl Drop for Handler {
        fn drop(&mut self) {
            // SAFETY: `push` made the record on this thread, and glibc forgets it before it is freed.
            unsafe {
                _pthread_cleanup_pop(self.0, 0);
                drop(Box::from_raw(self.0));
            }
        }
    }

    extern "C" fn sleep_if_shutting_down(_: *mut c_void) {
        // SAFETY: it may be called at any time, without the GIL.
        if unsafe { pyo3::ffi::Py_IsInitialized() } == 0 {
            loop {
                std::thread::park();
            }
        }
    }
}
