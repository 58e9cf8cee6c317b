//! Bindings of `lis`.

use crestline::cordon::Method;
use crestline::problems::lis::{self, Order, Values};
use numpy::npyffi::{_PyArray_GET_ITEM_DATA, NPY_ARRAY_WRITEABLE};
use numpy::{Element, PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyString, PyType};

use crate::call::Settings;
use crate::convert::{Indices, indices};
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
    let (Some(strict), Some(decreasing), Some(method), Some((values, len))) =
        (flag(strict), flag(decreasing), method, plain(x))
    else {
        return Ok(None);
    };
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
fn plain<'a>(x: &'a Bound<'_, PyAny>) -> Option<(Values<'a>, usize)> {
    fn items<'a, T: Element>(x: &'a Bound<'_, PyAny>) -> Option<&'a [T]> {
        // SAFETY: `x` keeps the array alive, and no solver borrows an input mutably. As with any
        // input, Python may write to it meanwhile, so no unchecked index depends on its values.
        unsafe { x.cast_exact::<PyArray1<T>>().ok()?.as_slice().ok() }
    }
    let integers = items(x).map(|items| (Values::Integers(items), items.len()));
    integers.or_else(|| items(x).map(|items| (Values::Floats(items), items.len())))
}

fn read_only(array: Indices<'_>) -> Indices<'_> {
    // SAFETY: the array is new, so nothing has borrowed it. Proving that would cost a tenth of a
    // short call.
    unsafe { (*_PyArray_GET_ITEM_DATA(array.as_array_ptr())).flags &= !NPY_ARRAY_WRITEABLE };
    array
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)
}
