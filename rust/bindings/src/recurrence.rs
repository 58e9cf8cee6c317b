//! Bindings of `recurrence`.

use crestline::frontier::ImplicitDag;
use crestline::problems::layers::{self, Goal, Layers};
use crestline::runtime::try_zeros;
use crestline::{Error, Result, traceback};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::callback::Callback;
use crate::convert::{Indices, indices};
use crate::errors::{from_python, to_python};
use crate::stats::Stats;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::call::watch_process(module)?;
    module.add_function(wrap_pyfunction!(trace, module)?)?;
    module.add_function(wrap_pyfunction!(trace_layers, module)?)
}

struct CallbackDag {
    size: usize,
    reach: usize,
    degree: usize,
    edges: Callback,
}

impl ImplicitDag for CallbackDag {
    type Weight = f64;

    fn size(&self) -> usize {
        self.size
    }

    fn reach(&self) -> usize {
        self.reach
    }

    fn degree(&self) -> usize {
        self.degree
    }

    #[inline(always)]
    fn edges(&self, vertex: usize, sources: &mut [i64], weights: &mut [f64]) -> Result<usize> {
        self.edges.edges(vertex, sources, weights)
    }
}

#[pyfunction]
fn trace<'py>(
    py: Python<'py>,
    size: usize,
    edges: Callback,
    reach: usize,
    degree: usize,
    semiring: &str,
    target: usize,
    settings: Settings,
) -> PyResult<(f64, Indices<'py>, Stats)> {
    let semiring = semiring.parse().map_err(to_python)?;
    let dag = CallbackDag { size, reach, degree, edges };
    let solve = |ctx: &_| traceback::trace(ctx, &dag, semiring, target);
    let (path, stats) = if dag.edges.is_compiled() {
        settings.run(py, solve)?
    } else {
        settings.single_threaded().run_attached(py, solve)?
    };
    Ok((path.value, indices(py, path.vertices), stats))
}

/// A step that works on arrays which Python owns, since it may keep or change what it is given.
struct PythonStep<'py> {
    step: Bound<'py, PyAny>,
    previous: Bound<'py, PyArray1<f64>>,
    current: Bound<'py, PyArray1<f64>>,
    parents: Bound<'py, PyArray1<i64>>,
    width: usize,
}

/// Lends out an array's items, unless the step has changed what the array is.
fn with_items<T: Element>(
    array: &Bound<'_, PyArray1<T>>,
    len: usize,
    layer: usize,
    action: impl FnOnce(&mut [T]),
) -> Result<()> {
    let mut borrowed =
        array.as_any().cast::<PyArray1<T>>().ok().and_then(|a| a.try_readwrite().ok());
    let items = borrowed.as_mut().and_then(|array| array.as_slice_mut().ok());
    items.filter(|items| items.len() == len).map(action).ok_or_else(|| {
        Error::invalid(format!(
            "by layer {layer}, step had changed the shape, type or flags of an array; \
             it must only assign to their items"
        ))
    })
}

impl Layers for PythonStep<'_> {
    fn own_bytes(&self) -> usize {
        self.width * size_of::<(f64, f64, i64)>()
    }

    fn step(
        &mut self,
        layer: usize,
        previous: &[f64],
        current: &mut [f64],
        parents: &mut [i64],
    ) -> Result<()> {
        with_items(&self.previous, self.width, layer, |items| items.copy_from_slice(previous))?;
        with_items(&self.current, self.width, layer, |items| items.copy_from_slice(current))?;
        with_items(&self.parents, self.width, layer, |items| items.copy_from_slice(parents))?;
        self.step
            .call1((layer, &self.previous, &self.current, &self.parents))
            .map_err(from_python)?;
        with_items(&self.current, self.width, layer, |items| current.copy_from_slice(items))?;
        with_items(&self.parents, self.width, layer, |items| parents.copy_from_slice(items))
    }
}

#[pyfunction]
fn trace_layers<'py>(
    py: Python<'py>,
    step: Bound<'py, PyAny>,
    first: PyReadonlyArray1<f64>,
    layers: usize,
    maximize: bool,
    end: Option<usize>,
    settings: Settings,
) -> PyResult<(f64, Indices<'py>, Stats)> {
    let first = first.as_slice()?;
    let width = first.len();
    let (path, stats) = settings.single_threaded().run_attached(py, |ctx| {
        let mut step = PythonStep {
            step,
            previous: try_zeros(width)?.into_pyarray(py),
            current: try_zeros(width)?.into_pyarray(py),
            parents: try_zeros(width)?.into_pyarray(py),
            width,
        };
        layers::trace_layers(ctx, &mut step, first, Goal { layers, maximize, end })
    })?;
    Ok((path.value, indices(py, path.vertices), stats))
}
