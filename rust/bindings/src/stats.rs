//! The `.stats` of a result.

use std::borrow::Cow;

use pyo3::prelude::*;
use pyo3::types::PyType;

/// What a call used.
///
/// Attributes:
///     method: The algorithm or kernel that ran.
///     simd: The instruction set that it could use.
///     threads: The threads that it could use.
///     peak_bytes: The most working memory held at once.
///     work: Cells, cost evaluations or stage computations, recomputation included.
///     rounds: Rounds of a Cordon method, or passes over a grid.
///
/// Example:
///     >>> from crestline import align
///     >>> align("GATTACA", "GATACA", threads=1).stats.threads
///     1
#[pyclass(frozen, eq, hash, get_all, module = "crestline._native")]
#[derive(PartialEq, Hash)]
pub struct Stats {
    method: Cow<'static, str>,
    simd: Cow<'static, str>,
    threads: usize,
    peak_bytes: usize,
    work: u64,
    rounds: u64,
}

impl From<crestline::Stats> for Stats {
    #[inline]
    fn from(stats: crestline::Stats) -> Self {
        let crestline::Stats { method, simd, threads, peak_bytes, work, rounds } = stats;
        Self { method: method.into(), simd: simd.name().into(), threads, peak_bytes, work, rounds }
    }
}

type Fields<'a> = (&'a str, &'a str, usize, usize, u64, u64);

#[pymethods]
impl Stats {
    #[new]
    fn new(
        method: String,
        simd: String,
        threads: usize,
        peak_bytes: usize,
        work: u64,
        rounds: u64,
    ) -> Self {
        Self { method: method.into(), simd: simd.into(), threads, peak_bytes, work, rounds }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, Fields<'_>) {
        let Self { method, simd, threads, peak_bytes, work, rounds } = self;
        (py.get_type::<Self>(), (method, simd, *threads, *peak_bytes, *work, *rounds))
    }

    fn __repr__(&self) -> String {
        let Self { method, simd, threads, peak_bytes, work, rounds } = self;
        format!(
            "Stats(method='{method}', simd='{simd}', threads={threads}, peak_bytes={peak_bytes}, \
             work={work}, rounds={rounds})"
        )
    }
}
