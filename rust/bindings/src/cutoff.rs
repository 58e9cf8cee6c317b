//! The `cutoff` of a scorer, once `crestline._cutoff` has checked it.

use crestline::problems::align::Score;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

#[derive(Clone, Copy)]
pub enum Cutoff {
    Whole(i64),
    Real(f64),
}

impl<'py> FromPyObject<'_, 'py> for Cutoff {
    type Error = PyErr;

    fn extract(number: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match number.cast::<PyFloat>() {
            Ok(real) => Ok(Self::Real(real.value())),
            Err(_) => number.extract().map(Self::Whole),
        }
    }
}

impl Cutoff {
    /// The greatest distance that meets it.
    pub fn at_most<T: Score>(self) -> T {
        self.rounded(f64::floor)
    }

    /// The least score that meets it.
    pub fn at_least<T: Score>(self) -> T {
        self.rounded(f64::ceil)
    }

    fn rounded<T: Score>(self, round: fn(f64) -> f64) -> T {
        T::from_key(match (self, T::EXACT) {
            (Self::Whole(whole), true) => whole,
            (Self::Real(real), true) => round(real) as i64,
            (Self::Whole(whole), false) => (whole as f64).key(),
            (Self::Real(real), false) => real.key(),
        })
    }
}

/// A scorer's value, or the infinity of a `missed` cut-off.
pub fn value_or<'py, T: IntoPyObject<'py>>(
    py: Python<'py>,
    value: Option<T>,
    missed: f64,
) -> PyResult<Bound<'py, PyAny>> {
    value.map_or_else(|| missed.into_bound_py_any(py), |value| value.into_bound_py_any(py))
}
