//! The choice of a method for unit costs: a search for where to edit, diagonal transition, or
//! tiles of bit vectors.

use super::bit_parallel::BitParallel;
use super::{Metric, Unit, short};
use crate::diagonal::{Letters, Outcome, TieRule};
use crate::grid::{self, Kernel};
use crate::problems::pairwise::myers::{Indel, Levenshtein};
use crate::problems::pairwise::search::Search;
use crate::problems::pairwise::{
    Alignment, Forced, FreeEnds, Goal, KnownBounds, Op, Similar, check_budget,
};
use crate::runtime::{Result, Symbols};

type Found = Result<Option<Alignment<i64>>>;

impl<'a> Unit<'a> {
    pub fn solve(self, goal: Goal<usize>) -> Found {
        let (rest, prefix, suffix) = self.trimmed(goal.path);
        let Self { ctx, a, b, free, sets, metric } = rest;
        ctx.add_work(((prefix + suffix) / 8) as u64);
        if let Some((a, b)) = rest.plain_bytes().filter(|_| !goal.path)
            && let Some(distance) = match metric {
                Metric::Levenshtein => short::levenshtein(a, b),
                _ => short::indel(a, b),
            }
        {
            ctx.add_work((a.len() * b.len()) as u64);
            return Ok(Some(Alignment::at(distance as i64, (self.a.len(), self.b.len()))));
        }
        check_budget(ctx, a.len().min(b.len()), || Ok(rest.least_memory(goal.path)))?;
        if let (Some(cutoff), Symbols::Narrow(a), Symbols::Narrow(b)) = (goal.cutoff, a, b)
            && !(sets || free.a_start)
            && short::starts_beyond(a, b, cutoff)
        {
            return Ok(None);
        }
        let search = Search { ctx, text: a, pattern: b, sets, cells_per_work: 1 };
        if free == FreeEnds::SEMIGLOBAL && search.is_worthwhile() {
            return rest.by_search(search, goal);
        }
        let found = match rest.by_words(goal.path)? {
            None => rest.by_fronts_or_tiles(goal)?,
            short => short,
        };
        let Some(mut found) = found else { return Ok(None) };
        if goal.path {
            found.cigar.push(Op::Match, suffix)?;
        }
        (found.a.end, found.b.end) = (found.a.end + prefix + suffix, found.b.end + prefix + suffix);
        Ok(Some(found))
    }

    /// Both sequences, if the kernels for short strings could take them.
    fn plain_bytes(&self) -> Option<(&'a [u8], &'a [u8])> {
        let (Symbols::Narrow(a), Symbols::Narrow(b)) = (self.a, self.b) else { return None };
        (!self.sets && self.free == FreeEnds::default() && Forced::get().is_none())
            .then_some((a, b))
    }

    /// The script, if one is wanted and a column fits a word or two.
    fn by_words(&self, path: bool) -> Found {
        let bytes = self.plain_bytes().filter(|_| path && self.metric == Metric::Levenshtein);
        let Some((a, b)) = bytes else { return Ok(None) };
        let script = short::script(a, b)?;
        if script.is_some() {
            self.ctx.set_method("myers");
            self.ctx.add_work((a.len().min(128) * b.len().min(128)) as u64);
        }
        Ok(script)
    }

    /// The problem without its common prefix and suffix, and their lengths. The walk back takes equal
    /// items whenever it meets them, so a suffix can always go. A prefix goes only if no script is
    /// wanted, since the tie rule may put a gap inside it.
    fn trimmed(self, path: bool) -> (Self, usize, usize) {
        let (n, m) = (self.a.len(), self.b.len());
        let trims =
            self.free == FreeEnds::default() && !(path && self.metric == Metric::Subsequence);
        let Some(letters) = self.letters().filter(|_| trims) else { return (self, 0, 0) };
        let prefix = if path { 0 } else { letters.run_from(0, 0) };
        let suffix =
            if prefix == n.min(m) { 0 } else { letters.run_until(n, m).min(n.min(m) - prefix) };
        let (a, b) = (self.a.slice(prefix..n - suffix), self.b.slice(prefix..m - suffix));
        (Self { a, b, ..self }, prefix, suffix)
    }

    fn letters(&self) -> Option<Letters<'a>> {
        match (self.a, self.b) {
            (Symbols::Narrow(a), Symbols::Narrow(b)) if self.sets => Some(Letters::sets(a, b)),
            (a, b) => Letters::new(a, b),
        }
    }

    /// What the tiles need.
    pub fn least_memory(&self, path: bool) -> u128 {
        match self.table().size.cols {
            0 => 0,
            _ => {
                self.with_kernel(&KnownBounds::default(), |kernel| grid::least_memory(kernel, path))
            }
        }
    }

    fn by_search(self, search: Search, goal: Goal<usize>) -> Found {
        self.ctx.expect_work((self.a.len() as u64).saturating_mul(self.b.len().min(64) as u64));
        let solve = |window, path, cutoff| {
            Self { a: self.a.slice(window), ..self }.by_fronts_or_tiles(Goal { path, cutoff })
        };
        let located = search.locate(&self.penalties(), goal.cutoff, &mut |window, limit| {
            Ok(solve(window, false, Some(limit))?.map(|found| (found.score as usize, found.a.end)))
        })?;
        located.solve(
            goal.path,
            self.a.len(),
            |distance| distance as i64,
            |window, limit| solve(window, goal.path, limit.or(goal.cutoff)),
        )
    }

    /// Diagonal transition, unless the tiles would be faster.
    pub fn by_fronts(&self, goal: Goal<usize>, known: &KnownBounds) -> Result<Outcome> {
        let Some(letters) = self.letters() else { return Ok(Outcome::Abandoned) };
        let rule = if self.metric == Metric::Subsequence {
            TieRule::GapsFirst
        } else {
            TieRule::PairsFirst
        };
        let cell_time = match (self.a, self.metric) {
            (Symbols::Wide(_), _) => 0.035,
            (_, Metric::Levenshtein) => 0.017,
            _ => 0.013,
        };
        let similar = Similar {
            ctx: self.ctx,
            letters,
            penalties: &self.penalties(),
            band: None,
            walk: goal.path.then_some(rule),
            cell_time,
            known,
            seeded: self.seeded(),
        };
        similar.attempt(goal.cutoff, || {
            Ok(self.greedy_bound(known)?.score.map(|score| -score as usize))
        })
    }

    pub(super) fn by_fronts_or_tiles(&self, goal: Goal<usize>) -> Found {
        let known = KnownBounds::default();
        match self.table().size.cols {
            0 => self.by_tiles(goal, &known),
            _ => match self.by_fronts(goal, &known)? {
                Outcome::Found(found) => {
                    Ok(Some(Alignment::of_fronts(found.penalty as i64, found)))
                }
                Outcome::Beyond => Ok(None),
                Outcome::Abandoned => self.by_tiles(goal, &known),
            },
        }
    }

    pub fn by_tiles(&self, goal: Goal<usize>, known: &KnownBounds) -> Found {
        let (table, goal) = (self.table(), goal.map(|cutoff| -(cutoff.min(1 << 62) as i64)));
        self.ctx.set_method(match self.metric {
            Metric::Levenshtein => "myers",
            Metric::Indel => "indel",
            Metric::Subsequence => "dense",
        });
        let found = match table.size.cols {
            0 => Some(table.without_columns(|rows| -(rows as i64))?),
            _ => self.with_kernel(known, |kernel| table.solve(self.ctx, kernel, goal))?,
        };
        Ok(found
            .filter(|found| Some(found.score) >= goal.cutoff)
            .map(|found| found.map(|score| -score)))
    }

    fn with_kernel<R>(&self, known: &KnownBounds, job: impl FnOnce(&dyn Kernel) -> R) -> R {
        let (transposed, matches_first) = (self.table().transposed, self.metric == Metric::Indel);
        match self.metric {
            Metric::Levenshtein => job(&BitParallel::new(self, Levenshtein { transposed }, known)),
            _ => job(&BitParallel::new(self, Indel { transposed, matches_first }, known)),
        }
    }
}
