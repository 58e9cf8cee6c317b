//! The cores that the calling thread may use.

fn ask() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn usable() -> usize {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Relaxed) == 0 {
        CORES.store(ask(), Relaxed);
    }
    CORES.load(Relaxed)
}

#[cfg(target_os = "linux")]
pub(super) use linux::usable;

#[cfg(target_os = "linux")]
mod linux {
    use std::cell::Cell;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use super::super::clock;

    /// Past this many calls in one tick of the clock, a system call would be much of each one's cost.
    const READINGS_PER_TICK: u32 = 16;

    #[derive(Clone, Copy)]
    struct Reading {
        tick: u64,
        readings: u32,
        /// The cores in the affinity mask, and those of them that a control group's quota allows.
        allowed: Option<i32>,
        usable: usize,
    }

    const UNREAD: Reading = Reading { tick: 0, readings: 0, allowed: None, usable: 1 };

    thread_local!(static LAST: Cell<Reading> = const { Cell::new(UNREAD) });

    /// Follows the thread's affinity: at once, or in a tight loop of calls within milliseconds.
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
            reading = Reading { allowed, usable: super::ask(), ..reading };
        }
        LAST.set(reading);
        reading.usable
    }
}
