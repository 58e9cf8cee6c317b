//! The driver that follows a schedule over slots that its caller owns.

use super::{Advance, Schedule, Step, Steps, Visit};
use crate::runtime::{Context, Error, Lease, Result, try_vec};

/// Visits stages last to first. Dropping it early skips the remaining work.
pub struct Reverse<'c> {
    ctx: &'c Context,
    steps: Steps,
    _lease: Lease<'c>,
}

impl<'c> Reverse<'c> {
    /// Draws at most [`Schedule::BYTES_PER_SLOT`] for each slot from the budget.
    pub fn new(ctx: &'c Context, schedule: Schedule) -> Result<Self> {
        let lease = ctx.lease(schedule.slots.saturating_mul(Schedule::BYTES_PER_SLOT))?;
        Ok(Self { ctx, steps: Steps::new(schedule, try_vec(schedule.slots)?), _lease: lease })
    }

    /// Calls `advance` until the next stage to visit is in a slot; `None` after stage 0.
    ///
    /// It stops if the call is cancelled, but counting work and polling are left to `advance`,
    /// which knows what a stage costs.
    #[inline]
    pub fn next(
        &mut self,
        mut advance: impl FnMut(Advance) -> Result<()>,
    ) -> Result<Option<Visit>> {
        self.next_marked(|step, _| advance(step))
    }

    /// As [`next`](Self::next), also telling `advance` whether the stage stays in its slot until
    /// its visit. Any other stage is read only by the step that follows it.
    #[inline]
    pub(crate) fn next_marked(
        &mut self,
        mut advance: impl FnMut(Advance, bool) -> Result<()>,
    ) -> Result<Option<Visit>> {
        while let Some(step) = self.steps.next() {
            match step {
                Step::Visit(visit) => return Ok(Some(visit)),
                Step::Advance(_) if self.ctx.is_cancelled() => return Err(Error::Cancelled),
                Step::Advance(step) => advance(step, self.steps.is_checkpoint(step.stage))?,
            }
        }
        Ok(None)
    }
}
