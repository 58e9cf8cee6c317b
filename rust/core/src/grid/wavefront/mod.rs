//! A vectorised sweep of one tile, for any recurrence that passes values down and to the right.
//!
//! The rows are dealt out in runs: each lane takes `depth` consecutive rows, the top lane the first
//! ones, and each lane trails the one above by a column. A step moves every lane on by a column,
//! down its run. So lanes exchange values once a step and not once a cell, and each cell does the
//! very operations of the scalar loop, which keeps floats exact.

mod flags;
mod scratch;
mod values;

pub(crate) use flags::Flags;
pub(crate) use scratch::{Edge, Scratch, words_for};
pub(crate) use values::Values;

use bytemuck::cast_slice_mut;

use super::vector::{Lane, Vector, WIDEST};
use super::{Band, Shape, Tile};

/// Supplies each cell's own term, such as the score of its two letters.
pub(crate) trait Feed<V: Vector> {
    type Column: Copy;
    /// How many vectors apart the depths lie in what [`step`](Self::step) returns.
    const SPACING: usize = 1;

    /// A vector for each depth, and what all depths share. Steps come in order, from 0.
    fn step(&mut self, step: usize) -> (&[V::Lane], Self::Column);

    fn term(row: V, column: Self::Column) -> V;
}

/// What a cell hands on: `N` values each way, and `F` flags for the walk back. With no flags, the
/// walk gets the first value that it hands right.
pub(crate) struct Cell<V: Vector, const N: usize, const F: usize> {
    pub right: [V; N],
    pub below: [V; N],
    pub flags: [V::Mask; F],
}

/// A recurrence.
pub(crate) trait Rule<V: Vector, const N: usize, const F: usize> {
    /// What cells outside the band hand on; `None` if the rule takes no band.
    const OUTSIDE: Option<V::Lane>;

    /// `diagonal` is the first value of the cell above and to the left, for a rule that hands the
    /// same first value down and right.
    fn cell(&mut self, term: V, diagonal: V, left: [V; N], above: [V; N]) -> Cell<V, N, F>;

    /// Sees what each depth hands right after a step, `N` vectors a depth.
    #[inline(always)]
    fn after_step(&mut self, _wave: &Wave, _step: usize, _state: &[V::Lane]) {}
}

/// Where a tile's cells lie among lanes, depths and steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wave {
    pub size: Shape,
    pub lanes: usize,
    pub depth: usize,
    /// The run that holds the last row.
    last_run: usize,
}

impl Wave {
    #[inline(always)]
    pub fn new<V: Vector>(tile: &Tile) -> Self {
        let size = Shape { rows: tile.rows.len(), cols: tile.cols.len() };
        let depth = size.rows.div_ceil(V::LANES);
        Self { size, lanes: V::LANES, depth, last_run: (size.rows - 1) / depth }
    }

    /// The most lanes of `T` that a wave has.
    pub const fn most_lanes<T>() -> usize {
        // Only lanes of 8 bytes come in two registers.
        if size_of::<T>() == 8 { WIDEST / 8 } else { WIDEST / 2 / size_of::<T>() }
    }

    /// The most values that a vector for each depth takes.
    pub fn most_padded_rows<T>(shape: Shape) -> usize {
        shape.rows.next_multiple_of(Self::most_lanes::<T>())
    }

    /// The scratch words that [`sweep`] takes.
    pub fn scratch_words<T, const N: usize>(shape: Shape) -> usize {
        words_for::<T>(N * Self::most_padded_rows::<T>(shape))
    }

    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.size.cols + self.last_run + 1
    }

    /// The cell of a lane at a depth and step, counted from 1 in the tile, if it is in the tile.
    #[inline(always)]
    pub fn cell(&self, step: usize, depth: usize, lane: usize) -> Option<(usize, usize)> {
        let run = self.lanes - 1 - lane;
        let (row, col) = (run * self.depth + depth + 1, step.checked_sub(run)?);
        (row <= self.size.rows && (1..=self.size.cols).contains(&col)).then_some((row, col))
    }

    /// Each row's index among vectors that lie `stride` values apart, one a depth.
    #[inline(always)]
    fn places(&self, stride: usize) -> impl Iterator<Item = usize> {
        let (end, mut next) = (self.depth * stride, self.lanes - 1);
        (0..self.size.rows).map(move |_| {
            if next >= end {
                next -= end + 1;
            }
            next += stride;
            next - stride
        })
    }

    /// Deals `value(rows[row], lane)` out to a vector a depth.
    #[inline(always)]
    pub fn deal<U: Copy, T>(&self, rows: &[U], to: &mut [T], value: impl Fn(U, usize) -> T) {
        for (place, &row) in self.places(self.lanes).zip(rows) {
            to[place] = value(row, place % self.lanes);
        }
    }
}

/// The edges of a tile and how to sweep it.
pub(crate) struct Sweep<'a, T, const N: usize> {
    pub wave: Wave,
    /// A plane for each of the `N` values, with the corner at index 0.
    pub top: [&'a mut [T]; N],
    pub left: [&'a mut [T]; N],
    /// The band in the tile's own rows and columns, if it leaves out any of its cells.
    pub band: Option<Band>,
    /// Whether the bottom edge is wanted.
    pub bottom: bool,
    /// From [`Flags::start`] or [`Values::start`]; empty without `RECORD`.
    pub record: &'a mut [T],
}

/// The part of `band` that cuts through the tile, for [`Sweep::band`].
pub(crate) fn band_in_tile(band: Band, tile: &Tile) -> Option<Band> {
    let (rows, cols) = (tile.rows.len() as isize, tile.cols.len() as isize);
    let origin = tile.cols.start as isize - tile.rows.start as isize;
    let (low, high) =
        ((band.low - origin).clamp(-rows, cols), (band.high - origin).clamp(-rows, cols));
    (low > 1 - rows || high < cols - 1).then_some(Band { low, high })
}

/// Turns the top edge into the bottom edge, and the left edge into the right edge.
#[inline(always)]
pub(crate) fn sweep<V, R, D, const N: usize, const F: usize, const RECORD: bool>(
    token: V::Token,
    rule: &mut R,
    feed: &mut D,
    Sweep { wave, top, mut left, band, bottom, record }: Sweep<V::Lane, N>,
    scratch: &mut Scratch,
) where
    V: Vector,
    R: Rule<V, N, F>,
    D: Feed<V>,
{
    let Shape { rows, cols } = wave.size;
    let stride = N * V::LANES;
    let state = scratch.take::<V::Lane>(wave.depth * stride);
    state.fill(R::OUTSIDE.unwrap_or_default());
    let edge = left.each_ref().map(|plane| &plane[1..][..rows]);
    for (row, place) in wave.places(stride).enumerate() {
        let state = &mut state[place..=place + (N - 1) * V::LANES];
        (0..N).for_each(|plane| state[plane * V::LANES] = edge[plane][row]);
    }
    let run = V::from_fn(token, |lane| Lane::cast((V::LANES - 1 - lane) as i64));
    let lag =
        V::from_fn(token, |lane| Lane::cast(((V::LANES - 1 - lane) * (wave.depth + 1)) as i64));
    let corners = (left[0][rows], top[0][cols]);
    // One length for all planes, and so one bounds test a step.
    let top = top.map(|plane| &mut plane[..cols + 1]);
    let zero = V::splat(token, V::Lane::default());
    let mut front = Front {
        token,
        wave,
        band,
        bottom,
        run,
        lag,
        state,
        top,
        record,
        passed: [zero; N],
        diagonal: zero,
    };

    // Between these steps every lane is inside the tile, and no masks are needed. A last row that
    // is not at the end of its run takes the slower step too.
    let ragged = bottom && !rows.is_multiple_of(wave.depth);
    let always_masked = band.is_some() || ragged || cols <= wave.last_run;
    let plain = if always_masked { 0..0 } else { wave.last_run + 1..cols + 1 };
    for (unmasked, masked) in [(0..0, 0..plain.start), (plain.clone(), plain.end..wave.steps())] {
        for step in unmasked {
            front.step::<R, D, F, RECORD, false>(rule, feed, step);
        }
        for step in masked {
            front.step::<R, D, F, RECORD, true>(rule, feed, step);
        }
    }

    let edge = left.each_mut().map(|plane| &mut plane[1..][..rows]);
    for (row, place) in wave.places(stride).enumerate() {
        let state = &front.state[place..=place + (N - 1) * V::LANES];
        (0..N).for_each(|plane| edge[plane][row] = state[plane * V::LANES]);
    }
    (front.top[0][0], left[0][0]) = corners;
}

/// The lanes on their way across a tile.
struct Front<'a, V: Vector, const N: usize> {
    token: V::Token,
    wave: Wave,
    band: Option<Band>,
    bottom: bool,
    /// Each lane's run, and how far its diagonal lags behind the top lane's.
    run: V,
    lag: V,
    /// What each row last handed right.
    state: &'a mut [V::Lane],
    top: [&'a mut [V::Lane]; N],
    record: &'a mut [V::Lane],
    /// What the last row of each run handed down in the previous step.
    passed: [V; N],
    diagonal: V,
}

impl<V: Vector, const N: usize> Front<'_, V, N> {
    #[inline(always)]
    fn number(&self, value: isize) -> V {
        V::splat(self.token, V::Lane::cast(value as i64))
    }

    /// Step s takes run p to column s - p, so step 0 only brings in the corner.
    #[inline(always)]
    fn step<R, D, const F: usize, const RECORD: bool, const MASKED: bool>(
        &mut self,
        rule: &mut R,
        feed: &mut D,
        step: usize,
    ) where
        R: Rule<V, N, F>,
        D: Feed<V>,
    {
        let (token, wave) = (self.token, self.wave);
        let mut above = self.passed;
        for plane in 0..N {
            let entering = self.top[plane][step.min(wave.size.cols)];
            above[plane] = above[plane].shift_down(V::splat(token, entering));
        }
        let mut diagonal = std::mem::replace(&mut self.diagonal, above[0]);

        let begun = self.number(step.min(V::LANES) as isize).ge(self.run.add(self.number(1)));
        let unfinished = self.run.ge(self.number(step.saturating_sub(wave.size.cols) as isize));
        let active = V::both(begun, unfinished);
        let band = self.band.unwrap_or(Band { low: 0, high: 0 });
        let (low, high) = (self.number(band.low), self.number(band.high));
        let mut offset = self.number(step as isize - 1).sub(self.lag);
        let last_depth = wave.size.rows - 1 - wave.last_run * wave.depth;
        let mut last_row = above;

        let per_lane = (8 * size_of::<V::Lane>()).checked_div(F).unwrap_or(1);
        let recorded = if RECORD { wave.depth.div_ceil(per_lane) * V::LANES } else { 0 };
        let record = &mut self.record[step * recorded..][..recorded];
        let mut bits = V::no_bits(token);

        let (terms, column) = feed.step(step);
        let rows = self
            .state
            .chunks_exact_mut(N * V::LANES)
            .zip(terms.chunks_exact(D::SPACING * V::LANES));
        for (depth, (state, term)) in rows.enumerate() {
            let mut left = above;
            for plane in 0..N {
                left[plane] = V::load(token, &state[plane * V::LANES..]);
            }
            let mut cell = rule.cell(D::term(V::load(token, term), column), diagonal, left, above);
            if MASKED {
                if let (Some(outside), Some(_)) = (R::OUTSIDE, self.band) {
                    let inside = V::both(offset.ge(low), high.ge(offset));
                    let outside = V::splat(token, outside);
                    for plane in 0..N {
                        cell.right[plane] = V::select(inside, cell.right[plane], outside);
                        cell.below[plane] = V::select(inside, cell.below[plane], outside);
                    }
                    offset = offset.sub(V::splat(token, V::Lane::cast(1)));
                }
                for plane in 0..N {
                    cell.right[plane] = V::select(active, cell.right[plane], left[plane]);
                }
                // A lane that has yet to start hands down its left edge: the next one's diagonal.
                if R::OUTSIDE.is_some() {
                    cell.below[0] = cell.right[0];
                }
                if depth == last_depth {
                    last_row = cell.below;
                }
            }
            for plane in 0..N {
                cell.right[plane].store(&mut state[plane * V::LANES..]);
            }
            if RECORD && F == 0 {
                cell.right[0].store(&mut record[depth * V::LANES..]);
            } else if RECORD {
                for flag in cell.flags {
                    bits = V::push_bit(bits, flag);
                }
                V::store_bits(bits, cast_slice_mut(&mut record[depth / per_lane * V::LANES..]));
            }
            (diagonal, above) = (left[0], cell.below);
        }
        self.passed = above;

        if self.bottom && step > wave.last_run {
            let last_row = if MASKED { last_row } else { above };
            for plane in 0..N {
                let leaving = last_row[plane].lane(V::LANES - 1 - wave.last_run);
                self.top[plane][step - wave.last_run] = leaving;
            }
        }
        rule.after_step(&wave, step, self.state);
    }
}
