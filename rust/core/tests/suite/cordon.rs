//! The decision intervals, the prefix doubling, and the work and span of the Cordon methods.

use crestline::cordon::{
    DecisionIntervals, Method, PrefixDoubling, Shape, WorkAndSpan, copied, work_and_span,
};
use crestline::problems::lis::{Order, Values, lis};
use crestline::problems::segment::{Problem, costs::Builtin, segment};
use crestline::problems::trees::{Weights, alphabetic_tree};
use crestline::problems::{branches, lcs};
use crestline::{Context, Result};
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

const N: usize = 1 << 20;
const CORDON: Option<Method> = Some(Method::Cordon);

/// The counts of a whole call, and its rounds.
fn counted<T>(call: impl FnOnce(&Context) -> Result<T>) -> (T, WorkAndSpan, u64) {
    let ctx = context(None, 64);
    let (outcome, counts) = work_and_span(&ctx, || call(&ctx));
    println!("{counts:?}, {} rounds", ctx.stats().rounds);
    (outcome.unwrap(), counts, ctx.stats().rounds)
}

#[test]
fn a_pass_has_the_span_of_one_task() {
    let (_, counts, _) = counted(|ctx| copied(ctx, &[0u8; N]));
    assert_eq!((counts.work, counts.span), (N as u64, 4096));
}

#[test]
fn the_post_office_has_no_serial_stretch() {
    let x: Vec<f64> = (0..N).map(|at| (at as f64).sqrt()).collect();
    let (_, counts, _) = counted(|ctx| {
        let cost = Builtin::absolute_error(ctx, copied(ctx, &x)?, None)?;
        segment(ctx, &Problem { penalty: 5e7, ..Problem::builtin(&cost) }, None, CORDON)
    });
    assert!(counts.span < N as u64, "{counts:?}");
}

#[test]
fn the_tournament_has_no_serial_stretch() {
    let x: Vec<i64> = (0..N as i64).map(|at| at % 4 * N as i64 - at).collect();
    let (found, counts, rounds) =
        counted(|ctx| lis(ctx, Values::Integers(&x), Order::default(), CORDON));
    assert_eq!((found.indices.len(), rounds), (4, 4));
    assert!(counts.span < N as u64 / 8, "{counts:?}");

    let a: Vec<u32> = (0..N as u32).map(|at| (at % 4 * N as u32 + N as u32 - 1 - at) / 4).collect();
    let b: Vec<u32> = (0..N as u32).collect();
    let (_, counts, _) =
        counted(|ctx| lcs::lcs(ctx, a[..].into(), b[..].into(), Some(lcs::Method::Cordon)));
    assert!(counts.span < N as u64 / 2, "{counts:?}");
}

#[test]
fn alphabetic_trees_have_a_span_of_a_few_tasks_for_each_level() {
    const LEAVES: usize = N / 2;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let shapes: [&mut dyn FnMut(i64) -> i64; 4] =
        [&mut |at| at, &mut |_| 1, &mut |at| (1 << 40) / (at + 1), &mut |_| {
            random.random_range(0..1 << 30)
        }];
    for shape in shapes {
        let weights: Vec<i64> = (0..LEAVES as i64).map(shape).collect();
        let (tree, counts, rounds) =
            counted(|ctx| alphabetic_tree(ctx, Weights::Integers(&weights), CORDON));
        let (height, log) = (*tree.depths.iter().max().unwrap() as u64, u64::from(LEAVES.ilog2()));
        assert!(counts.work < 2 * LEAVES as u64 * log && rounds <= height * log, "{counts:?}");
        assert!(counts.span < 8 * 4096 * rounds && counts.span < counts.work / 10, "{counts:?}");
    }
}

#[test]
fn a_tree_is_read_with_no_serial_pass() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    // Sums of these round, so the depths depend on the order of their additions.
    let lengths: &Vec<f64> = &(0..N).map(|_| random.random_range(1.0..9.0)).collect();
    for parents in crate::branches::trees(N as i64, &mut random) {
        let parents = &crate::branches::renumbered(&parents, &mut random);
        // The false shape ends the call just before its rounds.
        let (cost, shape) = (&|upper: f64, lower: f64| (lower - upper).powi(2), Shape::Concave);
        let problem = branches::Problem { parents, lengths, cost, shape, carry: None };
        let (refusal, counts, _) =
            counted(|ctx| Ok(branches::segment_branches(ctx, &problem, CORDON).unwrap_err()));
        assert!(refusal.to_string().contains("not concave"), "{refusal}");
        assert!(counts.work < 64 * N as u64 && counts.span < N as u64 / 2, "{counts:?}");
    }
}

#[test]
fn branches_have_a_span_of_a_few_pieces_for_each_round() {
    const NODES: usize = N / 4;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let lengths: &Vec<f64> = &(0..NODES).map(|_| f64::from(random.random_range(1..9))).collect();
    for parents in &crate::branches::trees(NODES as i64, &mut random) {
        let cost = &|upper: f64, lower: f64| 1e11 + (lower - upper).powi(2);
        let problem =
            branches::Problem { parents, lengths, cost, shape: Shape::Convex, carry: None };
        let (expected, sequential, _) =
            counted(|ctx| branches::segment_branches(ctx, &problem, None));
        let (found, counts, rounds) =
            counted(|ctx| branches::segment_branches(ctx, &problem, CORDON));
        assert!(found == expected);
        assert!(counts.work < 3 * sequential.work, "{counts:?}");
        assert!(counts.span < (rounds + 2) << 18 && counts.span < counts.work / 16, "{counts:?}");
    }
}
