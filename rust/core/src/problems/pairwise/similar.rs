//! The choice between diagonal transition and the tiles, from estimates of their times.

use super::{Forced, FreeEnds, Pairs, Scoring};
use crate::diagonal::{
    self, Extrapolate, GapPiece, Letters, Outcome, Penalties, Request, Skips, TieRule,
};
use crate::grid::Band;
use crate::runtime::{Context, Need, Result, SimdLevel};

/// Uniform scores as penalties under which equal letters are free.
///
/// This is the conversion of Eizenga and Paten (2022). A match's score is split into a bonus for each
/// letter of `a` and one for each letter of `b`. The bonuses of all letters add up to the same total
/// on every path, and a path's penalty is that total less its score. If only one sequence has a free
/// end, the other takes the whole bonus, so that skipping letters at that end costs no penalty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conversion {
    pub penalties: Penalties,
    /// Twice the bonus of a letter of `a`, and of `b`.
    bonus: (i64, i64),
    /// Twice the score of one unit of penalty.
    unit: i64,
}

impl Conversion {
    /// `None` unless every edit then has a small positive penalty.
    pub fn new(scoring: &Scoring<i64>, free: FreeEnds) -> Option<Self> {
        let &Pairs::Uniform { matched, mismatched } = scoring.pairs() else { return None };
        if scoring.largest_step() > f64::from(1 << 30) {
            return None;
        }
        let bonus = match (free.a_start || free.a_end, free.b_start || free.b_end) {
            (true, false) => (0, 2 * matched),
            (false, true) => (2 * matched, 0),
            _ => (matched, matched),
        };
        let pieces = [0, 1].map(|index| {
            let (open, extend) = scoring.piece(index);
            [2 * open, 2 * extend + bonus.0, 2 * extend + bonus.1]
        });
        let mismatch = 2 * (matched - mismatched);
        // A deletion and an insertion would always be better.
        let mismatch =
            (mismatch <= pieces[0][0] + pieces[0].iter().sum::<i64>()).then_some(mismatch);
        let skips = [
            (free.a_start, bonus.0),
            (free.a_end, bonus.0),
            (free.b_start, bonus.1),
            (free.b_end, bonus.1),
        ];
        let skips = skips.map(|(is_free, bonus)| is_free.then_some(bonus));
        let positive = pieces[1][1..].iter().chain(&mismatch).all(|&cost| cost > 0);
        if !positive || skips.iter().flatten().any(|&cost| cost < 0) {
            return None;
        }
        let costs = pieces.as_flattened().iter().chain(&mismatch).chain(skips.iter().flatten());
        let unit = costs.fold(0, |unit, &cost| gcd(cost, unit));
        let units = |cost: i64| (cost / unit) as usize;
        let [gap, long_gap] = pieces.map(|piece| {
            let [open, delete, insert] = piece.map(units);
            GapPiece { open, delete, insert }
        });
        let [a_start, a_end, b_start, b_end] = skips.map(|skip| skip.map(units));
        let penalties = Penalties {
            mismatch: mismatch.map(units),
            gap,
            long_gap: scoring.second_piece().map(|_| long_gap),
            skips: Skips { a_start, a_end, b_start, b_end },
        };
        (penalties.lookback() <= Penalties::MOST).then_some(Self { penalties, bonus, unit })
    }

    fn total(&self, (n, m): (usize, usize)) -> i128 {
        i128::from(self.bonus.0) * n as i128 + i128::from(self.bonus.1) * m as i128
    }

    pub fn score(&self, lengths: (usize, usize), penalty: usize) -> i64 {
        let twice = self.total(lengths) - i128::from(self.unit) * penalty as i128;
        (twice >> 1).max(i64::MIN.into()) as i64
    }

    /// The greatest penalty that scores at least `score`; `None` if none does.
    pub fn penalty(&self, lengths: (usize, usize), score: i64) -> Option<usize> {
        let lost = u128::try_from(self.total(lengths) - 2 * i128::from(score)).ok()?;
        Some(usize::try_from(lost).map_or(usize::MAX, |lost| lost / self.unit as usize))
    }

    /// The score that one unit of penalty takes away.
    pub fn unit(&self) -> f64 {
        self.unit as f64 / 2.0
    }
}

pub(crate) fn gcd(first: i64, second: i64) -> i64 {
    if second == 0 { first } else { gcd(second, first % second) }
}

/// Refuses a budget that the tiles could not keep, since they may have to take over. `least` gives
/// their need, and is not called where the room is surely enough for so many columns.
#[inline]
pub(crate) fn check_budget(
    ctx: &Context,
    cols: usize,
    least: impl FnOnce() -> Result<u128>,
) -> Result<()> {
    if ctx.room() < cols.saturating_mul(512).saturating_add(1 << 20) {
        ctx.require(least()?)?;
    }
    Ok(())
}

/// A problem that diagonal transition could solve.
pub(crate) struct Similar<'a> {
    pub ctx: &'a Context,
    pub letters: Letters<'a>,
    pub penalties: &'a Penalties,
    /// In diagonals j - i.
    pub band: Option<Band>,
    pub walk: Option<TieRule>,
    /// About the nanoseconds that the tiles take for a cell, with 256-bit vectors.
    pub cell_time: f64,
}

/// The nanoseconds that the tiles take before their first cell.
const SET_UP: f64 = 1000.0;
/// Where the whole table takes fewer nanoseconds, looking for a bound would not pay.
const SHORT: f64 = 200_000.0;
/// The share of the tiles' time that a search may waste.
const WASTE_SHARE: f64 = 0.3;
/// The same where the greedy bound suggests that the tiles will be faster.
const UNLIKELY_SHARE: f64 = 1.0 / 64.0;

impl Similar<'_> {
    /// Solves it unless the tiles would be faster. `bound` looks for the penalty of some path.
    pub fn attempt(
        &self,
        cutoff: Option<usize>,
        bound: impl FnOnce() -> Result<Option<usize>>,
    ) -> Result<Outcome> {
        let Self { ctx, penalties, band, .. } = *self;
        let lengths @ (n, m) = self.letters.lengths();
        let cutoff = cutoff.unwrap_or(usize::MAX);
        match Forced::get() {
            Some(Forced::Tiles) => return Ok(Outcome::Abandoned),
            Some(Forced::Diagonal) => {
                let most = (n + m) * penalties.lookback();
                let limit = bound()?.filter(|_| band.is_none()).unwrap_or(most).min(cutoff);
                return self.search(limit, Extrapolate::Never, f64::INFINITY, ctx.room());
            }
            _ => {}
        }
        let whole = self.tile_time(n.min(m) as f64);
        // With a long pair, the first try takes no longer than reading it.
        let allowance =
            if whole < SHORT { WASTE_SHARE * whole } else { 4000.0 + (n + m) as f64 / 32.0 };
        let limit = penalties.affordable(lengths, allowance).min(cutoff);
        if limit == cutoff || limit >= 2 * penalties.cheapest_edit() {
            let time_limit = 1.5 * allowance + (n + m) as f64 / 16.0 + 100.0;
            let extrapolate =
                if limit < cutoff { Extrapolate::ToNarrow } else { Extrapolate::Never };
            match self.search(limit, extrapolate, time_limit, ctx.room())? {
                Outcome::Beyond if limit < cutoff => {}
                Outcome::Abandoned => {}
                settled => return Ok(settled),
            }
        }
        if whole < SHORT {
            return Ok(Outcome::Abandoned);
        }

        let tried = limit;
        let bound = bound()?.unwrap_or(usize::MAX).min(cutoff).min(1 << 28);
        let mut entries = penalties.entries(lengths, band, bound);
        // The tiles cover about the mean width of a front, and a tile more on each side.
        let by_tiles = self.tile_time(0.6 * entries / (bound + 1) as f64 + 512.0);
        let (mut limit, mut time_limit) =
            (bound, penalties.time(entries, bound) + WASTE_SHARE * by_tiles);
        if penalties.time(entries, bound) <= by_tiles {
            ctx.expect_work(entries as u64 + n as u64 / 8);
        } else {
            // The bound may be far too high, as when a greedy path follows the wrong copy of a repeat.
            (limit, time_limit) = (
                penalties.affordable(lengths, UNLIKELY_SHARE * by_tiles),
                2.0 * UNLIKELY_SHARE * by_tiles,
            );
            if limit < 2 * tried {
                return Ok(Outcome::Abandoned);
            }
            entries = penalties.entries(lengths, band, limit);
        }
        let room = ctx.require_for(Need { least: 0, fast: 0, most: entries as u128 })?;
        match self.search(limit, Extrapolate::Never, time_limit, room - room / 32)? {
            Outcome::Beyond if limit < cutoff => Ok(Outcome::Abandoned),
            outcome => Ok(outcome),
        }
    }

    /// About the nanoseconds that the tiles take over so many cells a row.
    fn tile_time(&self, width: f64) -> f64 {
        let (n, m) = self.letters.lengths();
        let band = self.band.map_or(usize::MAX, |band| band.high.abs_diff(band.low) + 128);
        let width = width.min(n.min(m).min(band) as f64);
        let workers = if width < 1536.0 { 1.0 } else { self.ctx.threads() as f64 };
        let walked =
            if self.walk.is_some() { width.min(384.0) + 2.0 / self.cell_time } else { 0.0 };
        let slowness = match self.ctx.simd() {
            SimdLevel::Scalar => 5.0,
            SimdLevel::Neon => 1.7,
            _ => 1.0,
        };
        // A row costs as much as some hundred cells, however narrow.
        SET_UP
            + n.max(m) as f64
                * (width / workers.min(width / 768.0).max(1.0) + walked + 128.0)
                * self.cell_time
                * slowness
    }

    #[inline]
    fn search(
        &self,
        limit: usize,
        extrapolate: Extrapolate,
        time_limit: f64,
        room: usize,
    ) -> Result<Outcome> {
        let Self { ctx, letters, penalties, band, walk, .. } = *self;
        let request = Request { limit, extrapolate, time_limit, walk, band, room };
        let outcome = diagonal::solve(ctx, letters, penalties, request)?;
        if matches!(outcome, Outcome::Found(_)) {
            ctx.set_method("diagonal");
        }
        Ok(outcome)
    }
}
