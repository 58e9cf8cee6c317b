//! Several independent sequences, and how threads and memory are divided among them.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::recursion::{Record, Recursion};
use super::trellis::Trellis;
use super::{Dataset, Model};
use crate::runtime::{Context, Error, Need, Result, try_filled};

/// The result of a sequence that is yet to be solved.
const UNSOLVED: f64 = f64::NAN;

/// Checked sequences that lie end to end.
#[derive(Clone, Copy)]
pub struct Corpus<'a> {
    pub trellis: Trellis<'a>,
    lengths: Option<&'a [usize]>,
    pub longest: usize,
}

/// How many threads take parts of a corpus, and with how many bytes each.
#[derive(Clone, Copy)]
pub struct Workers {
    pub count: usize,
    pub room: usize,
    /// A part ends once it has this many steps.
    part_steps: usize,
}

/// Consecutive sequences that one worker takes. The parts depend on the input alone.
pub struct Part<'a> {
    pub trellis: Trellis<'a>,
    /// The index of its first sequence.
    index: usize,
    /// Its first step.
    pub first: usize,
    steps: usize,
    pub lengths: &'a [usize],
    /// The length of its longest sequence, and at least 1.
    pub longest: usize,
    pub room: usize,
}

impl<'a> Corpus<'a> {
    pub fn new(ctx: &'a Context, model: &'a Model, data: Dataset<'a>) -> Result<Self> {
        let trellis = Trellis::new(ctx, model, data)?;
        let Some(lengths) = data.lengths else {
            return Ok(Self { trellis, lengths: None, longest: trellis.steps });
        };
        let sum: u128 = lengths.iter().map(|&length| length as u128).sum();
        if sum != trellis.steps as u128 {
            return Err(Error::invalid(format!(
                "lengths sums to {sum}, but x has {} steps; put the sequences end to end in x",
                trellis.steps
            )));
        }
        let longest = lengths.iter().copied().max().unwrap_or(0);
        Ok(Self { trellis, lengths: Some(lengths), longest })
    }

    /// The same sequences under another model of the same shape.
    pub fn under<'m>(&self, model: &'m Model) -> Corpus<'m>
    where
        'a: 'm,
    {
        Corpus { trellis: Trellis { model, ..self.trellis }, ..*self }
    }

    pub fn lengths(&self) -> &[usize] {
        self.lengths.unwrap_or(std::slice::from_ref(&self.trellis.steps))
    }

    /// The work for all sequences, given that for the longest.
    pub fn in_proportion(&self, work: u64) -> u64 {
        (u128::from(work) * self.trellis.steps as u128 / self.longest.max(1) as u128) as u64
    }

    /// Whether the sequences make more than one part of this many steps.
    pub fn has_several_parts(&self, part_steps: usize) -> bool {
        self.parts(Workers { count: 1, room: 0, part_steps }).nth(1).is_some()
    }

    /// Checks the `need` of one worker against the budget, and divides that among as many as fit.
    pub fn workers(&self, need: Need, part_steps: usize) -> Result<Workers> {
        let Trellis { ctx, threads, .. } = self.trellis;
        let one = Workers { count: 1, room: 0, part_steps };
        let parts = self.lengths.map_or(1, |_| self.parts(one).take(threads).count().max(1));
        let room =
            ctx.require_for(Need { most: need.most.saturating_mul(parts as u128), ..need })?;
        // A worker with much less than this would spend its time recomputing.
        let checkpoints = self.trellis.bytes_of_rows(self.longest.isqrt());
        let ample = need.most.min(need.least + checkpoints).max(need.least);
        let count = parts.min(room / ample as usize).max(1);
        Ok(Workers { count, room: room / count, part_steps })
    }

    pub fn parts(&self, workers: Workers) -> impl Iterator<Item = Part<'_>> + Send {
        let (mut index, mut first, mut rest) = (0, 0, self.lengths());
        std::iter::from_fn(move || {
            let (mut steps, mut count, mut longest) = (0, 0, 1);
            while count < rest.len() && steps < workers.part_steps {
                (steps, longest) = (steps + rest[count], longest.max(rest[count]));
                count += 1;
            }
            // A sequence longer than all others together gets every thread, since they end first.
            let all = self.trellis.threads;
            let threads = if 2 * longest > self.trellis.steps { all } else { all / workers.count };
            let trellis = Trellis { threads, ..self.trellis };
            let (lengths, room) = (&rest[..count], workers.room);
            let part = Part { trellis, index, first, steps, lengths, longest, room };
            (index, first, rest) = (index + count, first + steps, &rest[count..]);
            (count > 0).then_some(part)
        })
    }

    /// Calls `job` with each part, its share of `out`, which has equally many values for each step,
    /// and a result for each of its sequences to fill in. Returns the sum of those, in order.
    pub fn solve<T: Send>(
        &self,
        workers: Workers,
        mut out: &mut [T],
        job: impl Fn(&Part<'_>, &mut [T], &mut [f64]) -> Result<()> + Sync,
    ) -> Result<f64> {
        let (ctx, per_step) = (self.trellis.ctx, out.len() / self.trellis.steps.max(1));
        let job = |part: &Part<'_>, out: &mut [T], results: &mut [f64]| {
            job(part, out, results).map_err(|error| self.explain(part, error))
        };
        if let [_] = self.lengths() {
            let mut result = [UNSOLVED];
            self.parts(workers).try_for_each(|part| job(&part, out, &mut result))?;
            return Ok(result[0]);
        }
        let mut results = try_filled(self.lengths().len(), UNSOLVED)?;
        let mut rest = &mut results[..];
        let tasks = self.parts(workers).map(|part| {
            let out = out.split_off_mut(..part.steps * per_step).unwrap_or_default();
            let results = rest.split_off_mut(..part.lengths.len()).unwrap_or_default();
            (part, out, results)
        });
        // Earlier parts run on after a failure, so that the first bad sequence is the one named.
        let failure = Mutex::new(None::<(usize, Error)>);
        let failed = || failure.lock().unwrap_or_else(PoisonError::into_inner);
        let tasks = tasks.take_while(|_| failed().is_none());
        ctx.finish(ctx.for_each(workers.count, tasks, |_, (part, out, results)| {
            match job(&part, out, results) {
                Err(error @ (Error::NoPath(_) | Error::Overflow(_))) => {
                    let mut first = failed();
                    if first.as_ref().is_none_or(|(index, _)| part.index < *index) {
                        *first = Some((part.index, error));
                    }
                    Ok(())
                }
                outcome => outcome,
            }
        }))?;
        let first = failed().take();
        first.map_or_else(|| Ok(results.iter().sum::<f64>() + 0.0), |(_, error)| Err(error))
    }

    /// Gives the [`Error::NoPath`] of a pass over `part` a message that names the first impossible step.
    pub fn explain(&self, part: &Part<'_>, error: Error) -> Error {
        if !matches!(error, Error::NoPath(_)) {
            return error;
        }
        let mut recursion = match Recursion::forward(&part.trellis) {
            Ok(recursion) => recursion,
            Err(error) => return error,
        };
        for (sequence, index) in part.sequences().zip(part.index..) {
            recursion.restart_at(sequence.start);
            let Err(error) = recursion.run(sequence.clone(), Record::default()) else { continue };
            let Some(t) = recursion.impossible_step else { return error };
            let within = self.lengths.map_or(String::new(), |_| format!(" of sequence {index}"));
            return Error::NoPath(format!(
                "x is impossible under this model: no state that can be reached at step {}{within} \
                 can emit x[{t}]; look for zeros in start, transitions and emissions",
                t - sequence.start
            ));
        }
        Error::Overflow(
            "the log-probability of x is below the range of float64; scale x down".into(),
        )
    }
}

impl Part<'_> {
    /// The steps of each sequence.
    pub fn sequences(&self) -> impl Iterator<Item = Range<usize>> {
        self.lengths.iter().scan(self.first, |end, length| {
            *end += length;
            Some(*end - length..*end)
        })
    }

    /// Gives a result to each sequence that has none yet: 0 if it is empty, else that of `solve`.
    pub fn each_unsolved(
        &self,
        results: &mut [f64],
        mut solve: impl FnMut(Range<usize>) -> Result<f64>,
    ) -> Result<()> {
        for (sequence, result) in self.sequences().zip(results) {
            if result.is_nan() {
                *result = if sequence.is_empty() { 0.0 } else { solve(sequence)? };
            }
        }
        Ok(())
    }
}
