//! The entry points.

use super::method::{by_floats, by_integers};
use super::problem::Problem;
use super::{Alignment, FreeEnds, Score, Scoring, Sequences};
use crate::problems::pairwise::{Conversion, Ends, Goal};
use crate::runtime::{Context, Error, Result};

/// Where an alignment may start and end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// From the start of either sequence to the end of either, as far as the free ends allow.
    Global(FreeEnds),
    /// Anywhere.
    Local,
}

/// A scoring scheme with its mode and band.
#[derive(Clone, Debug)]
pub struct Aligner<T> {
    scoring: Scoring<T>,
    ends: Ends,
    band: Option<usize>,
    /// The scores as integers, and the factor that makes them so, if no sum of them rounds.
    whole: Option<(Scoring<i64>, f64)>,
    /// Those integers as penalties, where diagonal transition can take them.
    conversion: Option<Conversion>,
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
        goal: Goal<Self>,
    ) -> Result<Option<Alignment<Self>>>;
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
        goal: Goal<Self>,
    ) -> Result<Option<Alignment<Self>>> {
        by_integers(aligner.problem(ctx, &aligner.scoring, sequences)?, goal)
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
        goal: Goal<Self>,
    ) -> Result<Option<Alignment<Self>>> {
        let Some((scoring, scale)) = &aligner.whole else {
            return by_floats(&aligner.problem(ctx, &aligner.scoring, sequences)?, goal);
        };
        let goal = goal.map(|cutoff| (cutoff * scale).ceil() as i64);
        let found = by_integers(aligner.problem(ctx, scoring, sequences)?, goal)?;
        Ok(found.map(|found| found.map(|score| score as f64 / scale)))
    }
}

const ALL_FREE: FreeEnds = FreeEnds { a_start: true, a_end: true, b_start: true, b_end: true };

impl<T: Alignable> Aligner<T> {
    /// With `band`, paths keep to diagonals within that many of those between the two corners.
    pub fn new(scoring: Scoring<T>, mode: Mode, band: Option<usize>) -> Self {
        let ends = match mode {
            Mode::Global(free) => Ends::on_borders(free),
            Mode::Local => Ends { free: ALL_FREE, starts_inside: true, ends_inside: true },
        };
        Self::with_ends(scoring, ends, band)
    }

    /// End-to-end alignment with no band.
    pub fn global(scoring: Scoring<T>) -> Self {
        Self::new(scoring, Mode::Global(FreeEnds::default()), None)
    }

    /// Alignment from the start of both sequences to wherever the score is best. With `band`, paths
    /// keep within that many diagonals of the first.
    pub fn extension(scoring: Scoring<T>, band: Option<usize>) -> Self {
        let free = FreeEnds { a_start: false, b_start: false, ..ALL_FREE };
        Self::with_ends(scoring, Ends { free, starts_inside: false, ends_inside: true }, band)
    }

    fn with_ends(scoring: Scoring<T>, ends: Ends, band: Option<usize>) -> Self {
        let whole = T::scaled(&scoring);
        let convert = |scoring: &Scoring<i64>| Conversion::new(scoring, ends.free);
        let conversion = match (&whole, scoring.pairs()) {
            _ if ends.ends_inside => None,
            (Some((scoring, _)), _) => convert(scoring),
            (None, super::Pairs::Uniform { .. }) if T::EXACT => {
                scoring.map(T::key).ok().as_ref().and_then(convert)
            }
            _ => None,
        };
        Self { scoring, ends, band, whole, conversion }
    }

    /// The scores.
    pub fn scoring(&self) -> &Scoring<T> {
        &self.scoring
    }

    /// The mode. That of an [`extension`](Self::extension) is global with both suffixes free.
    pub fn mode(&self) -> Mode {
        if self.ends.starts_inside { Mode::Local } else { Mode::Global(self.ends.free) }
    }

    /// Whether it was made by [`extension`](Self::extension).
    pub fn is_extension(&self) -> bool {
        self.ends.ends_inside && !self.ends.starts_inside
    }

    /// The band.
    pub fn band(&self) -> Option<usize> {
        self.band
    }

    /// The scores as integers, and the factor that made them so, if no sum of them rounds and
    /// they are all that there is: no second piece, and no wildcard.
    pub(crate) fn whole_scores(&self) -> Option<(Scoring<i64>, f64)> {
        match T::EXACT {
            _ if self.scoring().second_piece().is_some() || self.scoring().wildcard().is_some() => {
                None
            }
            true => Some((self.scoring().map(T::key).ok()?, 1.0)),
            false => T::scaled(self.scoring()),
        }
    }

    /// The optimal alignment.
    pub fn align(&self, ctx: &Context, sequences: Sequences) -> Result<Alignment<T>> {
        self.solve(ctx, sequences, Goal::PATH)?.ok_or_else(Error::input_changed)
    }

    /// The optimal score.
    pub fn score(&self, ctx: &Context, sequences: Sequences) -> Result<T> {
        let found = self.solve(ctx, sequences, Goal::score(None))?;
        Ok(found.ok_or_else(Error::input_changed)?.score)
    }

    /// The optimal score, if it is at least `cutoff`. The higher that is, the less time it takes.
    pub fn score_within(
        &self,
        ctx: &Context,
        sequences: Sequences,
        cutoff: T,
    ) -> Result<Option<T>> {
        if cutoff.to_f64().is_nan() {
            return Err(Error::invalid("cutoff is NaN; give a number, or None for no cut-off"));
        }
        Ok(self.solve(ctx, sequences, Goal::score(Some(cutoff)))?.map(|found| found.score))
    }

    pub(crate) fn solve(
        &self,
        ctx: &Context,
        sequences: Sequences,
        goal: Goal<T>,
    ) -> Result<Option<Alignment<T>>> {
        if self.scoring.wildcard().is_none() {
            return T::run(self, ctx, sequences, goal);
        }
        let (scoring, alphabet) = self.scoring.without_wildcard(&sequences)?;
        let plain = Self::with_ends(scoring, self.ends, self.band);
        T::run(&plain, ctx, Sequences { alphabet: &alphabet, ..sequences }, goal)
    }

    fn problem<'a, U: Score>(
        &'a self,
        ctx: &'a Context,
        scoring: &'a Scoring<U>,
        sequences: Sequences<'a>,
    ) -> Result<Problem<'a, U>> {
        scoring.check(&sequences)?;
        Ok(Problem::new(ctx, sequences, scoring, self.conversion.as_ref(), self.ends, self.band))
    }
}
