//! Telling a cost that breaks its declared shape from one that is only rounded.
//!
//! A cost that subtracts prefix sums has the rounding of those sums, however small it is itself, so
//! a slack must follow the largest cost. But then one huge cost would excuse all others. Below that
//! slack, violations therefore still count if they are several, a fair part of their own costs, and
//! far above the rounding that the sample shows.

/// The slack, as a share of the largest cost.
const ROUNDING: f64 = 1e-11;
/// Below the slack: the share of its own costs, and the multiple of the rounding, that make a
/// violation clear, and how many clear ones refute the shape.
const FAIR_PART: f64 = 1e-3;
const FAR_ABOVE: f64 = 64.0;
const SEVERAL: usize = 5;
/// Sums of four whole costs below this are exact.
const EXACT_BELOW: f64 = (1u64 << 51) as f64;

/// One test of an inequality.
#[derive(Clone, Copy)]
pub struct Sample {
    /// Where its segments end.
    pub end: usize,
    /// The costs of the whole segment, of its middle, and of the two that lie between those.
    pub costs: [f64; 4],
    /// By how much the inequality fails, if this is positive.
    pub excess: f64,
}

impl Sample {
    fn size(&self) -> f64 {
        self.costs
            .iter()
            .filter(|cost| cost.is_finite())
            .fold(0.0, |size, cost| cost.abs().max(size))
    }

    /// How far a cost lies below zero or below that of a segment within it, as rounding makes it.
    fn disorder(&self) -> f64 {
        let [whole, middle, left, right] = self.costs;
        (left.max(right) - whole).max(middle - left.min(right)).max(-middle)
    }
}

/// The index of a sample that refutes the shape. Those with an infinite cost are passed over.
pub fn first_violation(samples: impl Iterator<Item = Sample>) -> Option<usize> {
    let mut samples: Vec<_> = samples.enumerate().collect();
    let largest = samples.iter().fold(0.0, |largest, (_, sample)| sample.size().max(largest));
    let is_whole = |cost: &f64| cost.is_infinite() || cost.fract() == 0.0;
    let all_whole = samples.iter().all(|(_, sample)| sample.costs.iter().all(is_whole));
    samples.retain(|(_, sample)| sample.costs.iter().all(|cost| cost.is_finite()));

    let slack = ROUNDING * largest;
    // A difference of two sums past 2^53 is whole but rounded. It is always even, so an odd cost is not one.
    let is_exact = |sample: &Sample| {
        let has_odd = || sample.costs.iter().any(|cost| cost % 2.0 != 0.0);
        all_whole && (largest < EXACT_BELOW || (sample.size() < EXACT_BELOW && has_odd()))
    };
    let fails = |sample: &Sample| sample.excess > if is_exact(sample) { 0.0 } else { slack };
    if let Some(&(index, _)) = samples.iter().find(|(_, sample)| fails(sample)) {
        return Some(index);
    }

    // The rounding of a prefix sum depends only on what comes before it.
    samples.sort_by_key(|(_, sample)| sample.end);
    let mut rounding = 0.0;
    let mut clear = samples.iter().filter(|(_, sample)| {
        rounding = sample.disorder().max(rounding);
        sample.excess > (FAIR_PART * sample.size()).max(FAR_ABOVE * rounding)
    });
    clear.nth(SEVERAL - 1).map(|&(index, _)| index)
}
