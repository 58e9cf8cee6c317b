//! One thread's part of a row: binding the machine's views, a block at a time.

use std::ops::Range;

use super::plan::RowSizes;
use super::shared::Shared;
use crate::grid::End;
use crate::problems::dp::cells::{Cells, Progression, listed_within};
use crate::problems::dp::machine::{IndexMap, Machine, Registers, View};
use crate::problems::dp::program::Phase;
use crate::problems::dp::scalar::{MOST_LANES, WIDEST_LANE};
use crate::runtime::{Context, Pace, Result};

/// One of the parts into which threads cut a row.
///
/// If moves reach at most `r` columns sideways and the cuts move `r` columns to the left with each
/// row, a part needs nothing from the one on its right, and overwrites nothing that this still needs.
/// It can then run any number of rows ahead (time skewing: Wonnacott, 2000).
#[derive(Clone, Copy)]
pub struct Part {
    pub index: usize,
    pub count: usize,
    /// How far the cuts are to the right of even ones: whole vectors, and well under a part.
    pub shift: isize,
}

impl Part {
    pub const WHOLE: Self = Self { index: 0, count: 1, shift: 0 };
}

pub struct RowWorker<'a> {
    sizes: &'a RowSizes<'a>,
    machine: Machine<'a>,
    pace: Pace<'a>,
    /// The terms of `i`, for the rows `hoisted`.
    row_terms: *mut u8,
    hoisted: Range<usize>,
    /// Whether those call for a fault check.
    may_have_fault: bool,
    /// The starts and the ends in those rows, counted from the first.
    starts: Vec<(usize, Cells)>,
    ends: Vec<(usize, Cells)>,
    /// The starts in the current line.
    started: Vec<(usize, Progression)>,
    /// The best end that it has seen.
    pub best: Option<End>,
}

// SAFETY: its pointer is to memory that it alone uses.
unsafe impl Send for RowWorker<'_> {}

impl<'a> RowWorker<'a> {
    /// # Safety
    /// `base` must have [`RowSizes::worker_bytes`] for as long as the worker lives.
    pub unsafe fn new(ctx: &'a Context, sizes: &'a RowSizes<'a>, base: *mut u8) -> Self {
        let (bytes, check_bytes) = (sizes.register_bytes(), sizes.check_register_bytes());
        let registers = Registers { base, bytes, stride: sizes.block * WIDEST_LANE, check_bytes };
        Self {
            sizes,
            machine: Machine::new(sizes.program, ctx.simd(), registers),
            pace: Pace::every(ctx, Pace::VECTOR_INTERVAL),
            row_terms: base.wrapping_add(sizes.registers_bytes()),
            hoisted: 0..0,
            may_have_fault: false,
            starts: Vec::new(),
            ends: Vec::new(),
            started: Vec::new(),
            best: None,
        }
    }

    /// Computes the terms of `j`. Returns whether they call for a fault check.
    ///
    /// # Safety
    /// Each of `terms` must have its [`RowSizes::column_term_bytes`].
    pub unsafe fn hoist_columns(&mut self, terms: &[*mut u8]) -> Result<bool> {
        let (program, step) = (self.sizes.program, self.sizes.hoisted);
        let (columns, effort) =
            (program.model.recurrence.columns, program.phase(Phase::Column).len());
        for first in (0..if effort > 0 { columns } else { 0 }).step_by(step) {
            for (&slot, term) in program.column_terms.iter().zip(terms) {
                self.machine
                    .bind(slot, View::lanes(term.wrapping_add(first * program.bytes(slot)), 0));
            }
            self.machine.axes[1] = IndexMap::along_lanes(first as i64, 1);
            let lanes = step.min((columns - first).next_multiple_of(MOST_LANES));
            // SAFETY: the caller's promise, and a register holds `step` lanes.
            unsafe { self.machine.run_terms(Phase::Column, 0..1, 0..lanes) };
            self.pace.step(0, lanes * effort)?;
        }
        Ok(self.machine.may_have_fault)
    }

    fn row_term(&self, at: usize) -> *mut u8 {
        self.row_terms.wrapping_add(at * self.sizes.hoisted * WIDEST_LANE)
    }

    /// Computes the terms of `i` from this row on, and finds the starts and the ends there.
    fn hoist_rows(&mut self, first: usize) -> Result<()> {
        let (program, model) = (self.sizes.program, self.sizes.program.model);
        self.hoisted = first..model.recurrence.rows.min(first + self.sizes.hoisted);
        for (at, &slot) in program.row_terms.iter().enumerate() {
            self.machine.bind(slot, View::lanes(self.row_term(at), 0));
        }
        (self.machine.axes[0], self.machine.may_have_fault) =
            (IndexMap::along_lanes(first as i64, 1), false);
        let lanes = self.hoisted.len().next_multiple_of(MOST_LANES);
        // SAFETY: a register or a term holds `sizes.hoisted` lanes, which are whole vectors.
        unsafe { self.machine.run_terms(Phase::Row, 0..1, 0..lanes) };
        self.may_have_fault = self.machine.may_have_fault;
        let (query, columns) = (model.query, 0..model.recurrence.columns);
        self.starts = listed_within(&query.start, &self.hoisted, &columns);
        self.ends = listed_within(&query.end, &self.hoisted, &columns);
        self.pace
            .step(0, lanes * program.phase(Phase::Row).len() + query.start.len() + query.end.len())
    }

    /// Computes one part of a batch of rows, in which no ring wraps.
    ///
    /// # Safety
    /// All earlier rows must be done, and no other thread may have this part, or a later row,
    /// except as [`Part`] allows.
    pub unsafe fn compute(
        &mut self,
        shared: &Shared,
        rows: Range<usize>,
        part: Part,
    ) -> Result<()> {
        let (sizes, granule) = (self.sizes, self.sizes.program.granule);
        if rows.start < self.hoisted.start || rows.end > self.hoisted.end {
            // Short stages are visited last to first, and find their rows in the same window.
            let is_going_back = rows.start < self.hoisted.start;
            let before = if is_going_back {
                sizes.hoisted.saturating_sub(rows.len().max(2 * shared.plan.stage_rows))
            } else {
                0
            };
            self.hoist_rows(rows.start.saturating_sub(before))?;
        }
        if part.index == 0 && sizes.program.model.band.is_some() {
            // SAFETY: the first part alone has the columns before the band.
            unsafe { shared.rings.clear_stale(rows.start) };
        }
        let columns = shared.columns(rows.start);
        if columns.is_empty() {
            return Ok(());
        }
        let whole = |lanes: usize| (lanes + granule - 1) & !(granule - 1);
        let first = columns.start & !(granule - 1);
        let share = whole((columns.end - first).div_ceil(part.count));
        let cut = |index: usize| match index {
            0 => first,
            _ if index == part.count => columns.end,
            _ => columns.end.min((first + index * share).wrapping_add_signed(part.shift)),
        };
        let (mut start, end) = (cut(part.index), cut(part.index + 1));
        while start < end {
            let block = start..start + sizes.block.min(whole(end - start));
            self.bind(shared, rows.start, start);
            // SAFETY: the caller's promise, and the views are bound for this block.
            unsafe { self.compute_block(shared, &rows, &block)? };
            let (cells, listed) = (end.min(block.end) - start, self.starts.len() + self.ends.len());
            let effort = (block.len() + MOST_LANES) * sizes.program.effort + listed;
            self.pace.step((rows.len() * cells) as u64, rows.len() * effort)?;
            start = block.end;
        }
        Ok(())
    }

    /// Makes this cell lane 0 of line 0.
    #[inline(always)]
    fn bind(&mut self, shared: &Shared, row: usize, column: usize) {
        let program = self.sizes.program;
        shared.rings.bind(&mut self.machine, &program.reads, row, column);
        let (mut term, line) = (self.row_terms, row - self.hoisted.start);
        for &slot in &program.row_terms {
            let size = program.bytes(slot);
            self.machine.bind(slot, View::splat(term.wrapping_add(line * size), size as isize));
            term = term.wrapping_add(self.sizes.hoisted * WIDEST_LANE);
        }
        for at in 0..program.column_terms.len() {
            let slot = program.column_terms[at];
            let first = shared.column_terms[at].wrapping_add(column * program.bytes(slot));
            self.machine.bind(slot, View::lanes(first, 0));
        }
        if shared.purpose.records {
            let stride = (shared.plan.choice_lanes * size_of::<u16>()) as isize;
            for (plane, slot) in program.choices().enumerate() {
                self.machine
                    .bind(slot, View::lanes(shared.choice(plane, row, column).cast(), stride));
            }
        }
        let down = IndexMap { first: row as i64, per_line: 1, per_lane: 0 };
        self.machine.axes = [down, IndexMap::along_lanes(column as i64, 1)];
        (self.machine.records, self.machine.may_have_fault) =
            (shared.purpose.records, shared.may_have_fault || self.may_have_fault);
    }

    #[inline(always)]
    unsafe fn compute_block(
        &mut self,
        shared: &Shared,
        rows: &Range<usize>,
        block: &Range<usize>,
    ) -> Result<()> {
        let (model, lines, lanes) = (self.sizes.program.model, 0..rows.len(), 0..block.len());
        let (inside, first) = (self.sizes.in_band(rows.start), rows.start - self.hoisted.start);
        let cells = inside.start.max(block.start)..inside.end.min(block.end);
        let trims = cells != *block && (model.band.is_some() || self.sizes.reads_right);
        // SAFETY: the caller's promise, for these and for the rest of the function.
        unsafe { self.machine.run_terms(Phase::Cell, lines.clone(), lanes.clone()) };
        let counted = cells.start - block.start..cells.end - block.start;
        let (batch, kept) = (first..first + rows.len(), if trims { &counted } else { &lanes });
        let has_starts =
            self.starts.iter().any(|start| !start.1.rows.relative_to(&batch).is_empty());
        // SAFETY: as above.
        let is_done = !has_starts
            && unsafe { self.machine.run_lone_choice(lines.clone(), lanes.clone(), kept.clone()) };
        if !is_done {
            for line in lines.clone() {
                self.started.clear();
                for (_, start) in
                    self.starts.iter().filter(|start| start.1.rows.contains(first + line))
                {
                    self.started.push((start.table.index(), start.columns.relative_to(block)));
                }
                // SAFETY: as above.
                unsafe {
                    self.machine.run_moves(line..line + 1, lanes.clone(), &self.started);
                    if trims {
                        shared.rings.clear(rows.start + line, block.start..cells.start);
                        shared.rings.clear(rows.start + line, cells.end..block.end);
                    }
                }
            }
        }
        if shared.purpose.target.is_some() || (!self.machine.may_have_fault && self.ends.is_empty())
        {
            return Ok(());
        }
        for line in lines {
            if self.machine.may_have_fault {
                // SAFETY: as above.
                unsafe { self.machine.check_faults(line, lanes.clone(), counted.clone())? };
            }
            for &(place, end) in self.ends.iter().filter(|end| end.1.rows.contains(first + line)) {
                let (lanes, least) =
                    (end.columns.relative_to(block), self.best.map_or(i64::MIN, |best| best.score));
                // SAFETY: as above.
                let found = unsafe { self.machine.best_end(end.table.index(), line, lanes, least) };
                if let Some((score, lane)) = found {
                    let end = model.end(place, [rows.start + line, block.start + lane], score);
                    self.best = End::best(self.best, Some(end));
                }
            }
        }
        Ok(())
    }
}
