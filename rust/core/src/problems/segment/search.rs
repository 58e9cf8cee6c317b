//! Exactly k segments under a convex cost, by a search for the penalty that gives k: Lagrangian
//! relaxation, as in Aggarwal, Schieber and Tokuyama (1994).
//!
//! The optimum is then a convex function of k, and a penalty finds the point where that has the
//! given slope. The search keeps a path on each side of k. It guesses from a power law while that
//! helps; the slope of the chord between the two paths always finds a point between them, or else
//! shows that they, and k with them, tie at that penalty.

use super::paths::{Path, binade, first_states, smallest_of_ties, unit_of};
use super::{Method, Problem, Segmentation, Table, no_path};
use crate::cordon::{Cost, Shape, Sizes};
use crate::runtime::bytes_of;
use crate::{Context, Error, Result};

/// Sums of multiples of a unit are exact up to this many units, with room for a half.
const EXACT: f64 = (1u64 << 51) as f64;

pub fn least_bytes(n: usize) -> u128 {
    // Two paths are kept while a third is found, or while the ties are traced.
    Table::least_bytes(n, false) + bytes_of::<f64>(n + 1) + 4 * bytes_of::<u32>(n + 1)
}

/// One side of k.
struct Side<'c> {
    path: Path<'c>,
    /// The penalty nearest to the answer at which the path is best. The path with the fewest or
    /// most segments need not be best at any, and has an infinite one.
    penalty: f64,
}

struct Search<'a> {
    ctx: &'a Context,
    problem: &'a Problem<'a>,
    method: Method,
    k: usize,
    table: Table<'a>,
    fewer: Option<Side<'a>>,
    more: Option<Side<'a>>,
    /// Divides all costs seen so far. Penalties are multiples of it, so that ties stay ties.
    unit: f64,
}

/// `None` if the search cannot be exact, as when whole costs and penalties add up past 2^51.
pub fn solve(
    ctx: &Context,
    problem: &Problem<'_>,
    k: usize,
    method: Method,
) -> Result<Option<Segmentation>> {
    const USUAL_PASSES: u64 = 3;
    let n = problem.n();
    ctx.expect_work(USUAL_PASSES * problem.pass_work(method));
    let path = if k == 1 || k * problem.sizes.least == n {
        Some(Path::new(ctx, problem, k, (0..=k).rev().map(|count| count * (n / k)))?)
    } else {
        search(ctx, problem, k, method)?.map(|(path, _)| path)
    };
    match path {
        Some(path) if path.cost == f64::INFINITY => Err(no_path(ctx, problem, Some(k), &[])),
        path => path.map(|path| path.into_segmentation(problem.penalty)).transpose(),
    }
}

/// The best path of k segments, and the penalty at which it is best.
fn search<'a>(
    ctx: &'a Context,
    problem: &'a Problem<'a>,
    k: usize,
    method: Method,
) -> Result<Option<(Path<'a>, f64)>> {
    let guess = match coarse_penalty(ctx, problem, k)? {
        Some(penalty) => penalty,
        None => Some(problem.penalty_for(ctx, problem.n() / k))
            .filter(|guess| guess.is_finite())
            .unwrap_or(0.0),
    };
    let _values = ctx.lease(bytes_of::<f64>(problem.n() + 1) as usize)?;
    let table = Table::new(ctx, problem)?;
    let search = Search { ctx, problem, method, k, table, fewer: None, more: None, unit: 1.0 };
    // Few digits, so that whole costs add up exactly from the first pass on.
    search.run(round_to(guess, binade(guess) / 65536.0))
}

/// The penalty for k if only evenly spaced states may be breaks. Where segments are long, that is
/// cheap to find and nearly always right for the whole problem.
fn coarse_penalty(ctx: &Context, problem: &Problem<'_>, k: usize) -> Result<Option<f64>> {
    struct Spaced<'a> {
        cost: &'a dyn Cost,
        stride: usize,
        n: usize,
    }
    impl Cost for Spaced<'_> {
        fn cost(&self, j: usize, i: usize) -> f64 {
            self.cost.cost(j * self.stride, self.n.min(i * self.stride))
        }
    }
    let n = problem.n();
    // A short input gets just enough states to tell k from its neighbours.
    let stride = n / (n / 32).clamp(8 * k, (48 * k).max(2048));
    if stride < 8 || problem.sizes != Sizes::ANY {
        return Ok(None);
    }
    let spaced = Spaced { cost: problem.cost(), stride, n };
    let coarse = Problem::custom(&spaced, n.div_ceil(stride), Shape::Convex);
    match search(ctx, &coarse, k, Method::Sequential) {
        Err(Error::NoPath(_)) => Ok(None),
        found => Ok(found?.map(|(_, penalty)| penalty)),
    }
}

impl<'a> Search<'a> {
    fn run(mut self, mut penalty: f64) -> Result<Option<(Path<'a>, f64)>> {
        // Far more than any search has been seen to take; a cost that is not convex may not settle.
        const MOST_PASSES: usize = 200;
        for pass in 0..MOST_PASSES {
            let path = self.best_at(penalty)?;
            if !path.cost.is_finite() {
                return Ok(None);
            }
            self.unit = self.unit.min(path.unit);
            if path.count() == self.k && self.is_sound(&path, penalty) {
                return Ok(Some((path, penalty)));
            }
            let moved = self.keep(Side { path, penalty });
            penalty = match self.guess(pass, moved) {
                Some(guess) => guess,
                None => match self.chord()? {
                    (slope, true) => return Ok(self.settle(slope)?.map(|path| (path, slope))),
                    (slope, false) => self.rounded(slope).unwrap_or(slope),
                },
            };
        }
        Ok(None)
    }

    fn fill(&mut self, problem: &Problem<'_>) -> Result<()> {
        self.table.fill(self.ctx, problem, self.method)?;
        if self.table.last() == f64::INFINITY { Err(self.no_path()) } else { Ok(()) }
    }

    fn no_path(&self) -> Error {
        no_path(self.ctx, self.problem, Some(self.k), &[])
    }

    fn best_at(&mut self, penalty: f64) -> Result<Path<'a>> {
        self.fill(&Problem { penalty, ..*self.problem })?;
        Path::of_table(self.ctx, self.problem, &self.table)
    }

    /// Whether the penalty was small enough not to round the costs away. If not, the path becomes
    /// a side, and the next chord is as flat as it can be.
    fn is_sound(&self, path: &Path<'_>, penalty: f64) -> bool {
        let total = path.size + penalty.abs() * self.k as f64;
        let exact = total < EXACT * path.unit.min(unit_of(penalty));
        exact || penalty == 0.0 || (!path.is_whole() && total <= 1024.0 * path.size)
    }

    /// Makes a new path the side that it lies on; returns whether it is nearer to k than the last.
    fn keep(&mut self, new: Side<'a>) -> bool {
        let (k, count) = (self.k, new.path.count());
        let is_fewer = count < k || (count == k && new.penalty > 0.0);
        match if is_fewer { &mut self.fewer } else { &mut self.more } {
            Some(old)
                if old.penalty.is_finite() && old.path.count().abs_diff(k) <= count.abs_diff(k) =>
            {
                // A large penalty may have rounded away what this path saves.
                if old.path.count() == count
                    && new.path.cost < old.path.cost - 1e-13 * old.path.size
                {
                    old.path = new.path;
                }
                old.penalty = new.penalty;
                false
            }
            side => {
                *side = Some(new);
                true
            }
        }
    }

    /// The nearest multiple of the unit, if that lies strictly between the two sides' penalties.
    fn rounded(&self, penalty: f64) -> Option<f64> {
        let low = self.more.as_ref().map_or(f64::NEG_INFINITY, |side| side.penalty);
        let high = self.fewer.as_ref().map_or(f64::INFINITY, |side| side.penalty);
        Some(round_to(penalty, self.unit)).filter(|&penalty| low < penalty && penalty < high)
    }

    /// The penalty for k if the count falls as a power of it, as it does on points of any density.
    fn guess(&self, pass: usize, moved: bool) -> Option<f64> {
        let point = |side: &Option<Side<'_>>| {
            let side =
                side.as_ref().filter(|side| side.penalty > 0.0 && side.penalty.is_finite())?;
            Some((
                side.penalty.ln(),
                (side.path.count() as f64 / self.k as f64).ln(),
                side.path.cost,
            ))
        };
        let logarithm = match (point(&self.fewer), point(&self.more)) {
            (Some((high, below, _)), Some((low, above, _))) if moved && pass % 4 != 3 => {
                low + (high - low) * above / (above - below)
            }
            (Some((known, excess, cost)), None) | (None, Some((known, excess, cost)))
                if pass < 6 =>
            {
                // If the optimum goes as count^(1 - power), its slope shows the power.
                let count = excess.exp() * self.k as f64;
                let power = (1.0 + known.exp() * count / cost).clamp(1.5, 4.0);
                known + excess * power * (1.0 + 0.25 * (pass * pass) as f64)
            }
            _ => return None,
        };
        let is_k =
            |side: &Option<Side<'_>>| side.as_ref().is_some_and(|side| side.path.count() == self.k);
        self.rounded(logarithm.exp()).filter(|_| !is_k(&self.fewer) && !is_k(&self.more))
    }

    /// The penalty at which the two sides cost the same, and whether both are best there.
    fn chord(&mut self) -> Result<(f64, bool)> {
        let fewer = self.fewer.take().map_or_else(|| self.extreme(1.0), Ok)?;
        let more = self.more.take().map_or_else(|| self.extreme(-1.0), Ok)?;
        if !(fewer.path.count()..=more.path.count()).contains(&self.k) {
            return Err(self.no_path());
        }
        self.unit = self.unit.min(fewer.path.unit).min(more.path.unit);
        let chord = match more.path.count() - fewer.path.count() {
            // Every path has k segments, or both sides do; no penalty is needed.
            0 => (0.0, false),
            apart => {
                let slope = (fewer.path.cost - more.path.cost) / apart as f64;
                (slope, !(more.penalty < slope && slope < fewer.penalty))
            }
        };
        (self.fewer, self.more) = (Some(fewer), Some(more));
        Ok(chord)
    }

    /// A path with the fewest segments (`sign` 1) or the most (-1), whatever it costs.
    fn extreme(&mut self, sign: f64) -> Result<Side<'a>> {
        struct Allowed<'a>(&'a dyn Cost);
        impl Cost for Allowed<'_> {
            fn cost(&self, j: usize, i: usize) -> f64 {
                if self.0.cost(j, i) < f64::INFINITY { 0.0 } else { f64::INFINITY }
            }
        }
        let (ctx, problem) = (self.ctx, self.problem);
        let (n, sizes, allowed) = (problem.n(), problem.sizes, Allowed(problem.cost()));
        let count = if sign > 0.0 { n.div_ceil(sizes.most) } else { n / sizes.least };
        let mut path = Path::new(ctx, problem, count, (0..=count).rev().map(|at| at * n / count))?;
        if path.cost == f64::INFINITY {
            self.fill(&Problem {
                penalty: sign,
                sizes,
                ..Problem::custom(&allowed, n, Shape::Convex)
            })?;
            path = Path::of_table(ctx, problem, &self.table)?;
        }
        Ok(Side { path, penalty: sign * f64::INFINITY })
    }

    /// Finds k segments among the paths that tie at `penalty`.
    fn settle(mut self, penalty: f64) -> Result<Option<Path<'a>>> {
        let (Some(fewer), Some(more)) = (self.fewer.take(), self.more.take()) else {
            return Ok(None);
        };
        let (ctx, k, problem) = (self.ctx, self.k, Problem { penalty, ..*self.problem });
        let spliced = fewer.path.splice(ctx, &problem, &more.path, k)?;
        let largest = spliced.size.max(more.path.size) + penalty.abs() * more.path.count() as f64;
        drop((fewer, more));
        if largest < EXACT * self.unit {
            // Just below the penalty, each state takes the most segments of those that tie at it.
            let step = (2.0 * binade(largest) / EXACT).clamp(self.unit / 65536.0, self.unit / 2.0);
            self.fill(&Problem { penalty: penalty - step, ..problem })?;
            let mut firsts = first_states(ctx, &mut self.table, k)?;
            self.fill(&problem)?;
            if firsts.len() > k
                && let Some(path) = smallest_of_ties(ctx, &problem, &self.table, &mut firsts)?
            {
                return Ok(Some(path));
            }
        }
        // The splice is a best path, but on whole costs the ties must fall as in the layers.
        let whole = self.unit == 1.0 && spliced.is_whole();
        Ok((!whole && spliced.cost.is_finite()).then_some(spliced))
    }
}

fn round_to(value: f64, unit: f64) -> f64 {
    Some((value / unit).round() * unit).filter(|rounded| rounded.is_finite()).unwrap_or(value)
}
