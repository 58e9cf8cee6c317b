//! Where an operand's lanes are in memory.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::packed::{LaneNumber, with_lane};
use crate::frontier::prefetch_line;
use crate::problems::dp::scalar::LaneType;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Lanes,
    /// One number stands for every lane.
    Splat,
    /// There is no such operand.
    Absent,
}

/// Lines that are `stride` bytes apart. Line 0 and lane 0 need not exist.
#[derive(Clone, Copy)]
pub struct View {
    base: *mut u8,
    pub stride: isize,
    pub form: Form,
    /// For a view into an input, the bytes from a lane to one that will soon be read; else 0.
    pub ahead: isize,
}

impl View {
    pub const ABSENT: Self =
        Self { base: std::ptr::null_mut(), stride: 0, form: Form::Absent, ahead: 0 };

    #[inline(always)]
    pub fn lanes(base: *mut u8, stride: isize) -> Self {
        Self { base, stride, form: Form::Lanes, ahead: 0 }
    }

    #[inline(always)]
    pub fn splat(base: *mut u8, stride: isize) -> Self {
        Self { base, stride, form: Form::Splat, ahead: 0 }
    }

    #[inline(always)]
    pub fn line(self, line: usize) -> LineView {
        LineView { base: self.base.wrapping_offset(self.stride * line as isize), form: self.form }
    }
}

/// The lines and lanes of one instruction.
pub struct Area {
    pub lines: Range<usize>,
    pub lanes: Range<usize>,
}

/// One line of a view. Its unsafe methods require that the lanes they touch exist, and hold `T`.
#[derive(Clone, Copy)]
pub struct LineView {
    base: *mut u8,
    form: Form,
}

impl LineView {
    /// The address of a lane, whatever the form.
    #[inline(always)]
    pub fn at<T>(self, lane: usize) -> *mut T {
        self.base.cast::<T>().wrapping_add(lane)
    }

    #[inline(always)]
    pub unsafe fn get<T: Copy>(self, lane: usize) -> T {
        // SAFETY: the caller's promise.
        unsafe { *self.at(if matches!(self.form, Form::Splat) { 0 } else { lane }) }
    }

    /// `N` vectors from `lane` on.
    #[inline(always)]
    pub unsafe fn load<S: Simd, T: LaneNumber, const N: usize>(
        self,
        simd: S,
        lane: usize,
    ) -> [T::Vector<S>; N] {
        if matches!(self.form, Form::Splat) {
            // SAFETY: the caller's promise.
            return [T::Vector::splat(simd, unsafe { *self.at(0) }); N];
        }
        let mut vectors = [T::Vector::splat(simd, T::ZERO); N];
        for k in 0..N {
            // SAFETY: the caller's promise.
            vectors[k] = unsafe { load(simd, self.at::<T>(lane + k * T::LANES)) };
        }
        vectors
    }

    #[inline(always)]
    pub unsafe fn store<S: Simd, T: LaneNumber>(self, lane: usize, vector: T::Vector<S>) {
        // SAFETY: as for `load`.
        unsafe { *self.at::<T>(lane).cast() = vector.to_array() }
    }
}

/// # Safety
/// A whole vector must be readable from `first` on.
#[inline(always)]
pub unsafe fn load<S: Simd, T: LaneNumber>(simd: S, first: *const T) -> T::Vector<S> {
    // SAFETY: the caller's promise; an array is aligned as its elements are.
    T::Vector::load_array(simd, unsafe { *first.cast() })
}

/// Asks the cache for `N` vectors that are `ahead` bytes past `first`, unless that is 0.
#[inline(always)]
pub fn prefetch<T: LaneNumber, const N: usize>(first: *const T, ahead: isize) {
    for k in 0..if ahead != 0 { N } else { 0 } {
        prefetch_line(first.wrapping_add(k * T::LANES).wrapping_byte_offset(ahead));
    }
}

/// Makes some lanes unreachable.
///
/// # Safety
/// They must exist from `base` on, with this type.
#[inline]
pub unsafe fn fill(lane: LaneType, base: *mut u8, lanes: Range<usize>) {
    with_lane!(lane, T => {
        let worst = T::from_scalar(T::TYPE.worst());
        for at in lanes {
            // SAFETY: the caller's promise.
            unsafe { *base.cast::<T>().add(at) = worst };
        }
    })
}
