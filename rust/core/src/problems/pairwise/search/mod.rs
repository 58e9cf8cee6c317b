//! Searching a long text for a pattern with few edits, in memory that does not follow the text.
//!
//! Let d(e) be the least edit distance of the pattern from a part of the text that ends at e. A
//! [`Filter`] rules out most ends by counting q-grams, where the pattern is long for its edits. A
//! [`Scanner`] then computes d exactly wherever it is at most k.

mod best;
mod filter;
mod scan;

use std::ops::Range;

use self::filter::Filter;
pub(crate) use self::scan::Hit;
use self::scan::Scanner;
use crate::runtime::{Buffer, Context, Result, Symbols, Turns, bytes_of};

/// A text and a pattern that is not empty.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub ctx: &'a Context,
    pub text: Symbols<'a>,
    pub pattern: Symbols<'a>,
    /// Whether symbols are sets of up to four members, which are equal if they overlap.
    pub sets: bool,
    /// The bit-parallel cells that count as one of work: about as many as take the time of one cell
    /// of the caller's table.
    pub cells_per_work: usize,
}

/// The ends that one thread takes at a time, if there is room.
const TASK: usize = 1 << 16;
/// The bytes that an end can take in a task's lists, which grow by half.
const END_BYTES: u128 = 2 * (size_of::<Hit>() + size_of::<Range<usize>>() / 4) as u128;

impl Search<'_> {
    /// The working memory of [`each_hit`](Self::each_hit) with up to `edits`.
    pub fn least_memory(&self, edits: usize) -> Result<u128> {
        let shared = Scanner::bytes(self)? + Filter::bytes(self.pattern.len());
        Ok(shared + self.task_bytes(self.least_task(edits)))
    }

    /// A task reads a pattern's length before its first end, which a shorter one would not repay.
    fn least_task(&self, edits: usize) -> usize {
        (self.pattern.len() + edits).max(256).min(self.text.len()).max(1)
    }

    fn task_bytes(&self, ends: usize) -> u128 {
        (ends as u128 + 8) * END_BYTES + bytes_of::<u8>(3 * self.pattern.len() + 1024)
    }

    /// Runs `job` on ranges that cover the ends from 1 on, and hands its lists to `take` in order.
    fn in_tasks<T>(
        &self,
        edits: usize,
        job: impl Fn(Range<usize>, &mut Buffer<T>) -> Result<()> + Sync,
        take: &mut (dyn FnMut(&[T]) -> Result<()> + Send),
    ) -> Result<()> {
        let (ctx, n, least) = (self.ctx, self.text.len(), self.least_task(edits));
        let room = ctx.require(self.task_bytes(least))? as u128;
        let workers = ctx.threads().min((room / self.task_bytes(least)) as usize).min(n / TASK + 1);
        let mut size = TASK.max(64 * least).min(n.div_ceil(workers)).max(least);
        while size > least && self.task_bytes(size) * workers as u128 > room {
            size = least.max(size / 2);
        }
        let turns = Turns::new(take);
        ctx.for_each(workers, 0..n.div_ceil(size), |_, task| {
            let mut found = ctx.buffer(0)?;
            job(task * size + 1..n.min((task + 1) * size) + 1, &mut found)?;
            turns.take(ctx, task, |take| take(&found))
        })
    }

    /// Hands `take` each end from 1 on whose distance is at most `edits`, in order. Returns false
    /// if it left some out, to keep within an `allowance` of work.
    pub fn each_hit(
        &self,
        edits: usize,
        allowance: f64,
        take: &mut (dyn FnMut(&[Hit]) -> Result<()> + Send),
    ) -> Result<bool> {
        let (scanner, filter) = (Scanner::new(self, allowance)?, Filter::new(self, edits)?);
        let job = |ends: Range<usize>, hits: &mut Buffer<Hit>| match &filter {
            Some(filter) => {
                let mut candidates = self.ctx.buffer(0)?;
                filter.candidates(ends, &mut candidates)?;
                scanner.scan(&candidates, edits, scan::Wanted::All, hits)
            }
            None => scanner.scan(&[ends], edits, scan::Wanted::All, hits),
        };
        self.in_tasks(edits, job, take)?;
        Ok(!scanner.gave_up())
    }
}
