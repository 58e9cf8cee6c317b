//! Instructions that bring numbers in: indices, elements of arrays, and cells of earlier rows.
//!
//! Each requires that its views cover its area. None trusts an offset or a column, since another
//! thread may change the array that it came from.

use std::any::TypeId;

use super::packed::LaneNumber;
use super::view::{Area, View, fill};
use super::{IndexMap, Machine};
use crate::frontier::prefetch_line;
use crate::problems::dp::array::{Element, Elements, with_slice};
use crate::problems::dp::program::{OperandId, Slice};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// How far ahead of its use an input that is read from front to back is prefetched.
const PREFETCH_BYTES: usize = 4096;

#[inline(never)]
pub unsafe fn index<T: LaneNumber>(axis: IndexMap, out: View, area: &Area) {
    for line in area.lines.clone() {
        for lane in area.lanes.clone() {
            // SAFETY: the caller's promise.
            unsafe { *out.line(line).at(lane) = T::from_element(axis.at(line, lane)) };
        }
    }
}

/// `from` must have lanes of its own.
#[inline(never)]
pub unsafe fn convert<E: Element, T: LaneNumber>(
    level: SimdLevel,
    from: View,
    out: View,
    area: &Area,
) {
    // The lanes in a vector of the widest type, which divide every area.
    const GROUP: usize = <f64 as LaneNumber>::LANES;
    dispatch!(level, _simd => {
        for line in area.lines.start..area.lines.end {
            let (ahead, from, out, mut lane) = (from.ahead, from.line(line), out.line(line), area.lanes.start);
            while lane < area.lanes.end {
                prefetch_line(from.at::<E>(lane).wrapping_byte_offset(ahead));
                // SAFETY: the caller's promise.
                let group: [E; GROUP] = unsafe { *from.at::<E>(lane).cast() };
                for k in 0..GROUP {
                    // SAFETY: the caller's promise.
                    unsafe { *out.at(lane + k) = T::from_element(group[k]) };
                }
                lane += GROUP;
            }
        }
    })
}

/// The element at `offset`, or the last if there is none there.
#[inline(always)]
fn element_at<E: Element, T: LaneNumber>(values: &[E], offset: i64) -> T {
    let last = values.len() - 1;
    T::from_element(values[if offset as usize > last { last } else { offset as usize }])
}

#[inline(never)]
pub unsafe fn gather<T: LaneNumber>(elements: Elements, [a, b]: [View; 2], out: View, area: &Area) {
    #[inline(always)]
    unsafe fn from<E: Element, T: LaneNumber>(
        values: &[E],
        [a, b]: [View; 2],
        out: View,
        area: &Area,
    ) {
        assert!(E::IS_FLOAT == T::IS_FLOAT && !values.is_empty());
        for line in area.lines.clone() {
            let [a, b, out] = [a.line(line), b.line(line), out.line(line)];
            for lane in area.lanes.start..area.lanes.end {
                // SAFETY: the caller's promise.
                unsafe {
                    *out.at::<T>(lane) =
                        element_at(values, a.get::<i64>(lane).wrapping_add(b.get(lane)))
                };
            }
        }
    }
    // SAFETY: the caller's promise.
    with_slice!(elements, values => unsafe { from::<_, T>(values, [a, b], out, area) })
}

/// The rows engine alone has these. Its lanes start from 0, and follow the columns.
impl Machine<'_> {
    #[inline(never)]
    pub(super) unsafe fn slice<T: LaneNumber>(
        &mut self,
        slice: Slice,
        out: OperandId,
        area: &Area,
    ) {
        let elements = self.program.model.recurrence.arrays[slice.array].elements;
        let (register, previous) = (self.location(out), self.views[out].line(0).at::<u8>(0).addr());
        // SAFETY: the caller's promise.
        self.views[out] = with_slice!(elements, values => unsafe {
            self.slice_of::<_, T>(values, slice, register, previous, area)
        });
    }

    /// A view of the array itself if it has the right type and even strides, else of a copy.
    /// `previous` is the address at which the last such view began.
    #[inline(always)]
    unsafe fn slice_of<E: Element, T: LaneNumber>(
        &self,
        values: &[E],
        slice: Slice,
        register: View,
        previous: usize,
        area: &Area,
    ) -> View {
        if E::IS_FLOAT != T::IS_FLOAT {
            unreachable!("floats are read as floats, and integers as integers");
        }
        let (Area { lines, lanes }, column) = (area, self.axes[1].first);
        let offsets = self.views[slice.offset];
        // SAFETY: the caller's promise.
        let start = |line| unsafe { offsets.line(line).get::<i64>(0) }.wrapping_add(column);
        let read = lanes.end.next_multiple_of(T::LANES) as u64;
        let is_inside = |start: i64| (start as u64).saturating_add(read) <= values.len() as u64;
        let view = |start: i64, step: i64| {
            let base = values.as_ptr().wrapping_offset(start as isize).cast_mut().cast();
            View::lanes(base, step as isize * size_of::<E>() as isize)
        };
        let first = start(lines.start);
        let step = if lines.len() > 1 { start(lines.start + 1).wrapping_sub(first) } else { 0 };
        let last = first.saturating_add(step.saturating_mul(lines.len() as i64 - 1));
        if (slice.is_even || lines.len() == 1) && is_inside(first) && is_inside(last) {
            let mut whole = view(first - step * lines.start as i64, step);
            whole.ahead = match whole.line(lines.start).at::<u8>(0).addr().wrapping_sub(previous) {
                // A wide row is cut into parts. The next is likely as far on as this is from the last.
                step if lines.len() == 1
                    && (PREFETCH_BYTES..size_of_val(values)).contains(&step) =>
                {
                    step
                }
                _ => PREFETCH_BYTES,
            } as isize;
            if TypeId::of::<E>() == TypeId::of::<T>() {
                return whole;
            }
            // SAFETY: every line lies between the first and the last, which are inside the array.
            unsafe { convert::<E, T>(self.simd, whole, register, area) };
            return register;
        }
        for line in lines.clone() {
            let (start, one) = (start(line), Area { lines: line..line + 1, lanes: lanes.clone() });
            if is_inside(start) {
                // SAFETY: the line is inside the array.
                unsafe { convert::<E, T>(self.simd, view(start, 0), register, &one) };
                continue;
            }
            for lane in one.lanes {
                let element: T = element_at(values, start.wrapping_add(lane as i64));
                // SAFETY: the caller's promise.
                unsafe { *register.line(line).at(lane) = element };
            }
        }
        register
    }

    /// `row` is bound to column 0 of a whole row, as in the two below.
    #[inline(never)]
    pub(super) unsafe fn shift<T: LaneNumber>(
        &mut self,
        [row, by]: [OperandId; 2],
        out: OperandId,
        area: &Area,
    ) {
        let (line, count) = (area.lines.start, area.lanes.end as i64);
        let (row, width) =
            (self.views[row].line(line), self.program.model.recurrence.columns as i64);
        // SAFETY: the caller's promise.
        let by: i64 = unsafe { self.views[by].line(line).get(0) };
        let first = by.saturating_add(self.axes[1].first).clamp(-count, width);
        let inside = (-first).max(0) as usize..(width - first).min(count) as usize;
        let source = row.at::<T>(0).wrapping_offset(first as isize);
        if inside == area.lanes {
            self.views[out] = View::lanes(source.cast(), 0);
            return;
        }
        let copy = self.location(out).line(line).at::<T>(0);
        // SAFETY: `inside` is within both the row and the register, which are distinct.
        unsafe {
            fill(T::TYPE, copy.cast(), 0..inside.start);
            fill(T::TYPE, copy.cast(), inside.end..area.lanes.end);
            source
                .wrapping_add(inside.start)
                .copy_to_nonoverlapping(copy.add(inside.start), inside.len());
        }
        self.views[out] = View::lanes(copy.cast(), 0);
    }

    #[inline(always)]
    pub(super) unsafe fn broadcast<T: LaneNumber>(
        &mut self,
        [row, column]: [OperandId; 2],
        out: OperandId,
        line: usize,
    ) {
        // SAFETY: the caller's promise.
        let column: i64 = unsafe { self.views[column].line(line).get(0) };
        let cell = match (column as u64) < self.program.model.recurrence.columns as u64 {
            true => self.views[row].line(line).at::<T>(column as usize).cast(),
            false => (&raw mut *self.worst).cast(),
        };
        self.views[out] = View::splat(cell, 0);
    }

    #[inline(never)]
    pub(super) unsafe fn gather_cells<T: LaneNumber>(
        &self,
        [row, columns]: [OperandId; 2],
        out: View,
        area: &Area,
    ) {
        let line = area.lines.start;
        let [row, columns, out] =
            [self.views[row].line(line), self.views[columns].line(line), out.line(line)];
        let (width, worst) =
            (self.program.model.recurrence.columns as u64, T::from_scalar(T::TYPE.worst()));
        for lane in area.lanes.start..area.lanes.end {
            // SAFETY: the caller's promise, and the column is checked.
            unsafe {
                let column: i64 = columns.get(lane);
                *out.at(lane) =
                    if (column as u64) < width { *row.at(column as usize) } else { worst };
            }
        }
    }
}
