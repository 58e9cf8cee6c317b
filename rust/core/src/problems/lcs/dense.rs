//! The dense method: the table of insertions and deletions, on bit vectors or, where few items are
//! left out, by diagonal transition (Myers's diff, 1986).

use super::CommonSubsequence;
use crate::diagonal::Outcome;
use crate::problems::edit::{Metric, Unit};
use crate::problems::pairwise::{Alignment, FreeEnds, Goal, KnownBounds, Op, Table, check_budget};
use crate::runtime::{Context, Result, Symbols, try_vec};

pub(super) struct Dense<'a> {
    unit: Unit<'a>,
    table: Table,
    /// In items left out.
    goal: Goal<usize>,
    known: KnownBounds,
}

/// A script of insertions and deletions, whose score counts them; `None` beyond the cut-off.
pub(super) type Script = Option<Alignment<i64>>;

pub(super) fn subsequence(script: &Alignment<i64>) -> Result<CommonSubsequence> {
    let length = (script.a.len() + script.b.len() - script.score as usize) / 2;
    let (mut a_indices, mut b_indices) = (try_vec(length)?, try_vec(length)?);
    let (mut i, mut j) = (0, 0);
    for (op, count) in script.cigar.runs() {
        if op == Op::Match {
            a_indices.extend(i..i + count);
            b_indices.extend(j..j + count);
        }
        i += if op == Op::Insert { 0 } else { count };
        j += if op == Op::Delete { 0 } else { count };
    }
    Ok(CommonSubsequence { a_indices, b_indices })
}

impl<'a> Dense<'a> {
    pub fn new(ctx: &'a Context, a: Symbols<'a>, b: Symbols<'a>, goal: Goal<usize>) -> Self {
        let free = FreeEnds::default();
        let unit = Unit { ctx, a, b, free, sets: false, metric: Metric::Subsequence };
        Self {
            unit,
            table: Table::new(a.len(), b.len(), free),
            goal,
            known: KnownBounds::default(),
        }
    }

    pub fn least_bytes(&self) -> u128 {
        self.unit.least_memory(self.goal.path)
    }

    /// The answer of diagonal transition, if that is quick and the tiles would fit.
    pub fn by_fronts(&self) -> Result<Option<Script>> {
        let fits = check_budget(self.unit.ctx, self.table.size.cols, || Ok(self.least_bytes()));
        if self.table.size.cols == 0 || fits.is_err() {
            return Ok(None);
        }
        Ok(match self.unit.by_fronts(self.goal, &self.known)? {
            Outcome::Found(found) => Some(Some(Alignment::of_fronts(found.penalty as i64, found))),
            Outcome::Beyond => Some(None),
            Outcome::Abandoned => None,
        })
    }

    pub fn by_tiles(&self) -> Result<Script> {
        self.unit.by_tiles(self.goal, &self.known)
    }

    /// About the nanoseconds of one sweep over this many diagonals.
    fn sweep_time(&self, diagonals: usize) -> f64 {
        let size = self.table.size;
        let width = diagonals.saturating_add(256).min(size.cols) as f64;
        let tile = (width / 16.0).clamp(256.0, 1024.0).min(width);
        let tiles = width / tile.max(1.0);
        let speedup = 0.4 + 0.6 * (tiles / 4.0).clamp(1.0, self.unit.ctx.threads() as f64);
        let tile_row = match self.unit.a {
            Symbols::Narrow(_) => 4.5 + 0.0065 * tile,
            Symbols::Wide(_) => 8.0 + 0.017 * tile,
        };
        size.rows as f64 * tile_row * tiles / speedup
    }

    /// The same with the walk back, which sweeps a narrow band again.
    fn time(&self, diagonals: usize) -> f64 {
        self.sweep_time(diagonals) + self.sweep_time(256)
    }

    /// About the nanoseconds of the whole table.
    pub fn full_time(&self) -> f64 {
        self.time(usize::MAX)
    }

    /// Whether it will take less than `rival` nanoseconds. With pruning that can depend on the share
    /// of the shorter sequence that is `kept`.
    pub fn is_faster_than(&self, rival: f64, kept: impl FnOnce() -> f64) -> bool {
        let size = self.table.size;
        let pruned = |kept: f64| {
            let distance = (size.rows + size.cols) as f64 - 2.0 * kept * size.cols as f64;
            let distance = self.goal.cutoff.map_or(distance, |most| distance.min(most as f64));
            // The band narrows as the sweep goes on, after the trial passes that find it. The rival
            // slows down as the subsequence grows.
            let time =
                self.time((distance * (0.5 - 0.2 * kept)) as usize) + 5.0 * self.sweep_time(256);
            time < rival * (1.0 + 0.2 * kept)
        };
        self.full_time() <= rival || (pruned(1.0) && pruned(kept()))
    }
}
