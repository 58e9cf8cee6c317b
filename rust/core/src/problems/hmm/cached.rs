//! α a long block at a time, with the likelihoods of the block kept beside it.
//!
//! A likelihood of values takes a division for each feature and an exponential, which is often more
//! than the step of the recursion that reads it. Kept, it serves both α and β, and threads can share
//! the work of computing it. Each block starts from a checkpoint, and all of those fit in memory.

use std::ops::Range;

use super::Observations;
use super::emissions::Likelihoods;
use super::recursion::{Record, Recursion};
use super::trellis::{Trellis, pieces};
use crate::runtime::{Result, Rows};

/// The tables of a block should stay in the last-level cache.
const MOST_BYTES: usize = 4 << 20;

/// Shorter blocks save too little.
const LEAST_BLOCK: usize = 4;

/// Takes the steps of a block, their rows of α, and their likelihoods if those were kept.
pub type AlphaVisitor<'a> =
    dyn FnMut(Range<usize>, &[f64], Option<Likelihoods<'_>>) -> Result<()> + Send + 'a;

/// The sizes of the tables.
#[derive(Clone, Copy)]
pub struct CachePlan {
    width: usize,
    block: usize,
    checkpoints: usize,
}

impl CachePlan {
    /// For sequences of up to `longest` steps; `None` if it would not pay, or not fit in `room`.
    pub fn new(trellis: &Trellis<'_>, longest: usize, room: usize) -> Option<Self> {
        let (model, width) = (trellis.model, trellis.model.width);
        let step_bytes = (2 * width + 1) * size_of::<f64>();
        let block = longest.min(MOST_BYTES.min(room / 2) / step_bytes);
        if matches!(trellis.x, Observations::Symbols(_)) || block < LEAST_BLOCK.max(longest.isqrt())
        {
            return None;
        }
        let plan = Self { width, block, checkpoints: (longest - 1) / block };
        // Where the transitions take most of the time, a second thread should recompute α instead.
        const TRANSITIONS_PER_FEATURE: usize = 8;
        const FEATURES_PER_EXPONENTIAL: usize = 4;
        let features = model.emitter.rows_read() + FEATURES_PER_EXPONENTIAL;
        let pays = plan.checkpoints == 0
            || model.transitions.entries() <= TRANSITIONS_PER_FEATURE * features * width;
        (pays && plan.bytes() <= room as u128).then_some(plan)
    }

    fn values(self) -> usize {
        (2 * self.block + self.checkpoints) * self.width + self.block
    }

    pub fn bytes(self) -> u128 {
        Rows::bytes(self.values())
    }

    /// The steps that a sequence of this length computes.
    pub fn cost(self, steps: usize) -> u64 {
        (steps + (steps - 1) / self.block * self.block) as u64
    }
}

pub struct CachedAlphas<'a> {
    trellis: Trellis<'a>,
    block: usize,
    /// α, the likelihoods, the checkpoints and the likelihoods' factors.
    tables: Rows<'a>,
}

impl<'a> CachedAlphas<'a> {
    pub fn new(trellis: &Trellis<'a>, plan: CachePlan) -> Result<Self> {
        let tables = Rows::new(trellis.ctx, plan.values())?;
        Ok(Self { trellis: *trellis, block: plan.block, tables })
    }

    /// Visits the blocks of a sequence, last first.
    pub fn rewind(
        &mut self,
        forward: &mut Recursion<'_>,
        sequence: Range<usize>,
        visit: &mut AlphaVisitor<'_>,
    ) -> Result<()> {
        let (trellis, block, width) = (&self.trellis, self.block, self.trellis.model.width);
        let (alphas, rest) = self.tables.split_at_mut(block * width);
        let (rows, rest) = rest.split_at_mut(block * width);
        let (checkpoints, log_factors) = rest.split_at_mut(rest.len() - block);
        forward.restart();
        let mut index = 0;
        for steps in pieces(sequence.clone(), block).filter(|steps| steps.end < sequence.end) {
            let known = likelihoods(trellis, steps.clone(), rows, log_factors)?;
            forward.run_on(steps, Record::default(), Some(known))?;
            checkpoints[index * width..][..width].copy_from_slice(forward.weighted());
            index += 1;
        }
        for steps in pieces(sequence, block).rev() {
            match index {
                0 => forward.restart(),
                _ => forward.resume(&checkpoints[(index - 1) * width..][..width]),
            }
            index = index.saturating_sub(1);
            let known = Some(likelihoods(trellis, steps.clone(), rows, log_factors)?);
            let alphas = &mut alphas[..steps.len() * width];
            forward.run_on(
                steps.clone(),
                Record { weighted: alphas, ..Record::default() },
                known,
            )?;
            visit(steps, alphas, known)?;
        }
        Ok(())
    }
}

/// Computes the likelihoods of `steps`, on all of the sequence's threads if they are enough.
fn likelihoods<'t>(
    trellis: &Trellis<'_>,
    steps: Range<usize>,
    rows: &'t mut [f64],
    log_factors: &'t mut [f64],
) -> Result<Likelihoods<'t>> {
    let (first, size) = (steps.start, trellis.steps_between_polls().next_multiple_of(super::LANES));
    let threads = if steps.len() < trellis.worth_sharing() { 1 } else { trellis.threads };
    let tables = rows.chunks_mut(size * trellis.model.width).zip(log_factors.chunks_mut(size));
    trellis.ctx.for_each(
        threads,
        pieces(steps, size).zip(tables),
        |_, (steps, (rows, factors))| {
            trellis.fill_likelihoods(steps, rows, factors);
            Ok(())
        },
    )?;
    Ok(Likelihoods { first, rows, log_factors })
}
