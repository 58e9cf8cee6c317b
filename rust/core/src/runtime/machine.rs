//! What the machine offers: cores and memory.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// The cores that this process may use. Cached, since asking reads several files.
pub(super) fn cores() -> usize {
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Relaxed) == 0 {
        CORES.store(std::thread::available_parallelism().map_or(1, usize::from), Relaxed);
    }
    CORES.load(Relaxed)
}

/// Whether the process could hold `bytes` more. Overcommit lets an allocation succeed that the
/// machine cannot back, so a failed allocation alone is not enough of a test.
pub(super) fn can_hold(bytes: u128) -> bool {
    const NOT_WORTH_ASKING: u128 = 32 << 20;
    bytes <= NOT_WORTH_ASKING || bytes <= memory().min(isize::MAX as u128)
}

/// The least of physical memory, the control group's limit and the address space left.
#[cfg(unix)]
fn memory() -> u128 {
    use super::groups::{first_number, group_limit};

    let mut address_space = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: `sysconf` takes no pointers, and `getrlimit` writes to a live `rlimit` only.
    let (pages, page_size) = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut address_space);
        (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE))
    };
    let page_size = u128::try_from(page_size).unwrap_or(4096);
    let mapped = first_number("/proc/self/statm").unwrap_or(0) * page_size;
    [
        u128::try_from(pages).ok().map(|pages| pages * page_size),
        Some(u128::from(address_space.rlim_cur).saturating_sub(mapped)),
        std::fs::read_to_string("/proc/self/cgroup")
            .ok()
            .and_then(|groups| group_limit(&groups, "/sys/fs/cgroup".as_ref())),
    ]
    .into_iter()
    .flatten()
    .fold(u128::MAX, u128::min)
}

/// Windows does not overcommit, so there the allocation itself fails; this is its address space.
#[cfg(not(unix))]
fn memory() -> u128 {
    1 << 47
}

/// Faulting in a large block by small pages can cost more than filling it. Only huge pages wholly
/// inside the block are asked for, so it never grows.
#[cfg(target_os = "linux")]
#[inline]
pub(super) fn prefer_huge_pages(block: *const u8, bytes: usize) {
    if bytes >= 2 * HUGE_PAGE {
        let skipped = block.addr().wrapping_neg() % HUGE_PAGE;
        let start = block.wrapping_add(skipped).cast_mut().cast();
        // SAFETY: the range lies inside a live allocation, and this advice changes no contents.
        unsafe {
            libc::madvise(start, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE)
        };
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn prefer_huge_pages(_: *const u8, _: usize) {}
