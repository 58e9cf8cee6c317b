//! The scorer of series: the cost of dynamic time warping.

use super::collection::SeriesList;
use super::driver::{PairSize, naming_pair};
use super::keogh::LbKeogh;
use super::key::Scale;
use super::lanes::DtwKernel;
use super::scorer::Scorer;
use crate::problems::dtw::{self, Metric, Rules};
use crate::runtime::{Context, Pace, Result};

/// No cost can overflow if all values are at most this in magnitude.
const MODERATE: f64 = 1e140;

impl<'a> Scorer<'a> {
    /// The cost of the cheapest warping path, as from [`dtw::dtw_cost_within`]. It checks every series first.
    pub fn dtw_cost(
        ctx: &Context,
        series: [&'a SeriesList<'a>; 2],
        rules: Rules,
        cutoff: f64,
    ) -> Result<Self> {
        dtw::check_cutoff(cutoff)?;
        let cutoff = Some(cutoff).filter(|cutoff| cutoff.is_finite());
        let [a, b] = series;
        let is_same = std::ptr::eq(a, b);
        let is_moderate = check(ctx, a, "a", rules)? & (is_same || check(ctx, b, "b", rules)?);
        let solve = move |ctx: &Context, [i, j]: [usize; 2], so_far: Option<f64>| {
            // Whether a cost that overflows is an error must not depend on what was found before.
            let cutoff = if is_moderate { so_far } else { cutoff };
            let (x, y, cutoff) = (a.get(i)?, b.get(j)?, cutoff.unwrap_or(f64::INFINITY));
            Ok(Some(dtw::dtw_cost_within(ctx, x, y, rules, cutoff)?)
                .filter(|cost| cost.is_finite()))
        };
        let lengths = series.map(|list| &list.lengths);
        let mut scorer = Self::new(lengths, Scale::of_distances::<f64>(), solve).within(cutoff);
        scorer.is_symmetric = is_same && !rules.subsequence;
        if a.count() == 0 || b.count() == 0 {
            return Ok(scorer);
        }

        // The solver refuses an empty series, or other dimensions, at once. So ask it now.
        let (mut is_regular, mut dimensions) = (true, 1);
        for [i, j] in (0..a.count()).map(|i| [i, 0]).chain((0..b.count()).map(|j| [0, j])) {
            dimensions = dimensions.max(a.dimensions(i)).max(b.dimensions(j));
            if a.len(i) == 0 || b.len(j) == 0 || a.dimensions(i) != b.dimensions(j) {
                solve(ctx, [i, j], cutoff).map_err(|error| naming_pair([i, j], error))?;
                is_regular = false;
            }
        }
        scorer.largest = PairSize::series(lengths[0].longest, lengths[1].longest, dimensions);
        if is_regular && is_moderate {
            let Rules { window, metric, subsequence, .. } = rules;
            let is_sum = match metric {
                Metric::SquaredEuclidean | Metric::Manhattan => true,
                Metric::Euclidean => dimensions == 1,
                Metric::Cosine => false,
            };
            let (window, is_squared) =
                (window.unwrap_or(usize::MAX), metric == Metric::SquaredEuclidean);
            scorer.keogh = (is_sum && !subsequence).then_some(LbKeogh {
                series,
                dimensions,
                window,
                is_squared,
            });
            if let Some(kernel) = DtwKernel::new(series, dimensions, rules, ctx.simd()) {
                scorer.kernels.push(Box::new(kernel));
            }
        }
        Ok(scorer)
    }
}

/// Refuses a series that the solver would, by its index. Returns whether all values are moderate.
fn check(ctx: &Context, list: &SeriesList, side: &str, rules: Rules) -> Result<bool> {
    let (mut all_moderate, mut pace) = (true, Pace::new(ctx));
    for index in 0..list.count() {
        let mut is_moderate = true;
        for values in list.values(index).chunks(Pace::INTERVAL) {
            for at in 0..values.len() {
                is_moderate &= values[at].abs() <= MODERATE;
            }
            pace.step(0, values.len())?;
        }
        if !is_moderate || rules.metric == Metric::Cosine {
            let (series, name) = (list.get(index)?, format!("{side}[{index}]"));
            series.check_finite(ctx, &name)?;
            if rules.metric == Metric::Cosine {
                series.directions(ctx, &name)?;
            }
        }
        all_moderate &= is_moderate;
    }
    Ok(all_moderate)
}
