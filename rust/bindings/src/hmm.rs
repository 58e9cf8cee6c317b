//! Bindings of `hmm`. Matrices cross as flat arrays; Python gives them their shapes.

use crestline::Context;
use crestline::problems::hmm::{
    self, Dataset, Decoding, Emissions, Family, Observations, Parameters, Trainer, Transition,
};
use crestline::runtime::{try_collect, try_vec};
use numpy::{
    IntoPyArray, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArrayDyn,
};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::convert::{Indices, array_of, indices, owned};
use crate::errors::to_python;
use crate::stats::Stats;

type Reals<'py> = PyReadonlyArrayDyn<'py, f64>;
type Floats<'py> = Bound<'py, PyArray1<f64>>;

enum Values<'py> {
    Symbols(PyReadonlyArrayDyn<'py, i64>),
    Reals(Reals<'py>),
}

/// From the tuple of the observations, whether any are missing, and the lengths or `None`.
struct Input<'py> {
    values: Values<'py>,
    has_missing: bool,
    lengths: Option<Vec<usize>>,
}

impl<'py> FromPyObject<'_, 'py> for Input<'py> {
    type Error = PyErr;

    fn extract(tuple: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (x, has_missing, lengths): (Bound<'py, PyAny>, bool, Option<PyReadonlyArray1<i64>>) =
            tuple.extract()?;
        // A derived `extract` would build an exception for the kind that it tries first.
        let values = match x.cast::<PyArrayDyn<i64>>() {
            Ok(symbols) => Values::Symbols(symbols.try_readonly()?),
            Err(_) => Values::Reals(x.extract()?),
        };
        let copy = |lengths: PyReadonlyArray1<i64>| {
            try_collect(lengths.as_slice()?.iter().map(|&length| length as usize))
                .map_err(to_python)
        };
        Ok(Self { values, has_missing, lengths: lengths.map(copy).transpose()? })
    }
}

impl Input<'_> {
    fn observations(&self) -> PyResult<Observations<'_>> {
        Ok(match &self.values {
            Values::Symbols(symbols) => Observations::Symbols(symbols.as_slice()?),
            Values::Reals(values) => Observations::Values(values.as_slice()?),
        })
    }

    fn dataset(&self) -> PyResult<Dataset<'_>> {
        let data = Dataset::from(self.observations()?);
        let data = if self.has_missing { data.with_missing() } else { data };
        Ok(self.lengths.as_ref().map_or(data, |lengths| data.with_lengths(lengths)))
    }
}

/// The iterations, the tolerance, the floors, the pseudocount and the names of the frozen parts.
#[derive(FromPyObject)]
struct TrainingOptions<'py>(usize, f64, Option<Reals<'py>>, f64, Vec<String>);

impl TrainingOptions<'_> {
    fn trainer(&self) -> PyResult<Trainer> {
        let Self(iterations, tolerance, floors, pseudocount, frozen) = self;
        let is_frozen = |part: &str| frozen.iter().any(|name| name == part);
        let mut trainer = Trainer::new(*iterations, *tolerance);
        trainer.min_variance = floors.as_ref().map(owned).transpose()?;
        trainer.pseudocount = *pseudocount;
        trainer.frozen.start = is_frozen("start");
        trainer.frozen.transitions = is_frozen("transitions");
        trainer.frozen.emissions = is_frozen("emissions");
        trainer.frozen.means = is_frozen("means");
        trainer.frozen.variances = is_frozen("variances");
        Ok(trainer)
    }
}

/// The model, its history, the stats, and the state, feature and floors of any collapse.
type Outcome<'py> = (Model, Floats<'py>, Stats, Option<(usize, usize, Floats<'py>)>);

fn outcome(py: Python<'_>, (trained, stats): (hmm::Trained, Stats)) -> Outcome<'_> {
    let collapse = trained.collapse.map(|c| (c.state, c.feature, c.floors.into_pyarray(py)));
    (Model(trained.model), trained.history.into_pyarray(py), stats, collapse)
}

fn decoded(py: Python<'_>, (decoding, stats): (Decoding, Stats)) -> (f64, Indices<'_>, Stats) {
    (decoding.log_probability, indices(py, decoding.states), stats)
}

#[pyclass(frozen, module = "crestline._native.hmm")]
struct Model(hmm::Model);

impl Model {
    /// Runs `solve`, which reads each step about `passes` times. A short call keeps the GIL.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        x: &Input<'_>,
        passes: usize,
        settings: &Settings,
        solve: impl FnOnce(&Context, Dataset<'_>) -> crestline::Result<T> + Send,
    ) -> PyResult<(T, Stats)> {
        let (data, sequences) = (x.dataset()?, x.lengths.as_ref().map_or(0, Vec::len));
        let cost = self.0.cost_of(x.observations()?).saturating_add(sequences + 1);
        settings.run_sized(py, cost.saturating_mul(passes), |ctx| solve(ctx, data))
    }
}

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
        x: Input<'_>,
        settings: Settings,
    ) -> PyResult<(f64, Indices<'py>, Stats)> {
        Ok(decoded(py, self.run(py, &x, 1, &settings, |ctx, x| self.0.viterbi(ctx, x))?))
    }

    fn posterior_path<'py>(
        &self,
        py: Python<'py>,
        x: Input<'_>,
        settings: Settings,
    ) -> PyResult<(f64, Indices<'py>, Stats)> {
        Ok(decoded(py, self.run(py, &x, 3, &settings, |ctx, x| self.0.posterior_path(ctx, x))?))
    }

    fn log_likelihood(&self, py: Python<'_>, x: Input<'_>, settings: Settings) -> PyResult<f64> {
        Ok(self.run(py, &x, 1, &settings, |ctx, x| self.0.log_likelihood(ctx, x))?.0)
    }

    fn posteriors<'py>(
        &self,
        py: Python<'py>,
        x: Input<'_>,
        settings: Settings,
    ) -> PyResult<Floats<'py>> {
        Ok(self.run(py, &x, 2, &settings, |ctx, x| self.0.posteriors(ctx, x))?.0.into_pyarray(py))
    }

    fn filter<'py>(
        &self,
        py: Python<'py>,
        x: Input<'_>,
        settings: Settings,
    ) -> PyResult<Floats<'py>> {
        Ok(self.run(py, &x, 1, &settings, |ctx, x| self.0.filter(ctx, x))?.0.into_pyarray(py))
    }

    fn sample_paths<'py>(
        &self,
        py: Python<'py>,
        x: Input<'_>,
        count: usize,
        seed: u64,
        settings: Settings,
    ) -> PyResult<Indices<'py>> {
        let sample = |ctx: &Context, x: Dataset<'_>| self.0.sample_paths(ctx, x, count, seed);
        Ok(indices(py, self.run(py, &x, count.saturating_add(1), &settings, sample)?.0))
    }

    fn fit<'py>(
        &self,
        py: Python<'py>,
        x: Input<'_>,
        options: TrainingOptions<'_>,
        settings: Settings,
    ) -> PyResult<Outcome<'py>> {
        let (trainer, data) = (options.trainer()?, x.dataset()?);
        Ok(outcome(py, settings.run(py, |ctx| trainer.fit(ctx, &self.0, data))?))
    }
}

/// `shape` is the number of states, and that of Gaussian features or `None` for symbols.
#[pyfunction]
fn train<'py>(
    py: Python<'py>,
    x: Input<'_>,
    shape: (usize, Option<usize>),
    restarts: usize,
    seed: u64,
    options: TrainingOptions<'_>,
    settings: Settings,
) -> PyResult<Outcome<'py>> {
    let (trainer, data) = (options.trainer()?, x.dataset()?);
    let (states, family) = (shape.0, shape.1.map_or(Family::Categorical, Family::Gaussian));
    Ok(outcome(
        py,
        settings.run(py, |ctx| trainer.train(ctx, data, family, states, restarts, seed))?,
    ))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Model>()?;
    module.add_function(wrap_pyfunction!(train, module)?)
}
