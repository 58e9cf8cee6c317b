//! The context of one call: its settings, counters, cancellation and progress.

use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use super::environment::Environment;
use super::pool::Pool;
use super::{Error, Result, SimdLevel, clock, cores};

/// How often the calling thread consults the monitor.
pub(super) const MONITOR_INTERVAL: Duration = Duration::from_millis(40);

/// The resources that a call may use. None of them changes its result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// A cap on working memory in bytes; inputs, one encoded copy and the result are not counted.
    /// For the default, see [`DEFAULT_MEMORY`](super::DEFAULT_MEMORY).
    pub memory: Option<usize>,
    /// Threads; by default `CRESTLINE_THREADS`, else `OMP_NUM_THREADS`, else the usable cores.
    pub threads: Option<usize>,
    /// A cap on the instruction set; by default `CRESTLINE_SIMD`, else the best available.
    pub simd: Option<SimdLevel>,
}

/// What a call used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stats {
    /// The algorithm that ran.
    pub method: &'static str,
    /// The instruction set that kernels could use.
    pub simd: SimdLevel,
    /// The threads that the call could use.
    pub threads: usize,
    /// The most working memory held at once.
    pub peak_bytes: usize,
    /// Cells, cost evaluations or stage computations, recomputation included.
    pub work: u64,
    /// Rounds of a round-based method, or passes of a sweeping one.
    pub rounds: u64,
}

/// Gets `(done, total)` on the calling thread about every 40 ms; an error stops the call.
pub type Monitor = Box<dyn Fn(u64, u64) -> Result<()> + Send + Sync>;

/// The working memory of one call, in bytes.
#[derive(Debug, Default)]
pub(super) struct Account {
    pub budget: Option<usize>,
    pub used: AtomicUsize,
    pub peak: AtomicUsize,
    /// The most that the call could hold. It is read from the machine when a large plan needs it.
    pub available: OnceLock<usize>,
}

/// A share adds its work to the call's in amounts of at least this, to limit contention.
const FLUSH_THRESHOLD: u64 = 1 << 16;

/// The link from a share to the context of its call.
pub(super) struct Parent {
    pub(super) context: AtomicPtr<Context>,
    /// The progress added to the call's since the last `Share::settle`.
    pub(super) flushed: AtomicU64,
}

impl Parent {
    pub(super) fn context(&self) -> &Context {
        // SAFETY: a `Parent` exists only inside a `Share`, which borrows this context and lends
        // its own out by shared reference alone.
        unsafe { &*self.context.load(Relaxed) }
    }

    pub(super) fn flush(&self, share: &Context) {
        let (work, skipped) = (share.work.swap(0, Relaxed), share.skipped.swap(0, Relaxed));
        self.context().add_work(work);
        self.context().skip_work(skipped);
        self.flushed.fetch_add(work.saturating_add(skipped), Relaxed);
    }

    fn poll(&self, share: &Context) -> Result<()> {
        if share.work.load(Relaxed) >= FLUSH_THRESHOLD {
            self.flush(share);
        }
        self.context().poll().inspect_err(|_| share.cancel())
    }
}

/// The budget, threads, cancel flag and counters of one call.
pub struct Context {
    pub(super) account: Account,
    pub(super) threads: usize,
    pub(super) pool: OnceLock<Option<Pool>>,
    simd: SimdLevel,
    method: Mutex<&'static str>,
    pub(super) work: AtomicU64,
    pub(super) rounds: AtomicU64,
    pub(super) skipped: AtomicU64,
    expected: AtomicU64,
    pub(super) cancelled: AtomicBool,
    failure: Mutex<Option<Error>>,
    monitor: Option<Monitor>,
    /// The call's own context, if this one is a worker's share of it.
    pub(super) parent: Option<Parent>,
    caller: usize,
    /// When the monitor is due, in milliseconds; 0 before the first poll.
    next_report: AtomicU64,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tells threads apart more cheaply than `thread::current`.
fn thread_token() -> usize {
    thread_local!(static TOKEN: u8 = const { 0 });
    TOKEN.with(|token| std::ptr::from_ref(token).addr())
}

impl Context {
    /// A context for one call, to be made on the thread that makes the call.
    #[inline]
    pub fn new(options: Options) -> Result<Self> {
        let environment = Environment::read();
        let threads = cores::thread_count(options.threads, &environment)?;
        let simd = SimdLevel::resolve(options.simd, &environment)?;
        Ok(Self::resolved(options.memory, threads, simd))
    }

    #[inline]
    pub(super) fn resolved(budget: Option<usize>, threads: usize, simd: SimdLevel) -> Self {
        Self {
            account: Account { budget, ..Account::default() },
            threads,
            pool: OnceLock::new(),
            simd,
            method: Mutex::new("sequential"),
            work: AtomicU64::new(0),
            rounds: AtomicU64::new(0),
            skipped: AtomicU64::new(0),
            expected: AtomicU64::new(0),
            cancelled: AtomicBool::new(false),
            failure: Mutex::new(None),
            monitor: None,
            parent: None,
            caller: thread_token(),
            next_report: AtomicU64::new(0),
        }
    }

    /// Attaches a monitor, for progress reports and for stopping the call.
    #[must_use]
    #[inline]
    pub fn with_monitor(mut self, monitor: Monitor) -> Self {
        self.set_monitor(monitor);
        self
    }

    /// As [`with_monitor`](Self::with_monitor), without moving the context.
    #[doc(hidden)]
    #[inline]
    pub fn set_monitor(&mut self, monitor: Monitor) {
        self.monitor = Some(monitor);
    }

    /// The instruction set for this call's kernels.
    pub fn simd(&self) -> SimdLevel {
        self.simd
    }

    /// Records the algorithm for [`Stats::method`].
    pub fn set_method(&self, method: &'static str) {
        *lock(&self.method) = method;
    }

    /// Estimates the call's work, as the total of its progress. The first estimate stands, so an
    /// outer solver overrules those that it calls.
    #[inline]
    pub fn expect_work(&self, total: u64) {
        if self.expected.load(Relaxed) == 0 {
            self.expected.store(total.max(1), Relaxed);
        }
    }

    /// Counts work done.
    #[inline]
    pub fn add_work(&self, work: u64) {
        self.work.fetch_add(work, Relaxed);
    }

    /// Moves the progress on by expected work that turned out not to be needed.
    pub fn skip_work(&self, work: u64) {
        self.skipped.fetch_add(work, Relaxed);
    }

    /// Counts rounds.
    #[inline]
    pub fn add_rounds(&self, rounds: u64) {
        self.rounds.fetch_add(rounds, Relaxed);
    }

    /// [`add_work`](Self::add_work), then [`poll`](Self::poll).
    #[inline]
    pub fn tick(&self, work: u64) -> Result<()> {
        self.add_work(work);
        self.poll()
    }

    /// Fails if the call should stop. It reads the clock, so call it after some microseconds of
    /// work, and at least every few tens of milliseconds. Any thread may call it.
    pub fn poll(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::Cancelled);
        }
        match &self.monitor {
            Some(monitor) if self.caller == thread_token() => self.report(monitor),
            _ => self.parent.as_ref().map_or(Ok(()), |parent| parent.poll(self)),
        }
    }

    fn report(&self, monitor: &Monitor) -> Result<()> {
        let interval = MONITOR_INTERVAL.as_millis() as u64;
        let (now, due) = (clock::milliseconds(), self.next_report.load(Relaxed));
        if due == 0 {
            self.next_report.store(now + interval, Relaxed);
        } else if now >= due {
            let total = self.expected.load(Relaxed);
            let done = self.work.load(Relaxed).saturating_add(self.skipped.load(Relaxed));
            // The estimate may be low, and only the end of the call may reach the total.
            monitor(done.min(total.saturating_sub(1)), total).map_err(|error| self.fail(error))?;
            self.next_report.store(clock::milliseconds() + interval, Relaxed);
        }
        Ok(())
    }

    /// The total that progress reports count up to.
    pub fn expected_work(&self) -> u64 {
        self.expected.load(Relaxed).max(1)
    }

    /// Makes the call stop soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether the call has been cancelled or has failed.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Cancels the call on all threads and keeps the first cause for [`finish`](Self::finish).
    /// This lets a callback fail from inside a loop that has no error path.
    pub fn fail(&self, cause: Error) -> Error {
        if !matches!(cause, Error::Cancelled) {
            lock(&self.failure).get_or_insert(cause);
        }
        self.cancel();
        Error::Cancelled
    }

    /// Replaces a solver's outcome by the cause given to [`fail`](Self::fail), if there is one.
    pub fn finish<T>(&self, outcome: Result<T>) -> Result<T> {
        if self.is_cancelled()
            && let Some(cause) = lock(&self.failure).take()
        {
            return Err(cause);
        }
        outcome
    }

    /// What the call has used so far.
    #[inline]
    pub fn stats(&self) -> Stats {
        Stats {
            method: *lock(&self.method),
            simd: self.simd,
            threads: self.threads,
            peak_bytes: self.account.peak.load(Relaxed),
            work: self.work.load(Relaxed),
            rounds: self.rounds.load(Relaxed),
        }
    }
}
