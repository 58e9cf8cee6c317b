//! Steps as stages of the checkpoint driver: a stage is the first row of a block of steps, and a
//! visit fills in the rest of the block.

use std::ops::Range;

use super::trellis::Trellis;
use crate::checkpoint::{Reverse, Schedule, slots_for};
use crate::runtime::{Result, bytes_of};

/// A table of this size stays in the second-level cache.
pub const TABLE_BYTES: usize = 128 << 10;

/// The least budget computes a step about this many times; any less would look like a hang.
const MOST_PASSES: u128 = 10;
const LEAST_BLOCK: usize = 4;

/// A row for each step, computed from the row before.
pub trait Recurrence: Send {
    /// Computes the row of `t`, the first step.
    fn first(&mut self, t: usize, row: &mut [f64]) -> Result<()>;

    /// Fills in the rest of a table whose first row is that of step `t`.
    fn extend(&mut self, t: usize, table: &mut [f64]) -> Result<()>;
}

/// Takes the steps of a block and their rows.
pub type Visitor<'a> = dyn FnMut(Range<usize>, &[f64]) -> Result<()> + Send + 'a;

/// How the memory for a number of steps is divided.
#[derive(Clone, Copy)]
pub struct Blocks {
    steps: usize,
    block: usize,
    slots: usize,
    /// With two, a second thread fills one while the other is visited.
    tables: usize,
}

impl Blocks {
    fn least(steps: usize) -> Result<Self> {
        let block = steps.clamp(1, LEAST_BLOCK);
        let stages = steps.div_ceil(block);
        let slots = slots_for(stages, MOST_PASSES * stages as u128, false)?;
        Ok(Self { steps, block, slots, tables: 1 })
    }

    pub fn least_bytes(trellis: &Trellis<'_>, steps: usize) -> Result<u128> {
        Ok(Self::least(steps)?.bytes(trellis))
    }

    /// The fastest division of `room`, which is at least [`least_bytes`](Self::least_bytes).
    pub fn plan(trellis: &Trellis<'_>, steps: usize, room: usize, threads: usize) -> Result<Self> {
        let row_bytes = trellis.model.width * size_of::<f64>();
        let with = |block: usize, tables| {
            let block = block.clamp(1, steps.max(1));
            Self { steps, block, slots: steps.div_ceil(block).max(1), tables }
        };
        let block = (TABLE_BYTES / row_bytes).max(steps.isqrt());
        let shared = with(block.max(trellis.worth_sharing()), 2);
        if threads > 1 && steps > 2 * shared.block && shared.bytes(trellis) <= room as u128 {
            return Ok(shared);
        }
        let rows = room / (row_bytes + Schedule::BYTES_PER_SLOT);
        let mut plan = with(block.min(rows / 2), 1);
        let table_bytes = Self { slots: 0, ..plan }.bytes(trellis) as usize;
        let slots = room.saturating_sub(table_bytes) / (row_bytes + Schedule::BYTES_PER_SLOT);
        if slots >= plan.slots {
            return Ok(plan);
        }
        plan.slots = slots;
        let least = Self::least(steps)?;
        Ok(if slots < least.slots { least } else { plan })
    }

    fn bytes(&self, trellis: &Trellis<'_>) -> u128 {
        self.tables as u128 * trellis.bytes_of_rows(self.block + 1)
            + bytes_of::<f64>(trellis.model.width) * self.slots as u128
            + (Schedule::BYTES_PER_SLOT * self.slots) as u128
    }

    fn schedule(&self) -> Result<Schedule> {
        Schedule::new(self.steps.div_ceil(self.block), self.slots)
    }

    /// About how many steps [`rewind`](Self::rewind) computes.
    pub fn cost(&self) -> Result<u64> {
        let advances = self.schedule()?.cost().saturating_sub(1);
        Ok((advances * self.block as u128 + self.steps as u128) as u64)
    }

    /// Visits the rows of the planned number of steps from `first` on, last block first.
    pub fn rewind(
        &self,
        trellis: &Trellis<'_>,
        first: usize,
        recurrence: &mut dyn Recurrence,
        visit: &mut Visitor<'_>,
    ) -> Result<()> {
        let (ctx, width, block) = (trellis.ctx, trellis.model.width, self.block);
        let mut slots = ctx.zeros(self.slots * width)?;
        let mut reverse = Reverse::new(ctx, self.schedule()?)?;
        let mut fill = |table: &mut [f64]| {
            let stage = reverse.next(|advance| {
                let (previous, row) = advance.split(&mut slots, width);
                let Some(previous) = previous else { return recurrence.first(first, row) };
                table[..width].copy_from_slice(previous);
                recurrence.extend(first + (advance.stage - 1) * block, table)?;
                row.copy_from_slice(&table[block * width..]);
                Ok(())
            })?;
            let Some(stage) = stage else { return Ok(0..0) };
            let start = first + stage.stage * block;
            let steps = start..(start + block).min(first + self.steps);
            table[..width].copy_from_slice(&slots[stage.slot * width..][..width]);
            recurrence.extend(start, &mut table[..steps.len() * width])?;
            Result::<_>::Ok(steps)
        };
        let mut table = trellis.rows(block + 1)?;
        let mut steps = fill(&mut table)?;
        if self.tables == 1 {
            while !steps.is_empty() {
                visit(steps.clone(), &table[..steps.len() * width])?;
                steps = fill(&mut table)?;
            }
            return Ok(());
        }
        let mut spare = trellis.rows(block + 1)?;
        ctx.parallel(|| {
            while !steps.is_empty() {
                let rows = &table[..steps.len() * width];
                let (visited, next) = ctx.join(|| visit(steps.clone(), rows), || fill(&mut spare));
                steps = visited.and(next)?;
                std::mem::swap(&mut table, &mut spare);
            }
            Ok(())
        })
    }
}
