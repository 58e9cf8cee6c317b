//! What the workers of a sweep share: the rings, the terms of `j` and the recorded choices.

use std::ops::Range;

use super::plan::RowPlan;
use super::ring::Rings;
use crate::grid::Cursor;

/// What a sweep is for.
#[derive(Clone, Copy)]
pub struct SweepGoal {
    /// Compute only what can lead to this cell. Without one, this is the first pass: it looks for
    /// the best end, and for faults.
    pub target: Option<Cursor>,
    pub records: bool,
}

/// What the workers share.
pub struct Shared<'a> {
    pub plan: &'a RowPlan<'a>,
    pub rings: Rings<'a>,
    /// Column 0 of each term of `j`.
    pub column_terms: Vec<*mut u8>,
    /// Whether those call for a fault check.
    pub may_have_fault: bool,
    pub purpose: SweepGoal,
    /// The rows of the present sweep, or of the last.
    pub rows: Range<usize>,
    /// For each table, for each row of the sweep, the choices from [`Self::first_choice`] on.
    pub choices: *mut u16,
}

// SAFETY: workers write to distinct columns, and read only cells whose writers have ended them.
unsafe impl Sync for Shared<'_> {}

impl Shared<'_> {
    /// The columns of a row that count.
    #[inline(always)]
    pub fn columns(&self, row: usize) -> Range<usize> {
        let (all, [left, right]) =
            (self.plan.sizes.in_band(row), self.plan.sizes.program.model.reach);
        let Some(target) = self.purpose.target else { return all };
        let rows = target.row - row;
        let start = all.start.max(target.col.saturating_sub(rows.saturating_mul(left)));
        start..all.end.min((target.col + 1).saturating_add(rows.saturating_mul(right))).max(start)
    }

    /// The first column of a row whose choice has a place. Only a band makes it vary.
    #[inline(always)]
    pub fn first_choice(&self, row: usize) -> usize {
        let sizes = &self.plan.sizes;
        self.columns(self.rows.start).start.max(sizes.in_band(row).start)
            & !(sizes.program.granule - 1)
    }

    #[inline(always)]
    pub fn choice_line(&self, plane: usize, row: usize) -> *mut u16 {
        let RowPlan { stage_rows, choice_lanes, .. } = *self.plan;
        self.choices.wrapping_add((plane * stage_rows + row - self.rows.start) * choice_lanes)
    }

    #[inline(always)]
    pub fn choice(&self, plane: usize, row: usize, column: usize) -> *mut u16 {
        self.choice_line(plane, row).wrapping_add(column - self.first_choice(row))
    }
}
