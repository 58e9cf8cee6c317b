//! A grid of one tile, which needs no plan, borders or bounds.

use super::buffers::{LINE, TileBuffers, aligned};
use super::{End, Kernel, Layout, Runs, Side, Size, Tile, Trace};
use crate::runtime::{Context, Result, bytes_of};

/// A whole grid as a tile.
pub(super) struct SingleTile<'k> {
    kernel: &'k dyn Kernel,
    tile: Tile,
    edge_words: (usize, usize),
    words: usize,
}

impl<'k> SingleTile<'k> {
    /// `None` unless the grid, of this `size`, is within the shape `most`.
    pub fn new(kernel: &'k dyn Kernel, size: Size, most: Size, record: bool) -> Option<Self> {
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
        let Layout { size, band, tiles, .. } = kernel.layout();
        // Smaller tiles follow a narrow band more closely.
        let side = tiles.largest.min((4 * band.width(size)).max(2 * tiles.last_fast));
        let single = Self::new(kernel, size, Size::square(side), record);
        single.filter(|single| single.bytes() <= room as u128)
    }

    pub fn bytes(&self) -> u128 {
        bytes_of::<u64>(self.words)
    }

    fn sweep<R>(
        &self,
        ctx: &Context,
        then: impl FnOnce(End, &[u64]) -> Result<R>,
    ) -> Result<Option<R>> {
        ctx.add_rounds(1);
        if !self.kernel.counts_work() {
            ctx.add_work((self.tile.rows.len() * self.tile.cols.len()) as u64);
        }
        let mut words = ctx.zeros(self.words)?;
        let buffers = TileBuffers::new(aligned(&mut words), self.edge_words);
        let end = self.kernel.sweep(&self.tile, buffers.top, buffers.left, buffers.scratch);
        end.map(|end| then(end, buffers.scratch)).transpose()
    }

    pub fn score(&self, ctx: &Context) -> Result<Option<End>> {
        self.sweep(ctx, |end, _| Ok(end))
    }

    pub fn trace(&self, ctx: &Context) -> Result<Option<Trace>> {
        self.sweep(ctx, |end, scratch| {
            let mut trace = Trace { end, start: end.cursor, steps: Runs::default() };
            self.kernel.walk(&self.tile, scratch, &mut trace.start, &mut trace.steps)?;
            Ok(trace)
        })
    }
}
