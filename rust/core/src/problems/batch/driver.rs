//! What every batch shares: how many workers it gets, their memory, and their progress.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::runtime::{Context, Error, Need, Pace, Result, Share};

/// A pair of this weight keeps several threads busy by itself.
const LARGE: u64 = 1 << 24;
/// A batch of less weight ends before a second thread has woken.
const WORTH_A_THREAD: u64 = 1 << 18;
/// Enough tasks that the threads end together, though weights are only estimates.
const TASKS_PER_THREAD: u64 = 32;
/// Setting up a single-pair solver takes as long as computing this many cells.
const SET_UP: u64 = 1 << 12;

/// The weight of a pair estimates its cells, and is the unit of progress. It is the product of this
/// function of the two lengths, which adds a margin so that empty items count too.
pub(super) fn weight(len: usize) -> u64 {
    len as u64 + 8
}

/// What the driver knows of a pair before it is solved.
#[derive(Clone, Copy, Debug)]
pub struct PairSize {
    pub(super) weight: u64,
    /// An upper bound on its solver's least memory, in bytes.
    pub(super) memory_bound: u64,
}

impl PairSize {
    /// Two sequences, for a solver whose least memory is linear in their lengths.
    pub fn sequences(n: usize, m: usize) -> Self {
        Self::series(n, m, 1)
    }

    /// As [`sequences`](Self::sequences), for points of several dimensions.
    pub fn series(n: usize, m: usize, dimensions: usize) -> Self {
        let values = (n as u64 + m as u64 + 256).saturating_mul(dimensions as u64);
        Self {
            weight: weight(n).saturating_mul(weight(m)),
            memory_bound: values.saturating_mul(256),
        }
    }

    /// The same pair, for a solver that holds its whole table.
    #[must_use]
    pub fn in_a_table(self) -> Self {
        Self {
            memory_bound: self.memory_bound.saturating_add(self.weight.saturating_mul(256)),
            ..self
        }
    }
}

/// The size of a whole batch.
pub(super) struct Workload {
    /// The sum of the pairs' weights.
    pub total: u64,
    /// The largest [`PairSize::ample`].
    pub memory_bound: u64,
    /// The bytes that each worker holds beside its solver's.
    pub per_worker: u128,
}

pub(super) struct Driver<'c> {
    ctx: &'c Context,
    workers: usize,
    /// Each worker's room for its solver.
    room: usize,
    total: u64,
    stopped: AtomicBool,
}

impl<'c> Driver<'c> {
    /// Refuses a budget that is too small. `least` gives the least memory of the most demanding
    /// pair. That takes a look at each one, so it is asked only under a tight budget.
    pub fn new(
        ctx: &'c Context,
        load: Workload,
        least: impl FnOnce() -> Result<u128>,
    ) -> Result<Self> {
        let Workload { total, memory_bound, per_worker } = load;
        let threads = ctx.threads().min((total / WORTH_A_THREAD).max(1) as usize);
        let most = (u128::from(memory_bound) + per_worker) * threads as u128;
        let is_tight = ctx.has_budget() && (ctx.room() as u128) < most;
        let least = per_worker + if is_tight { least()? } else { 0 };
        let room = ctx.require_for(Need { least, fast: least, most })?;
        let workers = threads.min(room / (least as usize).max(1)).max(1);
        ctx.expect_work(total);
        let room = room / workers - per_worker as usize;
        Ok(Self { ctx, workers, room, total, stopped: AtomicBool::new(false) })
    }

    /// The weight to aim at in a task.
    pub fn quota(&self) -> u64 {
        self.total / (TASKS_PER_THREAD * self.workers as u64) + 1
    }

    /// Whether a pair would leave the other threads waiting at the end, and so should get them all.
    pub fn is_large(&self, weight: u64) -> bool {
        let threads = self.ctx.threads() as u64;
        weight >= LARGE && weight >= self.total / (4 * threads)
    }

    /// Lets the tasks under way end, and starts no more.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Runs `job` on each worker. Together they claim the tasks `0..tasks`, in order.
    pub fn run(
        &self,
        tasks: usize,
        job: &(dyn Fn(&mut Worker) -> Result<()> + Sync),
    ) -> Result<()> {
        let next = &AtomicUsize::new(0);
        self.ctx.team(self.workers.min(tasks), &|_| {
            let share = self.ctx.share(self.room)?;
            let stopped = &self.stopped;
            let mut worker = Worker { share, next, tasks, stopped, weight: 0, effort: 0, cells: 0 };
            job(&mut worker)?;
            worker.report()
        })
    }
}

/// One thread's view of a batch.
pub(super) struct Worker<'d> {
    share: Share<'d>,
    next: &'d AtomicUsize,
    tasks: usize,
    stopped: &'d AtomicBool,
    /// What has been done since the last report.
    weight: u64,
    effort: u64,
    cells: u64,
}

impl Worker<'_> {
    pub fn claim(&self) -> Option<usize> {
        let task = (!self.stopped.load(Relaxed)).then(|| self.next.fetch_add(1, Relaxed));
        task.filter(|&task| task < self.tasks)
    }

    /// Runs a single-pair solver. The outer error stops the call, and the inner one is the pair's.
    pub fn solve<T>(
        &mut self,
        weight: u64,
        solver: impl FnOnce(&Context) -> Result<T>,
    ) -> Result<Result<T>> {
        match self.share.run(solver) {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            Err(error) => Ok(Err(error)),
            found => self.advance(weight, weight.saturating_add(SET_UP)).map(|()| found),
        }
    }

    /// Counts the cells that a kernel has computed.
    #[inline]
    pub fn add_work(&mut self, cells: u64) {
        self.cells += cells;
    }

    /// Counts pairs of this `weight` as done, in the time of `effort` cells.
    #[inline]
    pub fn advance(&mut self, weight: u64, effort: u64) -> Result<()> {
        self.weight = self.weight.saturating_add(weight);
        self.effort = self.effort.saturating_add(effort);
        if self.effort < Pace::VECTOR_INTERVAL as u64 { Ok(()) } else { self.report() }
    }

    fn report(&mut self) -> Result<()> {
        self.effort = 0;
        self.share.add_work(std::mem::take(&mut self.cells));
        self.share.settle(std::mem::take(&mut self.weight))
    }
}

/// Says in an error's text which pair it is about.
pub(super) fn naming(place: &str, error: Error) -> Error {
    match error {
        Error::Invalid(text) => Error::Invalid(format!("{place}: {text}")),
        Error::Overflow(text) => Error::Overflow(format!("{place}: {text}")),
        Error::NoPath(text) => Error::NoPath(format!("{place}: {text}")),
        other => other,
    }
}

/// As [`naming`], for an item of `a` and an item of `b`.
pub(super) fn naming_pair([i, j]: [usize; 2], error: Error) -> Error {
    naming(&format!("a[{i}] against b[{j}]"), error)
}
