//! Exact pruning: any path's score bounds the optimum, which rules out far diagonals.
//!
//! Only what is strictly worse than the bound goes. So every optimal path stays, each cell on one
//! keeps its true value, the others can only get worse, and ties fall as in the full table.

use super::plan::preferred_side;
use super::sweep::Sweeper;
use super::{Band, End, Kernel, Layout, Limits};
use crate::runtime::{Context, Result};

/// Trial passes together may take one part in this many of the pass that they could narrow.
const TRIAL_SHARE: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct Pruned {
    /// The diagonals that may hold an optimal path.
    pub band: Band,
    /// A score that some path reaches.
    pub bound: Option<i64>,
    /// The best end, if a trial pass covered all of them.
    pub settled: Option<End>,
}

/// The tiles that cover a band.
struct Cover {
    cells: u64,
    /// The most in one strip.
    width: usize,
}

impl Cover {
    fn of(layout: &Layout, band: Band, threads: usize) -> Self {
        let side = preferred_side(layout, band, threads);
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

pub(super) fn narrow(ctx: &Context, kernel: &dyn Kernel, limits: Limits) -> Result<Pruned> {
    let layout = kernel.layout();
    let mut band = layout.band;
    let threads = if kernel.always_prunes() { 1 } else { limits.threads };
    let cover = |band| Cover::of(&layout, band, limits.threads);
    // Unrelated indels drift about √n diagonals away.
    let mut margin = layout.size.cols.isqrt() / 2 + 1;
    let (mut swept, mut waited) = (0u64, 0u64);
    let (mut bound, mut settled) = (None, None);
    while layout.size.cols > layout.tiles.largest && kernel.promising(0).is_some() {
        let trial = Band::around_corners(layout.size, margin).intersection(band);
        waited = waited.saturating_add(cover(trial).time(threads));
        if waited > cover(band).time(threads) / TRIAL_SHARE {
            break;
        }
        swept = swept.saturating_add(cover(trial).cells);
        let plain = Pruned { band: trial, bound: None, settled: None };
        let end = Sweeper::new(ctx, kernel, plain, limits, false)?.score()?;
        bound = bound.max(end.map(|end| end.score));
        if let Some(promising) = bound.and_then(|bound| kernel.promising(bound)) {
            band = band.intersection(promising);
        }
        if band.intersection(trial) == band {
            settled = end;
            break;
        }
        margin = margin.saturating_mul(8);
    }
    if band != layout.band {
        ctx.skip_work(layout.cells().saturating_sub(cover(band).cells.saturating_add(swept)));
    }
    Ok(Pruned { band, bound, settled })
}
