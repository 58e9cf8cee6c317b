//! The memory that the machine offers.

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// The bytes that the process could hold if no other program used memory.
pub(super) fn memory_limit() -> u128 {
    system::limit().min(isize::MAX as u128)
}

/// The bytes that the process can take now without being refused, swapped out or killed. Solvers
/// plan by this, but only [`memory_limit`] makes a call fail, since other programs may free memory.
#[cold]
pub(super) fn memory_left() -> usize {
    system::left().min(isize::MAX as u128) as usize
}

#[cfg(unix)]
mod system {
    use std::fs::read_to_string;
    use std::path::Path;

    use super::super::groups::{field, group_left, group_limit};

    /// The least of physical memory, the control groups' limits and what `ulimit` leaves.
    pub fn limit() -> u128 {
        least([physical(), of_groups(group_limit), left_by_ulimit()])
    }

    /// The same, less what is in use.
    pub fn left() -> u128 {
        let free = kilobytes("/proc/meminfo", "MemAvailable:").or_else(physical);
        least([free, of_groups(group_left), left_by_ulimit()])
    }

    fn least(bounds: [Option<u128>; 3]) -> u128 {
        bounds.into_iter().flatten().fold(u128::MAX, u128::min)
    }

    fn kilobytes(file: &str, name: &str) -> Option<u128> {
        Some(field(&read_to_string(file).ok()?, name)? * 1024)
    }

    fn of_groups(measure: fn(&str, &Path) -> Option<u128>) -> Option<u128> {
        measure(&read_to_string("/proc/self/cgroup").ok()?, "/sys/fs/cgroup".as_ref())
    }

    fn physical() -> Option<u128> {
        // SAFETY: `sysconf` takes no pointers.
        let (pages, page_size) =
            unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
        Some(u128::try_from(pages).ok()? * u128::try_from(page_size).ok()?)
    }

    /// The bytes left under `ulimit -v` and `ulimit -d`, if either is set.
    pub fn left_by_ulimit() -> Option<u128> {
        let left = |(resource, usage)| {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
            // SAFETY: `getrlimit` writes to a live `rlimit` only.
            unsafe { libc::getrlimit(resource, &mut limit) };
            (limit.rlim_cur != libc::RLIM_INFINITY).then(|| {
                let used = kilobytes("/proc/self/status", usage).unwrap_or(0);
                u128::from(limit.rlim_cur).saturating_sub(used)
            })
        };
        [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")]
            .into_iter()
            .filter_map(left)
            .min()
    }
}

/// Windows does not overcommit, so there the allocation itself fails.
#[cfg(not(unix))]
mod system {
    /// The address space.
    pub fn limit() -> u128 {
        1 << 47
    }

    /// The largest power of two that can be allocated.
    pub fn left() -> u128 {
        let can_allocate = |&bytes: &usize| {
            let mut block = Vec::<u8>::new();
            let outcome = block.try_reserve_exact(bytes);
            std::hint::black_box(block);
            outcome.is_ok()
        };
        (20..usize::BITS.min(40)).rev().map(|bits| 1 << bits).find(can_allocate).unwrap_or(0)
            as u128
    }
}

/// glibc reserves address space for a heap for each new thread, and never gives it back. Where that
/// would take over a quarter of what `ulimit` leaves, threads are made to share the heaps that exist.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) fn prepare_for_threads(count: usize) {
    const HEAP: u128 = 64 << 20;
    let is_cramped = system::left_by_ulimit().is_some_and(|left| count as u128 * HEAP > left / 4);
    if is_cramped && std::env::var_os("MALLOC_ARENA_MAX").is_none() {
        // SAFETY: it takes no pointers, and changes only where later allocations come from.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) fn prepare_for_threads(_: usize) {}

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
