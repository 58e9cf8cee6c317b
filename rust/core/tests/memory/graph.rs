//! The graph solvers' real heap at their least budgets.

use crestline::frontier::{Numbers, Semiring};
use crestline::problems::graph::Dag;
use crestline::problems::labeling::{Problem, best_labeling};
use crestline::problems::layers::{Goal, Layers, trace_layers};
use crestline::problems::subsets::{Ends, count_orders, hamiltonian_path};
use crestline::{Context, Error, Result};

use crate::Meter;

/// What the test runner and the pool may allocate meanwhile.
const NOISE: usize = 24_000;

/// Checks the heap at the least budget and at a few times that, and returns the least.
/// `uncounted` allows for the result and for the encoded copy of the input.
fn check<T>(meter: &Meter, uncounted: usize, solve: impl Fn(&Context) -> Result<T>) -> usize {
    let Err(Error::Budget { needed, .. }) = meter.peak(Some(0), &solve).0 else {
        panic!("a budget of 0 was not refused");
    };
    for memory in [needed as usize, 5 * needed as usize] {
        let (outcome, peak) = meter.peak(Some(memory), &solve);
        assert!(outcome.is_ok() && peak <= memory + uncounted + NOISE, "{peak} in {memory}");
    }
    needed as usize
}

fn dag(meter: &Meter, edges: impl Iterator<Item = (i64, i64)>) -> Dag {
    let (sources, targets): (Vec<_>, Vec<_>) = edges.unzip();
    meter.peak(None, |ctx| Dag::new(ctx, &sources, &targets, None, None)).0.unwrap()
}

#[test]
fn a_stored_graph_needs_only_its_width() {
    let meter = Meter::new();
    let short = (0..200_000).flat_map(|u| [(u, u + 1), (u, u + 200)]);
    let dag = dag(&meter, short.chain([(0, 150_000)]));
    let path = |ctx: &Context| dag.best_path(ctx, None, Some(149_999), Semiring::MinPlus);
    assert!(check(&meter, 8 * 1000, path) < 16_000);
    assert!(check(&meter, 0, |ctx| dag.count_paths(ctx, 0, 20_000)) < 2 << 20);
}

#[test]
fn subsets_take_two_layers() {
    let meter = Meter::new();
    let tour =
        |ctx: &Context| hamiltonian_path(ctx, Numbers::Reals(&[1.0; 256]), 16, Ends::default());
    assert!(check(&meter, 0, tour) < 1_800_000);
    let star = dag(&meter, (1..=16).map(|leaf| (0, leaf)));
    assert!(check(&meter, 0, |ctx| count_orders(ctx, &star)) < 400_000);
}

#[test]
fn stages_take_two_slots() {
    struct Shift;
    impl Layers for Shift {
        fn step(
            &mut self,
            _: usize,
            old: &[f64],
            new: &mut [f64],
            parents: &mut [i64],
        ) -> Result<()> {
            new.copy_from_slice(old);
            parents.fill(0);
            Ok(())
        }
    }
    let meter = Meter::new();
    let goal = Goal { layers: 50, maximize: true, end: None };
    assert!(check(&meter, 400, |ctx| trace_layers(ctx, &mut Shift, &[0.0; 5000], goal)) < 161_000);

    let edges: Vec<_> = (0..28).flat_map(|u| [[u, u + 1], [u, u + 12]]).collect();
    let (unary, pairwise) = (Numbers::Integers(&[0; 80]), Numbers::Integers(&[0, 1, 1, 0]));
    let problem = Problem { vertices: 40, labels: 2, unary, edges: &edges, pairwise };
    let order: Vec<_> = (0..40).collect();
    assert!(check(&meter, 2048, |ctx| best_labeling(ctx, problem, Some(&order))) < 80_000);
}

#[test]
fn planning_is_within_the_budget() {
    const N: usize = 20_000;
    let meter = Meter::new();
    let pairs = (0..N as i64 - 4).flat_map(|u| [[u, u + 3], [u, u + 4]]);
    let edges: Vec<_> = pairs.collect();
    let braid = dag(&meter, edges.iter().map(|&[u, v]| (u, v)).take(N / 2));
    check(&meter, 0, |ctx| count_orders(ctx, &braid));
    let forks = dag(&meter, (0..60_000).filter(|v| v % 3 > 0).map(|v| (v - v % 3, v)));
    check(&meter, 0, |ctx| count_orders(ctx, &forks));

    let (unary, pairwise) = (Numbers::Integers(&[0; 2 * N]), Numbers::Integers(&[0, 1, 1, 0]));
    let problem = Problem { vertices: N, labels: 2, unary, edges: &edges, pairwise };
    let (copy_and_result, order) = (12 * edges.len() + 16 * N, Vec::from_iter(0..N as i64));
    for order in [None, Some(&order[..])] {
        check(&meter, copy_and_result, |ctx| best_labeling(ctx, problem, order));
    }
}
