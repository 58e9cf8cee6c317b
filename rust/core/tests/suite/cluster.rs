//! Clustering of inputs large enough to be sorted and solved in parallel.

use crestline::Error;
use crestline::problems::cluster::{Count, Loss, cluster};

use crate::{context, contexts};

#[test]
fn shuffled_steps_fall_into_equal_clusters() {
    let x: Vec<f64> = (0..300_000u64).map(|at| (at * 7919 % 300_000) as f64 - 1e5).collect();
    for ctx in contexts(None) {
        let found = cluster(&ctx, &x, None, Count::Exactly(6), Loss::Squared, None).unwrap();
        assert_eq!(found.sizes, [50_000; 6]);
        assert!(x.iter().zip(found.labels).all(|(x, label)| (x + 1e5) as usize / 50_000 == label));
    }
}

#[test]
fn bad_input_is_refused() {
    let solve = |x: &[f64], weights, count| {
        cluster(&context(None, 1), x, weights, count, Loss::Absolute, None)
    };
    for outcome in [
        solve(&[f64::NAN], None, Count::Exactly(1)),
        solve(&[1.0], Some(&[f64::INFINITY]), Count::Exactly(1)),
        solve(&[1.0], None, Count::Exactly(0)),
        solve(&[1.0], None, Count::Penalty(f64::NAN)),
    ] {
        assert!(matches!(outcome, Err(Error::Invalid(_))));
    }
}
