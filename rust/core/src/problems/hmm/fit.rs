//! Baum-Welch training (Baum, Petrie, Soules and Weiss, 1970), which is expectation-maximisation for
//! hidden Markov models: its iterations, and the order in which sequences are counted.

use super::corpus::{Corpus, Part, Workers};
use super::counts::{Counts, add};
use super::floors::{Collapse, Features};
use super::smoother::Smoother;
use super::update::{Frozen, MStep};
use super::{Dataset, Emissions, Model, Observations};
use crate::runtime::{Context, Error, Need, Result, Turns, bytes_of, try_collect, try_zeros};

/// Keeps the sum of a row of counts finite.
const LARGEST_PSEUDOCOUNT: f64 = 1e100;

/// What to train on, and for how long.
#[derive(Clone, Copy, Debug)]
pub struct Training<'a> {
    /// The lengths of the sequences that lie end to end in the observations; `None` for one.
    pub lengths: Option<&'a [usize]>,
    /// The most iterations.
    pub iterations: usize,
    /// Training stops after an iteration that found the log-likelihood risen by less than this.
    pub tolerance: f64,
}

/// The outcome of [`Model::fit`].
#[derive(Debug)]
pub struct Fitted {
    /// The model after the last update.
    pub model: Model,
    /// The log-likelihood before each update.
    pub history: Vec<f64>,
}

/// The settings of Baum-Welch training.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trainer {
    /// The most iterations.
    pub iterations: usize,
    /// Training stops after an iteration that found the log-likelihood risen by less than this.
    pub tolerance: f64,
    /// A floor on Gaussian variances: one for all features, or one for each. With none, training
    /// starts again under floors chosen from the data if a variance collapses.
    pub min_variance: Option<Vec<f64>>,
    /// Added to the expected count of each probability that is not zero.
    pub pseudocount: f64,
    /// What is not trained.
    pub frozen: Frozen,
}

/// The outcome of a [`Trainer`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// The model after the last update.
    pub model: Model,
    /// The log-likelihood before each update.
    pub history: Vec<f64>,
    /// Why training started again under floors of its own choice, if it did.
    pub collapse: Option<Collapse>,
}

impl Model {
    /// Trains a new model by Baum-Welch, starting from this one. [`Trainer::fit`] has more settings.
    pub fn fit(
        &self,
        ctx: &Context,
        x: Observations<'_>,
        training: Training<'_>,
    ) -> Result<Fitted> {
        let Training { lengths, iterations, tolerance } = training;
        let data = Dataset { lengths, ..x.into() };
        let Trained { model, history, .. } =
            Trainer::new(iterations, tolerance).fit(ctx, self, data)?;
        Ok(Fitted { model, history })
    }
}

impl Trainer {
    /// With no floor, no pseudocount and nothing frozen.
    pub fn new(iterations: usize, tolerance: f64) -> Self {
        Self {
            iterations,
            tolerance,
            min_variance: None,
            pseudocount: 0.0,
            frozen: Frozen::default(),
        }
    }

    /// Trains a new model, starting from `model`.
    ///
    /// Probabilities of zero stay zero, and a state that is never visited keeps its parameters.
    /// [`Given`](super::Emissions::Given) emissions have no parameters, so only the start and the
    /// transitions change.
    pub fn fit(&self, ctx: &Context, model: &Model, data: Dataset<'_>) -> Result<Trained> {
        let corpus = Corpus::new(ctx, model, data)?;
        let floors = self.checked_floors(model)?;
        let e_step = EStep::new(&corpus)?;
        ctx.expect_work(e_step.cost.saturating_mul(self.iterations as u64));
        ctx.set_method("checkpoint");
        let may_collapse = floors.is_none() && self.trains_variances(model) && self.iterations > 0;
        let watched = may_collapse.then(|| Features::of(&corpus.trellis)).transpose()?;
        let mut trained = self.iterate(&corpus, &e_step, floors.as_deref(), watched.as_ref())?;
        if let (Some(mut collapse), Some(features)) = (trained.collapse.take(), watched) {
            features.admit(model, &mut collapse.floors);
            let again = self.iterate(&corpus, &e_step, Some(&collapse.floors), None)?;
            trained = Trained { collapse: Some(collapse), ..again };
        }
        ctx.add_rounds(trained.history.len() as u64);
        Ok(trained)
    }

    fn trains_variances(&self, model: &Model) -> bool {
        let is_gaussian = matches!(model.parameters.emissions, Emissions::Gaussian { .. });
        is_gaussian && !self.frozen.emissions && !self.frozen.variances
    }

    /// Checks the settings against `model`, and returns the floor of each feature if one is given.
    pub(super) fn checked_floors(&self, model: &Model) -> Result<Option<Vec<f64>>> {
        if self.tolerance.is_nan() {
            return Err(Error::invalid("tolerance is NaN; pass -inf to run every iteration"));
        }
        if !(0.0..=LARGEST_PSEUDOCOUNT).contains(&self.pseudocount) {
            return Err(Error::invalid(format!(
                "pseudocount is {:?}; it must be from 0 to {LARGEST_PSEUDOCOUNT:?}",
                self.pseudocount
            )));
        }
        let Some(given) = &self.min_variance else { return Ok(None) };
        if !matches!(model.parameters.emissions, Emissions::Gaussian { .. }) {
            return Err(Error::invalid(
                "min_variance is for Gaussian emissions; to keep probabilities above zero, pass \
                 pseudocount",
            ));
        }
        let features = model.emitter.rows_read();
        if given.len() != 1 && given.len() != features {
            return Err(Error::invalid(format!(
                "min_variance has {} values, but x has {features} features; give one number, or \
                 one for each feature",
                given.len()
            )));
        }
        if let Some(bad) = given.iter().find(|floor| !(0.0..f64::INFINITY).contains(*floor)) {
            return Err(Error::invalid(format!(
                "min_variance holds {bad:?}; it must be finite and at least 0"
            )));
        }
        try_collect((0..features).map(|feature| given[feature % given.len()])).map(Some)
    }

    /// Trains from the model of `corpus`, but stops if a variance of the `watched` features collapses.
    pub(super) fn iterate(
        &self,
        corpus: &Corpus<'_>,
        e_step: &EStep,
        floors: Option<&[f64]>,
        watched: Option<&Features>,
    ) -> Result<Trained> {
        let (ctx, first) = (corpus.trellis.ctx, corpus.trellis.model);
        let floors = floors.filter(|_| self.trains_variances(first));
        let update = MStep { floors, pseudocount: self.pseudocount, frozen: self.frozen };
        // From a model below the floors, the first update could lower the likelihood.
        let mut latest = update.raised(first)?.map(|raised| Model::new(ctx, raised)).transpose()?;
        let (mut history, mut collapse) = (Vec::new(), None);
        while history.len() < self.iterations {
            let corpus = corpus.under(latest.as_ref().unwrap_or(first));
            // These become the result, so the budget does not count them.
            let mut totals = try_zeros(Counts::size(&corpus.trellis))?;
            let mut counts = Counts::over(&corpus.trellis, &mut totals);
            e_step.count(&corpus, &mut counts)?;
            if let Some(features) = watched {
                collapse = features.find_collapse(&corpus.trellis, &counts, &update)?;
                if collapse.is_some() {
                    break;
                }
            }
            history.push(*counts.log_likelihood);
            latest = Some(Model::new(ctx, update.maximize(ctx, corpus.trellis.model, &counts)?)?);
            if matches!(history[..], [.., before, now] if now - before < self.tolerance) {
                break;
            }
        }
        let model = latest.map_or_else(|| Model::new(ctx, first.parameters.clone()), Ok)?;
        Ok(Trained { model, history, collapse })
    }
}

/// The E step, which counts the parts of a corpus on threads. They are added up in order, so the sums round alike on
/// any number of threads.
pub(super) struct EStep {
    workers: Workers,
    /// The bytes of each worker's own counts; none if there is only one part.
    own_bytes: usize,
    /// About how many steps an iteration computes.
    pub cost: u64,
}

impl EStep {
    fn part_steps(corpus: &Corpus<'_>) -> usize {
        let trellis = &corpus.trellis;
        // Counting a part must take far longer than adding up its counts.
        trellis
            .worth_sharing()
            .max(16 * Counts::size(trellis) / trellis.model.transitions.entries())
    }

    fn own_bytes(corpus: &Corpus<'_>) -> u128 {
        let several = corpus.has_several_parts(Self::part_steps(corpus));
        if several { bytes_of::<f64>(Counts::size(&corpus.trellis)) } else { 0 }
    }

    pub fn need(corpus: &Corpus<'_>) -> Result<Need> {
        Ok(Smoother::need(&corpus.trellis, corpus.longest.max(1))?.plus(Self::own_bytes(corpus)))
    }

    pub fn new(corpus: &Corpus<'_>) -> Result<Self> {
        let workers = corpus.workers(Self::need(corpus)?, Self::part_steps(corpus))?;
        let own_bytes = Self::own_bytes(corpus) as usize;
        let cost =
            Smoother::cost(&corpus.trellis, corpus.longest.max(1), workers.room - own_bytes)?;
        Ok(Self { workers, own_bytes, cost: corpus.in_proportion(cost) })
    }

    fn count(&self, corpus: &Corpus<'_>, totals: &mut Counts<'_>) -> Result<()> {
        let (trellis, ctx) = (&corpus.trellis, corpus.trellis.ctx);
        let count = |part: &Part<'_>, counts: &mut Counts<'_>| {
            self.count_part(part, counts).map_err(|error| corpus.explain(part, error))
        };
        if self.own_bytes == 0 {
            return corpus.parts(self.workers).try_for_each(|part| count(&part, totals));
        }
        let (totals, parts) = (Turns::new(totals), corpus.parts(self.workers).enumerate());
        ctx.finish(ctx.for_each(self.workers.count, parts, |_, (index, part)| {
            let mut values = ctx.zeros(Counts::size(trellis))?;
            let mut counts = Counts::over(trellis, &mut values);
            // A failure waits its turn too, so that the first impossible sequence is the one named.
            let outcome = count(&part, &mut counts);
            totals.take(ctx, index, |totals| outcome.map(|()| totals.merge(&counts)))
        }))
    }

    fn count_part(&self, part: &Part<'_>, counts: &mut Counts<'_>) -> Result<()> {
        let trellis = &part.trellis;
        let mut smoother = Smoother::new(trellis, part.longest, part.room - self.own_bytes)?;
        for sequence in part.sequences().filter(|sequence| !sequence.is_empty()) {
            let (log_likelihood, start) =
                smoother.smooth(sequence, &mut |batch| counts.add(trellis, batch))?;
            *counts.log_likelihood += log_likelihood;
            add(counts.start, start);
        }
        Ok(())
    }
}
