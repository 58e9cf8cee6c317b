//! Edit scripts: O(nm) time, or O(nd) for a distance of d, and O(min(n, m)) memory. Unit costs take
//! a word operation for 64 cells.
//!
//! Ties fall as in [`align`]: the script ends as early in `a` as it can, and going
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

mod costs;
mod rules;
mod table;
mod unit;
mod weighted;

pub use costs::{Costs, Gap};
pub(crate) use rules::Indel;
pub(crate) use table::Table;
pub(crate) use unit::Unit;

use self::costs::Multiples;
use self::rules::Levenshtein;
use self::weighted::{Distance, Weighted};
use super::align::{self, Aligner, Alignment, Alphabet, Cigar, FreeEnds, Op, Score, Scoring};
use crate::runtime::{Context, Result, Symbols};

/// What part of `a` is turned into `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// All of it.
    Global,
    /// Whichever part costs least.
    Semiglobal,
}

/// A type of cost: `i64`, which is exact, or `f64`.
pub trait Cost: Score {
    #[doc(hidden)]
    #[allow(private_interfaces)]
    fn solve(problem: Problem, costs: Costs<Self>, bound: f64) -> Result<Alignment<Self>>;
}

/// The cheapest edits that turn `a` into `b`. The result's `score` is their cost.
pub fn edit_script<T: Cost>(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    mode: Mode,
    costs: Costs<T>,
) -> Result<Alignment<T>> {
    T::solve(Problem { ctx, a, b, mode, path: true }, costs, costs.check(ctx, a.len(), b.len())?)
}

/// The cost of the cheapest edits that turn `a` into `b`.
pub fn edit_distance<T: Cost>(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    mode: Mode,
    costs: Costs<T>,
) -> Result<T> {
    let problem = Problem { ctx, a, b, mode, path: false };
    Ok(T::solve(problem, costs, costs.check(ctx, a.len(), b.len())?)?.score)
}

#[allow(private_interfaces)]
impl Cost for i64 {
    fn solve(problem: Problem, costs: Costs<Self>, bound: f64) -> Result<Alignment<Self>> {
        match Multiples::of_integers(&costs) {
            Some(multiples) => problem.by_multiples(multiples),
            None if bound < i32::BEYOND.into() => problem.weighted::<i32>(costs, "weighted-32"),
            None => problem.weighted::<i64>(costs, "weighted-64"),
        }
    }
}

#[allow(private_interfaces)]
impl Cost for f64 {
    fn solve(problem: Problem, costs: Costs<Self>, _: f64) -> Result<Alignment<Self>> {
        match Multiples::of_floats(&costs) {
            Some(multiples) => problem.by_multiples(multiples),
            None => problem.weighted::<f64>(costs, "weighted-f64"),
        }
    }
}

#[derive(Clone, Copy)]
struct Problem<'a> {
    ctx: &'a Context,
    a: Symbols<'a>,
    b: Symbols<'a>,
    mode: Mode,
    /// Without it, only the score of a result means anything.
    path: bool,
}

impl<'a> Problem<'a> {
    fn table(self) -> Table<'a> {
        Table::new(self.a, self.b, self.mode == Mode::Semiglobal)
    }

    fn weighted<L: Distance>(
        self,
        costs: Costs<L::Cost>,
        method: &'static str,
    ) -> Result<Alignment<L::Cost>> {
        self.ctx.set_method(method);
        match self.table() {
            table if table.size.cols == 0 => self.without_pairs(costs),
            table => {
                table.solve(self.ctx, &Weighted::<L>::new(table, costs, self.ctx.simd()), self.path)
            }
        }
    }

    /// The script when a sequence is empty.
    fn without_pairs<T: Score>(self, costs: Costs<T>) -> Result<Alignment<T>> {
        let deleted = if self.mode == Mode::Global { self.a.len() } else { 0 };
        let (a, b, mut cigar) = (0..deleted, 0..self.b.len(), Cigar::default());
        cigar.push(Op::Delete, a.len())?;
        cigar.push(Op::Insert, b.len())?;
        let each =
            a.clone().map(|i| costs.delete.at(i)).chain(b.clone().map(|j| costs.insert.at(j)));
        Ok(Alignment { score: each.fold(T::default(), |sum, cost| sum + cost), a, b, cigar })
    }

    fn by_multiples<T: Score>(self, multiples: Multiples<T>) -> Result<Alignment<T>> {
        let Multiples { unit, insert, delete, substitute } = multiples;
        let Alignment { score, a, b, cigar } = match (insert, delete, substitute) {
            (1, 1, Some(1)) => self.by_bits(true)?,
            (_, _, None) if self.mode == Mode::Global && insert + delete > 0 => {
                // With no substitutions, the cheapest script keeps the most items.
                let found = self.by_bits(false)?;
                let deleted = (found.score + self.a.len() as i64 - self.b.len() as i64) / 2;
                Alignment { score: delete * deleted + insert * (found.score - deleted), ..found }
            }
            _ => self.by_aligning(insert, delete, substitute.unwrap_or(insert + delete + 1))?,
        };
        Ok(Alignment { score: unit * T::of_length(score as usize), a, b, cigar })
    }

    /// Unit costs. The walk back takes equal items whenever it meets them, so a common suffix needs
    /// no table. A common prefix can shape the script, but not the distance.
    fn by_bits(self, substitutes: bool) -> Result<Alignment<i64>> {
        let Self { ctx, a, b, mode, path } = self;
        ctx.set_method(if substitutes { "myers" } else { "indel" });
        let equal = |(x, y): &(u32, u32)| x == y && mode == Mode::Global;
        let suffix = a.iter().rev().zip(b.iter().rev()).take_while(equal).count();
        let (a, b) = (a.slice(0..a.len() - suffix), b.slice(0..b.len() - suffix));
        let prefix = if path { 0 } else { a.iter().zip(b.iter()).take_while(equal).count() };
        let rest = Self { a: a.slice(prefix..a.len()), b: b.slice(prefix..b.len()), ..self };

        let (table, simd) = (rest.table(), ctx.simd());
        let turned = table.turned;
        let mut found = if table.size.cols == 0 {
            rest.without_pairs(Costs::UNIT)?
        } else if substitutes {
            table.solve(ctx, &Unit::new(table, Levenshtein { turned }, simd), path)?
        } else {
            table.solve(
                ctx,
                &Unit::new(table, Indel { turned, matches_first: true }, simd),
                path,
            )?
        };
        found.cigar.push(Op::Match, suffix)?;
        (found.a.end, found.b.end) = (found.a.end + suffix, found.b.end + suffix);
        Ok(found)
    }

    /// Other small costs are an alignment with linear gaps, once both kinds of gap cost the same.
    /// Every script uses all of `b`, and a global one all of `a`, so a bonus for each of their items
    /// changes no choice.
    fn by_aligning(self, insert: i64, delete: i64, substitute: i64) -> Result<Alignment<i64>> {
        let Self { ctx, a, b, mode, path } = self;
        let (free, tilt) = (mode == Mode::Semiglobal, insert - delete);
        // Opposite bonuses leave matches at 0, which lets the aligner prune best.
        let (scale, a_bonus) = if free {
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
        let ends = FreeEnds { a_start: free, a_end: free, ..FreeEnds::default() };
        let aligner = Aligner::new(scoring, align::Mode::Global(ends), None);
        let sequences = align::Sequences { a, b, alphabet: Alphabet::PLAIN };
        let mut found = Alignment { score: 0, a: 0..0, b: 0..0, cigar: Cigar::default() };
        if path {
            found = aligner.align(ctx, sequences)?;
        } else {
            found.score = aligner.score(ctx, sequences)?;
        }
        let bonus = a_bonus * a.len() as i64 + b_bonus * b.len() as i64;
        Ok(Alignment { score: (bonus - found.score) / scale, ..found })
    }
}
