//! The fields of an `Alignment` or an `EditScript`.

use crestline::problems::align::Alignment;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::sequences::Pair;
use crate::stats::Stats;

/// A dict for `_from_fields`, with the alignment's score under the name `value`.
pub fn traced_fields<'py, T: IntoPyObject<'py>>(
    value: &Bound<'py, PyString>,
    alignment: Alignment<T>,
    pair: &Pair<'py>,
    stats: &Bound<'py, Stats>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = value.py();
    let fields = PyDict::new(py);
    fields.set_item(value, alignment.score)?;
    fields.set_item(intern!(py, "cigar"), alignment.cigar.text())?;
    fields.set_item(intern!(py, "a_start"), alignment.a.start)?;
    fields.set_item(intern!(py, "a_end"), alignment.a.end)?;
    fields.set_item(intern!(py, "b_start"), alignment.b.start)?;
    fields.set_item(intern!(py, "b_end"), alignment.b.end)?;
    fields.set_item(intern!(py, "stats"), stats)?;
    fields.set_item(intern!(py, "_a"), &pair.a_items)?;
    fields.set_item(intern!(py, "_b"), &pair.b_items)?;
    Ok(fields)
}
