//! The forward-backward algorithm with no table of all steps: the backward pass computes β, and
//! α is recomputed for it from checkpoints, a block at a time (Grice, Hughey and Speck, 1997).

use std::ops::Range;

use super::cached::{AlphaVisitor, CachePlan, CachedAlphas};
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
    /// If it is there, it serves every sequence.
    cached: Option<CachedAlphas<'a>>,
    /// A sequence of up to `short` steps is one block, in a table that is kept for the next.
    table: Option<Rows<'a>>,
    short: usize,
    /// The bytes for either that table or the checkpoints.
    room: usize,
}

impl<'a> Alphas<'a> {
    /// For sequences of up to `longest` steps.
    pub fn need(trellis: &Trellis<'_>, longest: usize) -> Result<Need> {
        let need = Blocks::need(trellis.shape(), longest)?;
        let cached = CachePlan::new(trellis, longest, usize::MAX).map_or(0, CachePlan::bytes);
        Ok(Need { most: need.most.max(cached), ..need }.plus(Recursion::bytes(trellis)))
    }

    /// About how many steps a sequence of this length computes.
    pub fn cost(trellis: &Trellis<'_>, steps: usize, room: usize) -> Result<u64> {
        let room = room - Recursion::bytes(trellis) as usize;
        match CachePlan::new(trellis, steps, room) {
            Some(plan) => Ok(plan.cost(steps)),
            None => Blocks::plan(trellis.shape(), steps, room, trellis.threads)?.cost(),
        }
    }

    pub fn new(trellis: &Trellis<'a>, longest: usize, room: usize) -> Result<Self> {
        let room = room - Recursion::bytes(trellis) as usize;
        let plan = CachePlan::new(trellis, longest, room);
        let cached = plan.map(|plan| CachedAlphas::new(trellis, plan)).transpose()?;
        let bytes = TABLE_BYTES.min(room - trellis.bytes_of_rows(0) as usize);
        let short = longest.min(bytes / (trellis.model.width * size_of::<f64>()));
        Ok(Self {
            trellis: *trellis,
            forward: Recursion::forward(trellis)?,
            cached,
            table: None,
            short,
            room,
        })
    }

    pub fn rewind(&mut self, sequence: Range<usize>, visit: &mut AlphaVisitor<'_>) -> Result<()> {
        let Self { trellis, forward, .. } = self;
        if let Some(cached) = &mut self.cached {
            return cached.rewind(forward, sequence, visit);
        }
        if sequence.len() > self.short {
            self.table = None;
            let plan = Blocks::plan(trellis.shape(), sequence.len(), self.room, trellis.threads)?;
            return plan.rewind(trellis.ctx, sequence.start, forward, &mut |block, table| {
                visit(block, table, None)
            });
        }
        let table = match &mut self.table {
            Some(table) => table,
            none => none.insert(trellis.rows(self.short)?),
        };
        let table = &mut table[..sequence.len() * trellis.model.width];
        forward.restart();
        forward.run(sequence.clone(), Record { weighted: table, ..Record::default() })?;
        visit(sequence, table, None)
    }
}

pub struct Smoother<'a> {
    trellis: Trellis<'a>,
    alphas: Alphas<'a>,
    backward: Recursion<'a>,
    tables: Rows<'a>,
    /// Two longer sets of the same tables, if one thread fills a set while another visits the other.
    pipeline: Option<[Rows<'a>; 2]>,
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
        // Kept likelihoods leave a second thread nothing to recompute, and a quarter of the room free.
        let piped_rows = TABLES * trellis.steps_between_polls();
        let is_piped = alphas.cached.is_some()
            && trellis.threads > 1
            && longest >= trellis.worth_sharing()
            && 2 * trellis.bytes_of_rows(piped_rows) <= room as u128 / 8;
        let pipeline = match is_piped {
            true => Some([trellis.rows(piped_rows)?, trellis.rows(piped_rows)?]),
            false => None,
        };
        Ok(Self { trellis: *trellis, alphas, backward, tables: trellis.rows(rows)?, pipeline })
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
        let Self { trellis, alphas, backward, tables, pipeline } = self;
        let (trellis, width) = (&*trellis, trellis.model.width);
        let batch = tables.len() / (TABLES * width);
        backward.restart();
        alphas.rewind(sequence, &mut |block, alphas, known| {
            let mut fill = |steps: Range<usize>, tables: &mut [f64]| {
                let [posteriors, betas, afters] = split(tables, 0..steps.len() * width);
                let record = Record { source: afters, prior: betas, ..Record::default() };
                backward.run_on(steps.clone(), record, known)?;
                let alphas = &alphas[(steps.start - block.start) * width..];
                trellis.combine(alphas, betas, posteriors).map(drop)
            };
            let mut visit_all = |filled: Range<usize>, tables: &mut [f64]| {
                for steps in pieces(filled.clone(), batch).rev() {
                    let values =
                        (steps.start - filled.start) * width..(steps.end - filled.start) * width;
                    let [posteriors, betas, afters] = split(tables, values);
                    visit(Batch { steps, posteriors, betas, afters });
                }
            };
            let is_long = block.len() >= trellis.worth_sharing();
            let Some([ready, next]) = pipeline.as_mut().filter(|_| is_long) else {
                return pieces(block.clone(), batch).rev().try_for_each(|steps| {
                    fill(steps.clone(), tables).map(|()| visit_all(steps, tables))
                });
            };
            trellis.ctx.parallel(|| {
                let mut filled = 0..0;
                for steps in pieces(block.clone(), trellis.steps_between_polls()).rev() {
                    trellis.ctx.join(|| fill(steps.clone(), next), || visit_all(filled, ready)).0?;
                    std::mem::swap(ready, next);
                    filled = steps;
                }
                visit_all(filled, ready);
                Ok(())
            })
        })?;
        alphas.forward.restart();
        let posterior = &mut tables[..width];
        let log_dot = trellis.combine(alphas.forward.prior(), backward.weighted(), posterior)?;
        Ok((backward.log_scale() + log_dot, posterior))
    }
}

/// The same `values` of each of the tables that lie end to end.
fn split(tables: &mut [f64], values: Range<usize>) -> [&mut [f64]; TABLES] {
    let size = tables.len() / TABLES;
    let (first, rest) = tables.split_at_mut(size);
    let (second, third) = rest.split_at_mut(size);
    [first, second, third].map(|table| &mut table[values.clone()])
}
