//! Spending the budget: the tile shape, the threads, and the borders to keep.

use super::buffers::LINE;
use super::geometry::Tiling;
use super::single_tile::SingleTile;
use super::{Band, Kernel, Layout, Limits, Size, TileSides};
use crate::checkpoint::{Demand, Schedule};
use crate::runtime::{Need, bytes_of};

/// The walk back recomputes about one part in this many of the grid, if memory allows.
const RECOMPUTED_SHARE: f64 = 32.0;
/// Newberg's schedule gets at least this many slots: with fewer, time grows too fast with length.
const LEAST_SLOTS: usize = 8;

/// The least working memory, in bytes, for the kernel's score or its path.
pub fn least_memory(kernel: &dyn Kernel, path: bool) -> u128 {
    let layout = kernel.layout();
    let smallest = Size::square(layout.tiles.smallest);
    match SingleTile::new(kernel, layout.size, smallest, path) {
        Some(single) => single.bytes(),
        None => Plan::new(kernel, Tiling::new(layout.size, smallest, layout.band), path).least(),
    }
}

/// The range of memory that the kernel's score or its path can use.
pub(super) fn need(kernel: &dyn Kernel, path: bool) -> Need {
    let (layout, least) = (kernel.layout(), least_memory(kernel, path));
    let smallest = Size::square(layout.tiles.smallest);
    if SingleTile::new(kernel, layout.size, smallest, path).is_some() {
        return Need { least, fast: least, most: least };
    }
    let plan = Plan::new(kernel, Tiling::new(layout.size, smallest, layout.band), path);
    let (sizes, count) = (&plan.sizes, plan.tiling.count);
    if !path {
        return Need { least, fast: least, most: 2 * least };
    }
    // Halving the blocks at each level costs under four passes. Newberg's schedule over strips has
    // its own need, doubled because the stage being walked may take half of the room.
    let stages = Demand { stages: count.rows, stage_bytes: sizes.row_bytes(count), other_bytes: 0 };
    let by_stages = stages.need(LEAST_SLOTS).fast.saturating_mul(2);
    let fast = least.max(plan.fixed_bytes() + sizes.least_by_blocks(count).min(by_stages));
    Need { least, fast, most: fast.saturating_mul(RECOMPUTED_SHARE as u128) }
}

/// How one pass over a band is run.
pub(super) struct Plan {
    pub tiling: Tiling,
    pub sizes: BorderSizes,
    pub workers: usize,
    /// A worker's scratch space and its two edges, in whole cache lines.
    pub worker_words: usize,
    /// The same for the tile being walked; 0 if no path is wanted.
    record_words: usize,
}

impl Plan {
    fn new(kernel: &dyn Kernel, tiling: Tiling, path: bool) -> Self {
        let (top_words, left_words) = kernel.edge_words(tiling.tile);
        let buffers = |record| {
            (kernel.scratch_words(tiling.tile, record) + top_words + left_words)
                .next_multiple_of(LINE)
        };
        let sizes = BorderSizes { top_words, left_words, widest_span: tiling.widest_span() };
        let record_words = if path { buffers(true) } else { 0 };
        Self { worker_words: buffers(false), tiling, sizes, workers: 1, record_words }
    }

    /// The fastest plan within the limits.
    pub fn choose(
        kernel: &dyn Kernel,
        band: Band,
        width: usize,
        limits: Limits,
        path: bool,
    ) -> Self {
        let layout = kernel.layout();
        let (smallest, room) = (layout.tiles.smallest, limits.room as u128);
        let plan =
            |side| Self::new(kernel, Tiling::new(layout.size, Size::square(side), band), path);
        let mut chosen = halves(preferred_side(&layout, width, limits.threads))
            .take_while(|&side| side > smallest)
            .map(plan)
            .find(|plan| plan.least() <= room && plan.fixed_bytes() <= room / 3)
            .unwrap_or_else(|| plan(smallest));
        chosen.workers = chosen.sizes.useful_workers(chosen.tiling.count).min(limits.threads);
        while chosen.workers > 1 && (chosen.least() > room || chosen.fixed_bytes() > room / 2) {
            chosen.workers -= 1;
        }
        chosen
    }

    /// The words of all workers' buffers, with slack to align them. The walk back reuses them.
    pub fn workspace_words(&self) -> usize {
        (self.workers * self.worker_words).max(self.record_words) + LINE
    }

    /// The pipeline's counters, a cache line each.
    pub fn progress_words(&self) -> usize {
        if self.workers > 1 { (self.workers + 1) * LINE } else { 0 }
    }

    pub fn fixed_bytes(&self) -> u128 {
        bytes_of::<u64>(self.workspace_words() + self.progress_words())
    }

    fn least(&self) -> u128 {
        let (sizes, count) = (&self.sizes, self.tiling.count);
        let borders = match self.record_words {
            0 => sizes.row_bytes(count),
            _ => sizes.least_by_blocks(count).min(sizes.least_by_stages(count)),
        };
        self.fixed_bytes() + borders
    }
}

/// Large tiles sweep fastest, but cover a band coarsely, leave threads idle and are slow to walk.
pub(super) fn preferred_side(layout: &Layout, width: usize, threads: usize) -> usize {
    let TileSides { largest, last_fast, .. } = layout.tiles;
    let widest = width / (2 * threads).max(16);
    halves(largest).find(|&side| side <= widest.max(last_fast)).unwrap_or(largest)
}

fn halves(side: usize) -> impl Iterator<Item = usize> {
    (0..=side.ilog2()).map(move |halvings| side >> halvings)
}

/// How the whole grid is divided for the walk back.
pub(super) enum Division {
    /// Into blocks of this many tiles.
    Blocks(Size),
    /// Into stages of `strips` strips, for Newberg's schedule.
    Stages { strips: usize, slots: usize },
}

/// The memory that borders take, for rectangles measured in tiles.
pub(super) struct BorderSizes {
    pub top_words: usize,
    pub left_words: usize,
    widest_span: usize,
}

impl BorderSizes {
    pub fn edge_words(&self) -> (usize, usize) {
        (self.top_words, self.left_words)
    }

    fn width(&self, rect: Size) -> usize {
        rect.cols.min(self.widest_span)
    }

    /// A strip trails the one above by a tile or two, and a small sweep is over before a thread wakes.
    pub fn useful_workers(&self, rect: Size) -> usize {
        let width = self.width(rect);
        (width / 2).min(rect.rows).min(rect.rows.saturating_mul(width) / 16).max(1)
    }

    pub fn row_words(&self, rect: Size) -> usize {
        self.width(rect) * self.top_words
    }

    pub fn row_bytes(&self, rect: Size) -> u128 {
        bytes_of::<u64>(self.row_words(rect))
    }

    /// The most borders between columns of blocks that one strip crosses.
    pub fn cuts(&self, rect: Size, block: Size) -> usize {
        ((rect.cols - 1) / block.cols).min((self.width(rect) - 1).div_ceil(block.cols))
    }

    pub fn kept_bytes(&self, rect: Size, block: Size) -> u128 {
        let strip = bytes_of::<u64>(self.cuts(rect, block) * self.left_words);
        ((rect.rows - 1) / block.rows) as u128 * self.row_bytes(rect) + rect.rows as u128 * strip
    }

    /// The memory of one level of the recursion: its kept borders, together with first the sweep's
    /// frontier and later `inner` bytes for the block being walked.
    fn level_bytes(&self, rect: Size, block: Size, inner: u128) -> u128 {
        self.kept_bytes(rect, block) + self.row_bytes(rect).max(inner)
    }

    /// The memory that keeps every tile's edges.
    fn every_edge(&self, rect: Size) -> u128 {
        self.level_bytes(rect, Size::square(1), 0)
    }

    /// The memory for halving both sides at every level. It never falls as `rect` grows.
    fn least_by_blocks(&self, rect: Size) -> u128 {
        if rect == Size::square(1) {
            return 0;
        }
        let half = rect.div_ceil(Size::square(2));
        self.level_bytes(rect, half, self.least_by_blocks(half))
    }

    fn slot_bytes(&self, rect: Size) -> u128 {
        self.row_bytes(rect) + Schedule::BYTES_PER_SLOT as u128
    }

    fn least_by_stages(&self, rect: Size) -> u128 {
        let strip = Size { rows: 1, cols: self.width(rect) };
        let slots = LEAST_SLOTS.min(rect.rows) as u128;
        slots * self.slot_bytes(rect) + self.least_by_blocks(strip).max(self.row_bytes(rect))
    }

    /// The smallest blocks that fit, from `rows` × `cols` tiles up to half of `rect`.
    fn fitting_block(&self, rect: Size, mut rows: f64, mut cols: f64, room: u128) -> Option<Size> {
        let half = rect.div_ceil(Size::square(2));
        loop {
            let block =
                Size { rows: (rows as usize).max(1), cols: (cols as usize).max(1) }.min(half);
            let inner = self.least_by_blocks(block).max(self.every_edge(block).min(room / 4));
            if self.level_bytes(rect, block, inner) <= room {
                return Some(block);
            }
            if block == half {
                return (self.least_by_blocks(rect) <= room).then_some(half);
            }
            (rows, cols) = (rows * 1.25, cols * 1.25);
        }
    }

    /// The blocks for a rectangle inside the grid, given at least its `least_by_blocks`.
    pub fn inner_block(&self, rect: Size, room: u128) -> Size {
        let block = self.fitting_block(rect, 1.0, 1.0, room);
        block.unwrap_or(rect.div_ceil(Size::square(2)))
    }

    pub fn divide(&self, tiling: &Tiling, path_rows: usize, room: u128) -> Division {
        let rect = tiling.count;
        // Each row of the path recomputes half a block's width, and each column half its height.
        let spare = tiling.band.cells(tiling.size) as f64 / RECOMPUTED_SHARE;
        let rows = spare / tiling.size.cols as f64 / tiling.tile.rows as f64;
        let cols = spare / path_rows.clamp(1, tiling.size.rows) as f64 / tiling.tile.cols as f64;
        let block = self.fitting_block(rect, rows, cols, room);
        // Where blocks would span the whole width, only rows are worth keeping.
        let width = self.width(rect);
        let pays = |block: &Size| cols < width as f64 && 2 * block.cols <= width + 1;
        match block {
            Some(block) if pays(&block) || self.least_by_stages(rect) > room => {
                Division::Blocks(block)
            }
            _ => self.stages(rect, room),
        }
    }

    fn stages(&self, rect: Size, room: u128) -> Division {
        let stage = |rows: usize| Size { rows, cols: rect.cols.min(self.widest_span + rows) };
        let slots_bytes = |slots: usize| slots as u128 * self.slot_bytes(rect);
        let fewest = LEAST_SLOTS.min(rect.rows);
        let spare = room.saturating_sub(slots_bytes(fewest));
        let mut strips = rect.rows.isqrt();
        while strips > 1 && self.every_edge(stage(strips)) > spare / 2 {
            strips = strips * 3 / 4;
        }
        let strip = Size { rows: 1, cols: self.width(rect) };
        let inner = self.every_edge(stage(strips)).min(spare / 2);
        let inner = inner.max(self.least_by_blocks(strip)).max(self.row_bytes(rect));
        let slots = (room.saturating_sub(inner) / slots_bytes(1)).max(fewest as u128);
        Division::Stages { strips, slots: slots.min(rect.rows.div_ceil(strips) as u128) as usize }
    }
}
