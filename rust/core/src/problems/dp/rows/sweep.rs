//! Computing a run of rows, on one thread or with each row split among several.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::PoisonError;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::plan::{RowPlan, RowSizes};
use super::ring::Rings;
use super::shared::{Shared, SweepGoal};
use super::worker::{Part, RowWorker};
use crate::frontier::prefetch_line;
use crate::grid::{Cursor, End};
use crate::problems::dp::path::{Walker, changed};
use crate::problems::dp::scalar::VECTOR_BYTES;
use crate::runtime::{Backoff, Buffer, Context, Error, Pace, Result};

/// The walk back prefetches the choices of a row this far above it.
const ROWS_AHEAD: usize = 8;

pub struct Sweeper<'a> {
    ctx: &'a Context,
    shared: Shared<'a>,
    workers: Vec<RowWorker<'a>>,
    /// The memory that the pointers lead to.
    _buffers: (Buffer<'a, u8>, Buffer<'a, u16>),
}

impl<'a> Sweeper<'a> {
    pub fn new(ctx: &'a Context, plan: &'a RowPlan<'a>) -> Result<Self> {
        let sizes: &RowSizes = &plan.sizes;
        let mut workspace = ctx.zeros::<u8>(sizes.workspace_bytes(plan.workers))?;
        let planes = sizes.program.choices().count();
        let mut choices = ctx.zeros(planes * plan.stage_rows * plan.choice_lanes)?;
        let mut next = workspace.as_mut_ptr();
        next = next.wrapping_add(next.addr().wrapping_neg() % VECTOR_BYTES);
        let mut take = |bytes: usize| {
            let after = next.wrapping_add(bytes);
            std::mem::replace(&mut next, after)
        };
        // SAFETY: the workspace is the sum of these parts, and lives as long as they do.
        let rings = unsafe { Rings::new(ctx, sizes, take(sizes.ring_bytes()))? };
        let terms = sizes.program.column_terms.iter();
        let column_terms: Vec<_> = terms.map(|&slot| take(sizes.column_term_bytes(slot))).collect();
        // SAFETY: as above.
        let worker = |_| unsafe { RowWorker::new(ctx, sizes, take(sizes.worker_bytes())) };
        let mut workers: Vec<_> = (0..plan.workers).map(worker).collect();
        // SAFETY: as above.
        let may_have_fault = unsafe { workers[0].hoist_columns(&column_terms)? };
        let purpose = SweepGoal { target: None, records: false };
        let shared = Shared {
            plan,
            rings,
            column_terms,
            may_have_fault,
            purpose,
            rows: 0..0,
            choices: choices.as_mut_ptr(),
        };
        Ok(Self { ctx, shared, workers, _buffers: (workspace, choices) })
    }

    pub fn save(&mut self, next: usize, slot: &mut [u8]) -> Result<()> {
        self.shared.rings.save(self.ctx, next, slot)
    }

    pub fn load(&mut self, next: usize, slot: &[u8]) -> Result<()> {
        self.shared.rings.load(self.ctx, next, slot)
    }

    /// Computes the rows that follow those in the rings. Returns the best end, if it looks for one.
    pub fn sweep(&mut self, rows: Range<usize>, purpose: SweepGoal) -> Result<Option<End>> {
        (self.shared.purpose, self.shared.rows) = (purpose, rows.clone());
        let (shared, sizes) = (&self.shared, &self.shared.plan.sizes);
        assert!(!purpose.records || rows.len() <= shared.plan.stage_rows);
        let middle = shared.columns(rows.start + rows.len() / 2);
        let count = sizes.useful_workers(middle.len()).min(self.workers.len());
        let (skew, height) = sizes.skew(count);
        if count > 1 && height.min(rows.len()) > 1 && purpose.target.is_none() {
            self.share_skewed(count, skew, rows.len().div_ceil(rows.len().div_ceil(height)))?;
        } else if count > 1 {
            self.share(count)?;
        } else {
            let mut row = rows.start;
            while row < rows.end {
                let batch = if sizes.batch > 1 { shared.rings.until_wrap(row) } else { 1 };
                let batch = row..rows.end.min(row + batch);
                // SAFETY: no other worker runs.
                unsafe { self.workers[0].compute(shared, batch.clone(), Part::WHOLE)? };
                row = batch.end;
            }
        }
        self.shared.rings.reached(rows.end);
        Ok(self.workers.iter_mut().fold(None, |best, worker| End::best(best, worker.best.take())))
    }

    /// Each worker takes its own part of a row, which is in its cache, and then any that is left.
    fn share(&mut self, count: usize) -> Result<()> {
        let (ctx, shared) = (self.ctx, &self.shared);
        let workers: Vec<_> = self.workers.iter_mut().map(Mutex::new).collect();
        // For each part, the rows in which it has been claimed; and the parts done in all.
        let (claimed, done) =
            (Vec::from_iter((0..count).map(|_| AtomicUsize::new(0))), AtomicUsize::new(0));
        ctx.team(count, &|own| {
            let mut worker = workers[own].lock().unwrap_or_else(PoisonError::into_inner);
            let mut backoff = Backoff::default();
            loop {
                let turn = done.load(Acquire) / count;
                let row = shared.rows.start + turn;
                if row == shared.rows.end {
                    return Ok(());
                }
                let claim = |&part: &usize| {
                    claimed[part].load(Relaxed) == turn
                        && claimed[part].compare_exchange(turn, turn + 1, AcqRel, Relaxed).is_ok()
                };
                let Some(part) = (own..count).chain(0..own).find(claim) else {
                    backoff.wait(ctx)?;
                    continue;
                };
                // SAFETY: this worker alone has the part, and every earlier row is done.
                unsafe {
                    worker.compute(shared, row..row + 1, Part { index: part, count, shift: 0 })?
                };
                done.fetch_add(1, Release);
                backoff = Backoff::default();
            }
        })
    }

    /// Workers take parallelograms of `height` rows, whose sides lean by `skew` columns a row. Each
    /// follows the one on its left, and all meet only before the next `height` rows.
    fn share_skewed(&mut self, count: usize, skew: usize, height: usize) -> Result<()> {
        /// The row before which a part is done, alone on its cache line.
        #[repr(align(128))]
        struct Progress(AtomicUsize);
        let (ctx, shared, rows) = (self.ctx, &self.shared, &self.shared.rows);
        let workers: Vec<_> = self.workers.iter_mut().map(Mutex::new).collect();
        let progress = Vec::from_iter((0..count).map(|_| Progress(rows.start.into())));
        let claimed = AtomicUsize::new(0);
        let wait_for = |index: usize, row: usize| {
            let mut backoff = Backoff::default();
            loop {
                match progress[index].0.load(Acquire) {
                    reached if reached >= row => return Ok::<_, Error>(reached),
                    _ => backoff.wait(ctx)?,
                }
            }
        };
        // Parts on the left run ahead. After a fault the others go on up to its row, so that the
        // error names the same cell as on one thread.
        let (last_row, first_fault) = (AtomicUsize::new(usize::MAX), Mutex::new(None));
        let note_fault = |place: (usize, usize), error: Error| {
            let mut first = first_fault.lock().unwrap_or_else(PoisonError::into_inner);
            if first.as_ref().is_none_or(|(earlier, _)| place < *earlier) {
                last_row.store(place.0, Relaxed);
                *first = Some((place, error));
            }
        };
        ctx.team(count, &|own| {
            let mut worker = workers[own].lock().unwrap_or_else(PoisonError::into_inner);
            loop {
                let task = claimed.fetch_add(1, Relaxed);
                let (top, index) = (rows.start + task / count * height, task % count);
                if top >= rows.end {
                    return Ok(());
                }
                (0..count).try_for_each(|other| wait_for(other, top).map(drop))?;
                let mut ready = if index == 0 { rows.end } else { top };
                for row in top..rows.end.min(top + height) {
                    if ready < row {
                        ready = wait_for(index - 1, row)?;
                    }
                    if row > last_row.load(Relaxed) {
                        // Those that wait for this part then see `last_row` too, and stop.
                        progress[index].0.store(usize::MAX, Release);
                        break;
                    }
                    let shift = ((height / 2) as isize - (row - top) as isize) * skew as isize;
                    // SAFETY: this worker alone has the part, the one on its left has ended the row
                    // before, and the cuts move as `Part` requires.
                    match unsafe {
                        worker.compute(shared, row..row + 1, Part { index, count, shift })
                    } {
                        Err(Error::Cancelled) => return Err(Error::Cancelled),
                        Err(fault) => note_fault((row, index), fault),
                        Ok(()) => {}
                    }
                    progress[index].0.store(row + 1, Release);
                }
            }
        })?;
        let first = first_fault.into_inner().unwrap_or_else(PoisonError::into_inner);
        first.map_or(Ok(()), |(_, fault)| Err(fault))
    }

    /// Takes the cursor back through the rows that were just recorded.
    pub fn walk(&self, walker: &mut Walker, cursor: &mut Cursor) -> Result<()> {
        let (shared, plan, program) =
            (&self.shared, self.shared.plan, self.shared.plan.sizes.program);
        let planes: Vec<_> = (0..program.tables.len()).map(|table| program.plane(table)).collect();
        let (mut here, top, mut pace) =
            (*cursor, shared.rows.start, Pace::every(self.ctx, Pace::VECTOR_INTERVAL));
        let fixed = program.model.band.is_none().then(|| shared.first_choice(top));
        while !here.finished && here.row >= top {
            let lane =
                here.col.wrapping_sub(fixed.unwrap_or_else(|| shared.first_choice(here.row)));
            if lane >= plan.choice_lanes {
                return Err(changed());
            }
            let choice = planes[usize::from(here.state)].map_or(0, |plane| {
                // Paths mostly stay near their column, and choices may have left the cache.
                let line = shared.choice_line(plane, here.row);
                prefetch_line(line.wrapping_add(lane).wrapping_sub(ROWS_AHEAD * plan.choice_lanes));
                // SAFETY: the row is among those of the sweep, and the lane has just been checked.
                unsafe { *line.add(lane) }
            });
            walker.step(&mut here, choice)?;
            pace.step(0, program.granule * program.effort)?;
        }
        *cursor = here;
        Ok(())
    }
}
