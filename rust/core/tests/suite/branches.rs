//! Tree segmentation on large trees: its work, and one answer from both methods.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crestline::cordon::{Method, Shape};
use crestline::problems::branches::{Problem, segment_branches};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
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

/// The same tree with its nodes numbered at random.
pub fn renumbered(parents: &[i64], random: &mut Xoshiro256PlusPlus) -> Vec<i64> {
    let mut names: Vec<i64> = (0..parents.len() as i64).collect();
    names.shuffle(random);
    let mut renumbered = vec![-1; parents.len()];
    for (node, &parent) in parents.iter().enumerate().skip(1) {
        renumbered[names[node] as usize] = names[parent as usize];
    }
    renumbered
}

/// The cost makes each value its node's depth, so this compares the depths' rounding.
#[test]
fn threads_add_up_the_depths_of_the_sequential_method() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    for parents in trees(40_000, &mut random) {
        let (parents, cost) = (&renumbered(&parents, &mut random), &|_, lower| lower);
        let lengths: &Vec<f64> = &parents.iter().map(|_| random.random()).collect();
        let problem = Problem { parents, lengths, cost, shape: Shape::Concave, carry: None };
        let [sequential, cordon] = [Method::Sequential, Method::Cordon]
            .map(|method| segment_branches(&context(None, 3), &problem, Some(method)).unwrap());
        assert!(sequential == cordon);
    }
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
