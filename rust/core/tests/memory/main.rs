//! Real heap use against the budget, seen by a counting allocator.

mod align;
mod batch;
mod dp;
mod edit;
mod ensemble;
mod graph;
mod hmm;
mod lcs;
mod order;
mod segment;
mod signals;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crestline::{Context, Options};

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request goes unchanged to the system allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps `GlobalAlloc::alloc`'s contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps `GlobalAlloc::dealloc`'s contract.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocator sees every thread, so each test holds this from its first line.
struct Meter {
    _turn: MutexGuard<'static, ()>,
}

impl Meter {
    fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        Self { _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    /// Runs `solve` on two threads. Returns its result and the most heap that it held, the result
    /// included and the pool's own start-up not.
    fn peak<R>(&self, memory: Option<usize>, solve: impl FnOnce(&Context) -> R) -> (R, usize) {
        let ctx = Context::new(Options { memory, threads: Some(2), simd: None }).unwrap();
        ctx.team(2, &|_| Ok(())).unwrap();
        let before = LIVE.load(Relaxed);
        PEAK.store(before, Relaxed);
        let result = solve(&ctx);
        (result, PEAK.load(Relaxed) - before)
    }
}

#[test]
fn the_meter_sees_a_buffer() {
    let (counted, peak) = Meter::new().peak(None, |ctx| {
        drop(std::hint::black_box(ctx.zeros::<u8>(1 << 20).unwrap()));
        ctx.stats().peak_bytes
    });
    assert_eq!(counted, 1 << 20);
    assert!(peak >= counted && peak < 2 * counted);
}
