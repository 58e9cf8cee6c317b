//! Bindings of `dtw`, `dtw_cost` and `dtw_from_costs`.

use crestline::Context;
use crestline::problems::dtw::{self, CostMatrix, Metric, Rules, Series, Step, Warping};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

use crate::call::Settings;
use crate::convert::{Indices, count, indices};
use crate::ctc::FloatTable;
use crate::errors::to_python;
use crate::stats::Stats;

/// The options of DTW, read from the tuple `(window, metric, symmetric2, subsequence)`.
pub struct DtwRules(pub Rules);

impl<'py> FromPyObject<'_, 'py> for DtwRules {
    type Error = PyErr;

    fn extract(tuple: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let tuple = tuple.cast::<PyTuple>()?;
        let item = |index| tuple.get_borrowed_item(index);
        let window = item(0)?;
        Ok(Self(Rules {
            window: (!window.is_none()).then(|| count(&window, "window")).transpose()?,
            metric: match &*item(1)?.cast::<PyString>()?.to_cow()? {
                "sqeuclidean" => Metric::SquaredEuclidean,
                "euclidean" => Metric::Euclidean,
                "manhattan" => Metric::Manhattan,
                "cosine" => Metric::Cosine,
                other => return Err(PyValueError::new_err(format!("unknown metric {other:?}"))),
            },
            step: if item(2)?.extract()? { Step::Symmetric2 } else { Step::Symmetric1 },
            subsequence: item(3)?.extract()?,
        }))
    }
}

/// n numbers, or n × d.
type Points<'py> = PyReadonlyArrayDyn<'py, f64>;
/// The cost and the flattened path.
type Fields<'py> = (f64, Indices<'py>, Stats);

fn series<'a>(points: &'a Points) -> PyResult<Series<'a>> {
    let dimensions = points.shape().get(1).copied().unwrap_or(1);
    Series::new(points.as_slice()?, dimensions).map_err(to_python)
}

fn solve<T: Send>(
    (x, y): (&Points, &Points),
    settings: &Settings,
    solver: impl FnOnce(&Context, Series, Series) -> crestline::Result<T> + Send,
) -> PyResult<(T, Stats)> {
    let (py, cells) = (x.py(), (x.len() + 1).saturating_mul(y.len() + 1));
    let (x, y) = (series(x)?, series(y)?);
    settings.run_sized(py, cells, |ctx| solver(ctx, x, y))
}

fn fields(py: Python<'_>, (warping, stats): (Warping, Stats)) -> Fields<'_> {
    (warping.cost, indices(py, warping.path.into_flattened()), stats)
}

#[pyfunction]
fn warp<'py>(
    x: Points<'py>,
    y: Points<'py>,
    rules: DtwRules,
    settings: Settings,
) -> PyResult<Fields<'py>> {
    let found = solve((&x, &y), &settings, |ctx, x, y| dtw::dtw(ctx, x, y, rules.0))?;
    Ok(fields(x.py(), found))
}

#[pyfunction]
fn cost(x: Points, y: Points, rules: DtwRules, cutoff: f64, settings: Settings) -> PyResult<f64> {
    let found =
        solve((&x, &y), &settings, |ctx, x, y| dtw::dtw_cost_within(ctx, x, y, rules.0, cutoff));
    Ok(found?.0)
}

/// `costs` is contiguous by rows or by columns.
#[pyfunction]
fn from_costs<'py>(
    py: Python<'py>,
    costs: FloatTable<'py>,
    rules: DtwRules,
    settings: Settings,
) -> PyResult<Fields<'py>> {
    let by_rows = costs.untyped().is_c_contiguous();
    let [n, m] = costs.shape();
    let (rows, cols) = if by_rows { (n, m) } else { (m, n) };
    let stored = match &costs {
        FloatTable::Single(array) => CostMatrix::from_f32(array.as_slice()?, rows, cols),
        FloatTable::Double(array) => CostMatrix::new(array.as_slice()?, rows, cols),
    };
    let stored = stored.map_err(to_python)?;
    let costs = if by_rows { stored } else { stored.transposed() };
    let found = settings.run_sized(py, n * m, |ctx| dtw::dtw_from_costs(ctx, costs, rules.0))?;
    Ok(fields(py, found))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(warp, module)?)?;
    module.add_function(wrap_pyfunction!(cost, module)?)?;
    module.add_function(wrap_pyfunction!(from_costs, module)?)
}
