//! Edit scripts (Levenshtein; Wagner and Fischer): O(nm) time, down to O(n + d²) for a distance of d,
//! and O(min(n, m)) memory. Unit costs use Ukkonen's diagonal transition, or Myers's bit vectors.
//!
//! Ties fall as in [`align`](super::align): the script ends as early in `a` as it can, and going
//! back from there it takes a pair, else a deletion, else an insertion.
//!
//! ```
//! use crestline::problems::edit::{Costs, Mode, edit_script};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let (a, b) = (b"kitten"[..].into(), b"sitting"[..].into());
//! let script = edit_script(&ctx, a, b, Mode::Global, Costs::UNIT)?;
//! assert_eq!((script.score, script.cigar.text().as_str()), (3, "1X3=1X1=1I"));
//! # Ok::<(), crestline::Error>(())
//! ```

mod bit_parallel;
mod costs;
mod find;
mod problem;
#[doc(hidden)]
pub mod short;
mod unit;
mod unit_method;
mod walk;
mod weighted;

pub use costs::{Costs, Gap};
pub use find::find;
pub(crate) use unit::{Metric, Unit};

use self::costs::Multiples;
use self::problem::Problem;
use self::weighted::Distance;
use super::pairwise::{Alignment, Alphabet, Folded, FreeEnds, Goal, Score, Sequences};
use crate::runtime::{Context, Error, Result, Symbols, try_collect};

/// What part of `a` is turned into `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// All of it.
    Global,
    /// Whichever part costs least.
    Semiglobal,
}

/// When two letters are equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equality {
    /// When they are the same.
    #[default]
    Same,
    /// When they share a bit. Each is from 1 to 15: a set of four bases, as IUPAC codes are.
    Overlap,
}

impl Equality {
    /// The letters, as codes that can be compared as they are.
    fn fold(self, sequences: Sequences) -> Result<Folded> {
        if self == Self::Same {
            return Folded::new(sequences);
        }
        let sets = |name: &str, symbols: Symbols| {
            let letters = symbols.iter().map(|code| sequences.alphabet.letter(code));
            let sets =
                try_collect(letters.map(|letter| if letter < 16 { letter as u8 } else { 0 }))?;
            match sets.iter().position(|&set| set == 0).map(|at| symbols.at(at)) {
                Some(code) => Err(Error::invalid(format!(
                    "{name} has the code {code}, which is no set of bases from 1 to 15"
                ))),
                None => Ok(sets),
            }
        };
        Ok(Folded::Narrow(sets("a", sequences.a)?, sets("b", sequences.b)?))
    }
}

/// A type of cost: `i64`, which is exact, or `f64`.
pub trait Cost: Score {
    #[doc(hidden)]
    #[allow(private_interfaces)]
    fn solve(
        problem: Problem,
        costs: Costs<Self>,
        bound: f64,
        goal: Goal<Self>,
    ) -> Result<Option<Alignment<Self>>>;
}

/// The costs of edits, what part of `a` they apply to, and which letters need none.
#[derive(Clone, Copy, Debug)]
pub struct Editor<'a, T> {
    costs: Costs<'a, T>,
    free: FreeEnds,
    equality: Equality,
}

impl<'a, T: Cost> Editor<'a, T> {
    /// For all of `a`, with letters that are equal when they are the same.
    pub fn new(costs: Costs<'a, T>) -> Self {
        Self { costs, free: FreeEnds::default(), equality: Equality::Same }
    }

    /// For this part of `a`.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        let free = if mode == Mode::Global { FreeEnds::default() } else { FreeEnds::SEMIGLOBAL };
        Self { free, ..self }
    }

    /// For whichever prefix of `a` costs least.
    #[must_use]
    pub fn prefix(self) -> Self {
        Self { free: FreeEnds { a_end: true, ..FreeEnds::default() }, ..self }
    }

    /// With letters that are equal in this sense.
    #[must_use]
    pub fn equality(self, equality: Equality) -> Self {
        Self { equality, ..self }
    }

    /// The costs.
    pub fn costs(&self) -> Costs<'a, T> {
        self.costs
    }

    /// Whether it is for all of `a`.
    pub(crate) fn is_global(&self) -> bool {
        self.free == FreeEnds::default()
    }

    /// Whether it is for all of `a`, with letters that are equal when they are the same.
    pub fn is_plain(&self) -> bool {
        self.is_global() && self.equality == Equality::Same
    }

    /// The cheapest edits that turn `a` into `b`. The result's `score` is their cost.
    pub fn script(&self, ctx: &Context, sequences: Sequences) -> Result<Alignment<T>> {
        self.solve(ctx, sequences, Goal::PATH)?.ok_or_else(Error::input_changed)
    }

    /// Their cost alone.
    pub fn distance(&self, ctx: &Context, sequences: Sequences) -> Result<T> {
        Ok(self.solve(ctx, sequences, Goal::score(None))?.ok_or_else(Error::input_changed)?.score)
    }

    /// Their cost, if it is at most `cutoff`. The lower that is, the less time it takes.
    pub fn distance_within(
        &self,
        ctx: &Context,
        sequences: Sequences,
        cutoff: T,
    ) -> Result<Option<T>> {
        if !(0.0..=f64::INFINITY).contains(&cutoff.to_f64()) {
            return Err(Error::invalid(format!("cutoff is {cutoff:?}; a distance is at least 0")));
        }
        Ok(self.solve(ctx, sequences, Goal::score(Some(cutoff)))?.map(|found| found.score))
    }

    fn solve(
        &self,
        ctx: &Context,
        sequences: Sequences,
        goal: Goal<T>,
    ) -> Result<Option<Alignment<T>>> {
        let bound = self.costs.check(ctx, sequences.a.len(), sequences.b.len())?;
        let folded = self.equality.fold(sequences)?;
        let ((a, b), sets) = (folded.symbols(), self.equality == Equality::Overlap);
        // No script costs as much as the bound.
        let within = Goal { cutoff: goal.cutoff.filter(|cutoff| cutoff.to_f64() < bound), ..goal };
        let found =
            T::solve(Problem { ctx, a, b, free: self.free, sets }, self.costs, bound, within)?;
        Ok(found.filter(|found| goal.cutoff.is_none_or(|cutoff| found.score <= cutoff)))
    }
}

/// The cheapest edits that turn `a` into `b`. The result's `score` is their cost.
pub fn edit_script<T: Cost>(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    mode: Mode,
    costs: Costs<T>,
) -> Result<Alignment<T>> {
    Editor::new(costs).mode(mode).script(ctx, Sequences { a, b, alphabet: Alphabet::PLAIN })
}

/// The cost of the cheapest edits that turn `a` into `b`.
pub fn edit_distance<T: Cost>(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    mode: Mode,
    costs: Costs<T>,
) -> Result<T> {
    Editor::new(costs).mode(mode).distance(ctx, Sequences { a, b, alphabet: Alphabet::PLAIN })
}

#[allow(private_interfaces)]
impl Cost for i64 {
    fn solve(
        problem: Problem,
        costs: Costs<Self>,
        bound: f64,
        goal: Goal<Self>,
    ) -> Result<Option<Alignment<Self>>> {
        match Multiples::of_integers(&costs).filter(|multiples| problem.can_take(multiples)) {
            Some(multiples) => {
                problem.by_multiples(multiples, goal.map(|cutoff| cutoff / multiples.unit))
            }
            None if bound < i32::BEYOND.into() => {
                problem.weighted::<i32>(costs, "weighted-32", goal)
            }
            None => problem.weighted::<i64>(costs, "weighted-64", goal),
        }
    }
}

#[allow(private_interfaces)]
impl Cost for f64 {
    fn solve(
        problem: Problem,
        costs: Costs<Self>,
        _: f64,
        goal: Goal<Self>,
    ) -> Result<Option<Alignment<Self>>> {
        match Multiples::of_floats(&costs).filter(|multiples| problem.can_take(multiples)) {
            Some(multiples) => {
                problem.by_multiples(multiples, goal.map(|cutoff| (cutoff / multiples.unit) as i64))
            }
            None => problem.weighted::<f64>(costs, "weighted-f64", goal),
        }
    }
}
