//! How many threads a call gets, and how many cores the calling thread may use.

use super::environment::Environment;
use super::{Error, Result};

/// The count asked for, else that of the environment, else the usable cores.
#[inline]
pub(super) fn thread_count(asked: Option<usize>, environment: &Environment) -> Result<usize> {
    const ALWAYS_ALLOWED: usize = 64;
    let positive = |text: &str| text.trim().parse().ok().filter(|&count: &usize| count > 0);
    let count = match asked {
        Some(0) => return Err(Error::invalid("threads must be at least 1, or None for all cores")),
        Some(count) => count,
        None => match &environment.threads {
            Some(text) => positive(text).ok_or_else(|| {
                Error::invalid(format!("CRESTLINE_THREADS={text:?} must be a positive integer"))
            })?,
            // OpenMP's variable may list a count per nesting level; an invalid value is ignored.
            None => environment
                .openmp_threads
                .as_ref()
                .and_then(|text| positive(text.split(',').next()?))
                .unwrap_or_else(usable),
        },
    };
    // Far more threads than cores only cost time and stacks.
    Ok(if count <= ALWAYS_ALLOWED { count } else { count.min((2 * usable()).max(ALWAYS_ALLOWED)) })
}

fn available_parallelism() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[cfg(not(target_os = "linux"))]
fn usable() -> usize {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Relaxed) == 0 {
        CORES.store(available_parallelism(), Relaxed);
    }
    CORES.load(Relaxed)
}

#[cfg(target_os = "linux")]
use linux::usable;

#[cfg(target_os = "linux")]
mod linux {
    use std::cell::Cell;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::super::clock;

    /// The affinity mask is read at most this often per tick of the clock. Calls that come faster
    /// are so short that the system call would be much of their cost.
    const READINGS_PER_TICK: u32 = 16;

    #[derive(Clone, Copy)]
    struct Reading {
        tick: u64,
        readings: u32,
        /// The cores in the affinity mask.
        allowed: Option<i32>,
        /// Those of them that a control group's quota allows.
        usable: usize,
    }

    const UNREAD: Reading = Reading { tick: 0, readings: 0, allowed: None, usable: 1 };

    thread_local!(static LAST: Cell<Reading> = const { Cell::new(UNREAD) });

    /// The number of usable cores. A change of the thread's affinity shows in the next call or,
    /// in a tight loop of calls, within a few milliseconds.
    #[inline]
    pub fn usable() -> usize {
        let (last, tick) = (LAST.get(), clock::milliseconds());
        let readings = if tick == last.tick { last.readings } else { 0 };
        if readings < READINGS_PER_TICK {
            return read(Reading { tick, readings: readings + 1, ..last });
        }
        last.usable
    }

    #[cold]
    fn read(mut reading: Reading) -> usize {
        static WATCHES_FORKS: AtomicBool = AtomicBool::new(false);
        extern "C" fn forget() {
            LAST.set(UNREAD);
        }
        if !WATCHES_FORKS.swap(true, Relaxed) {
            // SAFETY: the handler only writes to a thread-local value, as a forked child may.
            unsafe { libc::pthread_atfork(None, None, Some(forget)) };
        }
        // SAFETY: zeros are an empty set, and the call writes within the size that it is given.
        let allowed = Some(unsafe {
            let mut set = std::mem::zeroed();
            libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &mut set);
            libc::CPU_COUNT(&set)
        });
        // The quota takes several files to read, so it is read only when the mask has changed.
        if allowed != reading.allowed {
            reading = Reading { allowed, usable: super::available_parallelism(), ..reading };
        }
        LAST.set(reading);
        reading.usable
    }
}
