//! The numbers that a SIMD lane can hold.

use bytemuck::Pod;
use fearless_simd::prelude::*;

/// A number that fills a lane. Integer arithmetic wraps, as it does in a register.
pub(crate) trait Lane: Pod + PartialOrd + Send + Sync + SimdElement {
    type Register<S: Simd>: SimdBase<S, Element = Self, ByteVector = S::u8s>;

    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    /// As an `as` cast.
    fn cast(value: i64) -> Self;
}

macro_rules! lanes {
    ($($lane:ty, $register:ident, $plus:expr, $minus:expr;)*) => {$(
        impl Lane for $lane {
            type Register<S: Simd> = S::$register;

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                $plus(self, other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                $minus(self, other)
            }
            #[inline(always)]
            fn cast(value: i64) -> Self {
                value as Self
            }
        }
    )*};
}

lanes! {
    u8, u8s, u8::wrapping_add, u8::wrapping_sub;
    i16, i16s, i16::wrapping_add, i16::wrapping_sub;
    i32, i32s, i32::wrapping_add, i32::wrapping_sub;
    i64, i64s, i64::wrapping_add, i64::wrapping_sub;
    f64, f64s, std::ops::Add::add, std::ops::Sub::sub;
}
