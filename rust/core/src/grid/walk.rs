//! The walk back: recomputing just the blocks, and in them the tiles, that the path enters.

use std::sync::atomic::AtomicU64;

use super::borders::{Block, Column, KeptBorders, Row, load};
use super::geometry::{Rect, Tiling};
use super::plan::Division;
use super::sweep::{SweepTask, Sweeper};
use super::{Cursor, End, Runs, Side, Size, Tile, Trace};
use crate::checkpoint::{Reverse, Schedule};
use crate::runtime::{Error, Result};

pub(super) fn trace(sweeper: &mut Sweeper) -> Result<Option<Trace>> {
    let (whole, room) = (sweeper.whole(), sweeper.room);
    let path_rows = sweeper.kernel.layout().path_rows;
    sweeper.ctx.add_rounds(1);
    let mut walk = Walk { sweeper, end: None, cursor: Cursor::default(), steps: Runs::default() };
    let plan = &walk.sweeper.plan;
    match plan.sizes.divide(&plan.tiling, path_rows, room) {
        Division::Blocks(part) => walk.through_blocks(&whole, part, room, true)?,
        Division::Stages { strips, slots } => walk.through_stages(strips, slots)?,
    }
    let Walk { end, cursor, steps, .. } = walk;
    Ok(end.map(|end| Trace { end, start: cursor, steps }))
}

struct Walk<'a, 'c> {
    sweeper: &'a mut Sweeper<'c>,
    end: Option<End>,
    cursor: Cursor,
    steps: Runs,
}

impl Walk<'_, '_> {
    fn consider(&mut self, end: Option<End>) {
        self.end = End::best(self.end, end);
        self.cursor = self.end.map_or(Cursor::default(), |end| end.cursor);
    }

    /// The strip and column of the cursor's tile, while the walk goes on inside `rect`.
    fn position(&self, rect: &Rect) -> Option<(usize, usize)> {
        let (tile, cursor) = (self.sweeper.plan.tiling.tile, self.cursor);
        cursor
            .is_beyond(rect.strips.start * tile.rows, rect.columns.start * tile.cols)
            .then(|| ((cursor.row - 1) / tile.rows, (cursor.col - 1) / tile.cols))
    }

    /// Walks out of a block whose last tile holds the cursor.
    fn through(&mut self, block: &Block, room: u128) -> Result<()> {
        let Rect { strips, columns } = &block.rect;
        if !self.sweeper.plan.tiling.span(strips.end - 1).contains(&(columns.end - 1)) {
            return Err(Error::input_changed());
        }
        match block.rect.shape() {
            Size { rows: 1, cols: 1 } => self.through_tile(block),
            shape => {
                let part = self.sweeper.plan.sizes.inner_block(shape, room);
                self.through_blocks(block, part, room, false)
            }
        }
    }

    /// With `search`, the cursor is not known yet and the sweep finds it.
    fn through_blocks(
        &mut self,
        block: &Block,
        part: Size,
        room: u128,
        search: bool,
    ) -> Result<()> {
        let (ctx, sizes, shape) = (self.sweeper.ctx, &self.sweeper.plan.sizes, block.rect.shape());
        let kept = KeptBorders::new(ctx, sizes, &block.rect, part)?;
        let room = room.saturating_sub(sizes.kept_bytes(shape, part));
        let frontier = ctx.zeros(sizes.row_words(shape))?;
        let task = SweepTask { frontier: Row(&frontier), kept: Some(&kept), search };
        let end = self.sweeper.sweep(block, task)?;
        drop(frontier);
        if search {
            self.consider(end);
        }
        while let Some((strip, column)) = self.position(&block.rect) {
            self.through(&kept.block_until(block, strip, column), room)?;
        }
        Ok(())
    }

    fn through_tile(&mut self, block: &Block) -> Result<()> {
        let (strip, column) = (block.rect.strips.start, block.rect.columns.start);
        let mut tile = Tile { record: true, ..self.sweeper.plan.tiling.strip(strip).tile(column) };
        (tile.rows.end, tile.cols.end) = (self.cursor.row, self.cursor.col);
        let (ctx, kernel) = (self.sweeper.ctx, self.sweeper.kernel);
        let buffers = self.sweeper.buffers();
        if tile.top == Side::Given {
            load(block.top.edge(column, buffers.top.len()), buffers.top);
        }
        if tile.left == Side::Given {
            load(block.left.edge(strip, buffers.left.len()), buffers.left);
        }
        kernel.sweep(&tile, buffers.top, buffers.left, buffers.scratch);
        kernel.walk(&tile, buffers.scratch, &mut self.cursor, &mut self.steps)?;
        ctx.tick(if kernel.counts_work() { 0 } else { (tile.rows.len() * tile.cols.len()) as u64 })
    }

    /// Stage s is the frontier above the s-th group of `strips` strips.
    fn through_stages(&mut self, strips: usize, slots: usize) -> Result<()> {
        let Tiling { size, tile, band, .. } = self.sweeper.plan.tiling;
        let (ctx, tiling) = (self.sweeper.ctx, Tiling::new(size, tile, band));
        let (sizes, whole) = (&self.sweeper.plan.sizes, tiling.whole());
        let stages = tiling.count.rows.div_ceil(strips);
        let row_words = sizes.row_words(tiling.count);
        let held =
            slots as u128 * (sizes.row_bytes(tiling.count) + Schedule::BYTES_PER_SLOT as u128);
        let room = self.sweeper.room.saturating_sub(held);
        let arena = ctx.zeros::<AtomicU64>(slots * row_words)?;
        let slot = |index: usize| Row(&arena[index * row_words..][..row_words]);
        let group = |stage: usize, top, (last_strip, last_column): (usize, usize)| {
            let strips = stage * strips..(last_strip + 1).min((stage + 1) * strips);
            // `tiling` is the band before any narrowing, which has no fewer tiles.
            let columns = tiling.span(strips.start).start..last_column + 1;
            Block { rect: Rect { strips, columns }, top, left: Column::default() }
        };

        let mut reverse = Reverse::new(ctx, Schedule::new(stages, slots)?)?;
        let mut search = true;
        // Nothing below this tile or to its right is needed any more.
        let mut last = (tiling.count.rows - 1, tiling.count.cols - 1);
        while let Some(visit) = reverse.next(|advance| match advance.source {
            Some(source) if advance.stage * strips <= last.0 => {
                let task = SweepTask { frontier: slot(advance.target), kept: None, search };
                let end =
                    self.sweeper.sweep(&group(advance.stage - 1, slot(source), last), task)?;
                self.end = End::best(self.end, end);
                Ok(())
            }
            _ => Ok(()),
        })? {
            if search {
                let frontier = ctx.zeros(row_words)?;
                let task = SweepTask { frontier: Row(&frontier), kept: None, search };
                let end = self.sweeper.sweep(&group(visit.stage, slot(visit.slot), last), task)?;
                self.consider(end);
                search = false;
            }
            if let Some(position) = self.position(&whole)
                && position.0 >= visit.stage * strips
            {
                self.through(&group(visit.stage, slot(visit.slot), position), room)?;
            }
            let Some(position) = self.position(&whole) else { break };
            last = position;
        }
        Ok(())
    }
}
