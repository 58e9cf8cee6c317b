//! Where a path may start and end.

use std::ops::Range;

use super::recurrence::{Recurrence, TableId, within};
use super::scalar::Scalar;
use crate::runtime::{Error, Result};

/// The most entries in a list of starts or of ends.
pub(super) const MAX_LISTED: usize = 1 << 16;

/// The numbers `start`, `start + step` and so on, below `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progression {
    pub start: usize,
    pub end: usize,
    pub step: usize,
}

impl Progression {
    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    pub fn contains(self, at: usize) -> bool {
        self.start <= at && at < self.end && (at - self.start).is_multiple_of(self.step)
    }

    /// The part within `range`, counted from the start of that.
    #[inline]
    pub fn relative_to(self, range: &Range<usize>) -> Self {
        let skipped = range.start.saturating_sub(self.start);
        let skipped = if self.step == 1 { skipped } else { skipped.next_multiple_of(self.step) };
        let end = self.end.min(range.end).saturating_sub(range.start);
        Self { start: self.start + skipped - range.start, end, step: self.step }
    }
}

/// Cells of one table: those in some rows and some columns.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    pub(super) table: TableId,
    pub(super) rows: Progression,
    pub(super) columns: Progression,
}

impl Cells {
    /// A rectangle.
    pub fn new(table: TableId, rows: Range<usize>, columns: Range<usize>) -> Self {
        let all = |Range { start, end }| Progression { start, end, step: 1 };
        Self { table, rows: all(rows), columns: all(columns) }
    }

    /// One cell.
    pub fn at(table: TableId, row: usize, column: usize) -> Self {
        Self::new(table, row..row.saturating_add(1), column..column.saturating_add(1))
    }

    /// Only every so many of its rows and of its columns, from the first.
    #[must_use]
    pub fn step_by(mut self, rows: usize, columns: usize) -> Self {
        // A longer step than any side also takes the first alone.
        let most = usize::MAX / 4;
        (self.rows.step, self.columns.step) = (rows.min(most), columns.min(most));
        self
    }

    /// The part within a rectangle, counted from its corner; `None` if that is empty.
    #[inline]
    pub(super) fn relative_to(self, rows: &Range<usize>, columns: &Range<usize>) -> Option<Self> {
        let rows = Some(self.rows.relative_to(rows)).filter(|rows| !rows.is_empty())?;
        let columns = self.columns.relative_to(columns);
        (!columns.is_empty()).then_some(Self { rows, columns, ..self })
    }

    /// The rows, among `within`, of its cells with row + column = `sum`.
    pub(super) fn on_diagonal(self, sum: usize, within: &Range<usize>) -> Progression {
        let Self { rows, columns, .. } = self;
        let start = within.start.max(rows.start).max((sum + 1).saturating_sub(columns.end));
        let end = within.end.min(rows.end).min((sum + 1).saturating_sub(columns.start));
        if rows.step == 1 && columns.step == 1 {
            return Progression { start, end, step: 1 };
        }
        // What two progressions share is a progression, so its first two members determine it.
        let mut shared =
            (start..end).filter(|&row| rows.contains(row) && columns.contains(sum - row));
        let first = shared.next().unwrap_or(end);
        Progression {
            start: first,
            end,
            step: shared.next().map_or(end.max(1), |next| next - first),
        }
    }
}

/// The parts of a list of cells that are within a rectangle, counted from its corner, with their
/// places in the list.
pub(super) fn listed_within(
    list: &[Cells],
    rows: &Range<usize>,
    columns: &Range<usize>,
) -> Vec<(usize, Cells)> {
    let part = |(place, cells): (_, &Cells)| Some((place, cells.relative_to(rows, columns)?));
    list.iter().enumerate().filter_map(part).collect()
}

/// The paths to choose from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// Each of these has the value `initial`, unless a move is strictly better.
    pub start: Vec<Cells>,
    /// The path ends at the best of these.
    pub end: Vec<Cells>,
    /// The value of a start; 0 at first.
    pub initial: Scalar,
    /// Cells further than this from the diagonals between the two corners are unreachable.
    pub band: Option<usize>,
}

impl Query {
    /// From any of `start`, with the value 0, to any of `end`.
    pub fn new(start: Vec<Cells>, end: Vec<Cells>) -> Self {
        Self { start, end, initial: Scalar::Integer(0), band: None }
    }

    pub(super) fn check(&self, recurrence: &Recurrence) -> Result<()> {
        if self.initial.to_float().is_nan() {
            return Err(Error::invalid("initial is NaN; pass a number"));
        }
        let Recurrence { rows, columns, .. } = *recurrence;
        for (list, name) in [(&self.start, "start"), (&self.end, "end")] {
            within(list.len(), MAX_LISTED, &format!("cells or slices in {name}"))?;
            for cells in list {
                let table = &recurrence.definition(cells.table)?.name;
                let fits =
                    |part: Progression, side| part.step > 0 && part.start.max(part.end) <= side;
                if !fits(cells.rows, rows) || !fits(cells.columns, columns) {
                    return Err(Error::invalid(format!(
                        "{name} must lie within {table}, which is {rows} × {columns}, and have \
                         steps of at least 1"
                    )));
                }
            }
        }
        Ok(())
    }
}
