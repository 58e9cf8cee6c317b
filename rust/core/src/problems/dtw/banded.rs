//! Two series of numbers in a narrow Sakoe-Chiba band, in one pass and with no tiles.
//!
//! The state is the latest cost on each diagonal of the band. An antidiagonal meets every second
//! diagonal, so a *round* computes two: first the cells on odd diagonals, then those on even ones.
//! With `q` the diagonal and `d` the distance of its next cell,
//!
//! ```text
//! cost[q] = min(cost[q] + w·d, cost[q + 1] + d, cost[q - 1] + d),   w = 2 if DOUBLED, else 1
//!               step in both   step in x        step in y
//! ```
//!
//! The diagonals are striped over the lanes, as a query is by Farrar (2007): each lane has a run of
//! them. So neighbouring diagonals lie in neighbouring vectors, and only the ends of the runs cross
//! lanes. With `pairs = 2`:
//!
//! ```text
//!             lane 0   lane 1   lane 2   lane 3
//! vector 0       0        4        8       12      even
//! vector 1       1        5        9       13      odd
//! vector 2       2        6       10       14      even
//! vector 3       3        7       11       15      odd
//! ```
//!
//! For the path, each vector leaves a byte of flags. Where those do not fit the budget, the grid
//! engine solves the table instead.

use std::marker::PhantomData;

use fearless_simd::{f64x4, i32x8, mask32x8, prelude::*, u64x4};

use super::directions::{ALONG_BOTH, ALONG_X, ALONG_Y, step_of};
use super::recurrence::{ABSOLUTE, DEAD, ONCE, SQUARED, TWICE};
use super::{Metric, Rules, Series, Step, distance};
use crate::grid::{Band, RECORDING, SCORE_ONLY, Size};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Need, Pace, Result, Rows, bytes_of, try_vec};

const LANES: usize = 4;
type Lanes = [f64; LANES];

/// In a wider band the tiles win, since they prune cells and use threads.
const MOST_DIAGONALS: usize = 256;

/// The rounds between two comparisons with the cut-off.
const BLOCK: usize = 64;

/// What stands for a point beyond the ends of each series. Its distance from any other is infinite.
const BEYOND_X: f64 = f64::INFINITY;
const BEYOND_Y: f64 = f64::NEG_INFINITY;

/// A table that this method suits. Diagonal `q` holds the cells with `j - i = q - 2 * before`.
pub(super) struct Banded<'a> {
    ctx: &'a Context,
    x: &'a [f64],
    y: &'a [f64],
    rules: Rules,
    band: Band,
    /// The pairs of diagonals before the main one.
    before: usize,
    /// The pairs of diagonals in each lane.
    pairs: usize,
}

/// The vectors of a block of rounds. Lane `l` of `cells[v]` is pair `k = v + l * pairs`, whose even
/// diagonal meets round `r` at `i = r + before - k` and `j = r - before + k`.
struct BandState<'s> {
    /// The costs on the even and the odd diagonal.
    cells: &'s mut [[Lanes; 2]],
    /// Added to each distance: 0 in the band, and infinity for the diagonals that only pad it.
    barriers: &'s [[Lanes; 2]],
    /// The points of `cells[v]` in round `b` of the block: `xs[BLOCK - 1 - b + v]` for the even
    /// diagonal and the next for the odd one, and `ys[b + 1 + v]` for both.
    xs: &'s mut [Lanes],
    ys: &'s mut [Lanes],
}

impl<'a> Banded<'a> {
    /// `None` if the grid engine should solve the table. Neither series is empty.
    pub fn new(
        ctx: &'a Context,
        [x, y]: [Series<'a>; 2],
        rules: Rules,
        wants_path: bool,
    ) -> Result<Option<Self>> {
        let size = Size { rows: x.len(), cols: y.len() };
        let band = Band::around_corners(size, rules.window.unwrap_or(usize::MAX));
        let is_narrow = band.high.abs_diff(band.low) < MOST_DIAGONALS.min(size.rows.min(size.cols));
        if !is_narrow || x.dimensions > 1 || rules.metric == Metric::Cosine || rules.subsequence {
            return Ok(None);
        }
        let before = band.low.unsigned_abs().div_ceil(2);
        let pairs = (before + band.high as usize / 2 + 1).div_ceil(LANES);
        let banded = Self { ctx, x: x.values, y: y.values, rules, band, before, pairs };
        let for_path = bytes_of::<u8>(banded.rounds()) * (2 * pairs + 2) as u128 + 1;
        let bytes = Rows::bytes(banded.vectors() * LANES) + if wants_path { for_path } else { 0 };
        let room = ctx.require_for(Need { least: 0, fast: 0, most: bytes })?;
        Ok((bytes <= room as u128).then_some(banded))
    }

    /// The rounds after round 0, which is the first cell alone.
    fn rounds(&self) -> usize {
        (self.x.len() + self.y.len() - 1) / 2
    }

    /// Those of [`BandState`].
    fn vectors(&self) -> usize {
        4 * self.pairs + 2 * (BLOCK + self.pairs)
    }

    /// The vector and the lane of the diagonal of a cell.
    fn place(&self, i: usize, j: usize) -> (usize, usize) {
        let diagonal = j + 2 * self.before - i;
        (diagonal % (2 * self.pairs), diagonal / (2 * self.pairs))
    }

    /// The least cost, unless it exceeds `cutoff` or overflows.
    pub fn cost(&self, cutoff: f64) -> Result<Option<f64>> {
        self.sweep(cutoff.min(f64::MAX), &mut [])
    }

    /// The least cost and its path, unless it overflows.
    pub fn path(&self) -> Result<Option<(f64, Vec<[usize; 2]>)>> {
        let mut steps = self.ctx.zeros(self.x.len() + self.y.len() - 1)?;
        let mut flags = self.ctx.zeros(self.rounds() * 2 * self.pairs)?;
        let Some(cost) = self.sweep(f64::MAX, &mut flags)? else { return Ok(None) };
        let count = self.trace_back(&flags, &mut steps)?;
        // The path can then take the flags' place, where fresh pages would cost as much as the sweep.
        drop(flags);
        let (mut path, mut cell) = (try_vec(count + 1)?, [0, 0]);
        path.push(cell);
        for (index, steps) in steps[..count].rchunks(Pace::VECTOR_INTERVAL).enumerate() {
            path.extend(steps.iter().rev().map(|&kind| {
                cell[0] += usize::from(kind != ALONG_Y);
                cell[1] += usize::from(kind != ALONG_X);
                cell
            }));
            if index > 0 {
                self.ctx.poll()?;
            }
        }
        Ok(Some((cost, path)))
    }

    /// Writes the kinds of the path's steps, last first, and returns their number.
    fn trace_back(&self, flags: &[u8], steps: &mut [u8]) -> Result<usize> {
        let (vectors, mut count) = (2 * self.pairs, 0);
        let (mut vector, mut lane) = self.place(self.x.len() - 1, self.y.len() - 1);
        let mut antidiagonal = self.x.len() + self.y.len() - 2;
        while antidiagonal > 0 {
            let stop = antidiagonal.saturating_sub(Pace::VECTOR_INTERVAL);
            while antidiagonal > stop {
                let kind = step_of(
                    flags[(antidiagonal - 1) / 2 * vectors + vector] >> (2 * (lane % LANES)) & 3,
                );
                steps[count] = kind;
                count += 1;
                if kind == ALONG_BOTH {
                    antidiagonal = antidiagonal.checked_sub(2).ok_or_else(Error::input_changed)?;
                    continue;
                }
                antidiagonal -= 1;
                (vector, lane) = match kind {
                    ALONG_X if vector + 1 == vectors => (0, lane.wrapping_add(1)),
                    ALONG_X => (vector + 1, lane),
                    _ if vector == 0 => (vectors - 1, lane.wrapping_sub(1)),
                    _ => (vector - 1, lane),
                };
            }
            if stop > 0 {
                self.ctx.poll()?;
            }
        }
        // Only a NaN that another thread wrote into a series can lead anywhere else.
        if (vector, lane) == self.place(0, 0) { Ok(count) } else { Err(Error::input_changed()) }
    }

    /// The cost of the last cell, if it is at most `bound`. It fills `flags` unless they are empty.
    fn sweep(&self, bound: f64, flags: &mut [u8]) -> Result<Option<f64>> {
        let Self { ctx, x, y, band, before, pairs, .. } = *self;
        let mut memory = Rows::new(ctx, self.vectors() * LANES)?;
        let (cells, rest) = memory.as_chunks_mut::<LANES>().0.split_at_mut(2 * pairs);
        let (barriers, rest) = rest.split_at_mut(2 * pairs);
        let (xs, ys) = rest.split_at_mut(BLOCK + pairs);
        for lane in 0..LANES {
            for vector in 0..2 * pairs {
                let is_in_band = band.holds(2 * before, vector + lane * 2 * pairs);
                barriers[vector][lane] = if is_in_band { 0.0 } else { DEAD };
            }
            // The points of round 0.
            for v in 0..pairs {
                let k = v + lane * pairs;
                xs[BLOCK + v][lane] = point(x, before.wrapping_sub(k), BEYOND_X);
                ys[v][lane] = point(y, k.wrapping_sub(before), BEYOND_Y);
            }
        }
        cells.fill([DEAD; LANES]);
        let (vector, lane) = self.place(0, 0);
        cells[vector][lane] = distance(self.rules.metric, &x[..1], &y[..1]);
        let (cells, barriers) = (cells.as_chunks_mut().0, barriers.as_chunks().0);
        let state = &mut BandState { cells, barriers, xs, ys };

        let run = match (self.rules.metric, self.rules.step) {
            (Metric::SquaredEuclidean, Step::Symmetric1) => Self::run::<SQUARED, ONCE>,
            (Metric::SquaredEuclidean, Step::Symmetric2) => Self::run::<SQUARED, TWICE>,
            (_, Step::Symmetric1) => Self::run::<ABSOLUTE, ONCE>,
            (_, Step::Symmetric2) => Self::run::<ABSOLUTE, TWICE>,
        };
        let (diagonals, mut pace) = (band.high.abs_diff(band.low) + 1, Pace::new(ctx));
        ctx.add_rounds(1);
        ctx.add_work(1);
        for done in (0..self.rounds()).step_by(BLOCK) {
            let count = BLOCK.min(self.rounds() - done);
            let flags = flags.get_mut(done * 2 * pairs..).unwrap_or_default();
            run(self, state, done + 1..done + 1 + count, flags);
            pace.step((count * diagonals) as u64, count * pairs)?;
            // Every path passes through one of the two antidiagonals of a round.
            if !state.cells.as_flattened().as_flattened().iter().any(|&cost| cost <= bound) {
                return Ok(None);
            }
            state.xs.copy_within(..pairs, BLOCK);
            state.ys.copy_within(BLOCK.., 0);
        }
        let (vector, lane) = self.place(x.len() - 1, y.len() - 1);
        Ok(Some(state.cells.as_flattened()[vector][lane]).filter(|&cost| cost <= bound))
    }

    fn run<const SQUARE: bool, const DOUBLED: bool>(
        &self,
        state: &mut BandState<'_>,
        rounds: std::ops::Range<usize>,
        flags: &mut [u8],
    ) {
        dispatch!(self.ctx.simd(), simd => match flags.is_empty() {
            true => BandKernel::<_, SQUARE, DOUBLED, SCORE_ONLY>::run(simd, self, state, rounds, flags),
            false => BandKernel::<_, SQUARE, DOUBLED, RECORDING>::run(simd, self, state, rounds, flags),
        });
    }
}

#[inline(always)]
fn point(series: &[f64], index: usize, beyond: f64) -> f64 {
    if index < series.len() { series[index] } else { beyond }
}

/// The kernel for one metric and step pattern.
struct BandKernel<S, const SQUARE: bool, const DOUBLED: bool, const RECORD: bool>(PhantomData<S>);

impl<S: Simd, const SQUARE: bool, const DOUBLED: bool, const RECORD: bool>
    BandKernel<S, SQUARE, DOUBLED, RECORD>
{
    /// Computes up to a block of `rounds`. `flags` begins at the first of them.
    #[inline(always)]
    fn run(
        simd: S,
        &Banded { x, y, before, .. }: &Banded<'_>,
        BandState { cells, barriers, xs, ys }: &mut BandState<'_>,
        rounds: std::ops::Range<usize>,
        flags: &mut [u8],
    ) {
        const UP: usize = LANES - 1;
        const DOWN: usize = 1;
        let (cells, xs, ys) = (&mut **cells, &mut **xs, &mut **ys);
        let (pairs, dead) = (cells.len(), f64x4::splat(simd, DEAD));
        let (last, barriers) = (pairs - 1, &barriers[..pairs]);
        let mut first_even = load(simd, &cells[0][0]);
        for (b, round) in rounds.enumerate() {
            // One vector of each series is new. It is that of `pairs` rounds ago, moved by a lane.
            let (xs, ys) = (&mut xs[BLOCK - 1 - b..][..=pairs], &mut ys[b..][..=pairs]);
            let new_x = f64x4::splat(simd, point(x, round + before, BEYOND_X));
            let new_y = f64x4::splat(simd, point(y, round + LANES * pairs - 1 - before, BEYOND_Y));
            let (oldest_x, oldest_y) = (load(simd, &xs[pairs]), load(simd, &ys[0]));
            let (mut x_here, last_y) = (new_x.slide::<UP>(oldest_x), oldest_y.slide::<DOWN>(new_y));
            (xs[0], ys[pairs]) = (x_here.to_array(), last_y.to_array());
            let flags: &mut [[u8; 2]] = match RECORD {
                true => &mut flags.as_chunks_mut().0[b * pairs..][..pairs],
                false => &mut [],
            };

            // The last odd vector comes first, since the first even one needs it.
            let from = [
                load(simd, &cells[last][1]),
                first_even.slide::<DOWN>(dead),
                load(simd, &cells[last][0]),
            ];
            let (last_odd, last_flags) =
                Self::cell(simd, [oldest_x, last_y], &barriers[last][1], from);
            let (mut even, mut odd_before) = (first_even, dead.slide::<UP>(last_odd));
            for v in 0..last {
                let (x_next, y_here) = (load(simd, &xs[v + 1]), load(simd, &ys[v + 1]));
                let even_next = load(simd, &cells[v + 1][0]);
                let from = [load(simd, &cells[v][1]), even_next, even];
                let (odd, odd_flags) = Self::cell(simd, [x_next, y_here], &barriers[v][1], from);
                let from = [even, odd, odd_before];
                let (cost, even_flags) = Self::cell(simd, [x_here, y_here], &barriers[v][0], from);
                cells[v] = [cost.to_array(), odd.to_array()];
                if RECORD {
                    flags[v] = [even_flags, odd_flags];
                }
                (even, odd_before, x_here) = (even_next, odd, x_next);
            }
            let from = [even, last_odd, odd_before];
            let (cost, even_flags) = Self::cell(simd, [x_here, last_y], &barriers[last][0], from);
            cells[last] = [cost.to_array(), last_odd.to_array()];
            if RECORD {
                flags[last] = [even_flags, last_flags];
            }
            first_even = load(simd, &cells[0][0]);
        }
    }

    /// The costs of a vector of cells and, with `RECORD`, two bits a lane for [`step_of`].
    #[inline(always)]
    fn cell(
        simd: S,
        [x, y]: [f64x4<S>; 2],
        barrier: &Lanes,
        [along_both, along_x, along_y]: [f64x4<S>; 3],
    ) -> (f64x4<S>, u8) {
        let difference = x - y;
        let distance = if SQUARE { difference * difference } else { difference.abs() };
        let (distance, straight) = (distance + load(simd, barrier), along_x.min(along_y));
        let (cost, is_both) = if DOUBLED {
            let by_both = along_both + (distance + distance);
            let cost = by_both.min(straight + distance);
            (cost, equal(simd, cost, by_both))
        } else {
            let least = along_both.min(straight);
            (least + distance, equal(simd, least, along_both))
        };
        if !RECORD {
            return (cost, 0);
        }
        let is_upper_half = mask32x8::from_bitmask(simd, 0b1010_1010);
        let halves = is_upper_half.select(is_both, equal(simd, straight, along_x));
        (cost, halves.simd_lt(0).to_bitmask() as u8)
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes) -> f64x4<S> {
    f64x4::from_slice(simd, lanes)
}

/// All ones in both halves of each lane where two costs are equal. No cost is -0, so their bits can
/// be compared, which leaves the floating-point units to the recurrence.
#[inline(always)]
fn equal<S: Simd>(simd: S, a: f64x4<S>, b: f64x4<S>) -> i32x8<S> {
    let is_equal = a.to_bits().simd_eq(b.to_bits());
    is_equal.select(u64x4::splat(simd, u64::MAX), u64x4::splat(simd, 0)).bitcast()
}
