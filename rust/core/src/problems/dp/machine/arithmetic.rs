//! Instructions that work lane by lane. Each requires that its views cover its area.

use fearless_simd::prelude::*;

use super::packed::{LaneNumber, higher, lower};
use super::view::{Area, Form, View, load};
use crate::problems::dp::operator::{Distance, Operator};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// Sets each vector of `$out` to `$result`, in which the named views stand for their vectors.
macro_rules! map {
    ($simd:ident, $area:ident, $out:ident, |$($input:ident),*| $result:expr) => {
        for line in $area.lines.start..$area.lines.end {
            let (mut lane, end, out) = ($area.lanes.start, $area.lanes.end, $out.line(line));
            // SAFETY: the caller's promise.
            unsafe {
                // A splat is read again and again from the stack, so that one loop serves all forms.
                $(
                    let (first, spilled);
                    first = $input.line(line);
                    let mut $input = if $input.form == Form::Splat {
                        spilled = T::Vector::splat($simd, *first.at::<T>(0)).to_array();
                        (spilled.as_ref().as_ptr(), 0)
                    } else {
                        (first.at::<T>(lane).cast_const(), T::LANES)
                    };
                )*
                while lane < end {
                    $(
                        let address = $input.0;
                        $input.0 = address.wrapping_add($input.1);
                        let $input = load::<_, T>($simd, address);
                    )*
                    out.store::<_, T>(lane, $result);
                    lane += T::LANES;
                }
            }
        }
    };
}

#[inline(never)]
pub unsafe fn binary<T: LaneNumber>(
    level: SimdLevel,
    op: Operator,
    [a, b]: [&View; 2],
    out: &View,
    area: &Area,
) {
    dispatch!(level, simd => {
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
            _ => unsafe { one_by_one::<T>(op, [*a, *b], *out, area) },
        }
    })
}

#[inline(never)]
pub unsafe fn distance<T: LaneNumber>(
    level: SimdLevel,
    distance: Distance,
    [a, b]: [&View; 2],
    out: &View,
    area: &Area,
) {
    dispatch!(level, simd => {
        match distance {
            Distance::Squared => map!(simd, area, out, |a, b| (a - b) * (a - b)),
            Distance::Absolute => map!(simd, area, out, |a, b| (a - b).abs()),
        }
    })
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

#[inline(never)]
pub unsafe fn select<T: LaneNumber>(
    level: SimdLevel,
    [condition, yes, no]: [&View; 3],
    out: &View,
    area: &Area,
) {
    dispatch!(level, simd => {
        let zero = T::Vector::splat(simd, T::ZERO);
        map!(simd, area, out, |condition, yes, no| condition.simd_eq(zero).select(no, yes))
    })
}

/// Raises the values from `floor` up to the terms, or with no floor lowers all to them. Returns
/// whether a term is NaN.
#[inline(never)]
pub unsafe fn limit<T: LaneNumber>(
    level: SimdLevel,
    floor: Option<T>,
    is_negated: bool,
    [value, term]: [&View; 2],
    out: &View,
    area: &Area,
) -> bool {
    dispatch!(level, simd => {
        let zero = T::Vector::splat(simd, T::ZERO);
        let mut are_numbers = zero.simd_eq(zero);
        macro_rules! signed {
            ($term:ident) => {{
                are_numbers &= $term.simd_eq($term);
                if is_negated { zero - $term } else { $term }
            }};
        }
        match floor {
            Some(floor) => map!(simd, area, out, |value, term| {
                let is_reachable = value.simd_ge(T::Vector::splat(simd, floor));
                is_reachable.select(higher::<_, T>(signed!(term), value), value)
            }),
            None => map!(simd, area, out, |value, term| lower::<_, T>(signed!(term), value)),
        }
        T::IS_FLOAT && !are_numbers.all_true()
    })
}

/// Whether any lane is not zero.
#[inline(never)]
pub unsafe fn any<T: LaneNumber>(level: SimdLevel, view: &View, area: &Area) -> bool {
    dispatch!(level, simd => {
        let zero = T::Vector::splat(simd, T::ZERO);
        let mut are_zero = zero.simd_eq(zero);
        for line in area.lines.start..area.lines.end {
            let mut lane = area.lanes.start;
            while lane < area.lanes.end {
                // SAFETY: the caller's promise.
                let [vector] = unsafe { view.line(line).load::<_, T, _>(simd, lane) };
                are_zero &= vector.simd_eq(zero);
                lane += T::LANES;
            }
        }
        !are_zero.all_true()
    })
}
