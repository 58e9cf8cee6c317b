//! Bindings of `checkpoint`.

use crestline::checkpoint::{self, Advance, Schedule, Step, Visit};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::errors::to_python;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Steps>()?;
    module.add_function(wrap_pyfunction!(cost, module)?)?;
    module.add_function(wrap_pyfunction!(slots_for, module)?)
}

fn schedule(stages: usize, slots: usize, in_place: bool) -> PyResult<Schedule> {
    let make = if in_place { Schedule::in_place } else { Schedule::new };
    make(stages, slots).map_err(to_python)
}

#[pyfunction]
fn cost(stages: usize, slots: usize, in_place: bool) -> PyResult<u128> {
    Ok(schedule(stages, slots, in_place)?.cost())
}

#[pyfunction]
fn slots_for(stages: usize, max_cost: u128, in_place: bool) -> PyResult<usize> {
    checkpoint::slots_for(stages, max_cost, in_place).map_err(to_python)
}

/// Yields `(advance, fields)` or `(visit, fields)`: the arguments of `tuple.__new__`.
#[pyclass(module = "crestline._native.checkpoint")]
struct Steps {
    steps: checkpoint::Steps,
    advance: Py<PyAny>,
    visit: Py<PyAny>,
}

#[pymethods]
impl Steps {
    #[new]
    fn new(
        stages: usize,
        slots: usize,
        in_place: bool,
        advance: Py<PyAny>,
        visit: Py<PyAny>,
    ) -> PyResult<Self> {
        Ok(Self { steps: schedule(stages, slots, in_place)?.into_iter(), advance, visit })
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let convert = |step| match step {
            Step::Advance(Advance { stage, source, target }) => {
                (&self.advance, (stage, source, target)).into_bound_py_any(py)
            }
            Step::Visit(Visit { stage, slot }) => {
                (&self.visit, (stage, slot)).into_bound_py_any(py)
            }
        };
        self.steps.next().map(convert).transpose()
    }
}
