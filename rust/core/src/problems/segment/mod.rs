//! The cheapest way to cut a sequence into segments: the least-weight subsequence (Hirschberg and
//! Larmore, 1987), generalised by a `carry` (GLWS).
//!
//! ```text
//! D[0] = 0,    D[i] = min over j < i of  carry(D[j], j) + cost(j, i) + penalty
//! ```
//!
//! The smallest j wins ties. A convex or concave cost takes O(n log n) evaluations, any other
//! O(n²); memory is O(n), also for an exact number of segments. Values are floats, so whole costs
//! are exact while their sums stay below 2^53. [`segment_superadditive`] prunes a cost that
//! splitting never raises, and [`changepoints`] does so for the usual losses of a time series.
//!
//! ```
//! use crestline::problems::segment::{Problem, costs::Builtin, segment};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let villages = Builtin::absolute_error(&ctx, vec![1.0, 2.0, 4.0, 20.0, 21.0], None)?;
//! let problem = Problem { penalty: 10.0, ..Problem::builtin(&villages) };
//! let offices = segment(&ctx, &problem, None, None)?;
//! assert_eq!((offices.cost, offices.breaks), (24.0, vec![0, 3, 5]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod blocks;
mod ceiling;
mod changepoints;
pub mod costs;
mod infeasible;
mod layers;
mod passes;
mod paths;
mod pruned;
mod recheck;
mod rounds;
mod search;
mod sequential;
mod superadditive;
mod table;

pub use changepoints::{ChangePoints, changepoints};
pub use costs::series::SeriesLoss;
use costs::{Builtin, Kind};
use infeasible::no_path;
pub use superadditive::segment_superadditive;
use table::Table;

use crate::cordon::minima::Minima;
use crate::cordon::{Cost, Method, Shape, Sizes, fork, spot_check};
use crate::runtime::bytes_of;
use crate::{Context, Error, Result};

/// What a decision passes on to later states, given its value and its index.
pub type Carry<'a> = &'a (dyn Fn(f64, usize) -> f64 + Sync);

/// Where the costs come from.
#[derive(Clone, Copy)]
pub enum Costs<'a> {
    /// A built-in cost.
    Builtin(&'a Builtin),
    /// The caller's own, on the states `0..=n`.
    Custom {
        /// The cost.
        cost: &'a dyn Cost,
        /// The last state.
        n: usize,
    },
}

/// A segmentation problem.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The cost of each segment.
    pub costs: Costs<'a>,
    /// Its shape, which is spot-checked unless it is a built-in cost's own.
    pub shape: Shape,
    /// Added for each segment.
    pub penalty: f64,
    /// Bounds on a segment's size. A concave cost takes no upper one.
    pub sizes: Sizes,
    /// Applied to each finite value before a segment's cost is added to it.
    pub carry: Option<Carry<'a>>,
}

/// The best segments.
#[derive(Clone, Debug, PartialEq)]
pub struct Segmentation {
    /// The optimum, penalties included.
    pub cost: f64,
    /// The segments' ends, from 0 to n.
    pub breaks: Vec<usize>,
    /// D, with `inf` where a state cannot be reached; `None` for an exact number of segments.
    pub values: Option<Vec<f64>>,
}

impl<'a> Problem<'a> {
    /// A built-in cost with no penalty, bounds or carry.
    pub fn builtin(cost: &'a Builtin) -> Self {
        Self { costs: Costs::Builtin(cost), ..Self::custom(cost.as_cost(), 0, cost.shape()) }
    }

    /// A cost on the states `0..=n` with no penalty, bounds or carry.
    pub fn custom(cost: &'a dyn Cost, n: usize, shape: Shape) -> Self {
        let costs = Costs::Custom { cost, n };
        Self { costs, shape, penalty: 0.0, sizes: Sizes::ANY, carry: None }
    }

    fn n(&self) -> usize {
        match self.costs {
            Costs::Builtin(cost) => cost.n(),
            Costs::Custom { n, .. } => n,
        }
    }

    fn cost(&self) -> &'a dyn Cost {
        match self.costs {
            Costs::Builtin(cost) => cost.as_cost(),
            Costs::Custom { cost, .. } => cost,
        }
    }

    /// The built-in cost, if it is convex and solved as such.
    fn convex_builtin(&self) -> Option<&'a Builtin> {
        match (self.costs, self.shape) {
            (Costs::Builtin(cost), Shape::Convex) if cost.shape() == Shape::Convex => Some(cost),
            _ => None,
        }
    }

    /// Whether a [`ceiling`] above the optimum may lie below the value of an earlier state.
    fn values_may_fall(&self) -> bool {
        self.convex_builtin().is_some() && self.sizes.least > 1 && self.carry.is_none()
    }

    /// What the decision `j` passes on. No segment starts at n, so `carry` is not asked there.
    #[inline(always)]
    fn carried(&self, value: f64, j: usize) -> f64 {
        match self.carry {
            Some(carry) if value < f64::INFINITY && j < self.n() => carry(value, j),
            _ => value,
        }
    }

    /// Replaces the values of the decisions from `first` on by what they pass on.
    fn carry_all(&self, minima: &Minima<'_>, first: usize, values: &mut [f64]) -> Result<()> {
        if self.carry.is_none() {
            return Ok(());
        }
        let chunk = minima.chunk(1);
        minima.each(values.chunks_mut(chunk).enumerate(), |(index, part)| {
            for (j, value) in (first + index * chunk..).zip(part) {
                *value = self.carried(*value, j);
            }
            Ok(())
        })
    }

    fn minima<'m>(&'m self, ctx: &'m Context, method: Method, ceiling: f64) -> Minima<'m> {
        let forks = method == Method::Cordon && ctx.threads() > 1;
        Minima { ctx, cost: self.cost(), sizes: self.sizes, penalty: self.penalty, ceiling, forks }
    }

    /// About the evaluations that one pass over the states takes.
    fn pass_work(&self, method: Method) -> u64 {
        let n = self.n() as u64;
        n * match (self.shape, method) {
            (Shape::Any, _) => (n / 2).min(self.sizes.most as u64) + 1,
            (Shape::Concave, _) => 4,
            (Shape::Convex, _) if self.cost().block() > 0 => 32,
            (Shape::Convex, Method::Sequential) => 10,
            (Shape::Convex, Method::Cordon) => 16,
        }
    }

    fn validate(&self, k: Option<usize>) -> Result<()> {
        let (n, Sizes { least, most }) = (self.n(), self.sizes);
        if !self.penalty.is_finite() {
            return Err(Error::invalid(format!("penalty is {}; it must be finite", self.penalty)));
        }
        if least == 0 || k == Some(0) {
            let name = if least == 0 { "min_size" } else { "k" };
            return Err(Error::invalid(format!("{name} must be at least 1, got 0")));
        }
        if most < least {
            return Err(Error::invalid(format!("max_size is {most}, below min_size of {least}")));
        }
        if self.shape == Shape::Concave && most != usize::MAX {
            return Err(Error::invalid(
                "max_size does not go with a concave cost; use shape=\"any\"",
            ));
        }
        let counts = n.div_ceil(most)..=n / least;
        if counts.is_empty() || k.is_some_and(|k| !counts.contains(&k)) {
            let count = k.map_or_else(String::new, |k| format!("k = {k} "));
            let most =
                if most < n { format!(" and at most max_size = {most}") } else { String::new() };
            return Err(Error::NoPath(format!(
                "n = {n} cannot be cut into {count}segments of at least min_size = {least}{most}"
            )));
        }
        Ok(())
    }

    /// The faster method for one pass, given whether its segments are expected to exceed a size.
    /// The sizes are where the methods were measured to meet.
    fn faster(&self, ctx: &Context, size_exceeds: impl FnOnce(usize) -> bool) -> Method {
        let kind = if let Costs::Builtin(cost) = self.costs { Some(&cost.kind) } else { None };
        let (n, vectors, forks) = (self.n(), self.cost().block() > 0, ctx.threads() > 1);
        let decisions = n.min(self.sizes.most.saturating_mul(2));
        let size = match self.shape {
            Shape::Convex if matches!(kind, Some(Kind::WeightedAbsolute(_))) => 3,
            Shape::Convex if matches!(kind, Some(Kind::Length(_))) => 30,
            Shape::Convex if vectors => 64,
            Shape::Convex if forks => 4000.min(n / 4),
            Shape::Convex => n / 4,
            Shape::Any if forks && vectors && decisions > 1000 => 2 + 60_000 / decisions,
            Shape::Any if forks && !vectors && decisions > 250 => 2 + 6000 / decisions,
            _ => return Method::Sequential,
        };
        if self.sizes.most > size && size_exceeds(size) {
            Method::Cordon
        } else {
            Method::Sequential
        }
    }

    /// What halving a segment saves, typically, if it is √2 times `size`. That is about the penalty
    /// at which the best segments have this size.
    fn penalty_for(&self, ctx: &Context, size: usize) -> f64 {
        let (n, cost) = (self.n(), self.cost());
        let samples = (n / 8).clamp(8, 32);
        let size = (size + size * 2 / 5).max(2 * self.sizes.least).min(self.sizes.most).min(n);
        if size < 2 * self.sizes.least {
            return 0.0;
        }
        // A stretch takes segments in proportion to about the cube root of its saving.
        let roots = (0..samples).map(|sample| {
            let j = (n - size) * sample / (samples - 1);
            let (middle, i) = (j + size / 2, j + size);
            (cost.cost(j, i) - cost.cost(j, middle) - cost.cost(middle, i)).cbrt()
        });
        ctx.add_work(3 * samples as u64);
        let mean = roots.sum::<f64>() / samples as f64;
        if mean.is_finite() { mean.powi(3) } else { f64::INFINITY }
    }
}

/// Finds the cheapest segments, exactly `k` of them if that is given. With no `method`, it takes
/// the one that is expected to be faster.
///
/// With `k`, [`Method::Cordon`] runs a round for each of the k layers. The other methods search for
/// the penalty that gives k segments if the cost is convex and there is no carry, which takes time
/// nearly independent of k; with no `method`, only from k = 4 on.
pub fn segment(
    ctx: &Context,
    problem: &Problem<'_>,
    k: Option<usize>,
    method: Option<Method>,
) -> Result<Segmentation> {
    problem.validate(k)?;
    let n = problem.n().min(usize::MAX - 1);
    let earlier = if k.is_none() && problem.values_may_fall() { bytes_of::<f64>(n + 1) } else { 0 };
    ctx.require(least_bytes(n, problem.shape, k, problem.carry.is_some()) + earlier)?;
    costs::check_size(n)?;
    // Only a free choice of segments is sure to cut at the far gaps.
    if let Some(cost) = problem.convex_builtin()
        && (problem.sizes == Sizes::ANY && problem.carry.is_none())
        && let Some((narrowed, _lease)) = cost.narrowed(ctx, k, problem.penalty)?
    {
        let problem = Problem { costs: Costs::Builtin(&narrowed), ..*problem };
        return finished(ctx, solve(ctx, &problem, k, method));
    }
    finished(ctx, solve(ctx, problem, k, method))
}

/// A solver's outcome, with the cause of a failure and with an overflow refused.
fn finished(ctx: &Context, outcome: Result<Segmentation>) -> Result<Segmentation> {
    let best = ctx.finish(outcome)?;
    if best.cost.is_finite() { Ok(best) } else { Err(overflow()) }
}

/// Fails if one of `values` has overflowed, or may have: a sum past float64 looks like a state that
/// cannot be reached, but needs a huge value before it.
pub(crate) fn check_overflow(ctx: &Context, values: &[f64]) -> Result<()> {
    let is_huge = |value: f64| value.is_finite() && value >= f64::MAX * f64::EPSILON / 4.0;
    let all = 0..values.len();
    let unreached = fork::find(ctx, all.clone(), |at| values[at] == f64::INFINITY)?.is_some();
    let overflows =
        |at: usize| values[at] == f64::NEG_INFINITY || (unreached && is_huge(values[at]));
    fork::find(ctx, all, overflows)?.map_or(Ok(()), |_| Err(overflow()))
}

fn overflow() -> Error {
    Error::Overflow("the total cost is past float64; scale the costs down".into())
}

/// The working memory that any method can do with.
pub(crate) fn least_bytes(n: usize, shape: Shape, k: Option<usize>, carries: bool) -> u128 {
    match k {
        Some(_) if shape == Shape::Convex && !carries => {
            search::least_bytes(n).max(layers::least_bytes(n, shape))
        }
        Some(_) => layers::least_bytes(n, shape),
        None => Table::least_bytes(n, carries),
    }
}

fn solve(
    ctx: &Context,
    problem: &Problem<'_>,
    k: Option<usize>,
    method: Option<Method>,
) -> Result<Segmentation> {
    let n = problem.n();
    match problem.costs {
        Costs::Builtin(cost) => cost.check_shape(ctx, "cost", problem.shape)?,
        Costs::Custom { cost, .. } => {
            spot_check(ctx, cost, "cost", n, problem.shape, problem.sizes)?
        }
    }
    let Some(k) = k else {
        let long =
            |size| problem.sizes.least > size || problem.penalty_for(ctx, size) < problem.penalty;
        let method = method.unwrap_or_else(|| problem.faster(ctx, |size| n > 160 && long(size)));
        ctx.set_method(method.name());
        ctx.expect_work(problem.pass_work(method));
        return Table::solve(ctx, problem, method);
    };
    // The first and the last layer are single scans, so three layers cost no more than one pass.
    let searches = method.map_or(k > 3, |method| method == Method::Sequential);
    if searches && problem.shape == Shape::Convex && problem.carry.is_none() {
        let method = method.unwrap_or_else(|| problem.faster(ctx, |size| n / k > size));
        ctx.set_method(method.name());
        if let Some(best) = search::solve(ctx, problem, k, method)? {
            return Ok(best);
        }
    }
    // Joining the parts of a concave layer adds half to its work.
    let forks = problem.shape != Shape::Concave || ctx.threads() > 2;
    let method = method.unwrap_or(if forks { Method::Cordon } else { Method::Sequential });
    ctx.set_method(method.name());
    layers::solve(ctx, problem, k, method, None)
}

/// Runs `job` on the pool if it is long enough to fork.
fn on_pool<T: Send>(minima: &Minima<'_>, n: usize, job: impl FnOnce() -> T + Send) -> T {
    fork::parallel(minima.ctx, minima.forks && n > minima.grain() / 8, job)
}
