//! The four types of lane, and their vectors.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, i16x32, i32x16, i64x8};

use crate::grid::float_score;
use crate::problems::dp::array::Element;
use crate::problems::dp::operator::Operator;
use crate::problems::dp::scalar::{LaneType, Scalar, VECTOR_BYTES};

pub trait LaneNumber: Element + SimdElement {
    type Vector<S: Simd>: SimdBase<S, Element = Self>;
    const TYPE: LaneType;
    const LANES: usize = VECTOR_BYTES / size_of::<Self>();
    const ZERO: Self;

    /// As an `as` cast, but a float becomes an integer only as a boolean.
    fn from_element<E: Element>(element: E) -> Self;
    /// A lane whose low bits are `choice`. It is only ever selected, never computed with.
    fn from_choice(choice: usize) -> Self;
    fn to_choice(self) -> u16;
    /// An integer that orders as the value does.
    fn score(self) -> i64;
    fn apply(op: Operator, a: Self, b: Self) -> Self;
    fn quotient<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn root<S: Simd>(a: Self::Vector<S>) -> Self::Vector<S>;

    /// Writes the choice in each lane.
    ///
    /// # Safety
    /// `to` must have room for them.
    #[inline(always)]
    unsafe fn store_choices<S: Simd>(chosen: Self::Vector<S>, to: *mut u16) {
        let lanes = chosen.to_array();
        for at in 0..Self::LANES {
            // SAFETY: the caller's promise.
            unsafe { *to.add(at) = lanes.as_ref()[at].to_choice() };
        }
    }

    #[inline(always)]
    fn from_scalar(value: Scalar) -> Self {
        match value {
            Scalar::Integer(value) => Self::from_element(value),
            Scalar::Float(value) => Self::from_element(value),
        }
    }
}

macro_rules! integers {
    ($($lane:ty, $vector:ident, $name:ident;)*) => {$(
        impl LaneNumber for $lane {
            type Vector<S: Simd> = $vector<S>;
            const TYPE: LaneType = LaneType::$name;
            const ZERO: Self = 0;

            #[inline(always)]
            fn from_element<E: Element>(element: E) -> Self {
                if E::IS_FLOAT { (element.to_float() != 0.0) as Self } else { element.to_integer() as Self }
            }
            #[inline(always)]
            fn from_choice(choice: usize) -> Self {
                choice as Self
            }
            #[inline(always)]
            fn to_choice(self) -> u16 {
                self as u16
            }
            #[inline(always)]
            fn score(self) -> i64 {
                self.to_integer()
            }
            #[inline(always)]
            fn apply(op: Operator, a: Self, b: Self) -> Self {
                op.on_integers(a.to_integer(), b.to_integer()) as Self
            }
            fn quotient<S: Simd>(_: $vector<S>, _: $vector<S>) -> $vector<S> {
                unreachable!("only floats are divided")
            }
            fn root<S: Simd>(_: $vector<S>) -> $vector<S> {
                unreachable!("only floats have roots")
            }
        }
    )*};
}

integers! {
    i16, i16x32, I16;
    i32, i32x16, I32;
    i64, i64x8, I64;
}

impl LaneNumber for f64 {
    type Vector<S: Simd> = f64x8<S>;
    const TYPE: LaneType = LaneType::F64;
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn from_element<E: Element>(element: E) -> Self {
        element.to_float()
    }
    #[inline(always)]
    fn from_choice(choice: usize) -> Self {
        Self::from_bits(choice as u64)
    }
    #[inline(always)]
    fn to_choice(self) -> u16 {
        self.to_bits() as u16
    }
    #[inline(always)]
    fn score(self) -> i64 {
        float_score(self)
    }
    #[inline(always)]
    fn apply(op: Operator, a: Self, b: Self) -> Self {
        op.on_floats(a, b)
    }
    #[inline(always)]
    fn quotient<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
        b.simd_eq(0.0).select(f64x8::splat(a.simd, f64::NAN), a / b)
    }
    #[inline(always)]
    fn root<S: Simd>(a: f64x8<S>) -> f64x8<S> {
        a.sqrt()
    }
}

/// The greater of two vectors, or `best` where `candidate` is NaN. On x86 `max` does just that, but
/// elsewhere it may give the NaN.
#[inline(always)]
pub fn higher<S: Simd, T: LaneNumber>(candidate: T::Vector<S>, best: T::Vector<S>) -> T::Vector<S> {
    match T::IS_FLOAT && !cfg!(target_arch = "x86_64") {
        true => candidate.simd_gt(best).select(candidate, best),
        false => candidate.max(best),
    }
}

/// As [`higher`], for the lesser.
#[inline(always)]
pub fn lower<S: Simd, T: LaneNumber>(candidate: T::Vector<S>, best: T::Vector<S>) -> T::Vector<S> {
    match T::IS_FLOAT && !cfg!(target_arch = "x86_64") {
        true => candidate.simd_lt(best).select(candidate, best),
        false => candidate.min(best),
    }
}

/// Evaluates `$body` with `$name` as the Rust type of a [`LaneType`].
macro_rules! with_lane {
    ($lane:expr, $name:ident => $body:expr) => {
        match $lane {
            LaneType::I16 => {
                type $name = i16;
                $body
            }
            LaneType::I32 => {
                type $name = i32;
                $body
            }
            LaneType::I64 => {
                type $name = i64;
                $body
            }
            LaneType::F64 => {
                type $name = f64;
                $body
            }
        }
    };
}
pub(super) use with_lane;
