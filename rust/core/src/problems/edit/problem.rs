//! The choice of a method by the costs.

use super::costs::Multiples;
use super::weighted::{Distance, Weighted};
use super::{Costs, Metric, Unit};
use crate::problems::align::{Aligner, Mode};
use crate::problems::pairwise::{
    Alignment, Alphabet, FreeEnds, Goal, Score, Scoring, Sequences, Table,
};
use crate::runtime::{Context, Result, Symbols};

type Found<T> = Result<Option<Alignment<T>>>;

/// Only `a` has free ends. A result's score is its distance.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub ctx: &'a Context,
    pub a: Symbols<'a>,
    pub b: Symbols<'a>,
    pub free: FreeEnds,
    /// Whether symbols are sets, which are equal if they overlap.
    pub sets: bool,
}

impl Problem<'_> {
    pub fn weighted<L: Distance>(
        self,
        costs: Costs<L::Cost>,
        method: &'static str,
        goal: Goal<L::Cost>,
    ) -> Found<L::Cost> {
        let (table, zero) = (Table::new(self.a.len(), self.b.len(), self.free), L::Cost::default());
        self.ctx.set_method(method);
        let found = if table.size.cols == 0 {
            let gap = table.orient(costs.delete, costs.insert).0;
            Some(
                table
                    .without_columns(|rows| -(0..rows).fold(zero, |sum, row| sum + gap.at(row)))?,
            )
        } else {
            let kernel =
                Weighted::<L>::new((self.a, self.b), self.sets, table, costs, self.ctx.simd());
            table.solve(self.ctx, &kernel, goal.map(|cutoff| (-cutoff).key()))?
        };
        Ok(found.map(|found| found.map(|key| zero - L::Cost::from_key(key))))
    }

    /// The unit costs that these amount to, if any.
    fn metric<T>(&self, multiples: &Multiples<T>) -> Option<Metric> {
        let is_global = self.free == FreeEnds::default();
        match (multiples.insert, multiples.delete, multiples.substitute) {
            (1, 1, Some(1)) => Some(Metric::Levenshtein),
            // With no substitutions, the cheapest script keeps the most items.
            (insert, delete, None) if is_global && insert + delete > 0 => Some(Metric::Indel),
            _ => None,
        }
    }

    /// Whether [`by_multiples`](Self::by_multiples) can solve it. The aligner knows no sets.
    pub fn can_take<T>(&self, multiples: &Multiples<T>) -> bool {
        !self.sets || self.metric(multiples).is_some()
    }

    /// `goal` is in units.
    pub fn by_multiples<T: Score>(mut self, multiples: Multiples<T>, goal: Goal<i64>) -> Found<T> {
        let Multiples { unit, insert, delete, substitute } = multiples;
        if self.free.a_end && !self.free.a_start && delete > 0 {
            // More deletions than these would cost more than inserting all of `b`.
            let longest =
                self.b.len().saturating_mul(1 + (insert as usize).div_ceil(delete as usize));
            self.a = self.a.slice(0..self.a.len().min(longest));
        }
        let Self { ctx, a, b, free, sets } = self;
        let by_units = |metric, cutoff: Option<i64>| {
            let goal = Goal { path: goal.path, cutoff: cutoff.map(|cutoff| cutoff as usize) };
            Unit { ctx, a, b, free, sets, metric }.solve(goal)
        };
        let found = match self.metric(&multiples) {
            Some(Metric::Levenshtein) => by_units(Metric::Levenshtein, goal.cutoff)?,
            Some(metric) => {
                // Beyond those that the lengths need, gaps come in pairs of one of each kind.
                let surplus = a.len() as i64 - b.len() as i64;
                let unavoidable = (surplus * delete).max(-surplus * insert);
                let pairs = |cost: i64| (cost - unavoidable).max(0) / (insert + delete);
                let found =
                    by_units(metric, goal.cutoff.map(|cost| surplus.abs() + 2 * pairs(cost)))?;
                let cost = |gaps: i64| unavoidable + (gaps - surplus.abs()) / 2 * (insert + delete);
                found.map(|found| found.map(cost))
            }
            None => {
                self.by_aligning(insert, delete, substitute.unwrap_or(insert + delete + 1), goal)?
            }
        };
        Ok(found.map(|found| found.map(|units| unit * T::of_length(units as usize))))
    }

    /// Other small costs are an alignment with linear gaps, once both kinds of gap cost the same.
    /// Every script uses all of `b`, and a global one all of `a`, so a bonus for each of their items
    /// changes no choice.
    fn by_aligning(self, insert: i64, delete: i64, substitute: i64, goal: Goal<i64>) -> Found<i64> {
        let Self { ctx, a, b, free, .. } = self;
        let tilt = insert - delete;
        // Opposite bonuses leave matches at 0, which lets the aligner prune best.
        let (scale, a_bonus) = if free != FreeEnds::default() {
            (1, 0)
        } else if tilt % 2 == 0 {
            (1, -tilt / 2)
        } else {
            (2, -tilt)
        };
        let b_bonus = scale * tilt + a_bonus;
        let matched = a_bonus + b_bonus;
        let gap = scale * delete - a_bonus;
        let scoring = Scoring::uniform(matched, matched - scale * substitute, 0, gap)?;
        let aligner = Aligner::new(scoring, Mode::Global(free), None);
        let sequences = Sequences { a, b, alphabet: Alphabet::PLAIN };
        let bonus = a_bonus * a.len() as i64 + b_bonus * b.len() as i64;
        let found = aligner.solve(ctx, sequences, goal.map(|cutoff| bonus - scale * cutoff))?;
        Ok(found.map(|found| found.map(|score| (bonus - score) / scale)))
    }
}
