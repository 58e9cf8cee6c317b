//! A model bound to checked observations, and what all passes over them need.

use std::ops::Range;

use super::emissions::Emitter;
use super::transitions::Transitions;
use super::{Dataset, Model, Observations};
use crate::checkpoint::RowShape;
use crate::runtime::{Context, Pace, Result, Rows};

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

/// The steps that take about a tenth of a millisecond. Costs are in units of one transition. They
/// also set the parts in which training adds up its counts, so changing them changes its rounding.
pub fn steps_between_polls(width: usize, transitions: &Transitions, emitter: &Emitter) -> usize {
    const PER_STEP: usize = 200;
    const PER_EMISSION: usize = 8;
    (Pace::VECTOR_INTERVAL / 2)
        .div_ceil(PER_STEP + transitions.entries() + PER_EMISSION * emitter.rows_read() * width)
}

#[derive(Clone, Copy)]
pub struct Trellis<'a> {
    pub ctx: &'a Context,
    pub model: &'a Model,
    pub x: Observations<'a>,
    pub steps: usize,
    pub has_missing: bool,
    /// The threads that one sequence may use.
    pub threads: usize,
}

impl<'a> Trellis<'a> {
    pub fn new(ctx: &'a Context, model: &'a Model, data: Dataset<'a>) -> Result<Self> {
        let (Dataset { x, has_missing, .. }, steps) = (data, model.parameters.steps_of(ctx, data)?);
        Ok(Self { ctx, model, x, steps, has_missing, threads: ctx.threads() })
    }

    /// Counts steps, and polls as often as it should.
    pub fn pace(&self) -> Pace<'a> {
        Pace::every(self.ctx, self.steps_between_polls())
    }

    pub fn steps_between_polls(&self) -> usize {
        self.model.steps_between_polls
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
        const BATCH_BYTES: usize = 4 << 10;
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

    /// Computes the likelihoods of `steps` of values, a row and a factor for each.
    pub fn fill_likelihoods(&self, steps: Range<usize>, rows: &mut [f64], log_factors: &mut [f64]) {
        let emitter = &self.model.emitter;
        kernel!(self, (simd, width) => emitter.likelihoods_of(simd, self.x, steps, width, rows, log_factors));
    }

    /// Runs both jobs, side by side if each has `steps` steps to make that pay.
    pub fn both(
        &self,
        steps: usize,
        first: impl FnOnce() -> Result<()> + Send,
        second: impl FnOnce() -> Result<()> + Send,
    ) -> Result<()> {
        if self.threads == 1 || steps < self.worth_sharing() {
            return first().and_then(|()| second());
        }
        let (first, second) = self.ctx.join(first, second);
        first.and(second)
    }
}

/// `range` in pieces of `size`.
pub fn pieces(
    range: Range<usize>,
    size: usize,
) -> impl DoubleEndedIterator<Item = Range<usize>> + Send {
    // Short sequences are spared the division.
    let count = if range.len() <= size { range.len().min(1) } else { range.len().div_ceil(size) };
    (0..count).map(move |k| range.start + k * size..(range.start + (k + 1) * size).min(range.end))
}
