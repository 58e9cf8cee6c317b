//! A caller's own matrix of costs, read in place.

use std::ops::Range;

use super::feeds::{AHEAD, Source};
use super::series::first_outside;
use crate::grid::{Size, Tile};
use crate::runtime::{Context, Error, Result};

/// The cost of matching each point of `x`, a row, with each point of `y`, a column. Costs may be
/// negative, and infinity forbids a cell. Sums are in `f64`.
#[derive(Clone, Copy, Debug)]
pub struct CostMatrix<'a> {
    values: Values<'a>,
    pub(super) size: Size,
    /// Whether a column's values lie together, and not a row's.
    by_columns: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Values<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl<'a> CostMatrix<'a> {
    /// `values` holds one row after another.
    pub fn new(values: &'a [f64], rows: usize, cols: usize) -> Result<Self> {
        Self::of(Values::Double(values), values.len(), Size { rows, cols })
    }

    /// As [`new`](Self::new), in single precision.
    pub fn from_f32(values: &'a [f32], rows: usize, cols: usize) -> Result<Self> {
        Self::of(Values::Single(values), values.len(), Size { rows, cols })
    }

    fn of(values: Values<'a>, count: usize, size: Size) -> Result<Self> {
        let Size { rows, cols } = size;
        if rows.checked_mul(cols) != Some(count) {
            return Err(Error::invalid(format!(
                "{count} values do not make {rows} × {cols} costs"
            )));
        }
        Ok(Self { values, size, by_columns: false })
    }

    /// The same values, with rows and columns exchanged.
    #[must_use]
    pub fn transposed(self) -> Self {
        let size = Size { rows: self.size.cols, cols: self.size.rows };
        Self { size, by_columns: !self.by_columns, ..self }
    }

    /// How far apart the values of neighbouring rows lie, and those of neighbouring columns.
    fn strides(self) -> (usize, usize) {
        if self.by_columns { (1, self.size.rows) } else { (self.size.cols, 1) }
    }

    fn value(self, index: usize) -> f64 {
        match self.values {
            Values::Single(values) => values[index].into(),
            Values::Double(values) => values[index],
        }
    }

    pub(super) fn at(self, row: usize, col: usize) -> f64 {
        let (row_stride, col_stride) = self.strides();
        self.value(row * row_stride + col * col_stride)
    }

    /// No path's sum of costs of this magnitude can overflow.
    pub(super) fn limit(self) -> f64 {
        f64::MAX / 4.0 / (self.size.rows + self.size.cols) as f64
    }

    /// Refuses NaN, and costs whose sum could reach `-inf`.
    pub(super) fn check(self, ctx: &Context) -> Result<()> {
        let lowest = -self.limit();
        let found = match self.values {
            Values::Single(values) => first_outside(ctx, values, |cost| cost >= f32::MIN)?,
            Values::Double(values) => first_outside(ctx, values, |cost| cost >= lowest)?,
        };
        let Some(index) = found else { return Ok(()) };
        let ((row_stride, col_stride), value) = (self.strides(), self.value(index));
        let (row, col) = (index / row_stride % self.size.rows, index / col_stride % self.size.cols);
        let found = format!("costs[{row}, {col}] is {value:e}");
        Err(match value.is_finite() {
            true => Error::Overflow(format!("{found}, too large to sum; scale it down")),
            false => Error::invalid(format!("{found}; it must be finite, or inf to forbid a cell")),
        })
    }

    /// Why no path has a finite cost.
    pub(super) fn blocked(self, ctx: &Context) -> Error {
        let highest = self.limit();
        let huge = match self.values {
            Values::Single(_) => Ok(None),
            Values::Double(values) => {
                first_outside(ctx, values, |cost| cost <= highest || cost.is_infinite())
            }
        };
        match huge {
            Ok(Some(_)) => Error::Overflow(
                "the cost of every path is inf or past float64; scale costs down".into(),
            ),
            Ok(None) => Error::NoPath(
                "every path meets an inf in costs; allow more cells, or widen any window".into(),
            ),
            Err(error) => error,
        }
    }

    /// The part that one tile reads.
    pub(super) fn part(self, tile: &Tile) -> Submatrix<'a> {
        let strides @ (row_stride, col_stride) = self.strides();
        let start = tile.rows.start * row_stride + tile.cols.start * col_stride;
        let values = match self.values {
            Values::Single(values) => Values::Single(&values[start..]),
            Values::Double(values) => Values::Double(&values[start..]),
        };
        Submatrix::new(values, Size { rows: tile.rows.len(), cols: tile.cols.len() }, strides)
    }
}

/// One tile of a table. Its values hold all its cells, which unchecked reads rely on.
#[derive(Clone, Copy)]
pub(super) struct Submatrix<'a> {
    values: Values<'a>,
    size: Size,
    strides: (usize, usize),
}

impl<'a> Submatrix<'a> {
    /// Neighbouring rows lie `strides.0` apart, and neighbouring columns `strides.1`. One of them is 1.
    pub fn new(values: Values<'a>, size: Size, strides: (usize, usize)) -> Self {
        let count = match values {
            Values::Single(values) => values.len(),
            Values::Double(values) => values.len(),
        };
        assert!((size.rows - 1) * strides.0 + (size.cols - 1) * strides.1 < count);
        Self { values, size, strides }
    }

    #[inline(always)]
    pub fn values(&self) -> Values<'a> {
        self.values
    }

    #[inline(always)]
    pub fn strides(&self) -> (usize, usize) {
        self.strides
    }

    fn gather<T: Copy + Into<f64>>(
        &self,
        values: &[T],
        k: usize,
        rows: Range<usize>,
        lines: &mut [f64],
    ) {
        let (Size { cols, .. }, line) = (self.size, lines.len() / AHEAD);
        assert!(rows.end <= line.min(self.size.rows));
        // A row at a time, since its cells may share a cache line.
        for row in rows {
            let copy = |ahead: usize| {
                let index = row * self.strides.0 + (k + ahead - row) * self.strides.1;
                // SAFETY: the assertion and the loops below keep the cell inside the part, and
                // `ahead` below `AHEAD`. Bounds checks would double the loop's instructions.
                unsafe {
                    *lines.get_unchecked_mut(ahead * line + row) =
                        (*values.get_unchecked(index)).into();
                }
            };
            if row <= k && k + AHEAD <= row + cols {
                (0..AHEAD).for_each(copy);
            } else {
                (row.saturating_sub(k)..AHEAD.min((row + cols).saturating_sub(k))).for_each(copy);
            }
        }
    }
}

impl Source for Submatrix<'_> {
    fn fill(&mut self, k: usize, rows: Range<usize>, lines: &mut [f64]) {
        match self.values {
            Values::Single(values) => self.gather(values, k, rows, lines),
            Values::Double(values) => self.gather(values, k, rows, lines),
        }
    }
}
