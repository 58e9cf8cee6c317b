//! Bindings of `segment`, `segment_branches`, `changepoints` and `cluster`, and the costs that they take.

use crestline::Context;
use crestline::cordon::{Cost, Function, Method, Shape, Sizes};
use crestline::problems::branches;
use crestline::problems::cluster::{Count, Loss};
use crestline::problems::segment::costs::Builtin;
use crestline::problems::segment::{
    Carry, ChangePoints, Problem, Segmentation, SeriesLoss, segment_superadditive,
};
use crestline::runtime::try_collect;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::callback::Callback;
use crate::convert::{Indices, array_of, indices};
use crate::errors::to_python;
use crate::stats::Stats;

type Input<'py> = PyReadonlyArray1<'py, f64>;
type Output<'py> = Bound<'py, PyArray1<f64>>;
type Segments<'py> = (f64, Indices<'py>, Option<Output<'py>>, Stats);

/// About the cells of a grid that take as long as one point does.
const EFFORT: usize = 128;

/// A built-in cost with its tables.
#[pyclass(frozen, module = "crestline._native.segment")]
pub struct BuiltinCost(pub Builtin);

fn copied(values: &[f64]) -> crestline::Result<Vec<f64>> {
    try_collect(values.iter().copied())
}

fn optional<'a>(values: &'a Option<Input<'_>>) -> PyResult<Option<&'a [f64]>> {
    Ok(values.as_ref().map(|values| values.as_slice()).transpose()?)
}

#[pymethods]
impl BuiltinCost {
    #[staticmethod]
    fn error(
        py: Python<'_>,
        x: Input<'_>,
        weights: Option<Input<'_>>,
        squared: bool,
        settings: Settings,
    ) -> PyResult<Self> {
        let (x, weights) = (x.as_slice()?, optional(&weights)?);
        let make = if squared { Builtin::squared_error } else { Builtin::absolute_error };
        let build = |ctx: &Context| {
            let copy = |values| crestline::cordon::copied(ctx, values);
            make(ctx, copy(x)?, weights.map(copy).transpose()?)
        };
        Ok(Self(settings.run_sized(py, x.len(), build)?.0))
    }

    #[staticmethod]
    fn length(py: Python<'_>, table: Input<'_>) -> PyResult<Self> {
        let table = table.as_slice()?;
        py.detach(|| Builtin::length(copied(table)?)).map(Self).map_err(to_python)
    }

    #[staticmethod]
    fn span(py: Python<'_>, x: Input<'_>, power: f64) -> PyResult<Self> {
        let x = x.as_slice()?;
        py.detach(|| Builtin::span(copied(x)?, power)).map(Self).map_err(to_python)
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.n()
    }

    #[getter]
    fn shape(&self) -> &'static str {
        self.0.shape().name()
    }

    /// The cost of one segment.
    fn at(&self, j: usize, i: usize) -> PyResult<f64> {
        if j >= i || i > self.0.n() {
            let message =
                format!("a segment needs 0 <= j < i <= {}, got j = {j} and i = {i}", self.0.n());
            return Err(to_python(crestline::Error::Invalid(message)));
        }
        Ok(self.0.as_cost().cost(j, i))
    }

    /// Copies of the values and weights that it was made from.
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<(Output<'py>, Option<Output<'py>>)> {
        let (values, weights) = self.0.inputs();
        let copy = |values: &[f64]| array_of(py, values.iter().copied());
        Ok((copy(values)?, weights.map(copy).transpose()?))
    }
}

/// A cost as `crestline.costs._resolve` passes it.
#[derive(FromPyObject)]
pub enum CostArgument {
    Builtin(Py<BuiltinCost>),
    Callback(Callback),
}

impl CostArgument {
    /// Whether it is written in Python, and so must run on the calling thread.
    pub fn needs_gil(&self) -> bool {
        matches!(self, Self::Callback(callback) if !callback.is_compiled())
    }

    /// Runs `solve` on the cost, which is the argument called `name` and has `shape`.
    pub fn with<T>(
        &self,
        ctx: &Context,
        name: &str,
        shape: Shape,
        solve: impl FnOnce(&dyn Cost) -> T,
    ) -> T {
        let function;
        solve(match self {
            Self::Builtin(builtin) => builtin.get().0.as_cost(),
            Self::Callback(callback) => {
                let call = |j: usize, i: usize| callback.real(j as i64, i as i64);
                function = Function::new(ctx, name, shape, call);
                &function
            }
        })
    }
}

/// The shape with this name; Python has checked it.
pub fn shape_named(name: &str) -> Shape {
    [Shape::Convex, Shape::Concave]
        .into_iter()
        .find(|shape| shape.name() == name)
        .unwrap_or(Shape::Any)
}

/// Runs a solver with its checked `carry`: holding the GIL if any callback is written in Python.
fn run<T: Send>(
    py: Python<'_>,
    settings: Settings,
    cost_needs_gil: bool,
    carry: Option<&Callback>,
    solve: impl FnOnce(&Context, Option<Carry<'_>>) -> crestline::Result<T> + Send,
) -> PyResult<(T, Stats)> {
    let job = |ctx: &Context| {
        let Some(carry) = carry else { return solve(ctx, None) };
        let carry = Function::new(ctx, "carry", Shape::Any, |value: f64, j: usize| {
            carry.real(value, j as i64)
        });
        solve(ctx, Some(&|value, j| carry.call(value, j)))
    };
    match cost_needs_gil || carry.is_some_and(|carry| !carry.is_compiled()) {
        true => settings.single_threaded().run_attached(py, job),
        false => settings.run(py, job),
    }
}

#[pyfunction]
fn segment<'py>(
    py: Python<'py>,
    cost: CostArgument,
    n: usize,
    shape: &str,
    penalty: f64,
    k: Option<usize>,
    min_size: usize,
    max_size: Option<usize>,
    carry: Option<Callback>,
    method: &str,
    settings: Settings,
) -> PyResult<Segments<'py>> {
    let solve = match shape {
        "superadditive" => segment_superadditive,
        _ => crestline::problems::segment::segment,
    };
    let (shape, method) = (shape_named(shape), Method::parse(method).map_err(to_python)?);
    let sizes = Sizes { least: min_size, most: max_size.unwrap_or(usize::MAX) };
    let (best, stats) = run(py, settings, cost.needs_gil(), carry.as_ref(), |ctx, carry| {
        cost.with(ctx, "cost", shape, |function| {
            let plain = match &cost {
                CostArgument::Builtin(builtin) => Problem::builtin(&builtin.get().0),
                CostArgument::Callback(_) => Problem::custom(function, n, shape),
            };
            let problem = Problem { shape, penalty, sizes, carry, ..plain };
            solve(ctx, &problem, k, method)
        })
    })?;
    Ok(segments(py, best, stats))
}

fn segments(py: Python<'_>, best: Segmentation, stats: Stats) -> Segments<'_> {
    (best.cost, indices(py, best.breaks), best.values.map(|values| values.into_pyarray(py)), stats)
}

#[pyfunction]
fn changepoints<'py>(
    py: Python<'py>,
    x: Input<'py>,
    features: usize,
    k: Option<usize>,
    penalty: f64,
    loss: &str,
    min_size: Option<usize>,
    settings: Settings,
) -> PyResult<Segments<'py>> {
    let loss = match loss {
        "normal" => SeriesLoss::Normal,
        "poisson" => SeriesLoss::Poisson,
        _ => SeriesLoss::Squared,
    };
    let mut input = ChangePoints::new(x.as_slice()?, features, loss);
    (input.penalty, input.min_size) = (penalty, min_size.unwrap_or(input.min_size));
    let solve = |ctx: &Context| crestline::problems::segment::changepoints(ctx, &input, k);
    let (best, stats) = settings.run_sized(py, EFFORT * input.x.len(), solve)?;
    Ok(segments(py, best, stats))
}

#[pyfunction]
fn segment_branches<'py>(
    py: Python<'py>,
    parents: PyReadonlyArray1<'py, i64>,
    lengths: Input<'py>,
    cost: Callback,
    shape: &str,
    carry: Option<Callback>,
    method: &str,
    settings: Settings,
) -> PyResult<(Output<'py>, Indices<'py>, Stats)> {
    let (shape, method) = (shape_named(shape), Method::parse(method).map_err(to_python)?);
    let (parents, lengths) = (parents.as_slice()?, lengths.as_slice()?);
    let (best, stats) = run(py, settings, !cost.is_compiled(), carry.as_ref(), |ctx, carry| {
        let function =
            Function::new(ctx, "cost", shape, |upper: f64, lower: f64| cost.real(upper, lower));
        let cost = &|upper, lower| function.call(upper, lower);
        branches::segment_branches(
            ctx,
            &branches::Problem { parents, lengths, cost, shape, carry },
            method,
        )
    })?;
    Ok((best.values.into_pyarray(py), best.decisions.into_pyarray(py), stats))
}

#[pyfunction]
fn cluster<'py>(
    py: Python<'py>,
    x: Input<'py>,
    weights: Option<Input<'py>>,
    k: Option<usize>,
    penalty: f64,
    squared: bool,
    method: &str,
    settings: Settings,
) -> PyResult<(Indices<'py>, Output<'py>, Indices<'py>, Output<'py>, f64, Stats)> {
    let (x, weights) = (x.as_slice()?, optional(&weights)?);
    let method = Method::parse(method).map_err(to_python)?;
    let count = k.map_or(Count::Penalty(penalty), Count::Exactly);
    let loss = if squared { Loss::Squared } else { Loss::Absolute };
    let solve =
        |ctx: &Context| crestline::problems::cluster::cluster(ctx, x, weights, count, loss, method);
    let (best, stats) = settings.run_sized(py, EFFORT * x.len(), solve)?;
    let (centers, edges) =
        (best.centers.into_pyarray(py), best.edges.into_flattened().into_pyarray(py));
    Ok((indices(py, best.labels), centers, indices(py, best.sizes), edges, best.cost, stats))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<BuiltinCost>()?;
    module.add_function(wrap_pyfunction!(segment, module)?)?;
    module.add_function(wrap_pyfunction!(changepoints, module)?)?;
    module.add_function(wrap_pyfunction!(segment_branches, module)?)?;
    module.add_function(wrap_pyfunction!(cluster, module)?)
}
