//! How a budget is spent on slots.

use super::{Schedule, slots_for};
use crate::runtime::{Context, DEFAULT_PASSES, Need, Result};

/// Slots are kept up to this size, which the cache holds, even when they save little work.
const CHEAP_BYTES: usize = 4 << 20;

/// A problem's stages, and the memory that it needs for them and beside them.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    pub stages: usize,
    pub stage_bytes: u128,
    pub other_bytes: u128,
}

impl Demand {
    /// As many slots as fit, from two to one for each stage.
    pub fn all_that_fit(self, ctx: &Context) -> Result<Schedule> {
        let slots = self.affordable(ctx, Schedule::least_slots(self.stages))?;
        ctx.set_method(if slots >= self.stages { "table" } else { "checkpoint" });
        Schedule::new(self.stages, slots)
    }

    /// For stages too many to keep: the slots of about two passes, or at least of `most_passes`.
    pub fn about_two_passes(self, ctx: &Context, most_passes: u128) -> Result<Schedule> {
        let stages = self.stages as u128;
        let slots = self.affordable(ctx, slots_for(self.stages, most_passes * stages, false)?)?;
        // Short of a slot for every stage, the cost hardly falls below two passes.
        let fast = slots_for(self.stages, 9 * stages / 4, false)?;
        ctx.set_method("checkpoint");
        Schedule::new(self.stages, slots.min(fast.max(CHEAP_BYTES / self.slot_bytes() as usize)))
    }

    /// The range of memory that it can use, with at least `least_slots`.
    pub fn need(self, least_slots: usize) -> Need {
        let is_fast = |room| {
            Schedule::new(self.stages, self.slots_in(room))
                .is_ok_and(|schedule| schedule.cost() <= DEFAULT_PASSES * self.stages as u128)
        };
        Need::search(self.bytes(least_slots), self.bytes(self.stages.max(least_slots)), is_fast)
    }

    /// The bytes of everything, with this many slots.
    pub fn bytes(self, slots: usize) -> u128 {
        self.slot_bytes().saturating_mul(slots as u128).saturating_add(self.other_bytes)
    }

    /// The slots that `room` has space for.
    pub fn slots_in(self, room: usize) -> usize {
        ((room as u128).saturating_sub(self.other_bytes) / self.slot_bytes()) as usize
    }

    fn slot_bytes(self) -> u128 {
        self.stage_bytes.saturating_add(Schedule::BYTES_PER_SLOT as u128)
    }

    fn affordable(self, ctx: &Context, least_slots: usize) -> Result<usize> {
        Ok(self.slots_in(ctx.require_for(self.need(least_slots))?))
    }
}
