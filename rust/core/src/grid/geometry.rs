//! Sizes, bands, and the tiles that cover a band.

use std::ops::Range;
use std::sync::OnceLock;

/// A number of rows and columns, of cells or of tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The height.
    pub rows: usize,
    /// The width.
    pub cols: usize,
}

impl Size {
    /// A square.
    pub const fn square(side: usize) -> Self {
        Self { rows: side, cols: side }
    }

    pub(super) fn min(self, other: Self) -> Self {
        Self { rows: self.rows.min(other.rows), cols: self.cols.min(other.cols) }
    }

    pub(super) fn div_ceil(self, part: Self) -> Self {
        Self { rows: self.rows.div_ceil(part.rows), cols: self.cols.div_ceil(part.cols) }
    }
}

/// The cells with `low <= column - row <= high`. That of a whole grid holds both its corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Band {
    /// The lowest diagonal.
    pub low: isize,
    /// The highest diagonal.
    pub high: isize,
}

impl Band {
    /// No diagonal.
    pub const EMPTY: Self = Self { low: isize::MAX, high: isize::MIN };

    /// The diagonals within `margin` of those between the two corners.
    pub fn around_corners(size: Size, margin: usize) -> Self {
        let (rows, cols) = (size.rows as isize, size.cols as isize);
        let margin = margin.min(size.rows.min(size.cols)) as isize;
        Self { low: (cols - rows).min(0) - margin, high: (cols - rows).max(0) + margin }
    }

    /// Every diagonal.
    pub fn full(size: Size) -> Self {
        Self::around_corners(size, usize::MAX)
    }

    /// Whether the cell is in the band.
    pub fn holds(self, row: usize, col: usize) -> bool {
        (self.low..=self.high).contains(&(col as isize - row as isize))
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The most cells that it has in one row.
    pub(crate) fn width(self, size: Size) -> usize {
        (self.high.abs_diff(self.low) + 1).min(size.cols)
    }

    pub(crate) fn cells(self, size: Size) -> u64 {
        let triangle = |side: isize| (side.max(0) as u128) * (side - 1).max(0) as u128 / 2;
        let cut =
            triangle(size.cols as isize - self.high) + triangle(size.rows as isize + self.low);
        u64::try_from((size.rows as u128 * size.cols as u128).saturating_sub(cut))
            .unwrap_or(u64::MAX)
    }
}

/// One call's part of the grid.
#[derive(Clone, Debug)]
pub struct Tile {
    /// Its items of the sequence along the rows, so its cells' rows are `start + 1..=end`.
    pub rows: Range<usize>,
    /// Its items of the sequence along the columns.
    pub cols: Range<usize>,
    /// Whether the top edge is filled in.
    pub top: Side,
    /// Whether the left edge is filled in.
    pub left: Side,
    /// If set, report the best end; those that score less than this may be ignored.
    pub search: Option<i64>,
    /// Keep in the scratch space what [`Kernel::walk`](super::Kernel::walk) needs. The outgoing edges go unused.
    pub record: bool,
}

/// Where an incoming edge comes from.
///
/// The kernel fills in a missing edge: with the boundary on row or column 0, and elsewhere with
/// values no better than the true ones. Both are missing only in the tile at the origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// From the neighbouring tile.
    Given,
    /// There is no neighbouring tile.
    Missing,
    /// There is none, and the previous tile along this edge had none either.
    StillMissing,
}

/// A rectangle of tiles.
#[derive(Clone, Debug)]
pub(super) struct Rect {
    pub strips: Range<usize>,
    pub columns: Range<usize>,
}

impl Rect {
    pub fn shape(&self) -> Size {
        Size { rows: self.strips.len(), cols: self.columns.len() }
    }
}

/// The staircase of tiles that covers a band.
#[derive(Debug)]
pub(super) struct Tiling {
    pub size: Size,
    pub tile: Size,
    /// Strips and columns of tiles.
    pub count: Size,
    pub band: Band,
    /// The strips are split evenly into sections, and each may get its own part of the band.
    section_strips: usize,
    sections: [OnceLock<Section>; SECTIONS],
}

pub(super) const SECTIONS: usize = 256;

#[derive(Clone, Copy, Debug)]
struct Section {
    band: Band,
    /// Where the last strip before it starts and ends, since spans must not recede.
    least_start: usize,
    least_end: usize,
}

impl Tiling {
    pub fn new(size: Size, tile: Size, band: Band) -> Self {
        let tile = tile.min(size);
        // With two diagonals or more, each strip's first tile has a tile above it.
        let band = Band { high: band.high.max(band.low + 1), ..band };
        let (count, sections) = (size.div_ceil(tile), [const { OnceLock::new() }; SECTIONS]);
        Self { size, tile, count, band, section_strips: count.rows.div_ceil(SECTIONS), sections }
    }

    pub fn whole(&self) -> Rect {
        Rect { strips: 0..self.count.rows, columns: 0..self.count.cols }
    }

    fn section(&self, strip: usize) -> Section {
        let narrowed = self.sections[strip / self.section_strips].get().copied();
        narrowed.unwrap_or(Section { band: self.band, least_start: 0, least_end: 0 })
    }

    /// The columns of a strip's tiles. Both ends only rise from strip to strip.
    pub fn span(&self, strip: usize) -> Range<usize> {
        let column = |row: usize, diagonal| {
            row.saturating_add_signed(diagonal).min(self.size.cols - 1) / self.tile.cols
        };
        let Section { band, least_start, least_end } = self.section(strip);
        let first_row = strip * self.tile.rows;
        let end = column(first_row + self.tile.rows - 1, band.high) + 1;
        column(first_row, band.low).max(least_start)..end.max(least_end)
    }

    /// The last row of the section that `strip` begins, if it begins one.
    pub fn section_end(&self, strip: usize) -> Option<usize> {
        (strip < self.count.rows && strip.is_multiple_of(self.section_strips))
            .then(|| self.size.rows.min((strip + self.section_strips) * self.tile.rows))
    }

    /// Sets the band of the section that `strip` begins, which no sweep has reached yet. Once one
    /// section is set, every later one must be, in order.
    pub fn narrow(&self, strip: usize, band: Band) {
        let above = if strip > 0 { self.span(strip - 1) } else { 0..1 };
        // The first tile needs one above it.
        let under = (above.end * self.tile.cols - 1) as isize - (strip * self.tile.rows) as isize;
        let low = band.low.min(under).clamp(self.band.low, self.band.high - 1);
        let band = Band { low, high: band.high.clamp(low + 1, self.band.high) };
        let section = Section { band, least_start: above.start, least_end: above.end };
        self.sections[strip / self.section_strips].get_or_init(|| section);
    }

    /// No span is longer than this.
    pub fn widest_span(&self) -> usize {
        let reach = self.tile.rows - 1 + self.band.high.abs_diff(self.band.low);
        (reach.div_ceil(self.tile.cols) + 1).min(self.count.cols)
    }

    pub fn strip(&self, index: usize) -> Strip<'_> {
        let above = if index > 0 { self.span(index - 1) } else { 0..0 };
        Strip { tiling: self, index, span: self.span(index), above }
    }
}

/// A row of tiles.
pub(super) struct Strip<'a> {
    tiling: &'a Tiling,
    index: usize,
    pub span: Range<usize>,
    above: Range<usize>,
}

impl Strip<'_> {
    pub fn tile(&self, column: usize) -> Tile {
        let Self { tiling: Tiling { tile, size, .. }, index, span, above } = self;
        let items =
            |index: usize, side: usize, all: usize| index * side..all.min((index + 1) * side);
        let side = |given, previous_missing| match (given, previous_missing) {
            (true, _) => Side::Given,
            (false, false) => Side::Missing,
            (false, true) => Side::StillMissing,
        };
        Tile {
            rows: items(*index, tile.rows, size.rows),
            cols: items(column, tile.cols, size.cols),
            top: side(column < above.end, column > above.end),
            left: side(column > span.start, *index > 0 && column == above.start),
            search: None,
            record: false,
        }
    }
}
