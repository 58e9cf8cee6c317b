//! Private rayon pools that survive `fork`, and end when they go unused.
//!
//! A call checks a pool out for itself alone, so its workers may wait on each other, and it never
//! queues behind another call. Idle pools sit in atomic slots and not behind a lock, because a
//! forked child could inherit a lock that is held by a thread which it does not have.

use std::ptr::null_mut;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::{clock, machine};

/// An idle pool ends after this long, which is far longer than it takes to start another.
const IDLE_MILLISECONDS: u64 = 200;

/// The value of `idle_since` while a call has the pool.
const IN_USE: u64 = u64::MAX;

const WORKER_STACK: usize = 8 << 20;
const TIMER_STACK: usize = 256 << 10;

struct Workers {
    process: u32,
    pool: ThreadPool,
    idle_since: Arc<AtomicU64>,
    /// The workers, and the timer that ends them.
    threads: Vec<JoinHandle<()>>,
}

impl Workers {
    fn start(count: usize) -> Option<Self> {
        machine::prepare_for_threads(count + 1);
        let mut threads = Vec::new();
        let pool = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
            let builder = thread::Builder::new().name(format!("crestline-{}", worker.index()));
            threads.push(builder.stack_size(WORKER_STACK).spawn(|| worker.run())?);
            Ok(())
        });
        let Ok(pool) = pool.build() else {
            // The call continues on one thread, and may need the stacks' address space.
            join(threads);
            return None;
        };
        let idle_since = Arc::new(AtomicU64::new(IN_USE));
        let watched = Arc::downgrade(&idle_since);
        let timer = thread::Builder::new().name("crestline-idle".into()).stack_size(TIMER_STACK);
        threads.extend(timer.spawn(move || end_when_idle(&watched)));
        Some(Self { process: std::process::id(), pool, idle_since, threads })
    }
}

fn join(threads: Vec<JoinHandle<()>>) {
    for thread in threads {
        thread.thread().unpark();
        // A worker's panic has already reached the call that it served.
        let _ = thread.join();
    }
}

/// Runs until the pool that owns `idle_since` has been dropped, here or elsewhere.
fn end_when_idle(idle_since: &Weak<AtomicU64>) {
    while let Some(since) = idle_since.upgrade().map(|since| since.load(Relaxed)) {
        if clock::milliseconds().saturating_sub(since) >= IDLE_MILLISECONDS {
            drop(take(|idle| Arc::as_ptr(&idle.idle_since) == idle_since.as_ptr()));
        }
        if idle_since.strong_count() > 0 {
            thread::park_timeout(Duration::from_millis(IDLE_MILLISECONDS / 2));
        }
    }
}

static IDLE: [AtomicPtr<Workers>; 8] = [const { AtomicPtr::new(null_mut()) }; 8];

/// Swaps `workers` into a slot and returns what was there, if it belongs to this process.
fn exchange(slot: usize, workers: Option<Box<Workers>>) -> Option<Box<Workers>> {
    let old = IDLE[slot].swap(workers.map_or(null_mut(), Box::into_raw), AcqRel);
    // SAFETY: slots hold only null or pointers from `Box::into_raw`, and the swap made this
    // thread the only owner.
    let old = (!old.is_null()).then(|| unsafe { Box::from_raw(old) })?;
    if old.process == std::process::id() {
        return Some(old);
    }
    // Inherited through `fork`: its threads do not exist here, and its locks may be held.
    std::mem::forget(old);
    None
}

/// The first idle pool that `is_wanted`.
fn take(is_wanted: impl Fn(&Workers) -> bool) -> Option<Box<Workers>> {
    for slot in 0..IDLE.len() {
        match exchange(slot, None) {
            Some(idle) if is_wanted(&idle) => return Some(idle),
            Some(other) => drop(exchange(slot, Some(other))),
            None => {}
        }
    }
    None
}

/// Ends the idle pools now, and waits until their threads are gone. Returns whether there were any.
#[doc(hidden)]
pub fn end_idle_pools() -> bool {
    let mut ended = false;
    while let Some(mut idle) = take(|_| true) {
        let threads = std::mem::take(&mut idle.threads);
        drop(idle);
        join(threads);
        ended = true;
    }
    ended
}

pub(super) struct Pool(Option<Box<Workers>>);

impl Pool {
    /// A pool of `threads` workers, or `None` if the system will not start them.
    pub fn check_out(threads: usize) -> Option<Self> {
        let idle = take(|idle| idle.pool.current_num_threads() == threads);
        let workers = idle.or_else(|| Workers::start(threads).map(Box::new))?;
        workers.idle_since.store(IN_USE, Relaxed);
        Some(Self(Some(workers)))
    }

    pub fn get(&self) -> Option<&ThreadPool> {
        self.0.as_ref().map(|workers| &workers.pool)
    }
}

impl Drop for Pool {
    /// Puts the pool in the first idle slot and shifts the others. If all slots are full, the pool
    /// that has been idle longest ends.
    fn drop(&mut self) {
        let mut moving = self.0.take();
        if let Some(workers) = &moving {
            workers.idle_since.store(clock::milliseconds(), Relaxed);
        }
        for slot in 0..IDLE.len() {
            if moving.is_some() {
                moving = exchange(slot, moving);
            }
        }
    }
}
