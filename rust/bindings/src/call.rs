//! Running a solver for Python: its settings, the GIL, Ctrl-C and progress.

mod process;

use crestline::runtime::{Monitor, parse_size};
use crestline::{Context, Options};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt, PyString, PyTuple};

pub use self::process::{sleep_at_exit, watch_process};
use crate::convert::{count, type_name};
use crate::errors::{from_python, to_python};
use crate::stats::Stats;

/// The keywords of every solver, read from the tuple `(memory, threads, progress)`.
pub struct Settings {
    options: Options,
    progress: Progress,
}

enum Progress {
    Off,
    Bar,
    Callback(Py<PyAny>),
}

impl<'py> FromPyObject<'_, 'py> for Settings {
    type Error = PyErr;

    #[inline]
    fn extract(tuple: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let tuple = tuple.cast::<PyTuple>()?;
        let item = |index| tuple.get_borrowed_item(index);
        Self::new(&*item(0)?, &*item(1)?, &*item(2)?)
    }
}

impl Settings {
    /// Reads the three keywords.
    #[inline]
    pub fn new(
        memory: &Bound<'_, PyAny>,
        threads: &Bound<'_, PyAny>,
        progress: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        sleep_at_exit();
        let options = Options {
            memory: (!memory.is_none()).then(|| read_memory(memory)).transpose()?,
            threads: (!threads.is_none()).then(|| count(threads, "threads")).transpose()?,
            simd: None,
        };
        let progress = match progress.extract::<Option<bool>>() {
            Ok(Some(true)) => Progress::Bar,
            Ok(_) => Progress::Off,
            Err(_) if progress.is_callable() => Progress::Callback(progress.clone().unbind()),
            Err(_) => {
                return Err(PyTypeError::new_err(format!(
                    "progress must be True, False or a function of (done, total), not {}",
                    type_name(progress)
                )));
            }
        };
        Ok(Self { options, progress })
    }
}

fn read_memory(memory: &Bound<'_, PyAny>) -> PyResult<usize> {
    if let Ok(text) = memory.cast::<PyString>() {
        return parse_size(&text.to_string_lossy()).map_err(to_python);
    }
    let whole = memory.is_instance_of::<PyInt>() || memory.hasattr("__index__")?;
    if !whole && let Ok(bytes) = memory.extract::<f64>() {
        return match bytes {
            bytes if bytes >= 0.0 => Ok(bytes as usize),
            _ => Err(PyValueError::new_err(format!("memory must be at least 0, not {memory}"))),
        };
    }
    if memory.is_instance_of::<PyBool>() || !whole {
        return Err(PyTypeError::new_err(format!(
            "memory must be bytes, or text such as \"64MB\", not {}",
            type_name(memory)
        )));
    }
    count(memory, "memory")
}

impl Settings {
    /// Keeps the solver on the calling thread, as a callback written in Python needs.
    pub fn single_threaded(mut self) -> Self {
        self.options.threads = Some(self.options.threads.map_or(1, |threads| threads.min(1)));
        self
    }

    /// Runs `solve` with the GIL released.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        solve: impl FnOnce(&Context) -> crestline::Result<T> + Send,
    ) -> PyResult<(T, Stats)> {
        self.run_attached(py, |ctx| py.detach(|| solve(ctx)))
    }

    /// As [`run`](Self::run), but a grid of few `cells` keeps the GIL: taking it back from another
    /// thread would cost far more than the call.
    #[inline]
    pub fn run_sized<T: Send>(
        &self,
        py: Python<'_>,
        cells: usize,
        solve: impl FnOnce(&Context) -> crestline::Result<T> + Send,
    ) -> PyResult<(T, Stats)> {
        if cells < 1 << 14 { self.run_attached(py, solve) } else { self.run(py, solve) }
    }

    /// Runs `solve` holding the GIL: for a tiny call, or one that keeps calling back into Python.
    #[inline]
    pub fn run_attached<T>(
        &self,
        py: Python<'_>,
        solve: impl FnOnce(&Context) -> crestline::Result<T>,
    ) -> PyResult<(T, Stats)> {
        let mut ctx = Context::new(self.options).map_err(to_python)?;
        let (monitor, report) = match &self.progress {
            Progress::Off => {
                (Box::new(|_, _| process::check_signals().map_err(from_python)) as Monitor, None)
            }
            Progress::Bar => reporting(new_bar(py)?),
            Progress::Callback(callback) => reporting(callback.bind(py).clone()),
        };
        ctx.set_monitor(monitor);
        let outcome = ctx.finish(solve(&ctx)).map_err(to_python);
        if let Some(report) = report {
            self.end_progress(py, &report, outcome.is_ok().then(|| ctx.expected_work()))?;
        }
        Ok((outcome?, ctx.stats().into()))
    }

    fn end_progress(&self, py: Python<'_>, report: &Py<PyAny>, total: Option<u64>) -> PyResult<()> {
        let last = total.map(|total| report.call1(py, (total, total))).transpose();
        if matches!(self.progress, Progress::Bar) {
            report.call_method0(py, "close")?;
        }
        last.map(drop)
    }
}

fn new_bar(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import("crestline._progress")?.call_method0("Bar")
}

/// A monitor that calls `report`, and `report` itself for the last call.
fn reporting(report: Bound<'_, PyAny>) -> (Monitor, Option<Py<PyAny>>) {
    let callback = report.clone().unbind();
    let monitor = move |done, total| {
        // A total of 0 means that the solver has made no estimate yet.
        if total == 0 {
            return process::check_signals().map_err(from_python);
        }
        let step = |py: Python<'_>| {
            py.check_signals()?;
            callback.call1(py, (done, total)).map(drop)
        };
        Python::try_attach(step).unwrap_or(Ok(())).map_err(from_python)
    };
    (Box::new(monitor), Some(report.unbind()))
}
