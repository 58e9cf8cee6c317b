//! A model bound to checked observations, and what all passes over them need.

use std::ops::Range;

use super::{Model, Observations};
use crate::checkpoint::RowShape;
use crate::runtime::{Context, Result, Rows};

/// Work, in transitions, between two looks at the clock.
const WORK_BETWEEN_POLLS: usize = 1 << 19;

/// `kernel!(trellis, (simd, width) => body)` dispatches on the instruction set, and makes `width`
/// a constant for the smallest models, whose loops over states then unroll.
macro_rules! kernel {
    ($trellis:expr, ($simd:pat, $width:ident) => $body:expr) => {
        $crate::runtime::simd::dispatch!($trellis.ctx.simd(), $simd => match $trellis.model.width {
            4 => { let $width = 4; $body }
            8 => { let $width = 8; $body }
            $width => $body,
        })
    };
}
pub(super) use kernel;

#[derive(Clone, Copy)]
pub struct Trellis<'a> {
    pub ctx: &'a Context,
    pub model: &'a Model,
    pub x: Observations<'a>,
    pub steps: usize,
}

impl<'a> Trellis<'a> {
    pub fn new(ctx: &'a Context, model: &'a Model, x: Observations<'a>) -> Result<Self> {
        Ok(Self { ctx, model, x, steps: model.parameters.steps_of(ctx, x)? })
    }

    /// The steps that take about a tenth of a millisecond.
    pub fn steps_between_polls(&self) -> usize {
        const PER_STEP: usize = 200;
        const PER_EMISSION: usize = 8;
        let Model { width, transitions, emitter, .. } = self.model;
        WORK_BETWEEN_POLLS
            .div_ceil(PER_STEP + transitions.entries() + PER_EMISSION * emitter.rows_read() * width)
    }

    /// The steps that are worth handing to another thread.
    pub fn worth_sharing(&self) -> usize {
        4 * self.steps_between_polls()
    }

    pub fn shape(&self) -> RowShape {
        RowShape { width: self.model.width, worth_sharing: self.worth_sharing() }
    }

    /// How many steps to take at a time through `tables` scratch tables, out of `spare` bytes beyond
    /// one row for each. They are meant to stay in the first-level cache.
    pub fn batch(&self, tables: usize, spare: usize) -> usize {
        const BATCH_BYTES: usize = 2 << 10;
        const LEAST_FAST_BATCH: usize = 16;
        let row_bytes = self.model.width * size_of::<f64>();
        let fast = (BATCH_BYTES / row_bytes).max(LEAST_FAST_BATCH);
        let affordable = 1 + spare / (tables * row_bytes);
        // Nothing polls within a batch, so it is short where steps are slow.
        fast.min(affordable).min(self.worth_sharing()).min(self.steps.max(1))
    }

    /// `count` zeroed rows for one thread to write to at every step.
    pub fn rows(&self, count: usize) -> Result<Rows<'a>> {
        Rows::new(self.ctx, count * self.model.width)
    }

    /// The bytes of [`rows`](Self::rows).
    pub fn bytes_of_rows(&self, count: usize) -> u128 {
        Rows::bytes(count * self.model.width)
    }

    /// Runs both jobs, side by side if each has `steps` steps to make that pay.
    pub fn both(
        &self,
        steps: usize,
        first: impl FnOnce() -> Result<()> + Send,
        second: impl FnOnce() -> Result<()> + Send,
    ) -> Result<()> {
        if steps < self.worth_sharing() {
            return first().and_then(|()| second());
        }
        let (first, second) = self.ctx.join(first, second);
        first.and(second)
    }
}

/// `range` in pieces of `size`.
pub fn pieces(range: Range<usize>, size: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    range.clone().step_by(size).map(move |start| start..(start + size).min(range.end))
}
