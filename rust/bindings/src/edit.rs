//! Bindings of `edit_script` and `edit_distance`.

use crestline::problems::edit::{Cost, Costs, Gap, Mode, edit_distance, edit_script};
use numpy::{Element, Ix1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};

use crate::call::Settings;
use crate::convert::owned;
use crate::sequences::Pair;
use crate::traced::Traced;

/// A gap's costs, copied so that they hold still while the GIL is released.
enum OwnedGap<T> {
    Uniform(T),
    PerPosition(Vec<T>),
}

trait Number:
    Cost + Element + for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr> + for<'py> IntoPyObject<'py>
{
}
impl Number for i64 {}
impl Number for f64 {}

impl<T: Number> OwnedGap<T> {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyInt>() || value.is_instance_of::<PyFloat>() {
            return value.extract().map(Self::Uniform);
        }
        owned::<_, Ix1>(&value.extract()?).map(Self::PerPosition)
    }

    fn borrow(&self) -> Gap<'_, T> {
        match self {
            Self::Uniform(cost) => Gap::Uniform(*cost),
            Self::PerPosition(costs) => Gap::PerPosition(costs),
        }
    }
}

/// An `EditScript` if `path`, else the distance. `costs` is `(insert, delete,
/// substitute, whether they are integers)`.
#[pyfunction]
fn solve<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    semiglobal: bool,
    costs: &Bound<'py, PyTuple>,
    path: bool,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let mode = if semiglobal { Mode::Semiglobal } else { Mode::Global };
    let solve = if costs.get_item(3)?.is_truthy()? { solve_in::<i64> } else { solve_in::<f64> };
    solve(&Pair::read(a, b)?, mode, costs, path, &settings)
}

fn solve_in<'py, T: Number>(
    pair: &Pair<'py>,
    mode: Mode,
    costs: &Bound<'py, PyTuple>,
    path: bool,
    settings: &Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, a, b) = (costs.py(), pair.a.symbols(), pair.b.symbols());
    let insert = OwnedGap::<T>::read(&costs.get_item(0)?)?;
    let delete = OwnedGap::<T>::read(&costs.get_item(1)?)?;
    let substitute = costs.get_item(2)?.extract()?;
    let costs = Costs { insert: insert.borrow(), delete: delete.borrow(), substitute };
    if !path {
        let found =
            settings.run_sized(py, pair.cells(), |ctx| edit_distance(ctx, a, b, mode, costs));
        return found?.0.into_bound_py_any(py);
    }
    let (found, stats) =
        settings.run_sized(py, pair.cells(), |ctx| edit_script(ctx, a, b, mode, costs))?;
    Traced::EditScript.build(found, pair, &Bound::new(py, stats)?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(solve, module)?)
}
