//! A grid of one tile, which needs no plan, borders or bounds.

use super::bench::{Bench, LINE, aligned};
use super::{End, Kernel, Runs, Shape, Side, Tile, Trace};
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// The words that small grids work in. They can pass from one to the next, since clearing them
/// would take a good part of the time.
pub(crate) struct Workspace<'c> {
    pub(super) ctx: &'c Context,
    words: Option<Buffer<'c, u64>>,
}

impl<'c> Workspace<'c> {
    pub fn new(ctx: &'c Context) -> Self {
        Self { ctx, words: None }
    }

    pub(super) fn release(&mut self) {
        self.words = None;
    }

    fn words(&mut self, needed: usize) -> Result<&mut [u64]> {
        let kept = self.words.take().filter(|words| words.len() >= needed);
        let words = kept.map_or_else(|| self.ctx.zeros(needed), Ok)?;
        Ok(&mut self.words.insert(words)[..needed])
    }
}

/// A whole grid as a tile.
pub(super) struct Small<'k> {
    kernel: &'k dyn Kernel,
    tile: Tile,
    edge_words: (usize, usize),
    words: usize,
}

impl<'k> Small<'k> {
    /// `None` unless the grid, of this `size`, is within the shape `most`.
    pub fn new(kernel: &'k dyn Kernel, size: Shape, most: Shape, record: bool) -> Option<Self> {
        (size.min(most) == size).then(|| {
            let (rows, cols, search) = (0..size.rows, 0..size.cols, Some(i64::MIN));
            let tile = Tile { rows, cols, top: Side::Missing, left: Side::Missing, search, record };
            let edge_words = kernel.edge_words(size);
            let words = kernel.scratch_words(size, record) + edge_words.0 + edge_words.1 + LINE;
            Self { kernel, tile, edge_words, words }
        })
    }

    /// As [`new`](Self::new), if the kernel's largest tile holds the grid and fits in `room`.
    pub fn within(kernel: &'k dyn Kernel, room: usize, record: bool) -> Option<Self> {
        let layout = kernel.layout();
        let small = Self::new(kernel, layout.size, Shape::square(layout.tiles.largest), record);
        small.filter(|small| small.bytes() <= room as u128)
    }

    pub fn bytes(&self) -> u128 {
        bytes_of::<u64>(self.words)
    }

    fn sweep<'w>(&self, workspace: &'w mut Workspace) -> Result<(Option<End>, &'w [u64])> {
        workspace.ctx.add_rounds(1);
        if !self.kernel.counts_work() {
            workspace.ctx.add_work((self.tile.rows.len() * self.tile.cols.len()) as u64);
        }
        let bench = Bench::new(aligned(workspace.words(self.words)?), self.edge_words);
        Ok((self.kernel.sweep(&self.tile, bench.top, bench.left, bench.scratch), bench.scratch))
    }

    pub fn score(&self, workspace: &mut Workspace) -> Result<Option<End>> {
        Ok(self.sweep(workspace)?.0)
    }

    pub fn trace(&self, workspace: &mut Workspace) -> Result<Option<Trace>> {
        let (Some(end), scratch) = self.sweep(workspace)? else { return Ok(None) };
        let mut trace = Trace { end, start: end.cursor, steps: Runs::default() };
        self.kernel.walk(&self.tile, scratch, &mut trace.start, &mut trace.steps)?;
        Ok(Some(trace))
    }
}
