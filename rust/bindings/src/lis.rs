//! Bindings of `lis`.

use crestline::cordon::Method;
use crestline::problems::lis::{self, Order, Values};
use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyString, PyType};

use crate::call::Settings;
use crate::convert::{Indices, NumberArray, indices};
use crate::traced::set_field;

/// A `Subsequence`, or `None` for arguments that Python must read first: all but two booleans, the
/// name of a method, and a contiguous array of int64 or float64.
#[pyfunction]
fn solve<'py>(
    x: &Bound<'py, PyAny>,
    strict: &Bound<'py, PyAny>,
    decreasing: &Bound<'py, PyAny>,
    method: &Bound<'py, PyAny>,
    memory: &Bound<'py, PyAny>,
    threads: &Bound<'py, PyAny>,
    progress: &Bound<'py, PyAny>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let py = x.py();
    let flag = |value: &Bound<'py, PyAny>| value.cast::<PyBool>().ok().map(|value| value.is_true());
    let method =
        method.cast::<PyString>().ok().and_then(|name| Method::parse(&name.to_cow().ok()?).ok());
    let (Some(strict), Some(decreasing), Some(method), Some(x)) =
        (flag(strict), flag(decreasing), method, plain(x))
    else {
        return Ok(None);
    };
    let (values, len) = match &x {
        NumberArray::Integers(array) => (array.as_slice().map(Values::Integers), array.len()),
        NumberArray::Floats(array) => (array.as_slice().map(Values::Floats), array.len()),
    };
    let Ok(values) = values else { return Ok(None) };
    let solve = |ctx: &_| lis::lis(ctx, values, Order { strict, decreasing }, method);
    let (found, stats) = Settings::new(memory, threads, progress)?.run_sized(py, len, solve)?;

    // Its `__init__` would take longer than a short call's work.
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static NEW: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let class = CLASS.import(py, "crestline._lis", "Subsequence")?;
    let new = NEW.get_or_try_init(py, || class.getattr("__new__").map(Bound::unbind))?;
    let result = new.bind(py).call1((class,))?;
    set_field(&result, intern!(py, "length"), found.indices.len())?;
    set_field(&result, intern!(py, "indices"), read_only(indices(py, found.indices)))?;
    set_field(&result, intern!(py, "ranks"), read_only(indices(py, found.ranks)))?;
    set_field(&result, intern!(py, "stats"), stats)?;
    Ok(Some(result))
}

/// A subclass, such as a masked array, is not plain.
fn plain<'py>(x: &Bound<'py, PyAny>) -> Option<NumberArray<'py>> {
    match x.cast_exact::<PyArray1<i64>>() {
        Ok(integers) => integers.try_readonly().ok().map(NumberArray::Integers),
        Err(_) => {
            x.cast_exact::<PyArray1<f64>>().ok()?.try_readonly().ok().map(NumberArray::Floats)
        }
    }
}

fn read_only(array: Indices<'_>) -> Indices<'_> {
    array.readwrite().make_nonwriteable();
    array
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)
}
