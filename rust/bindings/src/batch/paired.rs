//! Each solver on a list of pairs.

use crestline::problems::align::{Score, Sequences};
use crestline::problems::batch::{PairSize, paired};
use crestline::problems::dtw;
use crestline::problems::lcs::{self, Method};
use crestline::runtime::try_collect;
use crestline::{Context, Error};
use numpy::{Element, IntoPyArray};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::items::JoinedSeries;
use crate::align::{Batch, Scheme, with_aligner};
use crate::call::Settings;
use crate::convert::indices;
use crate::cutoff::{Cutoff, LcsLength, PairScorer};
use crate::dtw::DtwRules;
use crate::edit::{self, with_editor};
use crate::errors::to_python;
use crate::stats::Stats;
use crate::traced::Traced;

type Any<'py> = Bound<'py, PyAny>;

/// Runs `solve` on each pair of the batch.
fn each<T: Send>(
    py: Python<'_>,
    batch: &Batch,
    settings: &Settings,
    solve: &(dyn Fn(&Context, Sequences) -> crestline::Result<T> + Sync),
) -> PyResult<(Vec<T>, Stats)> {
    let pairs = batch.sequences();
    let size = |index: usize| PairSize::sequences(pairs[index].a.len(), pairs[index].b.len());
    settings.run(py, |ctx| paired(ctx, pairs.len(), &size, &|ctx, index| solve(ctx, pairs[index])))
}

/// Each pair's value, as an array. With a cut-off it holds floats, for the infinity of a miss.
fn scores<'py, T: Score + Element, S: PairScorer<Value = T>>(
    py: Python<'py>,
    batch: &Batch,
    scorer: &S,
    cutoff: Option<Cutoff>,
    settings: &Settings,
) -> PyResult<Any<'py>> {
    let (values, _) = each(py, batch, settings, &|ctx, pair| scorer.value(ctx, pair, cutoff))?;
    array(py, values, cutoff.map(|_| S::MISSED))
}

fn array<T: Score + Element>(
    py: Python<'_>,
    values: Vec<Option<T>>,
    missed: Option<f64>,
) -> PyResult<Any<'_>> {
    let Some(missed) = missed else {
        let values = try_collect(values.into_iter().map(Option::unwrap_or_default));
        return Ok(values.map_err(to_python)?.into_pyarray(py).into_any());
    };
    let float = |(index, value): (usize, Option<T>)| match value {
        Some(value) if T::EXACT && value.to_f64() as i64 != value.key() => {
            Err(Error::Overflow(format!(
                "pair {index} gives {value:?}, which float64 cannot hold exactly; use no cutoff"
            )))
        }
        value => Ok(value.map_or(missed, T::to_f64)),
    };
    let floats: crestline::Result<Vec<_>> = values.into_iter().enumerate().map(float).collect();
    Ok(floats.map_err(to_python)?.into_pyarray(py).into_any())
}

#[pyfunction]
fn paired_edit_script<'py>(
    py: Python<'py>,
    a: Vec<Any<'py>>,
    b: Vec<Any<'py>>,
    scheme: &edit::Scheme,
    settings: Settings,
) -> PyResult<Vec<Any<'py>>> {
    let batch = Batch::read_with(&a, &b, true, |a, b, warnings| scheme.read(a, b, warnings))?;
    with_editor!(scheme, editor => {
        let found = each(py, &batch, &settings, &|ctx, pair| editor.script(ctx, pair))?;
        batch.results_as(Traced::EditScript, py, found)
    })
}

#[pyfunction]
fn paired_edit_distance<'py>(
    py: Python<'py>,
    a: Vec<Any<'py>>,
    b: Vec<Any<'py>>,
    scheme: &edit::Scheme,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Any<'py>> {
    let batch = Batch::read_with(&a, &b, true, |a, b, warnings| scheme.read(a, b, warnings))?;
    with_editor!(scheme, editor => scores(py, &batch, &editor, cutoff, &settings))
}

#[pyfunction]
fn paired_align_score<'py>(
    py: Python<'py>,
    a: Vec<Any<'py>>,
    b: Vec<Any<'py>>,
    scheme: &Scheme,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Any<'py>> {
    let batch = Batch::read(&a, &b, scheme, true)?;
    with_aligner!(scheme, aligner => scores(py, &batch, aligner, cutoff, &settings))
}

#[pyfunction]
fn paired_lcs<'py>(
    py: Python<'py>,
    a: Vec<Any<'py>>,
    b: Vec<Any<'py>>,
    method: &str,
    settings: Settings,
) -> PyResult<Vec<Any<'py>>> {
    let (batch, method) = (Batch::read_plain(&a, &b)?, Method::parse(method).map_err(to_python)?);
    let (found, stats) = each(py, &batch, &settings, &|ctx, Sequences { a, b, .. }| {
        Ok((lcs::lcs(ctx, a, b, method)?, (a.len(), b.len())))
    })?;
    let stats = Bound::new(py, stats)?;
    let build =
        |(found, sizes)| py.check_signals().and_then(|()| crate::lcs::result(found, sizes, &stats));
    found.into_iter().map(build).collect()
}

#[pyfunction]
fn paired_lcs_length<'py>(
    py: Python<'py>,
    a: Vec<Any<'py>>,
    b: Vec<Any<'py>>,
    method: &str,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Any<'py>> {
    let (batch, method) = (Batch::read_plain(&a, &b)?, Method::parse(method).map_err(to_python)?);
    scores(py, &batch, &LcsLength(method), cutoff, &settings)
}

/// Runs `solve` on each pair of series. Both sides have the same number.
fn each_series<T: Send>(
    py: Python<'_>,
    (a, b): (JoinedSeries, JoinedSeries),
    settings: &Settings,
    solve: impl Fn(&Context, dtw::Series, dtw::Series) -> crestline::Result<T> + Sync,
) -> PyResult<(Vec<T>, Stats)> {
    let (a, b) = (a.list()?, b.list()?);
    let size = |at: usize| PairSize::series(a.len(at), b.len(at), a.dimensions(at));
    let count = a.count().min(b.count());
    settings.run(py, |ctx| paired(ctx, count, &size, &|ctx, at| solve(ctx, a.get(at)?, b.get(at)?)))
}

/// Each pair's cost and flattened path, and the stats.
#[pyfunction]
fn paired_dtw<'py>(
    py: Python<'py>,
    sides: (JoinedSeries<'py>, JoinedSeries<'py>),
    rules: DtwRules,
    settings: Settings,
) -> PyResult<(Vec<Any<'py>>, Stats)> {
    let rules = rules.0;
    let (found, stats) = each_series(py, sides, &settings, |ctx, x, y| dtw::dtw(ctx, x, y, rules))?;
    let fields = |dtw::Warping { cost, path }| {
        py.check_signals()?;
        (cost, indices(py, path.into_flattened())).into_bound_py_any(py)
    };
    Ok((found.into_iter().map(fields).collect::<PyResult<_>>()?, stats))
}

#[pyfunction]
fn paired_dtw_cost<'py>(
    py: Python<'py>,
    sides: (JoinedSeries<'py>, JoinedSeries<'py>),
    rules: DtwRules,
    cutoff: f64,
    settings: Settings,
) -> PyResult<Any<'py>> {
    let rules = rules.0;
    let found = each_series(py, sides, &settings, |ctx, x, y| {
        dtw::dtw_cost_within(ctx, x, y, rules, cutoff)
    })?;
    Ok(found.0.into_pyarray(py).into_any())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(paired_edit_script, module)?)?;
    module.add_function(wrap_pyfunction!(paired_edit_distance, module)?)?;
    module.add_function(wrap_pyfunction!(paired_align_score, module)?)?;
    module.add_function(wrap_pyfunction!(paired_lcs, module)?)?;
    module.add_function(wrap_pyfunction!(paired_lcs_length, module)?)?;
    module.add_function(wrap_pyfunction!(paired_dtw, module)?)?;
    module.add_function(wrap_pyfunction!(paired_dtw_cost, module)?)
}
