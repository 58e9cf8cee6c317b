//! The entry points, and the choice of a kernel from bounds on the scores.

use std::ops::Range;

use super::differences::Differences;
use super::heights::Heights;
use super::problem::Problem;
use super::{Cigar, Score, Scoring, Sequences};
use crate::grid::{self, Kernel, Limits, Workspace};
use crate::runtime::{Context, Result};

/// Which ends of the sequences may stay unaligned at no cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FreeEnds {
    /// A prefix of `a`.
    pub a_start: bool,
    /// A suffix of `a`.
    pub a_end: bool,
    /// A prefix of `b`.
    pub b_start: bool,
    /// A suffix of `b`.
    pub b_end: bool,
}

/// Where an alignment may start and end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// From the start of either sequence to the end of either, as far as the free ends allow.
    Global(FreeEnds),
    /// Anywhere.
    Local,
}

/// An optimal alignment.
#[derive(Clone, Debug, PartialEq)]
pub struct Alignment<T> {
    /// Its score.
    pub score: T,
    /// The part of `a` that it covers.
    pub a: Range<usize>,
    /// The part of `b` that it covers.
    pub b: Range<usize>,
    /// Its columns.
    pub cigar: Cigar,
}

/// A scoring scheme with its mode and band.
#[derive(Clone, Debug)]
pub struct Aligner<T> {
    scoring: Scoring<T>,
    mode: Mode,
    band: Option<usize>,
    /// For float scores that are integers once multiplied by this.
    scaled: Option<(Scoring<i64>, f64)>,
}

/// What is asked of a kernel.
pub(super) enum Task<'a, 'c> {
    /// The least memory for the path, as `Outcome::least`.
    Measure,
    Score,
    Path,
    /// The path of one pair in a batch, which has been measured.
    PathWithin(Limits, &'a mut Workspace<'c>),
}

/// The answer to a [`Task`], with the score as its key.
pub(super) struct Outcome {
    pub least: u128,
    pub alignment: Alignment<i64>,
}

/// A score type that has kernels.
pub trait Alignable: Score {
    #[doc(hidden)]
    fn scaled(scoring: &Scoring<Self>) -> Option<(Scoring<i64>, f64)>;
    #[doc(hidden)]
    #[allow(private_interfaces)]
    fn run(
        aligner: &Aligner<Self>,
        ctx: &Context,
        sequences: Sequences,
        task: Task,
    ) -> Result<Outcome>;
}

#[allow(private_interfaces)]
impl Alignable for i64 {
    fn scaled(_: &Scoring<Self>) -> Option<(Scoring<i64>, f64)> {
        None
    }

    fn run(
        aligner: &Aligner<Self>,
        ctx: &Context,
        sequences: Sequences,
        task: Task,
    ) -> Result<Outcome> {
        run_integers(ctx, &aligner.problem(ctx, &aligner.scoring, sequences, &task)?, task)
    }
}

#[allow(private_interfaces)]
impl Alignable for f64 {
    fn scaled(scoring: &Scoring<Self>) -> Option<(Scoring<i64>, f64)> {
        scoring.as_integers()
    }

    fn run(
        aligner: &Aligner<Self>,
        ctx: &Context,
        sequences: Sequences,
        task: Task,
    ) -> Result<Outcome> {
        let Some((scoring, scale)) = &aligner.scaled else {
            let problem = aligner.problem(ctx, &aligner.scoring, sequences, &task)?;
            return run(ctx, &problem, &Heights::<f64>::new(&problem)?, "affine-f64", task);
        };
        let mut outcome =
            run_integers(ctx, &aligner.problem(ctx, scoring, sequences, &task)?, task)?;
        outcome.alignment.score = (outcome.alignment.score as f64 / scale).key();
        Ok(outcome)
    }
}

/// Runs the narrowest lanes that provably hold every value.
fn run_integers(ctx: &Context, problem: &Problem<i64>, task: Task) -> Result<Outcome> {
    if Differences::fits(problem) {
        run(ctx, problem, &Differences::new(problem)?, "affine-8", task)
    } else if Heights::<i16>::fits(problem) {
        run(ctx, problem, &Heights::<i16>::new(problem)?, "affine-16", task)
    } else if Heights::<i32>::fits(problem) {
        run(ctx, problem, &Heights::<i32>::new(problem)?, "affine-32", task)
    } else {
        run(ctx, problem, &Heights::<i64>::new(problem)?, "affine-64", task)
    }
}

fn run<T: Score>(
    ctx: &Context,
    problem: &Problem<T>,
    kernel: &dyn Kernel,
    method: &'static str,
    task: Task,
) -> Result<Outcome> {
    let mut outcome = Outcome { least: 0, alignment: problem.empty() };
    if !matches!(task, Task::PathWithin(..)) {
        ctx.set_method(method);
    }
    // Only a local alignment can have no end: then nothing scores above the empty one.
    let complete =
        |trace: Option<_>| trace.map_or(Ok(problem.empty()), |trace| problem.complete(trace));
    match task {
        _ if problem.size.cols == 0 => outcome.alignment = problem.without_columns()?,
        Task::Measure => outcome.least = grid::least_memory(kernel, true),
        Task::Score => {
            let end = grid::score(ctx, kernel, Limits::whole(ctx, kernel, false)?)?;
            outcome.alignment.score = end.map_or(0, |end| end.score);
        }
        Task::Path => {
            let limits = Limits::whole(ctx, kernel, true)?;
            outcome.alignment = complete(grid::trace(ctx, kernel, limits)?)?;
        }
        Task::PathWithin(limits, workspace) => {
            outcome.alignment = complete(grid::trace_in(workspace, kernel, limits)?)?;
        }
    }
    Ok(outcome)
}

impl<T: Alignable> Aligner<T> {
    /// With `band`, paths keep to diagonals within that many of those between the two corners.
    pub fn new(scoring: Scoring<T>, mode: Mode, band: Option<usize>) -> Self {
        Self { scaled: T::scaled(&scoring), scoring, mode, band }
    }

    /// End-to-end alignment with no band.
    pub fn global(scoring: Scoring<T>) -> Self {
        Self::new(scoring, Mode::Global(FreeEnds::default()), None)
    }

    /// The scores.
    pub fn scoring(&self) -> &Scoring<T> {
        &self.scoring
    }

    /// The mode.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// The band.
    pub fn band(&self) -> Option<usize> {
        self.band
    }

    /// The optimal alignment.
    pub fn align(&self, ctx: &Context, sequences: Sequences) -> Result<Alignment<T>> {
        self.solve(ctx, sequences, Task::Path)
    }

    /// The optimal score.
    pub fn score(&self, ctx: &Context, sequences: Sequences) -> Result<T> {
        Ok(self.solve(ctx, sequences, Task::Score)?.score)
    }

    pub(super) fn solve(
        &self,
        ctx: &Context,
        sequences: Sequences,
        task: Task,
    ) -> Result<Alignment<T>> {
        let Alignment { score, a, b, cigar } = T::run(self, ctx, sequences, task)?.alignment;
        Ok(Alignment { score: T::from_key(score), a, b, cigar })
    }

    fn problem<'a, U: Score>(
        &self,
        ctx: &Context,
        scoring: &'a Scoring<U>,
        sequences: Sequences<'a>,
        task: &Task,
    ) -> Result<Problem<'a, U>> {
        if !matches!(task, Task::PathWithin(..)) {
            scoring.check(&sequences)?;
        }
        Ok(Problem::new(sequences, scoring, self.mode, self.band, ctx.simd()))
    }
}
