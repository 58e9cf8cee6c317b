//! Every cell of one tile whose distances lie in a table, in the order of the table's memory.
//!
//! A *line* is a row or a column, whichever lies together; the recurrence is the same either way.
//! Each lane takes one line of a strip, a cell behind the lane before it. So the table is read as a
//! few plain streams, which the CPU fetches ahead.

use bytemuck::cast_slice_mut;

use super::directions::step_of;
use super::matrix::{Submatrix, Values};
use super::recurrence::cell_and_flags;
use crate::grid::Size;
use crate::grid::vector::Real;
use crate::grid::wavefront::{Stripes, words_for};

const MOST_LANES: usize = Stripes::most_lanes::<f64>();
/// The steps whose flags, two each, share a lane's word.
const STEPS_PER_WORD: usize = 32;
/// The words before the flags: the lanes, the cells of a line, and whether lines are columns.
const HEADER: usize = words_for::<u64>(3);

/// The scratch words of [`sweep`].
pub(super) fn record_words(shape: Size, record: bool) -> usize {
    if !record {
        return 0;
    }
    let words = |lines: usize, len: usize| {
        lines.next_multiple_of(MOST_LANES) * words_per_line(len, MOST_LANES)
    };
    HEADER + words_for::<u64>(words(shape.rows, shape.cols).max(words(shape.cols, shape.rows)))
}

fn words_per_line(len: usize, lanes: usize) -> usize {
    (len + lanes - 1).div_ceil(STEPS_PER_WORD)
}

/// Turns the incoming edges into the outgoing ones, and with `RECORD` fills `record` for
/// [`Recorded`]. `transposed` tells that `x` lies along the columns. Returns true only if every
/// distance is at least `lowest`, which rules out NaN.
#[inline(always)]
pub(super) fn sweep<V: Real, const DOUBLED: bool, const RECORD: bool>(
    token: V::Token,
    (part, lowest): (Submatrix, f64),
    [top, left]: [&mut [f64]; 2],
    transposed: bool,
    record: &mut [u64],
) -> bool {
    let (row_stride, col_stride) = part.strides();
    let (by_columns, corner) = (col_stride != 1, top[0]);
    let (along, across, stride) =
        if by_columns { (left, top, col_stride) } else { (top, left, row_stride) };
    let len = along.len() - 1;
    let strip_words = if RECORD { V::LANES * words_per_line(len, V::LANES) } else { 0 };
    if RECORD {
        record[..3].copy_from_slice(&[V::LANES as u64, len as u64, by_columns.into()]);
    }
    (along[0], across[0]) = (corner, along[len]);
    let mut is_allowed = true;
    for (index, across) in across[1..].chunks_mut(V::LANES).enumerate() {
        let strip = Strip::<V> {
            token,
            stride,
            lowest: V::splat(token, lowest),
            x_is_along: V::splat(token, (transposed != by_columns).into()).eq(V::splat(token, 1.0)),
        };
        let flags = if RECORD { &mut record[HEADER + index * strip_words..] } else { &mut [][..] };
        let (start, edges) = (index * V::LANES * stride, [&mut *along, across]);
        is_allowed &= match part.values() {
            Values::Single(values) => {
                strip.cross::<_, DOUBLED, RECORD>(&values[start..], edges, flags)
            }
            Values::Double(values) => {
                strip.cross::<_, DOUBLED, RECORD>(&values[start..], edges, flags)
            }
        };
    }
    is_allowed
}

/// Up to a vector of lines, the first in the top lane.
struct Strip<V: Real> {
    token: V::Token,
    stride: usize,
    lowest: V,
    x_is_along: V::Mask,
}

/// The lanes on their way along a strip.
struct StripState<V: Real> {
    /// Each line's latest cost, and the one on its next cell's diagonal.
    latest: V,
    diagonal: V,
    is_allowed: V::Mask,
    bits: V::Bits,
}

impl<V: Real> Strip<V> {
    /// `along` is the edge before the first line, with its corner, and `across` the one before
    /// each line's first cell.
    #[inline(always)]
    fn cross<T: Copy + Into<f64>, const DOUBLED: bool, const RECORD: bool>(
        &self,
        values: &[T],
        [along, across]: [&mut [f64]; 2],
        flags: &mut [u64],
    ) -> bool {
        let (token, len, last) = (self.token, along.len() - 1, across.len() - 1);
        // Spare lanes repeat the last line.
        let line_of = |lane: usize| (V::LANES - 1 - lane).min(last);
        // At step s, line p is at cell s - p. Before and after it, it reads the neighbouring lines.
        let steps = len + last;
        let mut streams = [values; MOST_LANES];
        for lane in 0..V::LANES {
            streams[lane] = &values[line_of(lane) * (self.stride - 1)..][..steps];
        }
        let lines = V::from_fn(token, |lane| line_of(lane) as f64);
        let last_cell = V::splat(token, (len - 1) as f64);
        let mut front = StripState {
            latest: V::from_fn(token, |lane| across[line_of(lane)]),
            diagonal: V::splat(token, std::mem::replace(&mut along[0], across[last])),
            is_allowed: lines.eq(lines),
            bits: V::no_bits(token),
        };
        // Between these steps every lane is at a cell of its own, and no masks are needed.
        let plain = if last + 1 == V::LANES && last < len { last..len } else { 0..0 };
        for (unmasked, masked) in [(0..0, 0..plain.start), (plain.clone(), plain.end..steps)] {
            for step in unmasked {
                let distance = self.distances(&streams, step);
                front.latest = self.step::<DOUBLED, RECORD>(
                    &mut front,
                    step,
                    distance,
                    along[step + 1],
                    flags,
                );
                along[step + 2 - V::LANES] = front.latest.lane(0);
            }
            for step in masked {
                let (distance, entering) =
                    (self.distances(&streams, step), along[len.min(step + 1)]);
                let costs =
                    self.step::<DOUBLED, RECORD>(&mut front, step, distance, entering, flags);
                let cell = V::splat(token, step as isize as f64).sub(lines);
                let is_inside = V::both(cell.ge(V::splat(token, 0.0)), last_cell.ge(cell));
                front.latest = V::select(is_inside, costs, front.latest);
                if step >= last {
                    along[step - last + 1] = front.latest.lane(V::LANES - 1 - last);
                }
            }
        }
        if RECORD && !steps.is_multiple_of(STEPS_PER_WORD) {
            let words = &mut flags[steps / STEPS_PER_WORD * V::LANES..][..V::LANES];
            V::store_bits(front.bits, cast_slice_mut(words));
            words.iter_mut().for_each(|word| *word <<= 64 - 2 * (steps % STEPS_PER_WORD));
        }
        for line in 0..=last {
            across[line] = front.latest.lane(V::LANES - 1 - line);
        }
        V::bitmask(front.is_allowed).count_ones() as usize == V::LANES
    }

    #[inline(always)]
    fn distances<T: Copy + Into<f64>>(&self, streams: &[&[T]; MOST_LANES], step: usize) -> V {
        V::from_fn(
            self.token,
            #[inline(always)]
            |lane| streams[lane][step].into(),
        )
    }

    /// The next cost of each line. `entering` lies beside the first one.
    #[inline(always)]
    fn step<const DOUBLED: bool, const RECORD: bool>(
        &self,
        front: &mut StripState<V>,
        step: usize,
        distance: V,
        entering: f64,
        words: &mut [u64],
    ) -> V {
        front.is_allowed = V::both(front.is_allowed, distance.ge(self.lowest));
        let beside = front.latest.shift_down(V::splat(self.token, entering));
        let diagonal = std::mem::replace(&mut front.diagonal, beside);
        let (costs, flags) =
            cell_and_flags::<V, DOUBLED>(distance, diagonal, front.latest, beside, self.x_is_along);
        if RECORD {
            front.bits = V::push_bit(V::push_bit(front.bits, flags[0]), flags[1]);
            if step % STEPS_PER_WORD == STEPS_PER_WORD - 1 {
                V::store_bits(
                    front.bits,
                    cast_slice_mut(&mut words[step / STEPS_PER_WORD * V::LANES..]),
                );
            }
        }
        costs
    }
}

/// The flags that a sweep recorded: for each strip and each run of steps a word a lane, with the
/// first step in its highest bits.
pub(super) struct Recorded<'a> {
    words: &'a [u64],
    lanes: usize,
    words_per_line: usize,
    by_columns: bool,
}

impl<'a> Recorded<'a> {
    pub fn new(record: &'a [u64]) -> Self {
        let (lanes, by_columns) = (record[0] as usize, record[2] != 0);
        let words_per_line = words_per_line(record[1] as usize, lanes);
        Self { words: &record[HEADER..], lanes, words_per_line, by_columns }
    }

    /// The kind of step into a cell counted from 0 in the tile.
    #[inline]
    pub fn at(&self, row: usize, col: usize) -> u8 {
        let (line, cell) = if self.by_columns { (col, row) } else { (row, col) };
        let (strip, line) = (line / self.lanes, line % self.lanes);
        let step = cell + line;
        let vector = strip * self.words_per_line + step / STEPS_PER_WORD;
        let word = self.words[(vector + 1) * self.lanes - 1 - line];
        step_of((word << (2 * (step % STEPS_PER_WORD)) >> 62) as u8)
    }
}
