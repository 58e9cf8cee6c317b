//! Keeping the rounding of huge totals out of small ones.
//!
//! Under a convex cost, a decision that loses a state is taken to lose all earlier ones. If that
//! state lies across a huge gap, rounding may have decided it, and the error would pass to states
//! whose totals are small. So a pass counts every total from a ceiling on as `inf`, and it is run
//! again if its ceiling turns out to be far above its optimum.

use super::Problem;
use super::costs::{Builtin, Kind, Magnitudes, WHOLE_BELOW};
use super::paths::unit_of;

/// Totals this many times the optimum leave it about ten digits.
pub const FAR_ABOVE: f64 = (1 << 20) as f64;

/// The ceiling of each pass over one problem.
pub struct Ceiling<'a> {
    problem: &'a Problem<'a>,
    /// `None` if there is a carry, or the cost is not known to be convex and to grow.
    cost: Option<(&'a Builtin, Magnitudes)>,
    /// The most segments on a path.
    count: usize,
    /// A total this high counts as `inf`.
    pub height: f64,
}

impl<'a> Ceiling<'a> {
    /// The ceiling of the first pass.
    pub fn new(problem: &'a Problem<'a>, k: Option<usize>) -> Self {
        let count = k.unwrap_or(problem.n() / problem.sizes.least);
        let mut ceiling = Self { problem, cost: None, count, height: f64::INFINITY };
        if let Some(cost) = problem.convex_builtin().filter(|_| problem.carry.is_none()) {
            let magnitudes = cost.magnitudes(problem.sizes);
            ceiling.height = above(ceiling.peak(magnitudes, known_cost(problem, cost, k)));
            ceiling.cost = Some((cost, magnitudes));
        }
        ceiling
    }

    /// No total on a path of this cost is higher, nor is one that falls at a later state.
    fn peak(&self, Magnitudes { lowest, falling, .. }: Magnitudes, cost: f64) -> f64 {
        cost.abs() + self.count as f64 * (-lowest - self.problem.penalty).max(0.0) + falling
    }

    /// Takes the outcome of a pass, and says whether there must be another, at a new height. Those
    /// of `values` that exceed the optimum become accurate on the way down to it.
    pub fn moves(&mut self, optimum: f64, values: &[f64]) -> bool {
        let Some((cost, magnitudes)) = self.cost else { return false };
        let needed = self.peak(magnitudes, optimum);
        let compared = self.height.min(needed + magnitudes.highest);
        let is_unreliable = |peak: f64| !magnitudes.steep && compared > FAR_ABOVE * above(peak);
        let exact_below = WHOLE_BELOW * unit_of(self.problem.penalty);
        let can_be_exact = needed < exact_below && compared > exact_below && cost.is_whole();

        let mut lower = if can_be_exact { exact_below } else { 0.0 };
        if is_unreliable(needed) && (compared > exact_below || !cost.is_whole()) {
            let peaks = values.iter().map(|&value| self.peak(magnitudes, value));
            lower =
                lower.max(above(peaks.filter(|&peak| is_unreliable(peak)).fold(needed, f64::max)));
        }
        if lower > 0.0 {
            self.height = lower;
        }
        lower > 0.0
    }
}

fn above(peak: f64) -> f64 {
    (2.0 * peak).max(f64::MIN_POSITIVE)
}

/// A bound on the optimum, or `inf`. With no `k` it bounds every state's value too.
fn known_cost(problem: &Problem<'_>, cost: &Builtin, k: Option<usize>) -> f64 {
    let (n, least, penalty) = (problem.n(), problem.sizes.least, problem.penalty);
    let between = |j: usize, i: usize| problem.cost().cost(j, i);
    match k {
        Some(k) => (0..k).map(|at| between(at * n / k, (at + 1) * n / k) + penalty).sum(),
        None if matches!(cost.kind, Kind::Length(_)) => f64::INFINITY,
        // A point by itself has no error.
        None if least == 1 && cost.points().is_some() => n as f64 * penalty,
        None => {
            // Segments shorter than twice the least reach any state that can be reached. Those that
            // start in one stretch cost no more than a single segment that covers them.
            let stretch = 32 * least;
            let cover = |j: usize| between(j, n.min(j + stretch + 2 * least));
            (0..n).step_by(stretch).map(cover).sum::<f64>() + (n / least) as f64 * penalty
        }
    }
}
