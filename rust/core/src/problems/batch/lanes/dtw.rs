//! Dynamic time warping in a Sakoe-Chiba band (1978), of one query against a series in each lane.
//! A run is abandoned early once all lanes are past the cut-off.

use bytemuck::cast_slice_mut;
use fearless_simd::Simd;

use super::{CacheLine, LaneKernel, Lanes, MOST_LANES, lines_for, partition, register_bytes};
use crate::grid::vector::{Native, Real, Twice};
use crate::grid::{Band, Size, float_score, score_float};
use crate::problems::batch::collection::{SeriesList, Side};
use crate::problems::batch::key::{Key, MISSED};
use crate::problems::dtw::{Metric, Rules, Step};
use crate::runtime::SimdLevel;
use crate::runtime::simd::dispatch;

/// Four registers advance together, since each cell waits for the one above.
type Registers<S> = Twice<Twice<Native<S, f64>>>;
const REGISTERS: usize = 4;
/// The most values in a series, which keeps it in the second cache and a run short for Ctrl-C.
const MOST_VALUES: usize = 2048;
/// The costs are compared with the cut-off after this many columns.
const COLUMNS_PER_CHECK: usize = 8;

pub(in crate::problems::batch) struct DtwKernel<'a> {
    series: [&'a SeriesList<'a>; 2],
    dimensions: usize,
    rules: Rules,
    level: SimdLevel,
    lanes: usize,
}

impl<'a> DtwKernel<'a> {
    /// For series that all have points of these dimensions, too small for any cost to overflow.
    pub fn new(
        series: [&'a SeriesList<'a>; 2],
        dimensions: usize,
        rules: Rules,
        level: SimdLevel,
    ) -> Option<Self> {
        let lanes = REGISTERS * register_bytes(level)? / size_of::<f64>();
        let is_plain = !rules.subsequence && rules.metric != Metric::Cosine;
        is_plain.then_some(Self { series, dimensions, rules, level, lanes })
    }

    /// The bytes of the items' points, of a column of costs and of a column of distances.
    fn parts(&self, [item, query]: [usize; 2]) -> [usize; 3] {
        [item * self.dimensions, query + 1, query + 1]
            .map(|len| len * self.lanes * size_of::<f64>())
    }
}

impl LaneKernel for DtwKernel<'_> {
    fn longest(&self) -> [usize; 2] {
        [MOST_VALUES / self.dimensions; 2]
    }

    fn width(&self, _: usize) -> usize {
        self.lanes
    }

    fn lines(&self, longest: [usize; 2]) -> usize {
        lines_for(&self.parts(longest))
    }

    fn start<'l>(
        &'l self,
        side: Side,
        longest: [usize; 2],
        lines: &'l mut [CacheLine],
    ) -> Box<dyn Lanes + 'l> {
        let [items, queries] = side.first(self.series);
        let [points, costs, distances] = partition(lines, self.parts(longest)).map(cast_slice_mut);
        let lengths = [0; MOST_LANES];
        Box::new(DtwLanes {
            kernel: self,
            items,
            queries,
            points,
            costs,
            distances,
            lengths,
            loaded: 0,
        })
    }
}

/// The items run along the columns, and the query down the rows.
struct DtwLanes<'l> {
    kernel: &'l DtwKernel<'l>,
    items: &'l SeriesList<'l>,
    queries: &'l SeriesList<'l>,
    /// For each column and coordinate, a value a lane. Past an item's end it is infinite.
    points: &'l mut [f64],
    /// For each row from 0, a value a lane.
    costs: &'l mut [f64],
    distances: &'l mut [f64],
    lengths: [usize; MOST_LANES],
    loaded: usize,
}

impl Lanes for DtwLanes<'_> {
    fn load(&mut self, items: &[u32]) {
        let lanes = self.kernel.lanes;
        self.loaded = items.len();
        self.points[..self.items.values(items[0] as usize).len() * lanes].fill(f64::INFINITY);
        for (lane, &item) in items.iter().enumerate() {
            self.lengths[lane] = self.items.len(item as usize);
            let values = self.items.values(item as usize);
            for at in 0..values.len() {
                self.points[at * lanes + lane] = values[at];
            }
        }
    }

    fn run(&mut self, query: usize, cutoff: Key, keys: &mut [Key]) -> u64 {
        #[inline(always)]
        fn vectorised<S: Simd>(
            simd: S,
            (table, query, cutoff, keys): (&mut DtwLanes, &[f64], Key, &mut [Key]),
        ) -> u64 {
            table.fill::<Registers<S>>(simd, query, cutoff, keys)
        }
        let query = self.queries.values(query);
        dispatch!(
            self.kernel.level,
            simd => vectorised(simd, (self, query, cutoff, keys)),
            else unreachable!("there is no kernel without vectors")
        )
    }
}

impl DtwLanes<'_> {
    /// ```text
    /// D(i, j) = min(D(i-1, j-1) + w·d, D(i-1, j) + d, D(i, j-1) + d),   w = 2 in symmetric2, else 1
    /// ```
    ///
    /// No cost falls along a path, so a lane is past the cut-off once a whole column of it is.
    #[inline(always)]
    fn fill<V: Real>(
        &mut self,
        token: V::Token,
        query: &[f64],
        cutoff: Key,
        keys: &mut [Key],
    ) -> u64 {
        let DtwKernel { dimensions, rules, .. } = *self.kernel;
        let (rows, cols) = (query.len() / dimensions, self.lengths[0]);
        let band =
            |cols| Band::around_corners(Size { rows, cols }, rules.window.unwrap_or(usize::MAX));
        let is_ragged = rules.window.is_some() && self.lengths[self.loaded - 1] != cols;
        let (mut bands, mut union) = ([[0.0; MOST_LANES]; 2], band(cols));
        for lane in 0..if is_ragged { self.loaded } else { 0 } {
            let Band { low, high } = band(self.lengths[lane]);
            (bands[0][lane], bands[1][lane]) = (low as f64, high as f64);
            union = Band { low: union.low.min(low), high: union.high.max(high) };
        }
        let is_doubled = rules.step == Step::Symmetric2;
        let is_simple = dimensions == 1
            && rules.metric == Metric::SquaredEuclidean
            && !is_doubled
            && !is_ragged;

        let infinity = V::splat(token, f64::INFINITY);
        self.costs[..(rows + 1) * V::LANES].fill(f64::INFINITY);
        keys[..self.loaded].fill(MISSED);
        let (mut unfinished, mut cells) = (self.loaded, 0);
        for j in 1..=cols {
            let first = (j as isize - union.high).max(1) as usize;
            let last = rows.min((j as isize - union.low) as usize);
            let in_band = first * V::LANES..(last + 1) * V::LANES;
            let mut diagonal = match j {
                1 => V::splat(token, 0.0),
                _ => V::load(token, &self.costs[in_band.start - V::LANES..]),
            };
            let mut above = infinity;
            if is_simple {
                let point = V::load(token, &self.points[(j - 1) * V::LANES..]);
                let (costs, query) = (&mut self.costs[in_band.clone()], &query[first - 1..last]);
                for row in 0..query.len() {
                    let cost = &mut costs[row * V::LANES..][..V::LANES];
                    let (left, gap) =
                        (V::load(token, cost), point.sub(V::splat(token, query[row])));
                    above = diagonal.min(left).min(above).add(gap.mul(gap));
                    above.store(cost);
                    diagonal = left;
                }
            } else {
                self.measure::<V>(token, j, &query[(first - 1) * dimensions..last * dimensions]);
                if is_ragged {
                    self.keep_to_bands::<V>(
                        token,
                        &bands,
                        j as f64 - first as f64,
                        last + 1 - first,
                    );
                }
                let costs = &mut self.costs[in_band.clone()];
                for row in 0..last + 1 - first {
                    let cost = &mut costs[row * V::LANES..][..V::LANES];
                    let left = V::load(token, cost);
                    let distance = V::load(token, &self.distances[row * V::LANES..]);
                    // The first cell of a path counts once.
                    above = if is_doubled && (j, row) != (1, 0) {
                        diagonal.add(distance.add(distance)).min(left.min(above).add(distance))
                    } else {
                        diagonal.min(left).min(above).add(distance)
                    };
                    above.store(cost);
                    diagonal = left;
                }
            }
            cells += (last + 1 - first) * unfinished;

            while unfinished > 0 && self.lengths[unfinished - 1] == j {
                unfinished -= 1;
                keys[unfinished] = float_score(self.costs[rows * V::LANES + unfinished]);
            }
            if cutoff != MISSED && j % COLUMNS_PER_CHECK == 0 {
                let mut least = infinity;
                for row in first..last + 1 {
                    least = least.min(V::load(token, &self.costs[row * V::LANES..]));
                }
                if !V::any(V::splat(token, score_float(cutoff)).ge(least)) {
                    break;
                }
            }
        }
        cells as u64
    }

    /// The distances of column `j` from these points, with the coordinates summed in order.
    #[inline(always)]
    fn measure<V: Real>(&mut self, token: V::Token, j: usize, query: &[f64]) {
        let DtwKernel { dimensions, rules: Rules { metric, .. }, .. } = *self.kernel;
        let is_squared =
            metric == Metric::SquaredEuclidean || (metric == Metric::Euclidean && dimensions > 1);
        let point = &self.points[(j - 1) * dimensions * V::LANES..][..dimensions * V::LANES];
        let distances = &mut self.distances[..query.len() / dimensions * V::LANES];
        for row in 0..query.len() / dimensions {
            let mut sum = V::splat(token, 0.0);
            for axis in 0..dimensions {
                let coordinate = V::splat(token, query[row * dimensions + axis]);
                let gap = V::load(token, &point[axis * V::LANES..]).sub(coordinate);
                sum = sum.add(if is_squared { gap.mul(gap) } else { gap.abs() });
            }
            sum.store(&mut distances[row * V::LANES..]);
        }
        if is_squared && metric == Metric::Euclidean {
            for distance in distances {
                *distance = distance.sqrt();
            }
        }
    }

    /// Makes a distance infinite outside its own lane's band. The first row is on `diagonal`.
    #[inline(always)]
    fn keep_to_bands<V: Real>(
        &mut self,
        token: V::Token,
        [low, high]: &[[f64; MOST_LANES]; 2],
        diagonal: f64,
        rows: usize,
    ) {
        let (low, high) = (V::load(token, low), V::load(token, high));
        for row in 0..rows {
            let (here, distances) =
                (V::splat(token, diagonal - row as f64), &mut self.distances[row * V::LANES..]);
            let inside = V::both(here.ge(low), high.ge(here));
            V::select(inside, V::load(token, distances), V::splat(token, f64::INFINITY))
                .store(distances);
        }
    }
}
