//! Many alignments at once, a pair to a thread.

use super::aligner::Task;
use super::{Alignable, Aligner, Alignment, Sequences};
use crate::grid::{Limits, Workspace};
use crate::runtime::{Context, Error, Result, try_filled};

/// A pair this large keeps several threads busy by itself.
const LARGE: u64 = 1 << 24;
/// Threads take small pairs in groups of up to about this many cells, which share a workspace.
const GROUP: u64 = 1 << 22;

impl<T: Alignable> Aligner<T> {
    /// Checks every pair, and returns what the most demanding one needs.
    fn least_memory(&self, ctx: &Context, pairs: &[Sequences]) -> Result<u128> {
        const CHUNK: usize = 256;
        let measure = |first: usize, pairs: &[Sequences]| {
            (first..).zip(pairs).try_fold(0, |least, (index, &pair)| {
                match T::run(self, ctx, pair, Task::Measure) {
                    Ok(outcome) => ctx.poll().map(|()| outcome.least.max(least)),
                    Err(Error::Invalid(text)) => {
                        Err(Error::Invalid(format!("pair {index}: {text}")))
                    }
                    Err(Error::Overflow(text)) => {
                        Err(Error::Overflow(format!("pair {index}: {text}")))
                    }
                    Err(other) => Err(other),
                }
            })
        };
        // Errors are kept in order, so that the first bad pair is named whatever the threads.
        let mut needs: Vec<_> = pairs.chunks(CHUNK).map(|_| Ok(0)).collect();
        let chunks = pairs.chunks(CHUNK).zip(&mut needs).enumerate();
        ctx.for_each(ctx.threads(), chunks, |_, (chunk, (pairs, need))| {
            *need = measure(chunk * CHUNK, pairs);
            Ok(())
        })?;
        needs.into_iter().try_fold(0, |least, need| Ok(need?.max(least)))
    }

    /// The optimal alignment of each pair, in order.
    pub fn align_many(&self, ctx: &Context, pairs: &[Sequences]) -> Result<Vec<Alignment<T>>> {
        let total = pairs.iter().map(Sequences::cells).fold(0, u64::saturating_add);
        let least = self.least_memory(ctx, pairs)?;
        let room = ctx.require(least)?;
        ctx.expect_work(total);

        let empty = Alignment { score: T::default(), a: 0..0, b: 0..0, cigar: Default::default() };
        let mut alignments = try_filled(pairs.len(), empty)?;
        let solve = |large: bool, limits, pairs: &[Sequences], alignments: &mut [Alignment<T>]| {
            // A pair that would leave the other threads waiting at the end gets all of them.
            let threshold = LARGE.max(total / (4 * ctx.threads() as u64));
            let workspace = &mut Workspace::new(ctx);
            for (pair, alignment) in pairs.iter().zip(alignments) {
                if (pair.cells() >= threshold) == large {
                    *alignment = self.solve(ctx, *pair, Task::PathWithin(limits, workspace))?;
                }
            }
            Ok(())
        };
        solve(true, Limits { room, threads: ctx.threads() }, pairs, &mut alignments)?;

        let workers = ctx.threads().min((room as u128 / least.max(1)) as usize).max(1);
        let limits = Limits { room: room / workers, threads: 1 };
        let group_cells = GROUP.min(total / (16 * workers as u64));
        let group = (group_cells * pairs.len() as u64 / total.max(1)).clamp(1, 256) as usize;
        let groups = pairs.chunks(group).zip(alignments.chunks_mut(group));
        ctx.for_each(workers, groups, |_, (pairs, alignments)| {
            solve(false, limits, pairs, alignments)
        })?;
        Ok(alignments)
    }
}
