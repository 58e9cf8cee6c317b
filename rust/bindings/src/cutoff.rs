//! The `cutoff` of a scorer, once `crestline._cutoff` has checked it, and the scorers that take one.

use crestline::problems::align::{Alignable, Aligner, Score, Sequences};
use crestline::problems::edit::{Cost, Editor};
use crestline::problems::lcs::{Method, lcs_length_within};
use crestline::{Context, Result};
use numpy::Element;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::call::Settings;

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

/// A solver whose value is a number, which may be held to a cut-off.
pub trait PairScorer: Sync {
    type Value: Score + Element + for<'py> IntoPyObject<'py>;
    /// What stands for a value beyond the cut-off.
    const MISSED: f64;

    /// The value, or `None` if it is beyond the cut-off.
    fn value(
        &self,
        ctx: &Context,
        pair: Sequences,
        cutoff: Option<Cutoff>,
    ) -> Result<Option<Self::Value>>;
}

impl<T: Cost + Element + for<'py> IntoPyObject<'py>> PairScorer for Editor<'_, T> {
    type Value = T;
    const MISSED: f64 = f64::INFINITY;

    fn value(&self, ctx: &Context, pair: Sequences, cutoff: Option<Cutoff>) -> Result<Option<T>> {
        match cutoff {
            Some(cutoff) => self.distance_within(ctx, pair, cutoff.at_most()),
            None => self.distance(ctx, pair).map(Some),
        }
    }
}

impl<T: Alignable + Element + for<'py> IntoPyObject<'py>> PairScorer for Aligner<T> {
    type Value = T;
    const MISSED: f64 = f64::NEG_INFINITY;

    fn value(&self, ctx: &Context, pair: Sequences, cutoff: Option<Cutoff>) -> Result<Option<T>> {
        match cutoff {
            Some(cutoff) => self.score_within(ctx, pair, cutoff.at_least()),
            None => self.score(ctx, pair).map(Some),
        }
    }
}

/// The length of the longest common subsequence, by this method or by the fastest.
pub struct LcsLength(pub Option<Method>);

impl PairScorer for LcsLength {
    type Value = i64;
    const MISSED: f64 = f64::NEG_INFINITY;

    fn value(&self, ctx: &Context, pair: Sequences, cutoff: Option<Cutoff>) -> Result<Option<i64>> {
        let least = cutoff.map_or(0, |cutoff| cutoff.at_least::<i64>().max(0) as usize);
        Ok(lcs_length_within(ctx, pair.a, pair.b, self.0, least)?.map(|length| length as i64))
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

/// The result of a single call, whose size is as for [`Settings::run_sized`].
#[inline]
pub fn score_pair<'py, S: PairScorer>(
    py: Python<'py>,
    scorer: &S,
    (pair, size): (Sequences, usize),
    cutoff: Option<Cutoff>,
    settings: &Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (value, _) = settings.run_sized(py, size, |ctx| scorer.value(ctx, pair, cutoff))?;
    value_or(py, value, S::MISSED)
}
