//! A recurrence as stages of the checkpoint engine: rows are computed in turn.
//!
//! A checkpoint is the rows that moves can reach, and a stage is a run of rows. If all choices are
//! cheap to keep, there is one stage and one pass. Otherwise the first pass keeps values only, and
//! each stage is computed again from its checkpoint, but only in the columns from which the path's
//! current cell can be reached:
//!
//! ```text
//!   checkpoint   ○ ○ ○ ○ ○ ○ ○ ○ ○ ○ ○ ○
//!                · · · ● ● ● ● ● · · · ·     With moves that shift by a bounded amount, these
//!                · · · · ● ● ● · · · · ·     are a small part of a wide table.
//!   the path     · · · · · ● · · · · · ·
//! ```

mod plan;
mod ring;
mod shared;
mod sweep;
mod worker;

use super::path::Walker;
use super::program::Program;
use crate::checkpoint::Reverse;
use crate::grid::{Cursor, End};
use crate::runtime::{Context, Result};
use plan::RowPlan;
use shared::SweepGoal;
use sweep::Sweeper;

/// The score of the best end, and its path if there is a walker.
pub(super) fn run(
    ctx: &Context,
    program: &Program,
    walker: Option<&mut Walker>,
) -> Result<Option<i64>> {
    ctx.set_method("rows");
    let plan = RowPlan::new(ctx, program, walker.is_some())?;
    ctx.expect_work(plan.work());
    ctx.add_rounds(1);
    let (mut sweeper, rows) = (Sweeper::new(ctx, &plan)?, program.model.recurrence.rows);
    let end = match walker {
        Some(walker) if plan.schedule.is_some() => {
            through_stages(ctx, &plan, &mut sweeper, walker)?
        }
        walker => {
            let end =
                sweeper.sweep(0..rows, SweepGoal { target: None, records: walker.is_some() })?;
            if let (Some(End { mut cursor, .. }), Some(walker)) = (end, walker) {
                walker.reserve(cursor.row + 1)?;
                sweeper.walk(walker, &mut cursor)?;
            }
            end
        }
    };
    Ok(end.map(|end| end.score))
}

/// Stage s is the state before the s-th run of rows. The last, after all rows, ends the search.
fn through_stages(
    ctx: &Context,
    plan: &RowPlan,
    sweeper: &mut Sweeper,
    walker: &mut Walker,
) -> Result<Option<End>> {
    let schedule = plan.schedule.expect("the caller has checked");
    let (rows, slot_bytes) = (plan.sizes.program.model.recurrence.rows, plan.sizes.slot_bytes());
    let first_row = |stage: usize| rows.min(stage * plan.stage_rows);
    let mut slots = ctx.zeros::<u8>(schedule.slots() * slot_bytes)?;
    let slot = |at: usize| at * slot_bytes..(at + 1) * slot_bytes;
    let mut reverse = Reverse::new(ctx, schedule)?;
    let (mut end, mut cursor) = (None, None::<Cursor>);
    // The slot whose state is in the sweeper. It is copied there only if it must outlive the next step.
    let mut unsaved = None;
    while let Some(visit) = reverse.next(|advance| {
        let Some(source) = advance.source else { return Ok(()) };
        let run = first_row(advance.stage - 1)..first_row(advance.stage);
        let is_loaded = unsaved.take() == Some(source);
        if is_loaded && advance.target != source {
            sweeper.save(run.start, &mut slots[slot(source)])?;
        }
        if cursor.is_some_and(|cursor| cursor.row < run.end) {
            return Ok(());
        }
        if !is_loaded {
            sweeper.load(run.start, &slots[slot(source)])?;
        }
        end = End::best(end, sweeper.sweep(run, SweepGoal { target: cursor, records: false })?);
        unsaved = Some(advance.target);
        Ok(())
    })? {
        let is_loaded = unsaved.take() == Some(visit.slot);
        let Some(End { cursor: last, .. }) = end else { break };
        if cursor.is_none() {
            walker.reserve(last.row + 1)?;
        }
        let (cursor, first) = (cursor.get_or_insert(last), first_row(visit.stage));
        if cursor.row >= first {
            if !is_loaded {
                sweeper.load(first, &slots[slot(visit.slot)])?;
            }
            sweeper
                .sweep(first..cursor.row + 1, SweepGoal { target: Some(*cursor), records: true })?;
            sweeper.walk(walker, cursor)?;
        }
        if cursor.finished {
            break;
        }
    }
    Ok(end)
}
