//! Stored tile edges.
//!
//! Words are atomic so that the threads of a sweep can share them in safe code; the pipeline's
//! progress counters order the accesses.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Size;
use super::geometry::Rect;
use super::plan::BorderSizes;
use crate::runtime::{Buffer, Context, Result};

pub(super) fn load(stored: &[AtomicU64], edge: &mut [u64]) {
    edge.iter_mut().zip(stored).for_each(|(word, stored)| *word = stored.load(Relaxed));
}

pub(super) fn store(edge: &[u64], stored: &[AtomicU64]) {
    edge.iter().zip(stored).for_each(|(&word, stored)| stored.store(word, Relaxed));
}

/// The top edges of a strip. It is a ring, so a band needs no more than its width.
#[derive(Clone, Copy, Default)]
pub(super) struct Row<'a>(pub &'a [AtomicU64]);

impl<'a> Row<'a> {
    pub fn edge(self, column: usize, words: usize) -> &'a [AtomicU64] {
        &self.0[column * words % self.0.len()..][..words]
    }
}

/// The left edges of a column of tiles, `stride` words apart from `first_strip` on.
#[derive(Clone, Copy, Default)]
pub(super) struct Column<'a> {
    words: &'a [AtomicU64],
    first_strip: usize,
    stride: usize,
}

impl<'a> Column<'a> {
    pub fn edge(self, strip: usize, words: usize) -> &'a [AtomicU64] {
        &self.words[(strip - self.first_strip) * self.stride..][..words]
    }
}

/// A rectangle with the edges that enter it. Those that no tile is given may be empty.
#[derive(Clone)]
pub(super) struct Block<'a> {
    pub rect: Rect,
    pub top: Row<'a>,
    pub left: Column<'a>,
}

/// The borders between the blocks that a rectangle is cut into.
pub(super) struct KeptBorders<'c> {
    rect: Rect,
    block: Size,
    row_words: usize,
    left_words: usize,
    cuts: usize,
    rows: Buffer<'c, AtomicU64>,
    columns: Buffer<'c, AtomicU64>,
}

impl<'c> KeptBorders<'c> {
    pub fn new(ctx: &'c Context, sizes: &BorderSizes, rect: &Rect, block: Size) -> Result<Self> {
        let shape = rect.shape();
        let (row_words, cuts) = (sizes.row_words(shape), sizes.cuts(shape, block));
        Ok(Self {
            rect: rect.clone(),
            block,
            row_words,
            left_words: sizes.left_words,
            cuts,
            rows: ctx.zeros((shape.rows - 1) / block.rows * row_words)?,
            columns: ctx.zeros(shape.rows * cuts * sizes.left_words)?,
        })
    }

    /// The border above `strip`, if there is one.
    pub fn row(&self, strip: usize) -> Option<Row<'_>> {
        let index = cut_index(strip, &self.rect.strips, self.block.rows)?;
        Some(Row(&self.rows[index * self.row_words..][..self.row_words]))
    }

    /// The border left of `column`, if there is one.
    pub fn column(&self, column: usize) -> Option<Column<'_>> {
        let index = cut_index(column, &self.rect.columns, self.block.cols)?;
        Some(Column {
            words: &self.columns[index.checked_rem(self.cuts)? * self.left_words..],
            first_strip: self.rect.strips.start,
            stride: self.cuts * self.left_words,
        })
    }

    /// The block that holds a tile, cut off after that tile. `outer` is the block that these borders divide.
    pub fn block_until<'a>(&'a self, outer: &Block<'a>, strip: usize, column: usize) -> Block<'a> {
        let first_strip = strip - (strip - self.rect.strips.start) % self.block.rows;
        let first_column = column - (column - self.rect.columns.start) % self.block.cols;
        Block {
            rect: Rect { strips: first_strip..strip + 1, columns: first_column..column + 1 },
            top: self.row(first_strip).unwrap_or(outer.top),
            left: self.column(first_column).unwrap_or(outer.left),
        }
    }
}

fn cut_index(at: usize, range: &std::ops::Range<usize>, step: usize) -> Option<usize> {
    let offset = at - range.start;
    (offset > 0 && at < range.end && offset.is_multiple_of(step)).then(|| offset / step - 1)
}
