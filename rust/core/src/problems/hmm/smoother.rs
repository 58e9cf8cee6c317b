//! The forward-backward algorithm with no table of all steps: the backward pass computes β, and
//! α is recomputed for it from checkpoints, a block at a time (Grice, Hughey and Speck, 1997).

use std::ops::Range;

use super::recursion::{Record, Recursion};
use super::trellis::{Trellis, pieces};
use crate::checkpoint::{Blocks, TABLE_BYTES};
use crate::runtime::{Need, Result, Rows};

const TABLES: usize = 3;

/// Some steps, with a row for each in ascending order.
pub struct Batch<'a> {
    pub steps: Range<usize>,
    /// Linear probabilities, which the visitor may overwrite.
    pub posteriors: &'a mut [f64],
    pub betas: &'a [f64],
    /// The weighted rows of the following steps, from which β was computed; zeros at the end.
    pub afters: &'a [f64],
}

/// The rows of the forward algorithm, last block first, for one sequence after another.
pub struct Alphas<'a> {
    trellis: Trellis<'a>,
    pub forward: Recursion<'a>,
    /// A sequence of up to `short` steps is one block, in a table that is kept for the next.
    table: Option<Rows<'a>>,
    short: usize,
    /// The bytes for either that table or the checkpoints.
    room: usize,
}

impl<'a> Alphas<'a> {
    /// For sequences of up to `longest` steps.
    pub fn need(trellis: &Trellis<'_>, longest: usize) -> Result<Need> {
        Ok(Blocks::need(trellis.shape(), longest)?.plus(Recursion::bytes(trellis)))
    }

    /// About how many steps a sequence of this length computes.
    pub fn cost(trellis: &Trellis<'_>, steps: usize, room: usize) -> Result<u64> {
        let room = room - Recursion::bytes(trellis) as usize;
        Blocks::plan(trellis.shape(), steps, room, trellis.threads)?.cost()
    }

    pub fn new(trellis: &Trellis<'a>, longest: usize, room: usize) -> Result<Self> {
        let room = room - Recursion::bytes(trellis) as usize;
        let bytes = TABLE_BYTES.min(room - trellis.bytes_of_rows(0) as usize);
        let short = longest.min(bytes / (trellis.model.width * size_of::<f64>()));
        Ok(Self {
            trellis: *trellis,
            forward: Recursion::forward(trellis)?,
            table: None,
            short,
            room,
        })
    }

    pub fn rewind(
        &mut self,
        sequence: Range<usize>,
        visit: &mut (impl FnMut(Range<usize>, &[f64]) -> Result<()> + Send),
    ) -> Result<()> {
        let Self { trellis, forward, .. } = self;
        if sequence.len() > self.short {
            self.table = None;
            let plan = Blocks::plan(trellis.shape(), sequence.len(), self.room, trellis.threads)?;
            return plan.rewind(trellis.ctx, sequence.start, forward, visit);
        }
        let table = match &mut self.table {
            Some(table) => table,
            none => none.insert(trellis.rows(self.short)?),
        };
        let table = &mut table[..sequence.len() * trellis.model.width];
        forward.restart();
        forward.run(sequence.clone(), Record { weighted: table, ..Record::default() })?;
        visit(sequence, table)
    }
}

pub struct Smoother<'a> {
    trellis: Trellis<'a>,
    alphas: Alphas<'a>,
    backward: Recursion<'a>,
    tables: Rows<'a>,
}

impl<'a> Smoother<'a> {
    /// For sequences of up to `longest` steps.
    pub fn need(trellis: &Trellis<'_>, longest: usize) -> Result<Need> {
        let need = Alphas::need(trellis, longest)?;
        // Batches take up to a quarter of what is beyond the least need.
        let fast = need.fast + need.fast.saturating_sub(need.least) / 3;
        Ok(Need { fast, ..need }.plus(Recursion::bytes(trellis) + trellis.bytes_of_rows(TABLES)))
    }

    /// The rows of all tables for batches, and the bytes that are left for α.
    fn divide(trellis: &Trellis<'_>, longest: usize, room: usize) -> Result<(usize, usize)> {
        let recursion = Recursion::bytes(trellis);
        let least = 2 * recursion
            + trellis.bytes_of_rows(TABLES)
            + Blocks::least_bytes(trellis.shape(), longest)?;
        // Checkpoints make better use of scarce memory than long batches do.
        let rows = TABLES * trellis.batch(TABLES, (room - least as usize) / 4);
        Ok((rows, room - (recursion + trellis.bytes_of_rows(rows)) as usize))
    }

    /// About how many steps a sequence of this length computes.
    pub fn cost(trellis: &Trellis<'_>, steps: usize, room: usize) -> Result<u64> {
        Ok(Alphas::cost(trellis, steps, Self::divide(trellis, steps, room)?.1)? + steps as u64)
    }

    pub fn new(trellis: &Trellis<'a>, longest: usize, room: usize) -> Result<Self> {
        let (rows, room) = Self::divide(trellis, longest, room)?;
        let (alphas, backward) =
            (Alphas::new(trellis, longest, room)?, Recursion::backward(trellis)?);
        Ok(Self { trellis: *trellis, alphas, backward, tables: trellis.rows(rows)? })
    }

    /// Makes the sequence that begins at this step round as if it stood alone.
    pub fn set_origin(&mut self, origin: usize) {
        (self.alphas.forward.origin, self.backward.origin) = (origin, origin);
    }

    /// Visits the steps of one sequence, last batch first. Returns its log-likelihood, and the
    /// posterior of its first step.
    pub fn smooth(
        &mut self,
        sequence: Range<usize>,
        visit: &mut (dyn FnMut(Batch<'_>) + Send),
    ) -> Result<(f64, &[f64])> {
        let Self { trellis, alphas, backward, .. } = self;
        let (width, size) = (trellis.model.width, self.tables.len() / TABLES);
        let (posteriors, rest) = self.tables.split_at_mut(size);
        let (betas, afters) = rest.split_at_mut(size);
        backward.restart();
        alphas.rewind(sequence, &mut |block, alphas| {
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
        alphas.forward.restart();
        let log_dot = trellis.combine(alphas.forward.prior(), backward.weighted(), posteriors)?;
        Ok((backward.log_scale() + log_dot, &posteriors[..width]))
    }
}
