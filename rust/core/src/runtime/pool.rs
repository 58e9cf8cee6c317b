//! Private rayon pools that survive `fork`.
//!
//! A call checks a pool out for itself alone, so its workers may wait on each other, and it never
//! queues behind another call. Idle pools sit in atomic slots: a lock could be inherited held.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::AcqRel};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

struct Workers {
    process: u32,
    pool: ThreadPool,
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

pub(super) struct Pool(Option<Box<Workers>>);

impl Pool {
    /// A pool of `threads` workers, or `None` if the system will not start them.
    pub fn check_out(threads: usize) -> Option<Self> {
        for slot in 0..IDLE.len() {
            match exchange(slot, None) {
                Some(idle) if idle.pool.current_num_threads() == threads => {
                    return Some(Self(Some(idle)));
                }
                other => drop(exchange(slot, other)),
            }
        }
        let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20);
        let pool = builder.thread_name(|index| format!("crestline-{index}")).build().ok()?;
        Some(Self(Some(Box::new(Workers { process: std::process::id(), pool }))))
    }

    pub fn get(&self) -> Option<&ThreadPool> {
        self.0.as_ref().map(|workers| &workers.pool)
    }
}

impl Drop for Pool {
    /// Puts the pool first in line; the one idle for longest falls off the end.
    fn drop(&mut self) {
        let mut moving = self.0.take();
        for slot in 0..IDLE.len() {
            if moving.is_some() {
                moving = exchange(slot, moving);
            }
        }
    }
}
