//! Entry points that spare a plain call the Python function in front of its solver. Filling in that
//! function's defaults alone takes longer than the edit distance of two words.

use crestline::problems::edit::short;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyInt, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

use crate::call::Settings;
use crate::cutoff::Cutoff;
use crate::{align, edit, lcs};

/// A solver, with the scheme that its defaults give.
enum Solver {
    Align(Py<align::Scheme>),
    AlignScore(Py<align::Scheme>),
    EditScript(Py<edit::Scheme>),
    EditDistance(Py<edit::Scheme>),
    LcsLength,
}

/// Stands for a function of two sequences. A call with default scores goes straight to its solver,
/// and any other to the function.
#[pyclass(frozen, dict, weakref, module = "crestline._native")]
pub struct Shortcut {
    function: Py<PyAny>,
    solver: Solver,
}

type Any<'py> = Bound<'py, PyAny>;

#[pymethods]
impl Shortcut {
    #[new]
    fn new(function: Any<'_>, scheme: Any<'_>) -> PyResult<Self> {
        let solver = match &*function.getattr("__name__")?.extract::<String>()? {
            "align" => Solver::Align(scheme.extract()?),
            "align_score" => Solver::AlignScore(scheme.extract()?),
            "edit_script" => Solver::EditScript(scheme.extract()?),
            "edit_distance" => Solver::EditDistance(scheme.extract()?),
            "lcs_length" => Solver::LcsLength,
            name => return Err(PyValueError::new_err(format!("{name} has no shortcut"))),
        };
        Ok(Self { function: function.unbind(), solver })
    }

    #[pyo3(signature = (*args, **kwargs))]
    fn __call__<'py>(
        &self,
        args: &Bound<'py, PyTuple>,
        kwargs: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Any<'py>> {
        let py = args.py();
        let in_full = || self.function.bind(py).call(args, kwargs);
        if args.len() != 2 {
            return in_full();
        }
        let (a, b) = (&*args.get_borrowed_item(0)?, &*args.get_borrowed_item(1)?);

        let is_scorer = !matches!(self.solver, Solver::Align(_) | Solver::EditScript(_));
        let (mut cutoff, mut threads) = (None, None);
        // Keywords that are spelt out in a program are interned.
        for (name, value) in kwargs.into_iter().flatten() {
            if name.is(intern!(py, "threads")) {
                threads = Some(value).filter(|threads| !threads.is_none());
            } else if is_scorer
                && name.is(intern!(py, "cutoff"))
                && value.is_exact_instance_of::<PyInt>()
                && let Ok(whole @ 0..) = value.extract()
            {
                cutoff = Some(Cutoff::Whole(whole));
            } else {
                return in_full();
            }
        }
        if cutoff.is_none()
            && threads.is_none()
            && let Some(value) = self.of_short_strings(a, b)
        {
            return value.into_bound_py_any(py);
        }
        let none = py.None().into_bound(py);
        let settings = Settings::new(&none, threads.as_ref().unwrap_or(&none), &none)?;
        match &self.solver {
            Solver::Align(scheme) => align::align_pair(a, b, scheme.get(), settings),
            Solver::AlignScore(scheme) => align::score(a, b, scheme.get(), cutoff, settings),
            Solver::EditScript(scheme) => edit::script(a, b, scheme.get(), settings),
            Solver::EditDistance(scheme) => edit::distance(a, b, scheme.get(), cutoff, settings),
            Solver::LcsLength => lcs::length(a, b, "auto", cutoff, settings),
        }
    }

    /// As a function's, which also makes `help` and `inspect` take it for one.
    fn __get__<'py>(
        this: Bound<'py, Self>,
        instance: Option<Any<'py>>,
        _owner: Option<Any<'py>>,
    ) -> PyResult<Any<'py>> {
        match instance {
            Some(instance) => {
                this.py().import("types")?.call_method1("MethodType", (this, instance))
            }
            None => Ok(this.into_any()),
        }
    }

    /// It pickles by name, as a function does.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Any<'py>> {
        self.function.bind(py).getattr("__qualname__")
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(self.function.bind(py).repr()?.to_string())
    }
}

impl Shortcut {
    /// The value, where it needs no memory, threads or vectors, and so no settings.
    #[inline]
    fn of_short_strings(&self, a: &Any<'_>, b: &Any<'_>) -> Option<usize> {
        match self.solver {
            Solver::EditDistance(_) => short_pair(a, b).and_then(|(a, b)| short::levenshtein(a, b)),
            Solver::LcsLength => {
                let (a, b) = short_pair(a, b)?;
                Some((a.len() + b.len() - short::indel(a, b)?) / 2)
            }
            _ => None,
        }
    }
}

/// Two short ASCII strings, or two `bytes`.
#[inline]
fn short_pair<'a>(a: &'a Any<'_>, b: &'a Any<'_>) -> Option<(&'a [u8], &'a [u8])> {
    let ascii = |value: &'a Any<'_>| {
        let text = value.cast_exact::<PyString>().ok()?;
        // Other text would keep its UTF-8 copy for life, which matters only if it is long.
        let letters = text.len().ok().filter(|&letters| letters <= 256)?;
        text.to_str().ok().map(str::as_bytes).filter(|bytes| bytes.len() == letters)
    };
    let bytes = |value: &'a Any<'_>| Some(value.cast_exact::<PyBytes>().ok()?.as_bytes());
    ascii(a).and_then(|a| Some((a, ascii(b)?))).or_else(|| Some((bytes(a)?, bytes(b)?)))
}
