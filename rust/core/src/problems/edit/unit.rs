//! An edit problem with unit costs.

use crate::diagonal::{Penalties, Skips};
use crate::grid::GreedyBound;
use crate::problems::pairwise::{
    Alphabet, Ends, FreeEnds, KnownBounds, Scoring, Sequences, Table, greedy_bound,
};
use crate::runtime::{Context, Result, Symbols};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Metric {
    Levenshtein,
    /// No substitutions, for all of both sequences.
    Indel,
    /// The same with the tie rule of subsequences, which prefers a gap to a match.
    Subsequence,
}

/// Only `a` has free ends. A result's score is its distance.
#[derive(Clone, Copy)]
pub(crate) struct Unit<'a> {
    pub ctx: &'a Context,
    pub a: Symbols<'a>,
    pub b: Symbols<'a>,
    pub free: FreeEnds,
    /// Whether symbols are bytes that are sets, and equal if they overlap.
    pub sets: bool,
    pub metric: Metric,
}

impl Unit<'_> {
    pub(super) fn table(&self) -> Table {
        Table::new(self.a.len(), self.b.len(), self.free)
    }

    pub(super) fn penalties(&self) -> Penalties {
        let [a_start, a_end] = [self.free.a_start, self.free.a_end].map(|free| free.then_some(0));
        let skips = Skips { a_start, a_end, ..Skips::default() };
        Penalties { skips, ..Penalties::unit((self.metric == Metric::Levenshtein).then_some(1)) }
    }

    /// A bound on the negated distance, which is looked for once.
    pub(super) fn greedy_bound(&self, known: &KnownBounds) -> Result<GreedyBound> {
        known.greedy(|| {
            let substitution = if self.metric == Metric::Levenshtein { 1 } else { 2 };
            let scoring = Scoring::uniform(0, -substitution, 0, 1)?;
            let sequences = Sequences { a: self.a, b: self.b, alphabet: Alphabet::PLAIN };
            greedy_bound(self.ctx, sequences, &scoring, Ends::on_borders(self.free))
        })
    }

    /// The sequences along the rows and the columns, if the seed heuristic applies to them.
    pub(super) fn seeded(&self) -> Option<(Symbols<'_>, Symbols<'_>)> {
        (!self.sets && self.table().is_global()).then(|| self.table().orient(self.a, self.b))
    }
}
