//! The extension module `crestline._native`: it converts, releases the GIL and maps errors.
// A binding takes as many arguments as the Python function in front of it.
#![allow(clippy::too_many_arguments)]

mod align;
mod batch;
mod call;
mod callback;
mod checkpoint;
mod convert;
mod ctc;
mod cutoff;
mod dp;
mod dtw;
mod edit;
mod ensemble;
mod errors;
mod gap;
mod graph;
mod hmm;
mod lcs;
mod letters;
mod lis;
mod numbering;
mod recurrence;
mod segment;
mod sequences;
mod shortcut;
mod stats;
mod traced;
mod trees;

use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

// Nothing has been tested on a free-threaded Python, so importing the module turns the GIL on.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    // The numpy crate runs Python code on first use, and panics if that meets a Ctrl-C.
    py.import("numpy")?;
    drop(Vec::<u8>::new().into_pyarray(py).readonly());
    call::watch_process(module)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Shortcut", shortcut::class(py)?)?;
    module.add_class::<stats::Stats>()?;
    module.add_function(wrap_pyfunction!(convert::can_hold, module)?)?;
    let families: [(&str, Register); _] = [
        ("align", align::register),
        ("batch", batch::register),
        ("checkpoint", checkpoint::register),
        ("ctc", ctc::register),
        ("dp", dp::register),
        ("dtw", dtw::register),
        ("edit", edit::register),
        ("ensemble", ensemble::register),
        ("gap", gap::register),
        ("graph", graph::register),
        ("hmm", hmm::register),
        ("lcs", lcs::register),
        ("lis", lis::register),
        ("recurrence", recurrence::register),
        ("segment", segment::register),
        ("trees", trees::register),
    ];
    let loaded = py.import("sys")?.getattr("modules")?;
    for (name, register) in families {
        let full_name = format!("crestline._native.{name}");
        let family = PyModule::new(py, &full_name)?;
        register(&family)?;
        module.setattr(name, &family)?;
        // An extension module is no package, so `import` finds its parts only here.
        loaded.set_item(full_name, family)?;
    }
    Ok(())
}
