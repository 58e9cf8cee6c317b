//! Bindings of `alphabetic_tree` and `search_tree`.

use crestline::cordon::Method;
use crestline::problems::trees::{self, TreeCost, Weights};
use numpy::{IntoPyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, NumberArray, indices};
use crate::stats::Stats;

#[derive(IntoPyObject)]
enum Cost {
    Integer(u128),
    Float(f64),
}

impl From<TreeCost> for Cost {
    fn from(cost: TreeCost) -> Self {
        match cost {
            TreeCost::Integer(cost) => Self::Integer(cost),
            TreeCost::Float(cost) => Self::Float(cost),
        }
    }
}

fn read<'a>(numbers: &'a NumberArray<'_>) -> PyResult<(Weights<'a>, usize)> {
    Ok(match numbers {
        NumberArray::Integers(array) => (Weights::Integers(array.as_slice()?), array.len()),
        NumberArray::Floats(array) => (Weights::Floats(array.as_slice()?), array.len()),
    })
}

#[pyfunction]
fn alphabetic<'py>(
    py: Python<'py>,
    weights: NumberArray<'py>,
    method: &str,
    settings: Settings,
) -> PyResult<(Cost, Indices<'py>, Stats)> {
    let (weights, len) = read(&weights)?;
    let (tree, stats) = settings.run_sized(py, 64 * len, |ctx| {
        trees::alphabetic_tree(ctx, weights, Method::parse(method)?)
    })?;
    Ok((tree.cost.into(), indices(py, tree.depths), stats))
}

#[pyfunction]
fn search<'py>(
    py: Python<'py>,
    weights: NumberArray<'py>,
    gaps: Option<NumberArray<'py>>,
    method: &str,
    settings: Settings,
) -> PyResult<(Cost, i64, Indices<'py>, Indices<'py>, Indices<'py>, Stats)> {
    let (weights, len) = read(&weights)?;
    let gaps = gaps.as_ref().map(read).transpose()?.map(|(gaps, _)| gaps);
    let (tree, stats) = settings.run_sized(py, len.saturating_mul(len), |ctx| {
        trees::search_tree(ctx, weights, gaps, Method::parse(method)?)
    })?;
    let link = |key: Option<usize>| key.map_or(-1, |key| key as i64);
    let links = |keys: Vec<_>| keys.into_iter().map(link).collect::<Vec<_>>().into_pyarray(py);
    let depths = indices(py, tree.depths);
    Ok((tree.cost.into(), link(tree.root), links(tree.left), links(tree.right), depths, stats))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(alphabetic, module)?)?;
    module.add_function(wrap_pyfunction!(search, module)?)
}
