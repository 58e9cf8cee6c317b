//! Counting a call's span: its longest chain of dependent work.
//!
//! While it is counted, every [`fork`](super::fork) runs its branches in turn on the calling thread,
//! and all but the longest branch are left out of the chain.

use std::cell::Cell;

use crate::Context;

/// What a call would cost on one thread, and on any number.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct WorkAndSpan {
    /// [`Stats::work`](crate::Stats::work), and one for each item of each copy, scan or other pass.
    pub work: u64,
    /// The longest chain of that work.
    pub span: u64,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    passes: u64,
    off_the_chain: u64,
}

thread_local!(static COUNTS: Cell<Option<Counts>> = const { Cell::new(None) });

/// Runs `call` and counts it. Give `ctx` several threads, or the solvers will not fork.
pub fn work_and_span<T>(ctx: &Context, call: impl FnOnce() -> T) -> (T, WorkAndSpan) {
    COUNTS.set(Some(Counts::default()));
    let before = ctx.stats().work;
    let outcome = call();
    let Counts { passes, off_the_chain } = COUNTS.take().unwrap_or_default();
    let work = ctx.stats().work - before + passes;
    (outcome, WorkAndSpan { work, span: work - off_the_chain })
}

#[inline]
pub(super) fn is_counted() -> bool {
    COUNTS.get().is_some()
}

/// Counts a pass over some items that [`Stats::work`](crate::Stats::work) leaves out.
#[inline]
pub(crate) fn count_pass(items: usize) {
    if let Some(counts) = COUNTS.get() {
        COUNTS.set(Some(Counts { passes: counts.passes + items as u64, ..counts }));
    }
}

/// The branches of one fork.
#[derive(Default)]
pub(super) struct Branches {
    longest: u64,
}

impl Branches {
    pub fn run<T>(&mut self, ctx: &Context, branch: impl FnOnce() -> T) -> T {
        let before = chain(ctx);
        let outcome = branch();
        let length = chain(ctx) - before;
        COUNTS.set(COUNTS.get().map(|counts| Counts {
            off_the_chain: counts.off_the_chain + length.min(self.longest),
            ..counts
        }));
        self.longest = self.longest.max(length);
        outcome
    }
}

fn chain(ctx: &Context) -> u64 {
    let Counts { passes, off_the_chain } = COUNTS.get().unwrap_or_default();
    ctx.stats().work + passes - off_the_chain
}
