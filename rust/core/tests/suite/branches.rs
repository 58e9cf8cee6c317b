//! Tree segmentation on large trees: its work, and one answer from both methods.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crestline::cordon::{Method, Shape};
use crestline::problems::branches::{Problem, segment_branches};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::context;

/// A path, a star, a broom, a caterpillar and a random bush.
pub fn trees(n: i64, random: &mut Xoshiro256PlusPlus) -> [Vec<i64>; 5] {
    let tree = |parent: &mut dyn FnMut(i64) -> i64| {
        std::iter::once(-1).chain((1..n).map(parent)).collect()
    };
    [
        tree(&mut |node| node - 1),
        tree(&mut |_| 0),
        tree(&mut |node| (node - 1).min(n / 2)),
        tree(&mut |node| (node - 1) / 2 * 2),
        tree(&mut |node| random.random_range(0..node)),
    ]
}

#[test]
fn evaluations_grow_as_n_log_n_on_any_tree() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for n in [1 << 9, 1 << 15] {
        for parents in trees(n, &mut random) {
            let lengths: Vec<_> = (0..n).map(|_| f64::from(random.random_range(0..1000))).collect();
            for (shape, fixed) in
                [(Shape::Convex, 1e5), (Shape::Convex, 1e11), (Shape::Concave, -200.0)]
            {
                let calls = AtomicU64::new(0);
                let cost = &|upper: f64, lower: f64| {
                    calls.fetch_add(1, Relaxed);
                    let span = lower - upper;
                    fixed
                        + if shape == Shape::Convex {
                            span * span
                        } else {
                            (2.0 * span).min(span + 900.0)
                        }
                };
                let problem =
                    Problem { parents: &parents, lengths: &lengths, cost, shape, carry: None };
                let [sequential, cordon] = [Method::Sequential, Method::Cordon].map(|method| {
                    let found =
                        segment_branches(&context(None, 3), &problem, Some(method)).unwrap();
                    assert!(calls.swap(0, Relaxed) < 8 * n as u64 * u64::from(n.ilog2()));
                    found
                });
                assert!(sequential == cordon);
            }
        }
    }
}
