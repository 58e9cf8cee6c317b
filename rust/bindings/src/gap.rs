//! Bindings of `gap_edit`, and of `align` with a gap function.

use std::fmt::Write;

use crestline::cordon::{Cost, Shape};
use crestline::problems::gap::{self, Method};
use crestline::problems::segment::Costs;
use crestline::runtime::try_vec;
use crestline::{Context, Error};
use numpy::PyReadonlyArray1;
use pyo3::intern;
use pyo3::prelude::*;

use crate::align::{Batch, Scheme, with_aligner};
use crate::call::Settings;
use crate::errors::to_python;
use crate::segment::{CostArgument, shape_named};
use crate::sequences::Pair;
use crate::traced::{Traced, set_field};

/// One side's cost for the core, given `argument` as a function.
fn costs<'a>(argument: &'a CostArgument, cost: &'a dyn Cost, n: usize) -> Costs<'a> {
    match argument {
        CostArgument::Builtin(builtin) => Costs::Builtin(&builtin.get().0),
        CostArgument::Callback(_) => Costs::Custom { cost, n },
    }
}

/// An `EditScript`. Each cost comes with the name of its shape.
#[pyfunction]
fn edit<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    cost_a: (CostArgument, String),
    cost_b: (CostArgument, String),
    substitute: Option<f64>,
    method: &str,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, pair) = (a.py(), Pair::read(a, b)?);
    let (a, b) = (pair.a.symbols(), pair.b.symbols());
    let [shape_a, shape_b]: [Shape; 2] = [&cost_a.1, &cost_b.1].map(|name| shape_named(name));
    let (cost_a, cost_b) = (&cost_a.0, &cost_b.0);
    let solve = |ctx: &Context| {
        cost_a.with(ctx, "cost_a", shape_a, |delete| {
            cost_b.with(ctx, "cost_b", shape_b, |insert| {
                let delete = (costs(cost_a, delete, a.len()), shape_a);
                let insert = (costs(cost_b, insert, b.len()), shape_b);
                gap::gap_edit(ctx, a, b, [delete, insert], substitute, Method::parse(method)?)
            })
        })
    };
    let (found, stats) = match cost_a.needs_gil() || cost_b.needs_gil() {
        true => settings.single_threaded().run_attached(py, solve)?,
        false => settings.run(py, solve)?,
    };
    let mut pieces = String::new();
    for (op, length) in found.pieces {
        write!(pieces, "{length}{}", op.letter()).expect("writing to a string");
    }
    let stats = Bound::new(py, stats)?;
    let script = Traced::EditScript.build(found.script, &pair, &stats)?;
    set_field(&script, intern!(py, "_pieces"), pieces)?;
    Ok(script)
}

/// An `Alignment` for each pair. `tabulate(n)` gives the costs of the lengths 1 to n.
#[pyfunction]
fn align<'py>(
    a: Vec<Bound<'py, PyAny>>,
    b: Vec<Bound<'py, PyAny>>,
    scheme: &Scheme,
    tabulate: &Bound<'py, PyAny>,
    settings: Settings,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let (py, batch) = (tabulate.py(), Batch::read(&a, &b, scheme, a.len() > 1)?);
    let sequences = batch.sequences();
    let longest = sequences.iter().map(|pair| pair.a.len().max(pair.b.len())).max().unwrap_or(0);
    // Tabulating this many lengths would delay the refusal of a table that cannot fit.
    if longest > 1 << 18 {
        let cells = sequences.iter().map(|pair| pair.cells()).max().unwrap_or(0);
        let cells = usize::try_from(cells).unwrap_or(usize::MAX);
        let needed = sequences.iter().map(gap::enough_memory).max().unwrap_or(0);
        try_vec::<u64>(cells).map_err(|_| to_python(Error::OutOfMemory { needed }))?;
    }
    let gaps: PyReadonlyArray1<f64> = tabulate.call1((longest,))?.extract()?;
    let gaps = gaps.as_slice()?;

    let found = with_aligner!(scheme, aligner => {
        settings.run(py, |ctx| gap::align_with_gaps(ctx, aligner, gaps, &sequences))?
    });
    batch.results(py, found)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(edit, module)?)?;
    module.add_function(wrap_pyfunction!(align, module)?)
}
