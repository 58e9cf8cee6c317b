//! Exact pruning: any path's score bounds the optimum, which rules out far diagonals.
//!
//! Only what is strictly worse than the bound goes. So every optimal path stays, each cell on one
//! keeps its true value, the others can only get worse, and ties fall as in the full table.

use super::corridor::Corridor;
use super::plan::preferred_side;
use super::sweep::{Pruned, Sweeper};
use super::{Band, End, GreedyBound, Kernel, Layout, Limits, SCORE_ONLY, Size};
use crate::runtime::{Context, Result};

/// Trial passes together may take this share of the whole table's time, and once one has run, of
/// the pass that they could narrow.
const TRIAL_SHARE: f64 = 1.0 / 8.0;
/// Their share where they are unlikely to rule anything out. They always get this much, so that
/// overrating the greedy bound slows a call by a constant factor at most.
const LEAST_SHARE: f64 = 1.0 / 16.0;

impl Pruned {
    fn unbounded(layout: &Layout, band: Band) -> Self {
        Self { band, width: band.width(layout.size), bound: None }
    }

    fn raise(&mut self, kernel: &dyn Kernel, score: Option<i64>) {
        self.bound = self.bound.max(score);
        if let Some(promising) = self.bound.and_then(|bound| kernel.promising(bound)) {
            self.band = self.band.intersection(promising);
            self.width = self.band.width(kernel.layout().size);
        }
    }
}

/// The tiles that cover a band.
struct Cover {
    cells: u64,
    /// The most in one strip.
    width: usize,
}

impl Cover {
    fn of(layout: &Layout, band: Band, threads: usize) -> Self {
        let side = preferred_side(layout, band.width(layout.size), threads);
        let reach =
            |diagonal: isize| (diagonal.unsigned_abs().next_multiple_of(side) + side / 2) as isize;
        let band = Band { low: -reach(band.low), high: reach(band.high) };
        Self { cells: band.cells(layout.size), width: band.width(layout.size) / side }
    }

    /// In cells. A narrow band keeps few threads busy.
    fn time(&self, threads: usize) -> u64 {
        self.cells / (self.width / 2).clamp(1, threads) as u64
    }
}

/// Narrows the band to the paths that reach `cutoff` and may be optimal. Also returns the best end,
/// if a trial pass covered all of them.
pub(super) fn narrow(
    ctx: &Context,
    kernel: &dyn Kernel,
    limits: Limits,
    cutoff: Option<i64>,
) -> Result<(Pruned, Option<End>)> {
    let layout = kernel.layout();
    let mut pruned = Pruned::unbounded(&layout, layout.band);
    pruned.raise(kernel, cutoff);
    if layout.size.cols <= layout.tiles.largest || kernel.promising(0).is_none() {
        return Ok((pruned, None));
    }
    let greedy = kernel.greedy_bound(ctx)?;
    pruned.raise(kernel, greedy.and_then(|greedy| greedy.score));
    let slack = match greedy {
        Some(GreedyBound { score: None, .. }) if !kernel.always_prunes() => LEAST_SHARE,
        Some(GreedyBound { score: Some(_), slack }) => {
            // Where the kernel expects to keep few of the diagonals, a trial has less to save.
            let bound = pruned.bound.filter(|_| slack < LEAST_SHARE);
            let live = bound.map(|bound| kernel.live_width(ctx, bound, pruned.band)).transpose()?;
            let kept = live.flatten().map_or(1.0, |live| live as f64 / pruned.width as f64);
            slack.max(LEAST_SHARE * kept.min(1.0))
        }
        _ => 1.0,
    };
    let (swept, settled) = try_bands(ctx, kernel, limits, slack, &mut pruned)?;
    if pruned.band != layout.band {
        let left = Cover::of(&layout, pruned.band, limits.threads).cells;
        ctx.skip_work(layout.cells().saturating_sub(left.saturating_add(swept)));
    }
    if let (Some(bound), None) = (pruned.bound, settled) {
        pruned.width = kernel.live_width(ctx, bound, pruned.band)?.unwrap_or(pruned.width);
    }
    Ok((pruned, settled))
}

/// Looks for a better bound by Ukkonen's band doubling (here by factors of 8) and by one pass along
/// the anchors. Returns the cells swept, and the best end if a pass proved it optimal. `slack`
/// is the share of the band that such a bound might rule out.
fn try_bands(
    ctx: &Context,
    kernel: &dyn Kernel,
    limits: Limits,
    mut slack: f64,
    pruned: &mut Pruned,
) -> Result<(u64, Option<End>)> {
    let layout = kernel.layout();
    let threads = if kernel.always_prunes() { 1 } else { limits.threads };
    let cover = |band| Cover::of(&layout, band, limits.threads);
    let time = |band| cover(band).time(threads) as f64;
    // Unrelated indels drift about √n diagonals away.
    let mut margin = layout.size.cols.isqrt() / 2 + 1;
    let (mut swept, mut waited) = (0u64, 0.0);
    let allowance = |slack: f64, band| (slack * time(band)).min(TRIAL_SHARE * time(layout.band));
    // A corridor takes about as long as a band of its width in a square.
    let square = Layout { size: Size::square(layout.size.rows), ..layout };
    let time_along = |width: usize| {
        let band = Band::around_corners(square.size, width / 2);
        Cover::of(&square, band, limits.threads).time(threads) as f64
    };
    let may_try = time_along(2 * margin) < allowance(slack, pruned.band);
    let mut corridor = if may_try { Corridor::new(ctx, kernel, margin)? } else { None };
    loop {
        let trial = Band::around_corners(layout.size, margin).intersection(pruned.band);
        // Chance matches in repeats make a corridor wide, so the cheaper bands go first.
        let is_due = |corridor: &mut Corridor| time_along(corridor.width()) < 3.0 * time(trial);
        if let Some(corridor) = corridor.take_if(is_due)
            && waited + time_along(corridor.width()) < allowance(slack, pruned.band)
        {
            let along =
                Pruned { width: corridor.width(), ..Pruned::unbounded(&layout, pruned.band) };
            let mut sweeper = Sweeper::new(ctx, kernel, along, limits, SCORE_ONLY)?;
            corridor.impose(&sweeper.plan.tiling);
            pruned.raise(kernel, sweeper.score()?.map(|end| end.score));
            swept += layout.size.rows as u64 * corridor.width() as u64;
            (waited, slack) = (waited + time_along(corridor.width()), LEAST_SHARE);
            continue;
        }
        waited += time(trial);
        if waited > allowance(slack, pruned.band) {
            return Ok((swept, None));
        }
        swept = swept.saturating_add(cover(trial).cells);
        let plain = Pruned::unbounded(&layout, trial);
        let end = Sweeper::new(ctx, kernel, plain, limits, SCORE_ONLY)?.score()?;
        pruned.raise(kernel, end.map(|end| end.score));
        if pruned.band.intersection(trial) == pruned.band {
            return Ok((swept, end));
        }
        (margin, slack) = (margin.saturating_mul(8), slack.min(TRIAL_SHARE));
    }
}
