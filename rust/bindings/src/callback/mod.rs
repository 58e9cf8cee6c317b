//! Callbacks from solvers to Python or compiled code.

mod unraisable;

use std::ffi::c_void;

use crestline::{Error, Result};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use self::unraisable::HookGuard;
use crate::convert::type_name;
use crate::errors::from_python;

/// A function whose signature `crestline._callbacks.bridge` has checked.
pub struct Callback {
    /// The argument that it was passed as.
    name: String,
    /// What to call, or what keeps the two addresses alive.
    function: Py<PyAny>,
    /// The compiled code, or 0 for a Python callable.
    address: usize,
    data_address: usize,
    /// Only compiled code needs one.
    hook: Option<HookGuard>,
}

impl<'py> FromPyObject<'_, 'py> for Callback {
    type Error = PyErr;

    fn extract(fields: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (name, function, address, data_address) = fields.extract()?;
        let hook = (address != 0).then(|| HookGuard::new(fields.py())).transpose()?;
        Ok(Self { name, function, address, data_address, hook })
    }
}

/// What a callback takes: `int64` or `double`.
pub trait Argument: Copy + std::fmt::Display + for<'py> IntoPyObject<'py> {}
impl Argument for i64 {}
impl Argument for f64 {}

impl Callback {
    /// Whether it runs without the GIL, so that several threads pay.
    pub fn is_compiled(&self) -> bool {
        self.address != 0
    }

    fn data(&self) -> *mut c_void {
        std::ptr::with_exposed_provenance_mut(self.data_address)
    }

    /// Calls `double f(first, second, void *)`; `A` and `B` must be as in the checked signature.
    #[inline]
    pub fn real<A: Argument, B: Argument>(&self, first: A, second: B) -> Result<f64> {
        let Some(hook) = &self.hook else { return self.python_real(first, second) };
        type Real<A, B> = unsafe extern "C" fn(A, B, *mut c_void) -> f64;
        // SAFETY: the bridge checked the signature, and `function` keeps the code and data alive.
        hook.call(|| unsafe {
            std::mem::transmute::<usize, Real<A, B>>(self.address)(first, second, self.data())
        })
    }

    #[inline(never)]
    fn python_real<A: Argument, B: Argument>(&self, first: A, second: B) -> Result<f64> {
        let call = |py: Python<'_>| {
            let answer = self.function.bind(py).call1((first, second))?;
            answer.extract().map_err(|error| {
                let wanted = format!("{}({first}, {second}) must return a number", self.name);
                wrong_answer(&answer, &wanted, error)
            })
        };
        Python::attach(call).map_err(from_python)
    }

    /// Calls `int64 edges(v, int64 *sources, double *weights, void *)`, or fills the slices from
    /// the pairs that a Python callable returns. A count past the slices' length is not exact.
    #[inline(always)]
    pub fn edges(&self, vertex: usize, sources: &mut [i64], weights: &mut [f64]) -> Result<usize> {
        let Some(hook) = &self.hook else {
            let call = |py: Python<'_>| self.python_edges(py, vertex, sources, weights);
            return Python::attach(call).map_err(from_python);
        };
        type Edges = unsafe extern "C" fn(i64, *mut i64, *mut f64, *mut c_void) -> i64;
        // SAFETY: as in `real`. The callback's author promises to stay within the stated degree.
        let count = hook.call(|| unsafe {
            let edges = std::mem::transmute::<usize, Edges>(self.address);
            edges(vertex as i64, sources.as_mut_ptr(), weights.as_mut_ptr(), self.data())
        })?;
        usize::try_from(count).map_err(|_| {
            Error::invalid(format!(
                "edges returned {count} for vertex {vertex}; it must return the number of edges"
            ))
        })
    }

    #[inline(never)]
    fn python_edges(
        &self,
        py: Python<'_>,
        vertex: usize,
        sources: &mut [i64],
        weights: &mut [f64],
    ) -> PyResult<usize> {
        let answer = self.function.bind(py).call1((vertex,))?;
        let refuse = |found: &Bound<'_, PyAny>, error| {
            let wanted = format!("edges for vertex {vertex} must be pairs (int64 u, real weight)");
            wrong_answer(found, &wanted, error)
        };
        let mut count = 0;
        for pair in answer.try_iter().map_err(|error| refuse(&answer, error))? {
            if count == sources.len() {
                return Ok(count + 1);
            }
            let pair = pair?;
            let as_list = |_| {
                let [source, weight]: [Bound<'_, PyAny>; 2] = pair.extract()?;
                Ok((source.extract()?, weight.extract()?))
            };
            (sources[count], weights[count]) =
                pair.extract().or_else(as_list).map_err(|error| refuse(&pair, error))?;
            count += 1;
        }
        Ok(count)
    }
}

#[cold]
fn wrong_answer(found: &Bound<'_, PyAny>, wanted: &str, cause: PyErr) -> PyErr {
    let error = PyTypeError::new_err(format!("{wanted}, not {}: {cause}", type_name(found)));
    error.set_cause(found.py(), Some(cause));
    error
}
