//! Exact pruning: any path's score bounds the optimum, which rules out far diagonals.
//!
//! Only what is strictly worse than the bound goes. So every optimal path stays, each cell on one
//! keeps its true value, the others can only get worse, and ties fall as in the full table.

use super::plan::preferred_shape;
use super::sweep::Sweeper;
use super::{Band, End, Kernel, Limits};
use crate::runtime::{Context, Result};

/// Trial passes together may cost one part in this many of the pass that they could narrow.
const TRIAL_SHARE: u64 = 10;

#[derive(Clone, Copy)]
pub(super) struct Pruned {
    /// The diagonals that may hold an optimal path.
    pub band: Band,
    /// A score that some path reaches.
    pub bound: Option<i64>,
    /// The best end, if a trial pass covered all of them.
    pub settled: Option<End>,
}

pub(super) fn narrow(ctx: &Context, kernel: &dyn Kernel, limits: Limits) -> Result<Pruned> {
    let layout = kernel.layout();
    let mut band = layout.band;
    // The cells of the tiles that cover a band.
    let cost = |band: Band| {
        let tile = layout.tiles.all[preferred_shape(kernel, band, limits.threads)];
        let overhang = ((tile.rows + tile.cols) / 2) as isize;
        Band { low: band.low - overhang, high: band.high + overhang }.cells(layout.size)
    };
    // Unrelated indels drift about √n diagonals away.
    let mut margin = layout.size.cols.isqrt() / 2 + 1;
    let mut spent = 0u64;
    let (mut bound, mut settled) = (None, None);
    while layout.size.cols > layout.tiles.all[0].cols && kernel.promising(0).is_some() {
        let trial = Band::around_corners(layout.size, margin).intersection(band);
        spent = spent.saturating_add(cost(trial));
        if spent > cost(band) / TRIAL_SHARE {
            break;
        }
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
        ctx.skip_work(layout.cells().saturating_sub(cost(band).saturating_add(spent)));
    }
    Ok(Pruned { band, bound, settled })
}
