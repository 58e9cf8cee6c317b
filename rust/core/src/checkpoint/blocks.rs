//! Checkpoints for a recurrence whose single steps are too cheap to schedule. Steps are grouped into
//! blocks. The first row of each block is a stage of the schedule, and the rest of the block is
//! recomputed from it when it is visited.

use std::ops::Range;

use super::{Demand, Reverse, Schedule, slots_for};
use crate::runtime::{Context, DEFAULT_PASSES, Need, Result, Rows, bytes_of};

/// A table of this size stays in the second-level cache.
pub const TABLE_BYTES: usize = 128 << 10;

/// The least budget computes a step about this many times; with less memory, a call would be
/// so slow as to look like a hang.
const MOST_PASSES: u128 = 10;
const LEAST_BLOCK: usize = 4;

/// A row for each step, computed from the row before.
pub trait RowRecurrence: Send {
    /// Computes the row of `t`, the first step.
    fn first(&mut self, t: usize, row: &mut [f64]) -> Result<()>;

    /// Fills in the rest of a table whose first row is that of step `t`.
    fn extend(&mut self, t: usize, table: &mut [f64]) -> Result<()>;
}

/// Takes the steps of a block and their rows.
pub type Visitor<'a> = dyn FnMut(Range<usize>, &[f64]) -> Result<()> + Send + 'a;

/// The rows of a [`RowRecurrence`].
#[derive(Clone, Copy)]
pub struct RowShape {
    pub width: usize,
    /// The steps that are worth handing to another thread.
    pub worth_sharing: usize,
}

/// How the memory for a number of steps is divided.
#[derive(Clone, Copy)]
pub struct Blocks {
    width: usize,
    steps: usize,
    block: usize,
    slots: usize,
    /// With two, a second thread fills one while the other is visited.
    tables: usize,
}

impl Blocks {
    /// With a slot for every block.
    fn new(shape: RowShape, steps: usize, block: usize, tables: usize) -> Self {
        let block = block.clamp(1, steps.max(1));
        Self { width: shape.width, steps, block, slots: steps.div_ceil(block).max(1), tables }
    }

    fn least(shape: RowShape, steps: usize) -> Result<Self> {
        let plan = Self::new(shape, steps, LEAST_BLOCK, 1);
        Ok(Self {
            slots: slots_for(plan.stages(), MOST_PASSES * plan.stages() as u128, false)?,
            ..plan
        })
    }

    pub fn least_bytes(shape: RowShape, steps: usize) -> Result<u128> {
        Ok(Self::least(shape, steps)?.bytes())
    }

    /// The range of memory that [`plan`](Self::plan) can use.
    pub fn need(shape: RowShape, steps: usize) -> Result<Need> {
        let least = Self::least_bytes(shape, steps)?;
        let most = Self::new(shape, steps, Self::ample_block(shape, steps), 2).bytes();
        // Every plan makes one more pass, to fill in the blocks.
        let most_cost = (DEFAULT_PASSES + 1) * steps as u128;
        let cost = |room| Self::plan(shape, steps, room, 1)?.cost();
        let is_fast = |room| cost(room).is_ok_and(|cost| u128::from(cost) <= most_cost);
        Ok(Need::search(least, most.max(least), is_fast))
    }

    fn ample_block(shape: RowShape, steps: usize) -> usize {
        (TABLE_BYTES / (shape.width * size_of::<f64>())).max(steps.isqrt())
    }

    /// The fastest division of `room`, which is at least [`least_bytes`](Self::least_bytes).
    pub fn plan(shape: RowShape, steps: usize, room: usize, threads: usize) -> Result<Self> {
        let row_bytes = shape.width * size_of::<f64>();
        let block = Self::ample_block(shape, steps);
        let shared = Self::new(shape, steps, block.max(shape.worth_sharing), 2);
        if threads > 1 && steps > 2 * shared.block && shared.bytes() <= room as u128 {
            return Ok(shared);
        }
        let rows = room / (row_bytes + Schedule::BYTES_PER_SLOT);
        let plan = Self::new(shape, steps, block.min(rows / 2), 1);
        let slots = plan.demand().slots_in(room);
        if slots >= plan.slots {
            return Ok(plan);
        }
        let least = Self::least(shape, steps)?;
        Ok(if slots < least.slots { least } else { Self { slots, ..plan } })
    }

    fn stages(&self) -> usize {
        self.steps.div_ceil(self.block)
    }

    fn demand(&self) -> Demand {
        let other_bytes = self.tables as u128 * Rows::bytes((self.block + 1) * self.width);
        Demand { stages: self.stages(), stage_bytes: bytes_of::<f64>(self.width), other_bytes }
    }

    fn bytes(&self) -> u128 {
        self.demand().bytes(self.slots)
    }

    fn schedule(&self) -> Result<Schedule> {
        Schedule::new(self.stages(), self.slots)
    }

    /// About how many steps [`rewind`](Self::rewind) computes.
    pub fn cost(&self) -> Result<u64> {
        let advances = self.schedule()?.cost().saturating_sub(1);
        Ok((advances * self.block as u128 + self.steps as u128) as u64)
    }

    /// Visits the rows of the planned number of steps from `first` on, last block first.
    pub fn rewind(
        &self,
        ctx: &Context,
        first: usize,
        recurrence: &mut dyn RowRecurrence,
        visit: &mut Visitor<'_>,
    ) -> Result<()> {
        let Self { width, block, .. } = *self;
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
        let mut table = Rows::new(ctx, (block + 1) * width)?;
        let mut steps = fill(&mut table)?;
        if self.tables == 1 {
            while !steps.is_empty() {
                visit(steps.clone(), &table[..steps.len() * width])?;
                steps = fill(&mut table)?;
            }
            return Ok(());
        }
        let mut spare = Rows::new(ctx, (block + 1) * width)?;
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
