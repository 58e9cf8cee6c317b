//! Bindings of `checkpoint`.

use crestline::checkpoint::{self, Schedule, Step};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyTuple, PyType};

use crate::errors::to_python;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Advance>()?;
    module.add_class::<Visit>()?;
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

/// A record that behaves like a named tuple, and takes a third of the time to make.
macro_rules! record {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty),+ }) => {
        $(#[$doc])*
        #[pyclass(frozen, eq, hash, get_all, module = "crestline.checkpoint")]
        #[derive(PartialEq, Hash)]
        struct $name {
            $($field: $type),+
        }

        #[pymethods]
        impl $name {
            #[new]
            #[pyo3(signature = ($($field),+))]
            fn new($($field: $type),+) -> Self {
                Self { $($field),+ }
            }

            #[classattr]
            fn __match_args__(py: Python<'_>) -> PyResult<Bound<'_, PyTuple>> {
                PyTuple::new(py, [$(stringify!($field)),+])
            }

            fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
                ($(self.$field),+).into_pyobject(py)?.try_iter()
            }

            fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, ($($type),+)) {
                (py.get_type::<Self>(), ($(self.$field),+))
            }

            fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
                let fields =
                    [$(format!("{}={}", stringify!($field), self.$field.into_pyobject(py)?)),+];
                Ok(format!("{}({})", stringify!($name), fields.join(", ")))
            }
        }
    };
}

record! {
    /// Compute `stage` into slot `target`, from the stage before it in slot `source`.
    ///
    /// Args:
    ///     stage: The stage to compute.
    ///     source: The slot of the stage before; `None` for stage 0.
    ///     target: The slot to fill.
    ///
    /// Example:
    ///     >>> Advance(1, 0, 1)
    ///     Advance(stage=1, source=0, target=1)
    Advance { stage: usize, source: Option<usize>, target: usize }
}

record! {
    /// `stage` is ready in `slot`, and will not be needed again.
    ///
    /// Args:
    ///     stage: The stage to use.
    ///     slot: The slot that holds it.
    ///
    /// Example:
    ///     >>> Visit(3, 1)
    ///     Visit(stage=3, slot=1)
    Visit { stage: usize, slot: usize }
}

#[pyclass(module = "crestline._native.checkpoint")]
struct Steps(checkpoint::Steps);

#[pymethods]
impl Steps {
    #[new]
    fn new(stages: usize, slots: usize, in_place: bool) -> PyResult<Self> {
        Ok(Self(schedule(stages, slots, in_place)?.into_iter()))
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let convert = |step| match step {
            Step::Advance(checkpoint::Advance { stage, source, target }) => {
                Advance { stage, source, target }.into_bound_py_any(py)
            }
            Step::Visit(checkpoint::Visit { stage, slot }) => {
                Visit { stage, slot }.into_bound_py_any(py)
            }
        };
        // `list(schedule)` runs no Python code that would notice Ctrl-C.
        py.check_signals()?;
        self.0.next().map(convert).transpose()
    }
}
