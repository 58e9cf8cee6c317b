//! The forward-backward algorithm with no table: α comes back from checkpoints to meet β.

use std::ops::Range;

use super::sweep::{Record, Sweep};
use super::trellis::{Trellis, pieces};
use crate::checkpoint::Blocks;
use crate::runtime::{Result, Rows};

const TABLES: usize = 3;

/// Some steps, with a row for each in ascending order.
pub struct Batch<'a> {
    pub steps: Range<usize>,
    /// Plain probabilities, which the visitor may overwrite.
    pub posteriors: &'a mut [f64],
    pub betas: &'a [f64],
    /// The weighted rows of the following steps, from which β was spread; zeros at the end.
    pub afters: &'a [f64],
}

pub struct Smoother<'a> {
    trellis: Trellis<'a>,
    forward: Sweep<'a>,
    backward: Sweep<'a>,
    tables: Rows<'a>,
    /// What is left for the blocks.
    room: usize,
    threads: usize,
}

impl<'a> Smoother<'a> {
    /// For sequences of up to `longest` steps.
    pub fn least_bytes(trellis: &Trellis<'_>, longest: usize) -> Result<u128> {
        let sweeps = 2 * Sweep::bytes(trellis);
        Ok(sweeps + trellis.bytes_of_rows(TABLES) + Blocks::least_bytes(trellis.shape(), longest)?)
    }

    pub fn new(trellis: &Trellis<'a>, longest: usize, room: usize, threads: usize) -> Result<Self> {
        // Checkpoints make better use of scarce memory than long batches do.
        let spare = (room - Self::least_bytes(trellis, longest)? as usize) / 4;
        let rows = TABLES * trellis.batch(TABLES, spare);
        let room = room - (2 * Sweep::bytes(trellis) + trellis.bytes_of_rows(rows)) as usize;
        let (forward, backward) = (Sweep::forward(trellis)?, Sweep::backward(trellis)?);
        Ok(Self {
            trellis: *trellis,
            forward,
            backward,
            tables: trellis.rows(rows)?,
            room,
            threads,
        })
    }

    /// About how many steps a sequence of this length computes.
    pub fn cost(&self, steps: usize) -> Result<u64> {
        Ok(Blocks::plan(self.trellis.shape(), steps, self.room, self.threads)?.cost()?
            + steps as u64)
    }

    /// Visits the steps of one sequence, last batch first. Returns its log-likelihood, and the
    /// posterior of its first step.
    pub fn smooth(
        &mut self,
        sequence: Range<usize>,
        visit: &mut (dyn FnMut(Batch<'_>) + Send),
    ) -> Result<(f64, &[f64])> {
        let Self { trellis, forward, backward, .. } = self;
        let (width, size) = (trellis.model.width, self.tables.len() / TABLES);
        let (posteriors, rest) = self.tables.split_at_mut(size);
        let (betas, afters) = rest.split_at_mut(size);
        backward.restart();
        let plan = Blocks::plan(trellis.shape(), sequence.len(), self.room, self.threads)?;
        plan.rewind(trellis.ctx, sequence.start, forward, &mut |block, alphas| {
            for steps in pieces(block.clone(), size / width).rev() {
                let len = steps.len() * width;
                let (posteriors, betas) = (&mut posteriors[..len], &mut betas[..len]);
                let afters = &mut afters[..len];
                let record = Record { source: afters, prior: betas, ..Record::default() };
                backward.run(steps.clone(), record)?;
                trellis.combine(
                    &alphas[(steps.start - block.start) * width..],
                    betas,
                    posteriors,
                )?;
                visit(Batch { steps, posteriors, betas, afters });
            }
            Ok(())
        })?;
        forward.restart();
        let log_dot = trellis.combine(forward.prior(), backward.weighted(), posteriors)?;
        Ok((backward.log_scale() + log_dot, &posteriors[..width]))
    }
}
