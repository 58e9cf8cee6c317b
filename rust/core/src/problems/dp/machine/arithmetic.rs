//! Instructions that work lane by lane. Each requires that its views cover its area.

use fearless_simd::prelude::*;

use super::packed::LaneNumber;
use super::view::{Area, View};
use crate::problems::dp::operator::{Distance, Operator};

/// Sets each vector of `$out` to `$result`, in which the named views stand for their vectors.
macro_rules! map {
    ($simd:ident, $area:ident, $out:ident, |$($input:ident),*| $result:expr) => {
        for line in $area.lines.start..$area.lines.end {
            let ($($input,)* out) = ($($input.line(line),)* $out.line(line));
            let mut lane = $area.lanes.start;
            while lane < $area.lanes.end {
                // SAFETY: the caller's promise.
                unsafe {
                    $(let [$input] = $input.load::<S, T, _>($simd, lane);)*
                    out.store::<S, T>(lane, $result);
                }
                lane += T::LANES;
            }
        }
    };
}

#[inline(always)]
pub unsafe fn binary<S: Simd, T: LaneNumber>(
    simd: S,
    op: Operator,
    [a, b]: [View; 2],
    out: View,
    area: &Area,
) {
    let (yes, no) = (T::Vector::splat(simd, T::from_element(1)), T::Vector::splat(simd, T::ZERO));
    match op {
        Operator::Add => map!(simd, area, out, |a, b| a + b),
        Operator::Subtract => map!(simd, area, out, |a, b| a - b),
        Operator::Multiply => map!(simd, area, out, |a, b| a * b),
        Operator::Divide if T::IS_FLOAT => map!(simd, area, out, |a, b| T::quotient(a, b)),
        Operator::Sqrt if T::IS_FLOAT => map!(simd, area, out, |a| T::root(a)),
        Operator::Absolute => map!(simd, area, out, |a| a.abs()),
        Operator::Minimum if T::IS_FLOAT => {
            map!(simd, area, out, |a, b| (a.simd_lt(b) | a.simd_ne(a)).select(a, b))
        }
        Operator::Maximum if T::IS_FLOAT => {
            map!(simd, area, out, |a, b| (a.simd_gt(b) | a.simd_ne(a)).select(a, b))
        }
        Operator::Minimum => map!(simd, area, out, |a, b| a.min(b)),
        Operator::Maximum => map!(simd, area, out, |a, b| a.max(b)),
        Operator::Less => map!(simd, area, out, |a, b| a.simd_lt(b).select(yes, no)),
        Operator::LessEqual => map!(simd, area, out, |a, b| a.simd_le(b).select(yes, no)),
        Operator::Equal => map!(simd, area, out, |a, b| a.simd_eq(b).select(yes, no)),
        Operator::NotEqual => map!(simd, area, out, |a, b| a.simd_eq(b).select(no, yes)),
        // SAFETY: the caller's promise.
        _ => unsafe { one_by_one::<T>(op, [a, b], out, area) },
    }
}

#[inline(always)]
pub unsafe fn distance<S: Simd, T: LaneNumber>(
    simd: S,
    distance: Distance,
    [a, b]: [View; 2],
    out: View,
    area: &Area,
) {
    match distance {
        Distance::Squared => map!(simd, area, out, |a, b| (a - b) * (a - b)),
        Distance::Absolute => map!(simd, area, out, |a, b| (a - b).abs()),
    }
}

/// For the divisions that no instruction set has.
#[inline(never)]
unsafe fn one_by_one<T: LaneNumber>(op: Operator, [a, b]: [View; 2], out: View, area: &Area) {
    for line in area.lines.clone() {
        let [a, b, out] = [a.line(line), b.line(line), out.line(line)];
        for lane in area.lanes.clone() {
            // SAFETY: the caller's promise.
            unsafe { *out.at(lane) = T::apply(op, a.get(lane), b.get(lane)) };
        }
    }
}

#[inline(always)]
pub unsafe fn select<S: Simd, T: LaneNumber>(
    simd: S,
    [condition, yes, no]: [View; 3],
    out: View,
    area: &Area,
) {
    let zero = T::Vector::splat(simd, T::ZERO);
    map!(simd, area, out, |condition, yes, no| condition.simd_eq(zero).select(no, yes))
}

/// Raises the values from `floor` up to the terms, or with no floor lowers all to them. Returns
/// whether a term is NaN.
#[inline(always)]
pub unsafe fn limit<S: Simd, T: LaneNumber>(
    simd: S,
    floor: Option<T>,
    is_negated: bool,
    [value, term]: [View; 2],
    out: View,
    area: &Area,
) -> bool {
    let zero = T::Vector::splat(simd, T::ZERO);
    let mut are_numbers = zero.simd_eq(zero);
    map!(simd, area, out, |value, term| {
        are_numbers &= term.simd_eq(term);
        let term = if is_negated { zero - term } else { term };
        let replaces = match floor {
            Some(floor) => term.simd_gt(value) & value.simd_ge(T::Vector::splat(simd, floor)),
            None => term.simd_lt(value),
        };
        replaces.select(term, value)
    });
    T::IS_FLOAT && !are_numbers.all_true()
}

/// Whether any lane is not zero.
#[inline(always)]
pub unsafe fn any<S: Simd, T: LaneNumber>(simd: S, view: View, area: &Area) -> bool {
    let zero = T::Vector::splat(simd, T::ZERO);
    let mut are_zero = zero.simd_eq(zero);
    for line in area.lines.start..area.lines.end {
        let mut lane = area.lanes.start;
        while lane < area.lanes.end {
            // SAFETY: the caller's promise.
            let [vector] = unsafe { view.line(line).load::<S, T, _>(simd, lane) };
            are_zero &= vector.simd_eq(zero);
            lane += T::LANES;
        }
    }
    !are_zero.all_true()
}
