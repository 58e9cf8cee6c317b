//! A clock that is cheap to read, and accurate to a few milliseconds.

/// The time since some fixed moment.
#[cfg(target_os = "linux")]
#[inline]
pub(super) fn milliseconds() -> u64 {
    // SAFETY: zeros are a valid `timespec`, and the call writes to that alone.
    let now = unsafe {
        let mut now: libc::timespec = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC_COARSE, &mut now);
        now
    };
    now.tv_sec as u64 * 1000 + now.tv_nsec as u64 / 1_000_000
}

#[cfg(not(target_os = "linux"))]
pub(super) fn milliseconds() -> u64 {
    use std::time::Instant;

    static START: std::sync::OnceLock<Instant> = std::sync::OnceLock::new();
    START.get_or_init(Instant::now).elapsed().as_millis() as u64
}
