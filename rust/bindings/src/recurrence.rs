//! Bindings of `recurrence`.

use crestline::frontier::ImplicitDag;
use crestline::problems::layers::{self, Arrays, ForeignLayers, Goal};
use crestline::runtime::try_zeros;
use crestline::{Error, Result, traceback};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::callback::Callback;
use crate::convert::{Indices, indices};
use crate::errors::{from_python, to_python};
use crate::stats::Stats;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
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
    source: Option<usize>,
    target: usize,
    settings: Settings,
) -> PyResult<(f64, Indices<'py>, Stats)> {
    let semiring = semiring.parse().map_err(to_python)?;
    let dag = CallbackDag { size, reach, degree, edges };
    let solve = |ctx: &_| match source {
        Some(source) => traceback::trace_from(ctx, &dag, semiring, source, target),
        None => traceback::trace(ctx, &dag, semiring, target),
    };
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

/// Borrows an array, unless the step has changed what the array is.
fn unchanged<'py, T: Element>(
    array: &Bound<'py, PyArray1<T>>,
    len: usize,
) -> Option<PyReadwriteArray1<'py, T>> {
    let borrowed = array.as_any().cast::<PyArray1<T>>().ok()?.try_readwrite().ok()?;
    borrowed.as_slice().is_ok_and(|items| items.len() == len).then_some(borrowed)
}

impl ForeignLayers for PythonStep<'_> {
    fn step(&mut self, layer: usize) -> Result<()> {
        let arguments = (layer, &self.previous, &self.current, &self.parents);
        self.step.call1(arguments).map(drop).map_err(from_python)
    }

    fn lend(&mut self, layer: usize, action: &mut dyn FnMut(Arrays) -> Result<()>) -> Result<()> {
        let mut lend = || {
            Some(action((
                unchanged(&self.previous, self.width)?.as_slice_mut().ok()?,
                unchanged(&self.current, self.width)?.as_slice_mut().ok()?,
                unchanged(&self.parents, self.width)?.as_slice_mut().ok()?,
            )))
        };
        lend().ok_or_else(|| {
            Error::invalid(format!(
                "by layer {layer}, step had changed the shape, type or flags of an array; \
                 it must only assign to their items"
            ))
        })?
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
        layers::trace_foreign_layers(ctx, &mut step, first, Goal { layers, maximize, end })
    })?;
    Ok((path.value, indices(py, path.vertices), stats))
}
