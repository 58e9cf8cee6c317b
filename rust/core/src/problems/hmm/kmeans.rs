//! k-means on points that are computed when asked for: greedy k-means++ seeds (Arthur and
//! Vassilvitskii, 2007), and then Lloyd's (1982) iterations. A coordinate that is NaN is missing.

use crate::runtime::draws::{Draws, pick};
use crate::runtime::{Buffer, Context, Pace, Result, bytes_of};

const LLOYD_ITERATIONS: usize = 10;

/// Points with `dimensions` coordinates each, centred near zero.
pub trait Points {
    fn count(&self) -> usize;
    fn dimensions(&self) -> usize;
    fn write(&self, index: usize, point: &mut [f64]);
}

pub struct KMeans<'a> {
    points: &'a dyn Points,
    centres: Buffer<'a, f64>,
    point: Buffer<'a, f64>,
    pace: Pace<'a>,
}

impl<'a> KMeans<'a> {
    pub fn bytes(points: usize, dimensions: usize, k: usize) -> u128 {
        bytes_of::<f64>(points) + bytes_of::<f64>(dimensions) * (3 * k as u128 + 1)
    }

    /// Clusters at least one point. It uses the `draws` from position 0 on.
    pub fn new(ctx: &'a Context, points: &'a dyn Points, k: usize, draws: Draws) -> Result<Self> {
        let dimensions = points.dimensions();
        let (centres, point) = (ctx.zeros(k * dimensions)?, ctx.zeros(dimensions)?);
        let mut clusters = Self { points, centres, point, pace: Pace::new(ctx) };
        clusters.seed(ctx, k, draws)?;
        for _ in 0..LLOYD_ITERATIONS {
            if !clusters.move_centres(ctx)? {
                break;
            }
        }
        Ok(clusters)
    }

    /// The cluster of a point, the lowest on a tie.
    pub fn nearest(&mut self, index: usize) -> Result<usize> {
        self.points.write(index, &mut self.point);
        self.pace.step(0, self.centres.len())?;
        let distances = self.centres.chunks(self.point.len()).map(|c| distance(&self.point, c));
        Ok(distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k))
    }

    /// Each centre is the best of a few points, drawn by their squared distance from those before.
    fn seed(&mut self, ctx: &Context, k: usize, draws: Draws) -> Result<()> {
        let (count, trials) = (self.points.count(), 3 + k.ilog2() as usize);
        let mut nearest = ctx.filled(count, f64::INFINITY)?;
        for cluster in 0..k {
            let total: f64 = nearest.iter().sum();
            let mut best = (f64::INFINITY, 0);
            for trial in 0..if cluster == 0 { 1 } else { trials } {
                let uniform = draws.uniform(cluster * trials + trial);
                let candidate = match total > 0.0 && total.is_finite() {
                    true => pick(nearest.iter().copied(), uniform * total),
                    false => (uniform * count as f64) as usize,
                };
                let mut cost = 0.0;
                self.place(cluster, candidate, |index, distance| {
                    cost += distance.min(nearest[index])
                })?;
                if cost <= best.0 {
                    best = (cost, candidate);
                }
            }
            self.place(cluster, best.1, |index, distance| {
                nearest[index] = nearest[index].min(distance)
            })?;
        }
        Ok(())
    }

    /// Puts a centre on a point, and visits each point with its squared distance from there.
    fn place(
        &mut self,
        cluster: usize,
        on: usize,
        mut visit: impl FnMut(usize, f64),
    ) -> Result<()> {
        let centre = &mut self.centres[cluster * self.point.len()..][..self.point.len()];
        self.points.write(on, centre);
        centre.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        for index in 0..self.points.count() {
            self.points.write(index, &mut self.point);
            visit(index, distance(&self.point, centre));
            self.pace.step(0, centre.len())?;
        }
        Ok(())
    }

    /// Moves each centre to the mean of its points, and returns whether any moved.
    fn move_centres(&mut self, ctx: &Context) -> Result<bool> {
        let mut totals = ctx.zeros::<[f64; 2]>(self.centres.len())?;
        for index in 0..self.points.count() {
            let first = self.nearest(index)? * self.point.len();
            for (value, [sum, count]) in self.point.iter().zip(&mut totals[first..]) {
                if !value.is_nan() {
                    (*sum, *count) = (*sum + value, *count + 1.0);
                }
            }
        }
        let mut moved = false;
        for (centre, &[sum, count]) in self.centres.iter_mut().zip(totals.iter()) {
            if count > 0.0 {
                moved |= std::mem::replace(centre, sum / count) != sum / count;
            }
        }
        Ok(moved)
    }
}

/// Squared, over the coordinates that are not missing.
fn distance(point: &[f64], centre: &[f64]) -> f64 {
    // `max` turns NaN into zero.
    (0..point.len()).map(|k| (point[k] - centre[k]).powi(2).max(0.0)).sum()
}
