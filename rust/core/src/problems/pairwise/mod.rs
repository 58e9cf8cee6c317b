//! What the problems on two sequences share: scores and CIGARs, the table's orientation and ends,
//! the bounds that prune it, and the choice of diagonal transition or a search instead of the table.

mod anchors;
mod bounds;
mod cigar;
mod conversion;
mod forced;
mod grams;
mod greedy;
mod greedy_bound;
mod known;
pub(crate) mod myers;
mod score;
mod scoring;
pub(crate) mod search;
mod seeds;
mod sequences;
mod similar;
mod table;
mod wildcard;

pub(crate) use anchors::anchors;
pub(crate) use bounds::{Bounds, GapCosts};
pub use cigar::{Alignment, Cigar, Op};
pub(crate) use conversion::{Conversion, gcd};
pub use forced::Forced;
pub(crate) use greedy_bound::{Ends, greedy_bound};
pub(crate) use known::KnownBounds;
pub use score::Score;
pub use scoring::{Pairs, Scoring};
pub(crate) use seeds::Seeds;
pub(crate) use sequences::Folded;
pub use sequences::{Alphabet, Sequences};
pub(crate) use similar::{Similar, check_budget};
pub use table::FreeEnds;
pub(crate) use table::{Free, Table};

/// What a caller wants of a solver. With a `cutoff`, a worse optimum need not be found.
#[derive(Clone, Copy)]
pub(crate) struct Goal<T> {
    /// Without it, only a result's score and ends mean anything.
    pub path: bool,
    pub cutoff: Option<T>,
}

impl<T> Goal<T> {
    pub const PATH: Self = Self { path: true, cutoff: None };

    pub fn score(cutoff: Option<T>) -> Self {
        Self { path: false, cutoff }
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Goal<U> {
        Goal { path: self.path, cutoff: self.cutoff.map(convert) }
    }
}
