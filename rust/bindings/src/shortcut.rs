//! Entry points that spare a plain call the Python function in front of its solver. Filling in that
//! function's defaults alone takes longer than the edit distance of two words.

mod vectorcall;

pub use vectorcall::class;

use crestline::problems::edit::short;
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyString, PyTuple};

use crate::align::RepeatCache;
use crate::call::{Settings, sleep_at_exit};
use crate::convert::{ascii, small_integer};
use crate::cutoff::{Cutoff, value_or};
use crate::{align, edit, lcs};

type Any<'py> = Bound<'py, PyAny>;

/// The keywords that make up an aligner's scheme.
const SCORING_KEYWORDS: usize = 10;

/// A solver, with the scheme that its defaults give.
enum Solver {
    Align(Scoring),
    AlignScore(Scoring),
    EditScript(Py<edit::Scheme>),
    EditDistance(Py<edit::Scheme>),
    Lcs,
    LcsLength,
}

/// How an aligner's keywords become its scheme.
struct Scoring {
    default: Py<align::Scheme>,
    build: Py<RepeatCache>,
    /// The arguments of `build`, in order.
    names: [Py<PyString>; SCORING_KEYWORDS],
    defaults: [Py<PyAny>; SCORING_KEYWORDS],
}

impl Scoring {
    /// `scheme` is the function that builds a scheme, and the names of its arguments.
    fn new(function: &Any<'_>, scheme: &Any<'_>) -> PyResult<Self> {
        let (build, names): (Any, [Py<PyString>; SCORING_KEYWORDS]) = scheme.extract()?;
        let all = function.getattr("__kwdefaults__")?;
        let defaults = names.iter().map(|name| all.get_item(name)).collect::<PyResult<Vec<_>>>()?;
        let defaults = PyTuple::new(function.py(), defaults)?;
        Ok(Self {
            default: build.call1(&defaults)?.extract()?,
            build: build.extract()?,
            names,
            defaults: defaults.extract()?,
        })
    }

    fn scheme<'py>(
        &self,
        py: Python<'py>,
        given: &Keywords<'_, 'py>,
    ) -> PyResult<Bound<'py, align::Scheme>> {
        if given.scoring.iter().all(Option::is_none) {
            return Ok(self.default.bind(py).clone());
        }
        let arguments: [_; SCORING_KEYWORDS] = std::array::from_fn(|index| {
            given.scoring[index].unwrap_or(self.defaults[index].bind_borrowed(py))
        });
        Ok(self.build.get().answer(py, &arguments)?.cast_into()?)
    }
}

/// The keywords of a call that a shortcut can take.
#[derive(Default)]
struct Keywords<'a, 'py> {
    cutoff: Option<usize>,
    threads: Option<Borrowed<'a, 'py, PyAny>>,
    scoring: [Option<Borrowed<'a, 'py, PyAny>>; SCORING_KEYWORDS],
}

/// Stands for a function of two sequences. A call with the commonest keywords goes straight to its
/// solver, and any other to the function.
#[pyclass(frozen, subclass, dict, weakref, module = "crestline._native")]
pub struct Shortcut {
    entry: pyo3::ffi::vectorcallfunc,
    function: Py<PyAny>,
    solver: Solver,
}

#[pymethods]
impl Shortcut {
    #[new]
    fn new(function: Any<'_>, scheme: Any<'_>) -> PyResult<Self> {
        let solver = match &*function.getattr("__name__")?.extract::<String>()? {
            "align" => Solver::Align(Scoring::new(&function, &scheme)?),
            "align_score" => Solver::AlignScore(Scoring::new(&function, &scheme)?),
            "edit_script" => Solver::EditScript(scheme.extract()?),
            "edit_distance" => Solver::EditDistance(scheme.extract()?),
            "lcs" => Solver::Lcs,
            "lcs_length" => Solver::LcsLength,
            name => return Err(PyValueError::new_err(format!("{name} has no shortcut"))),
        };
        Ok(Self { entry: vectorcall::entry, function: function.unbind(), solver })
    }

    #[pyo3(signature = (*args, **kwargs))]
    fn __call__<'py>(
        &self,
        args: &Bound<'py, PyTuple>,
        kwargs: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Any<'py>> {
        // Python comes here only for an explicit `.__call__`.
        self.function.bind(args.py()).call(args, kwargs)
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
    /// `named` has a value for each of `names`.
    #[inline]
    fn call<'py>(
        &self,
        py: Python<'py>,
        positional: &[Any<'py>],
        names: Option<&Bound<'py, PyTuple>>,
        named: &[Any<'py>],
    ) -> PyResult<Any<'py>> {
        let keywords = || names.into_iter().flat_map(|names| names.iter_borrowed()).zip(named);
        let mut given = Keywords::default();
        if let [a, b] = positional
            && keywords().all(|(name, value)| self.read(&name, value.as_borrowed(), &mut given))
        {
            return self.solve(a, b, &given);
        }
        sleep_at_exit();
        let keywords = names.map(|_| keywords().into_py_dict(py)).transpose()?;
        self.function.bind(py).call(PyTuple::new(py, positional)?, keywords.as_ref())
    }

    /// Notes one keyword, and says whether the shortcut can take it. Names are compared by identity,
    /// since those that are spelt out in a program are interned.
    #[inline]
    fn read<'a, 'py>(
        &self,
        name: &Any<'py>,
        value: Borrowed<'a, 'py, PyAny>,
        given: &mut Keywords<'a, 'py>,
    ) -> bool {
        use Solver::{Align, AlignScore, EditDistance, LcsLength};
        if name.is(intern!(name.py(), "threads")) {
            given.threads = Some(value).filter(|threads| !threads.is_none());
            return true;
        }
        if name.is(intern!(name.py(), "cutoff")) {
            given.cutoff = natural(&value);
            let is_scorer = matches!(self.solver, AlignScore(_) | EditDistance(_) | LcsLength);
            return is_scorer && given.cutoff.is_some();
        }
        let (Align(scoring) | AlignScore(scoring)) = &self.solver else { return false };
        let index = scoring.names.iter().position(|known| name.is(known));
        index.map(|index| given.scoring[index] = Some(value)).is_some()
    }

    fn solve<'py>(
        &self,
        a: &Any<'py>,
        b: &Any<'py>,
        given: &Keywords<'_, 'py>,
    ) -> PyResult<Any<'py>> {
        let py = a.py();
        if given.threads.is_none_or(|threads| natural(&threads) > Some(0))
            && let Some((value, missed)) = self.without_context(a, b, given.cutoff)
        {
            return value_or(py, value, missed);
        }
        let none = py.None().into_bound(py);
        let settings = || Settings::new(&none, given.threads.as_deref().unwrap_or(&none), &none);
        let cutoff = given.cutoff.map(|cutoff| Cutoff::Whole(cutoff as i64));
        match &self.solver {
            Solver::Align(scoring) => {
                align::align_pair(a, b, scoring.scheme(py, given)?.get(), settings()?)
            }
            Solver::AlignScore(scoring) => {
                align::score(a, b, scoring.scheme(py, given)?.get(), cutoff, settings()?)
            }
            Solver::EditScript(scheme) => edit::script(a, b, scheme.get(), settings()?),
            Solver::EditDistance(scheme) => edit::distance(a, b, scheme.get(), cutoff, settings()?),
            Solver::Lcs => lcs::solve(a, b, "auto", settings()?),
            Solver::LcsLength => lcs::length(a, b, "auto", cutoff, settings()?),
        }
    }

    /// The value if it meets the cut-off, and the infinity that stands for it otherwise, where
    /// finding that needs no memory, threads or vectors, and so no settings.
    #[inline]
    fn without_context(
        &self,
        a: &Any<'_>,
        b: &Any<'_>,
        cutoff: Option<usize>,
    ) -> Option<(Option<usize>, f64)> {
        match self.solver {
            Solver::EditDistance(_) => {
                let (a, b) = plain_pair(a, b)?;
                Some((
                    short::levenshtein_within(a, b, cutoff.unwrap_or(usize::MAX))?,
                    f64::INFINITY,
                ))
            }
            Solver::LcsLength => {
                let (a, b) = plain_pair(a, b)?;
                let length = (a.len() + b.len() - short::indel(a, b)?) / 2;
                Some(((Some(length) >= cutoff).then_some(length), f64::NEG_INFINITY))
            }
            _ => None,
        }
    }
}

/// The value of an `int` that is not negative and fits 64 signed bits.
fn natural(value: &Any<'_>) -> Option<usize> {
    small_integer(value.cast_exact::<PyInt>().ok()?)?.try_into().ok()
}

/// Two ASCII strings, or two `bytes`.
#[inline]
fn plain_pair<'a>(a: &'a Any<'_>, b: &'a Any<'_>) -> Option<(&'a [u8], &'a [u8])> {
    let text = |value: &'a Any<'_>| Some(ascii(value)?.to_str().ok()?.as_bytes());
    let bytes = |value: &'a Any<'_>| Some(value.cast_exact::<PyBytes>().ok()?.as_bytes());
    text(a).and_then(|a| Some((a, text(b)?))).or_else(|| Some((bytes(a)?, bytes(b)?)))
}
