//! Baum-Welch training: its iterations, and the order in which sequences are counted.

use super::counts::{Counts, add};
use super::smoother::Smoother;
use super::trellis::Trellis;
use super::{Model, Observations};
use crate::runtime::{Context, Error, Result, Turns, bytes_of, try_zeros};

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

impl Model {
    /// Trains a new model by Baum-Welch, starting from this one.
    ///
    /// Probabilities of zero stay zero. A state that is never visited keeps its parameters, and a
    /// variance that would collapse keeps its value. [`Given`](super::Emissions::Given) emissions
    /// have no parameters, so only the start and the transitions change.
    pub fn fit(
        &self,
        ctx: &Context,
        x: Observations<'_>,
        training: Training<'_>,
    ) -> Result<Fitted> {
        let trellis = Trellis::new(ctx, self, x)?;
        let whole = [trellis.steps];
        let lengths = training.lengths.unwrap_or(&whole);
        let sum: u128 = lengths.iter().map(|&length| length as u128).sum();
        if sum != trellis.steps as u128 {
            return Err(Error::invalid(format!(
                "lengths sums to {sum}, but x has {} steps; put the sequences end to end in x",
                trellis.steps
            )));
        }
        if training.tolerance.is_nan() {
            return Err(Error::invalid("tolerance is NaN; pass -inf to run every iteration"));
        }
        let corpus = Corpus::new(&trellis, lengths)?;
        ctx.expect_work(corpus.cost(&trellis)?.saturating_mul(training.iterations as u64));
        ctx.set_method("checkpoint");
        let (mut latest, mut history) = (None, Vec::new());
        while history.len() < training.iterations {
            let model = latest.as_ref().unwrap_or(self);
            // These become the result, so the budget does not count them.
            let mut totals = try_zeros(Counts::size(model))?;
            corpus.count(&Trellis { model, ..trellis }, &mut totals)?;
            let counts = Counts::over(model, &mut totals);
            history.push(*counts.log_likelihood);
            latest = Some(Self::new(ctx, counts.maximize(ctx, model)?)?);
            ctx.add_rounds(1);
            if matches!(history[..], [.., before, now] if now - before < training.tolerance) {
                break;
            }
        }
        let model = latest.map_or_else(|| Self::new(ctx, self.parameters.clone()), Ok)?;
        Ok(Fitted { model, history })
    }
}

/// The sequences, in groups that threads count apart. The groups depend on the input alone and
/// are added up in order, so the sums round alike on any number of threads.
struct Corpus<'a> {
    lengths: &'a [usize],
    longest: usize,
    group_steps: usize,
    several_groups: bool,
    workers: usize,
    /// What each worker has for its smoother.
    room: usize,
}

impl<'a> Corpus<'a> {
    fn new(trellis: &Trellis<'_>, lengths: &'a [usize]) -> Result<Self> {
        let Trellis { ctx, model, .. } = *trellis;
        // Counting a group must take far longer than adding up its counts.
        let size = Counts::size(model);
        let group_steps = trellis.worth_sharing().max(16 * size / model.transitions.entries());
        let longest = lengths.iter().copied().max().unwrap_or(0).max(1);
        let mut corpus =
            Self { lengths, longest, group_steps, several_groups: false, workers: 1, room: 0 };
        let groups = corpus.groups().take(ctx.threads().max(2)).count();
        corpus.several_groups = groups > 1;
        let own_counts = if corpus.several_groups { bytes_of::<f64>(size) } else { 0 };
        let least = own_counts + Smoother::least_bytes(trellis, longest)?;
        let room = ctx.require(least)?;
        // A worker with much less than this would spend its time recomputing.
        let ample = least + trellis.bytes_of_rows(longest.isqrt());
        corpus.workers = groups.min(ctx.threads()).min(room / ample as usize).max(1);
        corpus.room = room / corpus.workers - own_counts as usize;
        Ok(corpus)
    }

    /// The first step and the lengths of each group.
    fn groups(&self) -> impl Iterator<Item = (usize, &'a [usize])> + Send {
        let (mut first, mut rest) = (0, self.lengths);
        std::iter::from_fn(move || {
            let (mut steps, mut count) = (0, 0);
            while count < rest.len() && steps < self.group_steps {
                steps += rest[count];
                count += 1;
            }
            let group = (first, &rest[..count]);
            (first, rest) = (first + steps, &rest[count..]);
            (count > 0).then_some(group)
        })
    }

    fn smoother<'t>(&self, trellis: &Trellis<'t>) -> Result<Smoother<'t>> {
        Smoother::new(trellis, self.longest, self.room, trellis.ctx.threads() / self.workers)
    }

    /// About how many steps an iteration computes.
    fn cost(&self, trellis: &Trellis<'_>) -> Result<u64> {
        let passes = self.smoother(trellis)?.cost(self.longest)? as f64 / self.longest as f64;
        Ok((passes * trellis.steps as f64) as u64)
    }

    fn count(&self, trellis: &Trellis<'_>, totals: &mut [f64]) -> Result<()> {
        let Trellis { ctx, model, .. } = *trellis;
        let mut totals = Counts::over(model, totals);
        if !self.several_groups {
            return self.count_group(trellis, (0, self.lengths), &mut totals);
        }
        let totals = Turns::new(totals);
        ctx.finish(ctx.for_each(self.workers, self.groups().enumerate(), |_, (index, group)| {
            let mut values = ctx.zeros(Counts::size(model))?;
            let mut counts = Counts::over(model, &mut values);
            // A failure waits its turn too, so that the first impossible sequence is the one named.
            let outcome = self.count_group(trellis, group, &mut counts);
            totals.take(ctx, index, |totals| outcome.map(|()| totals.merge(model, &counts)))
        }))
    }

    fn count_group(
        &self,
        trellis: &Trellis<'_>,
        (mut first, lengths): (usize, &[usize]),
        counts: &mut Counts<'_>,
    ) -> Result<()> {
        let mut smoother = self.smoother(trellis)?;
        for &length in lengths.iter().filter(|&&length| length > 0) {
            let (log_likelihood, start) =
                smoother.smooth(first..first + length, &mut |batch| counts.add(trellis, batch))?;
            *counts.log_likelihood += log_likelihood;
            add(counts.start, start);
            first += length;
        }
        Ok(())
    }
}
