//! Running work on a call's threads, while the calling thread stays able to stop it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, Thread};
use std::time::Duration;

use rayon_core::ThreadPool;

use super::context::{MONITOR_INTERVAL, lock};
use super::pool::Pool;
use super::{Context, Error, Result};

/// Waits for another thread: briefly by spinning, then by giving the core away.
#[derive(Debug, Default)]
pub struct Backoff(u32);

impl Backoff {
    /// Waits a little, and fails if the call should stop.
    #[inline]
    pub fn wait(&mut self, ctx: &Context) -> Result<()> {
        self.0 = self.0.saturating_add(1);
        match self.0 {
            0..200 => {
                std::hint::spin_loop();
                return Ok(());
            }
            200..2000 => thread::yield_now(),
            _ => thread::sleep(Duration::from_micros(50)),
        }
        ctx.poll()
    }
}

/// A job behind a trait object, so that rayon's generic code is compiled once and not per caller.
type Job<'a> = &'a mut (dyn FnMut() + Send);

/// Holds a `FnOnce` and then its outcome, so that it can run as a [`Job`].
struct Deferred<F, R> {
    job: Option<F>,
    outcome: Option<R>,
}

impl<F: FnOnce() -> R, R> Deferred<F, R> {
    #[inline]
    fn new(job: F) -> Self {
        Self { job: Some(job), outcome: None }
    }

    #[inline]
    fn run(&mut self) {
        if let Some(job) = self.job.take() {
            self.outcome = Some(job());
        }
    }

    #[inline]
    fn outcome(self) -> R {
        self.outcome.expect("the job has run")
    }
}

/// What the calling thread does while the pool runs jobs.
enum Caller {
    Works,
    Waits,
}

/// Wakes the waiting thread when a job ends, and stops the others if it ends by a panic.
struct JobGuard<'a> {
    ctx: &'a Context,
    running: &'a AtomicUsize,
    waiter: &'a Thread,
}

impl Drop for JobGuard<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.ctx.cancel();
        }
        if self.running.fetch_sub(1, Ordering::Release) == 1 {
            self.waiter.unpark();
        }
    }
}

impl Context {
    /// The threads that this call may use.
    pub fn threads(&self) -> usize {
        self.threads
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let check_out = || (self.threads > 1).then(|| Pool::check_out(self.threads))?;
        self.pool.get_or_init(check_out).as_ref()?.get()
    }

    /// Runs the jobs `0..count` on the pool, except job 0 if the caller works too.
    fn fan_out(
        &self,
        pool: &ThreadPool,
        count: usize,
        caller: Caller,
        job: &(dyn Fn(usize) + Sync),
    ) {
        let (running, waiter) = (AtomicUsize::new(count), thread::current());
        let run = &|index| {
            let _guard = JobGuard { ctx: self, running: &running, waiter: &waiter };
            job(index);
        };
        let caller_works = matches!(caller, Caller::Works);
        pool.in_place_scope(|scope| {
            for index in usize::from(caller_works)..count {
                scope.spawn(move |_| run(index));
            }
            if caller_works {
                run(0);
                // The others usually end within microseconds, far less than a wake-up takes.
                for _ in 0..1000 {
                    if running.load(Ordering::Acquire) > 0 {
                        std::hint::spin_loop();
                    }
                }
            }
            // A caller outside the pool polls while it waits. One that is itself a worker of the
            // pool skips this, and steals jobs at the end of the scope.
            while pool.current_thread_index().is_none() && running.load(Ordering::Acquire) > 0 {
                thread::park_timeout(MONITOR_INTERVAL / 4);
                // A failure is kept in the context, and the jobs see the cancel flag.
                let _ = self.poll();
            }
        });
    }

    /// Runs `job` on the pool, where [`join`](Self::join) is cheap. With one thread it runs here.
    pub fn parallel<R: Send>(&self, job: impl FnOnce() -> R + Send) -> R {
        let mut job = Deferred::new(job);
        self.parallel_dyn(&mut || job.run());
        job.outcome()
    }

    fn parallel_dyn(&self, job: Job<'_>) {
        let Some(pool) = self.pool().filter(|pool| pool.current_thread_index().is_none()) else {
            return job();
        };
        let job = Mutex::new(job);
        self.fan_out(pool, 1, Caller::Waits, &|_| lock(&job)());
    }

    /// Runs both jobs, side by side if a thread is free. Wrap a loop of joins in
    /// [`parallel`](Self::parallel), or each one pays for waking the pool.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut first, mut second) = (Deferred::new(first), Deferred::new(second));
        self.join_dyn(&mut || first.run(), &mut || second.run());
        (first.outcome(), second.outcome())
    }

    fn join_dyn(&self, first: Job<'_>, second: Job<'_>) {
        if self.pool().is_some() {
            self.parallel_dyn(&mut || ((), ()) = rayon_core::join(&mut *first, &mut *second));
        } else {
            first();
            second();
        }
    }

    /// Runs `job(0)` on this thread and `job(1..workers)` on the pool, `workers` being capped at
    /// [`threads`](Self::threads). An error cancels the call.
    ///
    /// A worker may start late, or only after the others have ended. So let workers claim their
    /// tasks from a shared counter, and wait (with a [`Backoff`]) only for tasks already claimed.
    pub fn team(&self, workers: usize, job: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
        let workers = workers.clamp(1, self.threads);
        let Some(pool) = (workers > 1).then(|| self.pool()).flatten() else {
            return (0..workers).try_for_each(job);
        };
        self.fan_out(pool, workers, Caller::Works, &|index| {
            if let Err(error) = job(index) {
                self.fail(error);
            }
        });
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Hands the items, in order, to up to `workers` threads: `job(worker, item)`. An item should
    /// be at least some microseconds of work, such as one of `chunks_mut`.
    pub fn for_each<I: Iterator + Send>(
        &self,
        workers: usize,
        items: I,
        job: impl Fn(usize, I::Item) -> Result<()> + Sync,
    ) -> Result<()> {
        let workers = workers.min(items.size_hint().1.unwrap_or(usize::MAX));
        let items = Mutex::new(items);
        self.team(workers, &|worker| {
            loop {
                let Some(item) = lock(&items).next() else { return Ok(()) };
                job(worker, item)?;
                self.poll()?;
            }
        })
    }
}
