//! Bindings of the ensemble of alignments.

use crestline::problems::align::{Alignable, Aligner};
use crestline::problems::ensemble::Ensemble;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::align::{Scheme, with_aligner};
use crate::call::Settings;
use crate::convert::{Indices, indices};
use crate::errors::to_python;
use crate::sequences::Warnings;
use crate::stats::Stats;
use crate::traced::Traced;

fn ensemble_of<T: Alignable>(aligner: &Aligner<T>, temperature: f64) -> PyResult<Ensemble<T>> {
    Ensemble::new(aligner.scoring().clone(), aligner.mode(), temperature).map_err(to_python)
}

/// The pairs as a flat array, their probabilities, and the log partition function.
#[pyfunction]
fn centroid<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    temperature: f64,
    gamma: f64,
    settings: Settings,
) -> PyResult<(Indices<'py>, Bound<'py, PyArray1<f64>>, f64, Stats)> {
    let (py, (alphabet, pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    let sequences = pair.sequences(&alphabet);
    let (found, stats) = with_aligner!(scheme, aligner => {
        let ensemble = ensemble_of(aligner, temperature)?;
        settings.run(py, |ctx| ensemble.centroid(ctx, sequences, gamma))?
    });
    let pairs = indices(py, found.pairs.into_flattened());
    Ok((pairs, found.probabilities.into_pyarray(py), found.log_partition, stats))
}

/// An `Alignment` for each sample.
#[pyfunction]
fn sample<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    temperature: f64,
    count: usize,
    seed: u64,
    settings: Settings,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let (py, (alphabet, mut pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    // The samples share one copy, which is smaller than an excerpt for each.
    pair.is_copy = [false; 2];
    let sequences = pair.sequences(&alphabet);
    with_aligner!(scheme, aligner => {
        let ensemble = ensemble_of(aligner, temperature)?;
        let (samples, stats) = settings.run(py, |ctx| ensemble.sample(ctx, sequences, count, seed))?;
        let stats = Bound::new(py, stats)?;
        let build = |sample| py.check_signals().and_then(|()| Traced::Alignment.build(sample, &pair, &stats));
        samples.into_iter().map(build).collect()
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(centroid, module)?)?;
    module.add_function(wrap_pyfunction!(sample, module)?)
}
