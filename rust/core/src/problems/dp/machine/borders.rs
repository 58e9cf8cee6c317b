//! Where paths begin and end: the window of a table, its starts, and its best end.

use fearless_simd::prelude::*;

use super::Machine;
use super::packed::{LaneNumber, with_lane};
use super::view::{Area, LineView, View, fill};
use crate::problems::dp::cells::Progression;
use crate::problems::dp::path::START;
use crate::problems::dp::scalar::{Bounds, LaneType};
use crate::runtime::simd::dispatch;

impl Machine<'_> {
    /// Makes the lanes outside a window of rows and columns unreachable.
    #[inline(never)]
    pub(super) unsafe fn clip(&self, window: [Bounds; 2], lane: LaneType, out: View, area: &Area) {
        let Area { lines, lanes } = area;
        for line in lines.clone() {
            let (mut start, mut end) = (lanes.start as i64, lanes.end as i64);
            for (axis, [low, high]) in self.axes.into_iter().zip(window) {
                let first = axis.at(line, 0);
                let [low, high] = match axis.per_lane {
                    0 if (low..=high).contains(&first) => continue,
                    0 => [0, -1],
                    1 => [low.saturating_sub(first), high.saturating_sub(first)],
                    _ => [first.saturating_sub(high), first.saturating_sub(low)],
                };
                start = low.clamp(start, end);
                end = high.saturating_add(1).clamp(start, end);
            }
            if (start as usize..end as usize) == *lanes {
                continue;
            }
            // SAFETY: the caller's promise; both ranges are within the area.
            unsafe {
                fill(lane, out.line(line).at(0), lanes.start..start as usize);
                fill(lane, out.line(line).at(0), end as usize..lanes.end);
            }
        }
    }

    /// Gives `cells` the initial value, unless they have a better one.
    #[inline(never)]
    pub(super) unsafe fn start(&mut self, table: usize, line: usize, cells: Progression) {
        let (model, outputs) = (self.program.model, self.program.tables[table]);
        let values = self.views[outputs.values].line(line);
        let choices =
            outputs.choices.filter(|_| self.records).map(|slot| self.views[slot].line(line));
        // SAFETY: the caller's promise.
        dispatch!(self.simd, simd => with_lane!(model.values.lane, T => unsafe {
            raise::<_, T>(simd, T::from_scalar(model.initial), values, choices, cells)
        }))
    }

    /// The score and lane of the first best of `cells`, if it is reachable and at least `least`.
    ///
    /// # Safety
    /// The table's view must cover those lanes.
    pub unsafe fn best_end(
        &self,
        table: usize,
        line: usize,
        cells: Progression,
        least: i64,
    ) -> Option<(i64, usize)> {
        let (held, values) =
            (self.program.model.values, self.views[self.program.tables[table].values].line(line));
        // SAFETY: the caller's promise.
        dispatch!(self.simd, simd => with_lane!(held.lane, T => unsafe {
            first_best::<_, T>(simd, values, cells, least.max(T::from_scalar(held.floor).score()))
        }))
    }
}

/// Whether a whole vector of `cells` starts at `lane`.
#[inline(always)]
fn has_vector<T: LaneNumber>(cells: Progression, lane: usize) -> bool {
    cells.step == 1 && lane + T::LANES <= cells.end
}

#[inline(always)]
unsafe fn raise<S: Simd, T: LaneNumber>(
    simd: S,
    initial: T,
    values: LineView,
    choices: Option<LineView>,
    cells: Progression,
) {
    let mut lane = cells.start;
    // SAFETY: the caller's promise.
    unsafe {
        while choices.is_none() && has_vector::<T>(cells, lane) {
            let [vector] = values.load::<S, T, _>(simd, lane);
            values.store::<S, T>(lane, vector.max(T::Vector::splat(simd, initial)));
            lane += T::LANES;
        }
        while lane < cells.end {
            let value: T = *values.at(lane);
            *values.at(lane) = if value > initial { value } else { initial };
            if let Some(choices) = choices {
                *choices.at::<u16>(lane) |= START * u16::from(value <= initial);
            }
            lane += cells.step;
        }
    }
}

#[inline(always)]
unsafe fn first_best<S: Simd, T: LaneNumber>(
    simd: S,
    values: LineView,
    cells: Progression,
    least: i64,
) -> Option<(i64, usize)> {
    let (mut lane, mut best) = (cells.start, T::from_scalar(T::TYPE.worst()));
    // SAFETY: the caller's promise.
    unsafe {
        if has_vector::<T>(cells, lane) {
            // The last vector overlaps the one before, and so leaves no single lanes.
            let [mut highest] = values.load::<S, T, _>(simd, cells.end - T::LANES);
            while has_vector::<T>(cells, lane) {
                let [vector] = values.load::<S, T, _>(simd, lane);
                (highest, lane) = (highest.max(vector), lane + T::LANES);
            }
            (best, lane) = (highest.reduce_max(), cells.end);
        }
        while lane < cells.end {
            let value: T = *values.at(lane);
            (best, lane) = (if value > best { value } else { best }, lane + cells.step);
        }
        if best.score() < least {
            return None;
        }
        lane = cells.start;
        while has_vector::<T>(cells, lane) {
            let [vector] = values.load::<S, T, _>(simd, lane);
            if vector.simd_eq(T::Vector::splat(simd, best)).any_true() {
                break;
            }
            lane += T::LANES;
        }
        while lane < cells.end && *values.at::<T>(lane) != best {
            lane += cells.step;
        }
    }
    (lane < cells.end).then_some((best.score(), lane))
}
