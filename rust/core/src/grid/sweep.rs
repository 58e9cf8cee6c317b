//! The forward sweep: strips of tiles in a pipeline, each a step behind the one above.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI64, AtomicU64, AtomicUsize};
use std::sync::{Mutex, PoisonError};

use super::borders::{Block, Column, KeptBorders, Row, load, store};
use super::buffers::{LINE, TileBuffers, aligned};
use super::plan::Plan;
use super::{Band, End, Kernel, Limits, Side, Tile};
use crate::runtime::{Backoff, Buffer, Context, Result};

/// What is known of the optimum before a pass.
#[derive(Clone, Copy)]
pub(super) struct Pruned {
    /// The diagonals that may hold an optimal path.
    pub band: Band,
    /// A guess at how many of them a row will keep.
    pub width: usize,
    /// A score below which no path is of interest.
    pub bound: Option<i64>,
}

/// Sweeps parts of one band, with workspace for each thread.
pub(super) struct Sweeper<'c> {
    pub ctx: &'c Context,
    pub kernel: &'c dyn Kernel,
    pub plan: Plan,
    /// The bytes left for borders.
    pub room: u128,
    /// A score below which no path is of interest.
    bound: Option<i64>,
    workspace: Buffer<'c, u64>,
    progress: Buffer<'c, AtomicU64>,
}

/// What a sweep is for.
#[derive(Clone, Copy)]
pub(super) struct SweepTask<'a> {
    /// Gets the bottom edges of the last strip.
    pub frontier: Row<'a>,
    /// Borders to keep.
    pub kept: Option<&'a KeptBorders<'a>>,
    /// Whether to look for the best end.
    pub search: bool,
}

impl<'c> Sweeper<'c> {
    pub fn new(
        ctx: &'c Context,
        kernel: &'c dyn Kernel,
        Pruned { band, width, bound }: Pruned,
        limits: Limits,
        path: bool,
    ) -> Result<Self> {
        let plan = Plan::choose(kernel, band, width, limits, path);
        let workspace = ctx.zeros(plan.workspace_words())?;
        let progress = ctx.zeros(plan.progress_words())?;
        let room = (limits.room as u128).saturating_sub(plan.fixed_bytes());
        Ok(Self { ctx, kernel, plan, room, bound, workspace, progress })
    }

    /// The whole band, whose incoming edges are all missing.
    pub fn whole(&self) -> Block<'static> {
        Block { rect: self.plan.tiling.whole(), top: Row::default(), left: Column::default() }
    }

    /// All the workspace as one thread's buffers.
    pub fn buffers(&mut self) -> TileBuffers<'_> {
        TileBuffers::new(aligned(&mut self.workspace), self.plan.sizes.edge_words())
    }

    /// Sweeps the whole band, keeping nothing.
    pub fn score(&mut self) -> Result<Option<End>> {
        let count = self.plan.tiling.count;
        let words = if count.rows > 1 { self.plan.sizes.row_words(count) } else { 0 };
        let frontier = self.ctx.zeros(words)?;
        self.ctx.add_rounds(1);
        self.sweep(&self.whole(), SweepTask { frontier: Row(&frontier), kept: None, search: true })
    }

    pub fn sweep(&mut self, block: &Block, task: SweepTask) -> Result<Option<End>> {
        let workers = self.plan.sizes.useful_workers(block.rect.shape()).min(self.plan.workers);
        let progress = if workers > 1 { &self.progress[..] } else { &[] };
        progress.iter().for_each(|counter| counter.store(0, Relaxed));
        let pass = Pass {
            ctx: self.ctx,
            kernel: self.kernel,
            plan: &self.plan,
            block,
            task,
            // A search covers the band's whole width, top to bottom, so it can narrow what is below.
            bound: self.bound.filter(|_| task.search),
            // A later stage of Newberg's schedule would go on from a frontier that was not reached.
            may_stop: block.rect.strips == (0..self.plan.tiling.count.rows),
            progress,
            next_strip: AtomicUsize::new(block.rect.strips.start),
            best_score: AtomicI64::new(i64::MIN),
        };
        let workspaces = aligned(&mut self.workspace).chunks_exact_mut(self.plan.worker_words);
        let best = Mutex::new(None);
        self.ctx.for_each(workers, workspaces.take(workers), |_, words| {
            let end = pass.work(TileBuffers::new(words, pass.plan.sizes.edge_words()))?;
            let mut best = best.lock().unwrap_or_else(PoisonError::into_inner);
            *best = End::best(*best, end);
            Ok(())
        })?;
        Ok(best.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}

/// What the workers of one sweep share.
struct Pass<'a> {
    ctx: &'a Context,
    kernel: &'a dyn Kernel,
    plan: &'a Plan,
    block: &'a Block<'a>,
    task: SweepTask<'a>,
    bound: Option<i64>,
    /// Whether the sweep ends once no path of interest goes on.
    may_stop: bool,
    /// A ring of counters, one for each strip under way; empty with a single worker.
    progress: &'a [AtomicU64],
    next_strip: AtomicUsize,
    best_score: AtomicI64,
}

impl Pass<'_> {
    fn work(&self, mut buffers: TileBuffers) -> Result<Option<End>> {
        let mut best = None;
        loop {
            let strip = self.next_strip.fetch_add(1, Relaxed);
            if strip >= self.block.rect.strips.end {
                return Ok(best);
            }
            best = End::best(best, self.sweep_strip(strip, &mut buffers)?);
        }
    }

    fn sweep_strip(&self, strip: usize, buffers: &mut TileBuffers) -> Result<Option<End>> {
        let Self { block, task, .. } = self;
        let (tiling, rect) = (&self.plan.tiling, &block.rect);
        let tiles = tiling.strip(strip);
        let columns =
            tiles.span.start.max(rect.columns.start)..tiles.span.end.min(rect.columns.end);
        // Strips end in order, so this one starts only after the present one has ended.
        let unstarted = strip + self.plan.workers;
        let bound = self.bound.map(|bound| bound.max(self.best_score.load(Relaxed)));
        let to_narrow = bound.zip(tiling.section_end(unstarted));
        let mut live = Some(Band::EMPTY);
        let is_first = strip == rect.strips.start;
        let kept_row = task.kept.and_then(|kept| kept.row(strip + 1));
        let (mut best, mut unreported) = (None, 0);
        for column in columns.clone() {
            if let Some(kept) = task.kept.and_then(|kept| kept.column(column))
                && column > columns.start
            {
                store(buffers.left, kept.edge(strip, buffers.left.len()));
            }
            // The walk begins in the last tile, and sweeps that one itself.
            let is_last = (strip + 1, column + 1) == (rect.strips.end, rect.columns.end);
            if is_last && task.kept.is_some() && !task.search {
                break;
            }
            let search = task.search.then(|| self.best_score.load(Relaxed));
            let tile = Tile { search, ..tiles.tile(column) };
            if column == columns.start && tile.left == Side::Given {
                load(block.left.edge(strip, buffers.left.len()), buffers.left);
            }
            if !is_first {
                self.wait_for(strip - 1, column + 1)?;
            }
            if tile.top == Side::Given {
                let above = if is_first { block.top } else { task.frontier };
                load(above.edge(column, buffers.top.len()), buffers.top);
            }
            if let Some(end) = self.kernel.sweep(&tile, buffers.top, buffers.left, buffers.scratch)
            {
                self.best_score.fetch_max(end.score, Relaxed);
                best = End::best(best, Some(end));
            }
            for row in [Some(task.frontier), kept_row].into_iter().flatten() {
                if !row.0.is_empty() {
                    store(buffers.top, row.edge(column, buffers.top.len()));
                }
            }
            self.announce(strip, column + 1);
            live = live.zip(to_narrow).and_then(|(band, (bound, until))| {
                Some(band.union(self.kernel.live(&tile, buffers.top, bound, until)?))
            });
            unreported += (tile.rows.len() * tile.cols.len()) as u64;
            if unreported >= 1 << 20 {
                self.report(std::mem::take(&mut unreported))?;
            }
        }
        // Strips end in order, so that no two under way share a counter.
        if !is_first {
            self.wait_for(strip - 1, tiling.count.cols + 1)?;
        }
        if to_narrow.is_some() {
            tiling.narrow(unstarted, live.unwrap_or(tiling.band));
            if self.may_stop && live == Some(Band::EMPTY) {
                self.next_strip.store(rect.strips.end, Relaxed);
            }
        }
        self.announce(strip, tiling.count.cols + 1);
        self.report(unreported)?;
        Ok(best)
    }

    fn report(&self, area: u64) -> Result<()> {
        self.ctx.tick(if self.kernel.counts_work() { 0 } else { area })
    }

    /// A strip's counter, and its value once the tiles before `column` are done; one past them
    /// all marks its end. Values only rise, so a counter passes from strip to strip with no reset.
    fn mark(&self, strip: usize, column: usize) -> Option<(&AtomicU64, u64)> {
        let counter = &self.progress[(strip * LINE).checked_rem(self.progress.len())?];
        Some((counter, (strip * (self.plan.tiling.count.cols + 2) + column) as u64))
    }

    fn announce(&self, strip: usize, column: usize) {
        if let Some((counter, value)) = self.mark(strip, column) {
            counter.store(value, Release);
        }
    }

    fn wait_for(&self, strip: usize, column: usize) -> Result<()> {
        let mut backoff = Backoff::default();
        let Some((counter, value)) = self.mark(strip, column) else { return Ok(()) };
        while counter.load(Acquire) < value {
            backoff.wait(self.ctx)?;
        }
        Ok(())
    }
}
