//! The decision intervals and the prefix doubling.

use crestline::cordon::{DecisionIntervals, PrefixDoubling, Shape};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::context;

#[test]
fn intervals_give_the_oldest_best_decision_and_the_first_sentinel() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for shape in [Shape::Convex, Shape::Concave].repeat(150) {
        let (last, knee) = (random.random_range(1..40), random.random_range(0..9) as f64);
        let cost = &|j: usize, i: usize| match ((i - j) as f64, shape) {
            (size, Shape::Convex) => (size - knee).max(0.0).powi(2),
            (size, _) => (3.0 * size).min(size + 2.0 * knee),
        };
        let ctx = context(Some(DecisionIntervals::most_bytes(last) as usize), 1);
        let mut intervals = DecisionIntervals::new(&ctx, shape, last).unwrap();
        let mut values: Vec<f64> = Vec::new();
        let best = |values: &[f64], state| {
            let totals = values.iter().enumerate().map(|(j, value)| (value + cost(j, state), j));
            totals.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        for j in 0..last {
            let value = (j + random.random_range(0..12)) as f64;
            let improves = |&state: &usize| {
                best(&values, state).is_none_or(|old| value + cost(j, state) < old.0)
            };
            let sentinel = intervals.first_improved(j, value, (j + 1, last), cost);
            assert_eq!(sentinel, (j + 1..=last).find(improves));
            intervals.push(j, value, j + 1, cost).unwrap();
            values.push(value);
            for state in j + 1..=last {
                let found = intervals.best(state, cost).map(|found| (found.total, found.decision));
                assert_eq!(found, best(&values, state));
            }
        }
    }
}

#[test]
fn batches_double_and_cover_the_states() {
    assert_eq!(PrefixDoubling::new(5..15).collect::<Vec<_>>(), [5..6, 6..8, 8..12, 12..15]);
    let batches: Vec<_> = PrefixDoubling::expecting(0..1000, 80).collect();
    assert!((80..100).contains(&batches[0].len()) && batches.len() < 8);
    assert!(batches.into_iter().flatten().eq(0..1000));
}
