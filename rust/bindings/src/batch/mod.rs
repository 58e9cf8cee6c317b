//! Bindings of `cdist`, `nearest` and `paired`.

mod all_pairs;
mod items;
mod paired;

use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    all_pairs::register(module)?;
    paired::register(module)
}
