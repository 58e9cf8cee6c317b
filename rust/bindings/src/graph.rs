//! Bindings of `graph`.

use crestline::Context;
use crestline::frontier::{Numbers, Score};
use crestline::problems::subsets::{self, Ends};
use crestline::problems::{graph, labeling};
use crestline::runtime::try_vec;
use num_bigint::BigUint;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, NumberArray, array_of, indices};
use crate::errors::to_python;
use crate::stats::Stats;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Dag>()?;
    module.add_function(wrap_pyfunction!(hamiltonian_path, module)?)?;
    module.add_function(wrap_pyfunction!(best_labeling, module)?)
}

/// A longer list is not searched for its largest vertex while the GIL is held.
const FEW_EDGES: usize = 1000;

/// A score, the indices that reach it, and the statistics.
type Solution<'py> = (Bound<'py, PyAny>, Indices<'py>, Stats);

fn solve<'py>(
    py: Python<'py>,
    settings: Settings,
    steps: usize,
    solver: impl FnOnce(&Context) -> crestline::Result<(Score, Vec<usize>)> + Send,
) -> PyResult<Solution<'py>> {
    let ((score, found), stats) = settings.run_sized(py, steps, solver)?;
    let score = match score {
        Score::Integer(score) => score.into_bound_py_any(py),
        Score::Real(score) => score.into_bound_py_any(py),
    };
    Ok((score?, indices(py, found), stats))
}

#[pyclass(frozen, module = "crestline._native.graph")]
struct Dag(graph::Dag);

impl Dag {
    /// The steps of one pass.
    fn steps(&self) -> usize {
        self.0.size()
            + match self.0.weights() {
                Numbers::Integers(weights) => weights.len(),
                Numbers::Reals(weights) => weights.len(),
            }
    }
}

/// A bound on the steps of a solver that takes `each` for every way to make `n` choices.
fn exponential(options: usize, n: usize, each: usize) -> usize {
    options.saturating_pow(n.try_into().unwrap_or(u32::MAX)).saturating_mul(each)
}

#[pymethods]
impl Dag {
    #[new]
    fn new(
        py: Python<'_>,
        sources: PyReadonlyArray1<i64>,
        targets: PyReadonlyArray1<i64>,
        weights: Option<NumberArray>,
        n: Option<usize>,
        settings: Settings,
    ) -> PyResult<Self> {
        let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
        let weights = weights.as_ref().map(NumberArray::numbers).transpose()?;
        let largest = || sources.iter().chain(targets).max().map_or(0, |&vertex| vertex as usize);
        let steps = match sources.len() {
            edges if edges > FEW_EDGES => usize::MAX,
            edges => n.unwrap_or_else(largest).saturating_add(edges),
        };
        let build = |ctx: &_| graph::Dag::new(ctx, sources, targets, weights, n);
        Ok(Self(settings.run_sized(py, steps, build)?.0))
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn has_finite_weights(&self) -> bool {
        self.0.has_finite_weights()
    }

    fn width(&self, py: Python<'_>, settings: Settings) -> PyResult<usize> {
        Ok(settings.run_sized(py, self.steps(), |ctx| self.0.find_width(ctx))?.0)
    }

    fn order<'py>(&self, py: Python<'py>) -> PyResult<Indices<'py>> {
        array_of(py, self.0.order().map(|vertex| vertex as i64))
    }

    fn edges<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Indices<'py>, Indices<'py>, Bound<'py, PyAny>)> {
        let weights = match self.0.weights() {
            Numbers::Integers(weights) => array_of(py, weights.iter().copied())?.into_any(),
            Numbers::Reals(weights) => array_of(py, weights.iter().copied())?.into_any(),
        };
        let count = weights.len()?;
        let room = || try_vec(count).map_err(to_python);
        let mut ends = (room()?, room()?);
        ends.extend(self.0.edges());
        Ok((indices(py, ends.0), indices(py, ends.1), weights))
    }

    fn best_path<'py>(
        &self,
        py: Python<'py>,
        source: Option<usize>,
        target: Option<usize>,
        semiring: &str,
        anywhere: bool,
        settings: Settings,
    ) -> PyResult<Solution<'py>> {
        let semiring = semiring.parse().map_err(to_python)?;
        let find = if anywhere { graph::Dag::best_path_anywhere } else { graph::Dag::best_path };
        solve(py, settings, self.steps(), |ctx| {
            find(&self.0, ctx, source, target, semiring).map(|path| (path.value, path.vertices))
        })
    }

    fn distances<'py>(
        &self,
        py: Python<'py>,
        source: Option<usize>,
        semiring: &str,
        settings: Settings,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let semiring = semiring.parse().map_err(to_python)?;
        let sweep = |ctx: &_| self.0.distances(ctx, source, semiring);
        Ok(settings.run_sized(py, self.steps(), sweep)?.0.into_pyarray(py))
    }

    fn count_paths(
        &self,
        py: Python<'_>,
        source: usize,
        target: usize,
        settings: Settings,
    ) -> PyResult<BigUint> {
        Ok(settings.run_sized(py, self.steps(), |ctx| self.0.count_paths(ctx, source, target))?.0)
    }

    fn count_orders(&self, py: Python<'_>, settings: Settings) -> PyResult<BigUint> {
        let steps = exponential(2, self.0.size(), self.steps());
        Ok(settings.run_sized(py, steps, |ctx| subsets::count_orders(ctx, &self.0))?.0)
    }
}

#[pyfunction]
fn hamiltonian_path<'py>(
    py: Python<'py>,
    weights: NumberArray,
    n: usize,
    start: Option<usize>,
    end: Option<usize>,
    cycle: bool,
    settings: Settings,
) -> PyResult<Solution<'py>> {
    let (weights, ends) = (weights.numbers()?, Ends { start, end, cycle });
    solve(py, settings, exponential(2, n, n.saturating_mul(n)), |ctx| {
        subsets::hamiltonian_path(ctx, weights, n, ends).map(|path| (path.value, path.vertices))
    })
}

#[pyfunction]
fn best_labeling<'py>(
    py: Python<'py>,
    shape: (usize, usize),
    unary: NumberArray,
    edges: PyReadonlyArray1<i64>,
    pairwise: NumberArray,
    order: Option<PyReadonlyArray1<i64>>,
    settings: Settings,
) -> PyResult<Solution<'py>> {
    let problem = labeling::Problem {
        vertices: shape.0,
        labels: shape.1,
        unary: unary.numbers()?,
        edges: edges.as_slice()?.as_chunks().0,
        pairwise: pairwise.numbers()?,
    };
    let order = order.as_ref().map(|order| order.as_slice()).transpose()?;
    let steps = exponential(problem.labels.max(2), problem.vertices, problem.edges.len() + 1);
    solve(py, settings, steps, |ctx| {
        labeling::best_labeling(ctx, problem, order).map(|best| (best.value, best.labels))
    })
}
