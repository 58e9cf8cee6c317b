//! Bindings of `hmm`. Matrices cross as flat arrays; Python gives them their shapes.

use crestline::problems::hmm::{
    self, Decoding, Emissions, Observations, Parameters, Training, Transition,
};
use crestline::runtime::try_vec;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArrayDyn};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, array_of, indices, owned};
use crate::errors::to_python;
use crate::stats::Stats;

type Reals<'py> = PyReadonlyArrayDyn<'py, f64>;
type Floats<'py> = Bound<'py, PyArray1<f64>>;

#[derive(FromPyObject)]
enum Sequence<'py> {
    Symbols(PyReadonlyArrayDyn<'py, i64>),
    Values(Reals<'py>),
}

impl Sequence<'_> {
    fn observations(&self) -> PyResult<Observations<'_>> {
        Ok(match self {
            Self::Symbols(symbols) => Observations::Symbols(symbols.as_slice()?),
            Self::Values(values) => Observations::Values(values.as_slice()?),
        })
    }
}

fn decoded(py: Python<'_>, (decoding, stats): (Decoding, Stats)) -> (f64, Indices<'_>, Stats) {
    (decoding.log_probability, indices(py, decoding.states), stats)
}

#[pyclass(frozen, module = "crestline._native.hmm")]
struct Model(hmm::Model);

#[pymethods]
impl Model {
    /// `transitions` is the ascending places in the flat matrix that are not zero, and their
    /// values. `emissions` is no table, a table of symbols, or the means and the variances.
    #[new]
    fn new(
        py: Python<'_>,
        start: Reals<'_>,
        transitions: (PyReadonlyArray1<i64>, Reals<'_>),
        emissions: Vec<Reals<'_>>,
        settings: Settings,
    ) -> PyResult<Self> {
        let emissions = match &emissions[..] {
            [] => Emissions::Given,
            [table] => Emissions::Categorical(owned(table)?),
            [means, variances, ..] => {
                Emissions::Gaussian { means: owned(means)?, variances: owned(variances)? }
            }
        };
        let (start, places) = (owned(&start)?, transitions.0.as_slice()?);
        let entries = places.iter().zip(transitions.1.as_slice()?);
        let states = start.len().max(1) as i64;
        let mut transitions = try_vec(places.len()).map_err(to_python)?;
        transitions.extend(entries.map(|(place, &probability)| Transition {
            from: (place / states) as u32,
            to: (place % states) as u32,
            probability,
        }));
        let parameters = Parameters { start, transitions, emissions };
        Ok(Self(settings.run(py, |ctx| hmm::Model::new(ctx, parameters))?.0))
    }

    /// The start, and then the tables of the emissions.
    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Vec<Floats<'py>>> {
        let Parameters { start, emissions, .. } = self.0.parameters();
        let tables = match emissions {
            Emissions::Categorical(table) => vec![start, table],
            Emissions::Gaussian { means, variances } => vec![start, means, variances],
            Emissions::Given => vec![start],
        };
        tables.into_iter().map(|table| array_of(py, table.iter().copied())).collect()
    }

    /// As the constructor takes them.
    fn transitions<'py>(&self, py: Python<'py>) -> PyResult<(Indices<'py>, Floats<'py>)> {
        let Parameters { start, transitions, .. } = self.0.parameters();
        let place = |t: &Transition| i64::from(t.from) * start.len() as i64 + i64::from(t.to);
        let places = array_of(py, transitions.iter().map(place))?;
        Ok((places, array_of(py, transitions.iter().map(|t| t.probability))?))
    }

    fn viterbi<'py>(
        &self,
        py: Python<'py>,
        x: Sequence<'_>,
        settings: Settings,
    ) -> PyResult<(f64, Indices<'py>, Stats)> {
        let x = x.observations()?;
        Ok(decoded(py, settings.run(py, |ctx| self.0.viterbi(ctx, x))?))
    }

    fn posterior_path<'py>(
        &self,
        py: Python<'py>,
        x: Sequence<'_>,
        settings: Settings,
    ) -> PyResult<(f64, Indices<'py>, Stats)> {
        let x = x.observations()?;
        Ok(decoded(py, settings.run(py, |ctx| self.0.posterior_path(ctx, x))?))
    }

    fn log_likelihood(&self, py: Python<'_>, x: Sequence<'_>, settings: Settings) -> PyResult<f64> {
        let x = x.observations()?;
        Ok(settings.run(py, |ctx| self.0.log_likelihood(ctx, x))?.0)
    }

    fn posteriors<'py>(
        &self,
        py: Python<'py>,
        x: Sequence<'_>,
        settings: Settings,
    ) -> PyResult<Floats<'py>> {
        let x = x.observations()?;
        Ok(settings.run(py, |ctx| self.0.posteriors(ctx, x))?.0.into_pyarray(py))
    }

    fn sample_paths<'py>(
        &self,
        py: Python<'py>,
        x: Sequence<'_>,
        count: usize,
        seed: u64,
        settings: Settings,
    ) -> PyResult<Indices<'py>> {
        let x = x.observations()?;
        Ok(indices(py, settings.run(py, |ctx| self.0.sample_paths(ctx, x, count, seed))?.0))
    }

    fn fit<'py>(
        &self,
        py: Python<'py>,
        x: Sequence<'_>,
        lengths: Option<Vec<usize>>,
        iterations: usize,
        tolerance: f64,
        settings: Settings,
    ) -> PyResult<(Self, Floats<'py>, Stats)> {
        let x = x.observations()?;
        let training = Training { lengths: lengths.as_deref(), iterations, tolerance };
        let (fitted, stats) = settings.run(py, |ctx| self.0.fit(ctx, x, training))?;
        Ok((Self(fitted.model), fitted.history.into_pyarray(py), stats))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Model>()
}
