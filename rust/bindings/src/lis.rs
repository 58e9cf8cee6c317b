//! Bindings of `lis`.

use crestline::cordon::Method;
use crestline::problems::lis::{self, Order, Values};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, NumberArray, indices};
use crate::stats::Stats;

#[pyfunction]
fn solve<'py>(
    py: Python<'py>,
    x: NumberArray<'py>,
    strict: bool,
    decreasing: bool,
    method: &str,
    settings: Settings,
) -> PyResult<(Indices<'py>, Indices<'py>, Stats)> {
    let values = match &x {
        NumberArray::Integers(array) => Values::Integers(array.as_slice()?),
        NumberArray::Floats(array) => Values::Floats(array.as_slice()?),
    };
    let order = Order { strict, decreasing };
    let (found, stats) =
        settings.run(py, |ctx| lis::lis(ctx, values, order, Method::parse(method)?))?;
    Ok((indices(py, found.indices), indices(py, found.ranks), stats))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)
}
