//! The counted memory budget, and fallible allocation.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Zeroable;

use super::context::Account;
use super::{Context, Error, Result, end_idle_pools, machine};

/// The bytes of `count` values of `T`, wide enough that sums of these cannot overflow.
pub fn bytes_of<T>(count: usize) -> u128 {
    count as u128 * size_of::<T>() as u128
}

/// Whether the process could hold `bytes` more. Overcommit lets an allocation succeed that the
/// machine cannot back, so a failed allocation alone is not enough of a test.
#[inline]
pub(super) fn can_hold(bytes: u128) -> bool {
    const NOT_WORTH_ASKING: u128 = 32 << 20;
    let fits = || bytes <= machine::memory_limit();
    // The stacks of idle threads may be what fills the address space.
    bytes <= NOT_WORTH_ASKING || fits() || (end_idle_pools() && fits())
}

fn allocate<T, E>(count: usize, make: impl Fn() -> Result<Vec<T>, E>) -> Result<Vec<T>> {
    let needed = bytes_of::<T>(count);
    // The stacks of idle threads may be what fills the address space.
    let again = || end_idle_pools().then(|| make().ok())?;
    let items = if can_hold(needed) { make().ok().or_else(again) } else { None };
    let items = items.ok_or(Error::OutOfMemory { needed })?;
    machine::prefer_huge_pages(items.as_ptr().cast(), needed as usize);
    Ok(items)
}

/// An empty vector outside the budget, for a result or the encoded copy of an input.
pub fn try_vec<T>(capacity: usize) -> Result<Vec<T>> {
    allocate(capacity, || {
        let mut items = Vec::new();
        items.try_reserve_exact(capacity).map(|()| items)
    })
}

/// As [`try_vec`], holding `len` copies of `value`.
pub fn try_filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut items = try_vec(len)?;
    items.resize(len, value);
    Ok(items)
}

/// As [`try_vec`], holding the items.
pub fn try_collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut collected = try_vec(items.len())?;
    collected.extend(items);
    Ok(collected)
}

/// As [`try_vec`], holding `len` zeros. Large ones cost nothing until their pages are touched.
pub fn try_zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    allocate(len, || bytemuck::allocation::try_zeroed_vec(len))
}

impl Context {
    /// Counts `bytes` that are held outside a [`Buffer`], until the lease is dropped.
    pub fn lease(&self, bytes: usize) -> Result<Lease<'_>> {
        let mut lease = Lease { account: &self.account, bytes: 0 };
        lease.grow(bytes as u128)?;
        Ok(lease)
    }

    /// An empty working buffer with room for `capacity` items.
    pub fn buffer<T>(&self, capacity: usize) -> Result<Buffer<'_, T>> {
        self.counted(capacity, try_vec)
    }

    /// A working buffer of `len` copies of `value`.
    pub fn filled<T: Clone>(&self, len: usize, value: T) -> Result<Buffer<'_, T>> {
        self.filled_with(len, || value.clone())
    }

    fn filled_with<T>(&self, len: usize, make: impl Fn() -> T) -> Result<Buffer<'_, T>> {
        let items_per_poll = (4 << 20) / size_of::<T>().max(1) + 1;
        let mut buffer = self.buffer(len)?;
        while len - buffer.len() > items_per_poll {
            buffer.items.resize_with(buffer.items.len() + items_per_poll, &make);
            self.poll()?;
        }
        buffer.items.resize_with(len, make);
        Ok(buffer)
    }

    /// A working buffer of `len` zeros.
    pub fn zeros<T: Zeroable>(&self, len: usize) -> Result<Buffer<'_, T>> {
        // The allocator would clear an over-aligned block itself, without polls or huge pages.
        if const { align_of::<T>() > align_of::<u128>() } {
            self.filled_with(len, T::zeroed)
        } else {
            self.counted(len, try_zeros)
        }
    }

    /// Touches each huge page of freshly allocated `zeros`, with polls in between. Otherwise each of
    /// a solver's scattered writes could make the kernel clear 2 MiB, and delay the next poll.
    pub(crate) fn fault_in<T: Zeroable + Send>(&self, zeros: &mut [T]) -> Result<()> {
        let pages = zeros.chunks_exact_mut(machine::HUGE_PAGE / size_of::<T>());
        self.for_each(self.threads(), pages, |_, page| {
            *std::hint::black_box(&mut page[0]) = T::zeroed();
            Ok(())
        })
    }

    fn counted<T>(&self, n: usize, make: fn(usize) -> Result<Vec<T>>) -> Result<Buffer<'_, T>> {
        let mut lease = Lease { account: &self.account, bytes: 0 };
        lease.grow(bytes_of::<T>(n))?;
        Ok(Buffer { items: make(n)?, lease })
    }
}

/// Bytes that count against the budget until this is dropped.
#[derive(Debug)]
pub struct Lease<'c> {
    account: &'c Account,
    bytes: usize,
}

impl Lease<'_> {
    /// Counts `bytes` more.
    pub fn grow(&mut self, bytes: u128) -> Result<()> {
        if bytes == 0 {
            return Ok(());
        }
        let budget = self.account.budget.unwrap_or(usize::MAX);
        let after = |used: usize| bytes.saturating_add(used as u128);
        let take = |used| (after(used) <= budget as u128).then(|| after(used) as usize);
        match self.account.used.fetch_update(Relaxed, Relaxed, take) {
            Ok(used) => {
                self.account.peak.fetch_max(after(used) as usize, Relaxed);
                self.bytes += bytes as usize;
                Ok(())
            }
            Err(used) if !can_hold(bytes) => Err(Error::OutOfMemory { needed: after(used) }),
            Err(used) => Err(Error::Budget { needed: after(used), budget }),
        }
    }
}

impl Drop for Lease<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.bytes > 0 {
            self.account.used.fetch_sub(self.bytes, Relaxed);
        }
    }
}

/// A vector whose capacity is counted against the budget. It dereferences to a slice.
#[derive(Debug)]
pub struct Buffer<'c, T> {
    items: Vec<T>,
    lease: Lease<'c>,
}

impl<T> Buffer<'_, T> {
    /// The items that fit without growing.
    pub fn capacity(&self) -> usize {
        self.items.capacity()
    }

    /// Makes room for exactly `capacity` items in all, if there is less.
    #[cold]
    pub fn grow_to(&mut self, capacity: usize) -> Result<()> {
        if capacity > self.capacity() {
            self.lease.grow(bytes_of::<T>(capacity - self.capacity()))?;
            let needed = bytes_of::<T>(capacity);
            let more = capacity - self.items.len();
            if !can_hold(needed) || self.items.try_reserve_exact(more).is_err() {
                return Err(Error::OutOfMemory { needed });
            }
        }
        Ok(())
    }

    /// Appends an item; a full buffer grows by half.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.capacity() {
            self.grow_to(self.capacity() + self.capacity() / 2 + 4)?;
        }
        self.items.push(item);
        Ok(())
    }

    /// Removes the last item.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    /// Keeps the first `len` items, and the capacity.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// Removes all items, and keeps the capacity.
    #[inline]
    pub fn clear(&mut self) {
        self.items.clear();
    }
}

impl<T: Clone> Buffer<'_, T> {
    /// Sets the length, filling with `value` and growing to just that length if need be.
    #[inline]
    pub fn resize(&mut self, len: usize, value: T) -> Result<()> {
        if len > self.capacity() {
            self.grow_to(len)?;
        }
        self.items.resize(len, value);
        Ok(())
    }

    /// Appends items, growing to just the new length if need be.
    #[inline]
    pub fn extend_from_slice(&mut self, items: &[T]) -> Result<()> {
        if items.len() > self.capacity() - self.items.len() {
            self.grow_to(self.items.len() + items.len())?;
        }
        self.items.extend_from_slice(items);
        Ok(())
    }
}

impl<T> Deref for Buffer<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}
