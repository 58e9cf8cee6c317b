//! The choice between diagonal transition and the grid engine ("the tiles"), from estimates of their
//! times. Each of these searches runs only if those before it have not settled the problem:
//!
//! 1. one for a few edits, on the stack;
//! 2. a brief one, up to the penalty that a small allowance of time pays for;
//! 3. one up to the greedy bound with the seed heuristic, if the seeds repay their cost;
//! 4. one up to the greedy bound without it, or only a brief one if the tiles look faster.

use super::{Forced, KnownBounds, Seeds};
use crate::diagonal::{
    self, Extrapolate, Heuristic, Letters, Outcome, Penalties, Request, TieRule,
};
use crate::grid::Band;
use crate::runtime::{Context, Need, Result, SimdLevel, Symbols};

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
    pub known: &'a KnownBounds,
    /// The longer sequence and the shorter, if the seed heuristic applies.
    pub seeded: Option<(Symbols<'a>, Symbols<'a>)>,
}

/// No search goes beyond this penalty.
const LONGEST_SEARCH: usize = 1 << 28;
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
            Some(Forced::Seeded) => {
                let Some(symbols) = self.seeded else { return Ok(Outcome::Abandoned) };
                let limit = bound()?.unwrap_or((n + m) * penalties.lookback()).min(cutoff);
                return self.with_seeds(symbols, limit, None);
            }
            _ => {}
        }
        if band.is_none() {
            let (outcome, work) =
                diagonal::short::solve(self.letters, penalties, cutoff, self.walk)?;
            ctx.add_work(work);
            if !matches!(outcome, Outcome::Abandoned) {
                ctx.set_method("diagonal");
                return Ok(outcome);
            }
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
        let bound = bound()?.unwrap_or(usize::MAX).min(cutoff).min(LONGEST_SEARCH);
        let mut entries = penalties.entries(lengths, band, bound);
        // The tiles cover about the mean width of a front, and a tile more on each side.
        let by_tiles = self.tile_time(0.6 * entries / (bound + 1) as f64 + 512.0);
        if let Some(symbols) = self.seeded.filter(|_| bound < LONGEST_SEARCH) {
            let seeding = Seeds::time(ctx, n.max(m), penalties, bound);
            if 2.5 * seeding < penalties.time(entries, bound).min(by_tiles) {
                match self.with_seeds(symbols, bound, Some(by_tiles))? {
                    Outcome::Beyond if bound < cutoff => {}
                    Outcome::Abandoned => {}
                    settled => return Ok(settled),
                }
            }
        }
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

    /// Searches up to `limit` with the seed heuristic, unless the tiles, which take `by_tiles`
    /// nanoseconds without it, would be faster.
    fn with_seeds(
        &self,
        symbols: (Symbols, Symbols),
        limit: usize,
        by_tiles: Option<f64>,
    ) -> Result<Outcome> {
        let Self { ctx, letters, penalties, walk, .. } = *self;
        let (n, m) = letters.lengths();
        let Some(seeds) = self.known.find_seeds(ctx, symbols, penalties, limit)? else {
            return Ok(Outcome::Abandoned);
        };
        let (least, letter) = (seeds.rest_from(0), penalties.flattest().insert);
        let Some(spare) = limit.checked_sub(least) else { return Ok(Outcome::Beyond) };
        // A front spans the diagonals that `spare` pays for on each side. `spare` is used up along the
        // way, so the mean width is about that of one side. Fronts are wider by `lag`, since the bound
        // is stored only for some rows and applied only every few fronts.
        let lag = 2 * seeds.resolution() + Heuristic::period(penalties) + penalties.lookback();
        let width = (spare + lag) / letter;
        let entries = (width as f64 * limit as f64).min(penalties.entries((n, m), None, limit));
        let time = penalties.time(entries, limit);
        // The tiles get the same heuristic, and take a trial pass first.
        let by_tiles = by_tiles.map_or(f64::INFINITY, |time| {
            time.min(self.tile_time(width as f64 + 1536.0) + self.tile_time(1536.0))
        });
        if time > by_tiles {
            return Ok(Outcome::Abandoned);
        }
        ctx.expect_work(ctx.stats().work + entries as u64);
        let most = entries as u128 + 64 * limit as u128;
        let room = ctx.require_for(Need { least: 0, fast: 0, most })?;
        let rest = |i, j| seeds.rest_from(if n < m { j } else { i });
        self.run(Request {
            limit,
            extrapolate: Extrapolate::Never,
            time_limit: time + by_tiles,
            walk,
            band: None,
            heuristic: Some(Heuristic { rest: &rest, widest: 3 * width + 64 }),
            room: room - room / 32,
        })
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
        let Self { band, walk, .. } = *self;
        let request = Request { limit, extrapolate, time_limit, walk, band, heuristic: None, room };
        self.run(request)
    }

    #[inline]
    fn run(&self, request: Request) -> Result<Outcome> {
        let Self { ctx, letters, penalties, .. } = *self;
        let outcome = diagonal::solve(ctx, letters, penalties, request)?;
        if matches!(outcome, Outcome::Found(_)) {
            ctx.set_method("diagonal");
        }
        Ok(outcome)
    }
}
