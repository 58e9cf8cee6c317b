//! Bindings of `dtw` and `dtw_cost`.

use crestline::Context;
use crestline::problems::dtw::{self, Metric, Rules, Series, Step};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, count, indices};
use crate::stats::Stats;

/// `(x, y, window, metric, symmetric2, subsequence)`.
#[derive(FromPyObject)]
struct Problem<'py>(
    PyReadonlyArray2<'py, f64>,
    PyReadonlyArray2<'py, f64>,
    Option<Bound<'py, PyAny>>,
    String,
    bool,
    bool,
);

impl Problem<'_> {
    fn solve<T: Send>(
        &self,
        settings: &Settings,
        solver: fn(&Context, Series, Series, Rules) -> crestline::Result<T>,
    ) -> PyResult<(T, Stats)> {
        let Self(x, y, window, metric, symmetric2, subsequence) = self;
        let rules = Rules {
            window: window.as_ref().map(|window| count(window, "window")).transpose()?,
            metric: match metric.as_str() {
                "sqeuclidean" => Metric::SquaredEuclidean,
                "euclidean" => Metric::Euclidean,
                "manhattan" => Metric::Manhattan,
                "cosine" => Metric::Cosine,
                other => return Err(PyValueError::new_err(format!("unknown metric {other:?}"))),
            },
            step: if *symmetric2 { Step::Symmetric2 } else { Step::Symmetric1 },
            subsequence: *subsequence,
        };
        let (py, cells) = (x.py(), (x.len() + 1).saturating_mul(y.len() + 1));
        let (x, y) = ((x.as_slice()?, x.shape()[1]), (y.as_slice()?, y.shape()[1]));
        settings.run_sized(py, cells, |ctx| {
            solver(ctx, Series::new(x.0, x.1)?, Series::new(y.0, y.1)?, rules)
        })
    }
}

/// The cost and the flattened path.
#[pyfunction]
fn warp<'py>(
    py: Python<'py>,
    problem: Problem<'py>,
    settings: Settings,
) -> PyResult<(f64, Indices<'py>, Stats)> {
    let (warping, stats) = problem.solve(&settings, dtw::dtw)?;
    Ok((warping.cost, indices(py, warping.path.into_flattened()), stats))
}

#[pyfunction]
fn cost(problem: Problem<'_>, settings: Settings) -> PyResult<f64> {
    Ok(problem.solve(&settings, dtw::dtw_cost)?.0)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(warp, module)?)?;
    module.add_function(wrap_pyfunction!(cost, module)?)
}
