use crestline::cordon::Method;
use crestline::problems::gap;
use crestline::problems::lis::{Order, Values, lis};
use crestline::problems::segment::{Costs, costs::Builtin};
use crestline::problems::trees::{Weights, alphabetic_tree, search_tree};
use crestline::{Context, Error, Result};

use crate::Meter;

/// What the threads' own bookkeeping may add.
const SLACK: usize = 16 << 10;

/// Checks that `solve` runs in the budget that it asks for, besides `uncounted` bytes.
pub fn keeps_its_least_budget<R>(
    meter: &Meter,
    uncounted: usize,
    solve: impl Fn(&Context) -> Result<R>,
) -> usize {
    let least = match meter.peak(Some(0), &solve).0 {
        Err(Error::Budget { needed, .. }) => needed as usize,
        _ => 0,
    };
    let (outcome, peak) = meter.peak(Some(least), &solve);
    assert!(outcome.is_ok());
    assert!(peak <= least + uncounted + SLACK, "{peak} bytes in a budget of {least}");
    least
}

pub fn scattered(len: usize) -> impl Iterator<Item = u32> {
    (0..len as u32).map(|index| index.wrapping_mul(index).wrapping_mul(0x9e37_79b9) >> 8)
}

#[test]
fn lis_needs_at_most_a_tournament() {
    let meter = Meter::new();
    let x: Vec<i64> = scattered(200_000).map(i64::from).collect();
    for (method, bytes_an_item) in [(Method::Sequential, 0), (Method::Cordon, 5)] {
        let result = 8 * x.len() + (64 << 10);
        let least = keeps_its_least_budget(&meter, result, |ctx| {
            lis(ctx, Values::Integers(&x), Order::default(), Some(method))
        });
        assert!(least <= bytes_an_item * x.len());
    }
}

#[test]
fn trees_keep_their_budgets() {
    let meter = Meter::new();
    let weights: Vec<i64> = scattered(50_000).map(i64::from).collect();
    let (leaves, keys) = (weights.len(), 600);
    for (method, bytes_a_leaf) in [(Method::Sequential, 56), (Method::Cordon, 95)] {
        let least = keeps_its_least_budget(&meter, (16 + 8) * leaves, |ctx| {
            alphabetic_tree(ctx, Weights::Integers(&weights), Some(method))
        });
        assert!(least <= bytes_a_leaf * leaves);
        let least = keeps_its_least_budget(&meter, (16 + 40) * keys, |ctx| {
            search_tree(ctx, Weights::Integers(&weights[..keys]), None, Some(method))
        });
        assert!(least <= 4 * keys * (keys + 12));
    }
}

#[test]
fn gap_edit_keeps_its_budget() {
    const LEN: usize = 200;
    let meter = Meter::new();
    let letters: Vec<u8> = scattered(2 * LEN).map(|value| (value >> 22) as u8).collect();
    let (a, b) = (letters[..LEN].into(), letters[LEN..].into());
    let squares = Builtin::length((0..=LEN).map(|k| (k * k) as f64).collect()).unwrap();
    let costs = [(Costs::Builtin(&squares), squares.shape()); 2];
    let methods = [gap::Method::Sequential, gap::Method::Wavefront, gap::Method::Cordon];
    for (method, bytes_a_cell) in methods.into_iter().zip([24, 40, 56]) {
        let least = keeps_its_least_budget(&meter, 64 * LEN, |ctx| {
            gap::gap_edit(ctx, a, b, costs, None, Some(method))
        });
        assert!(least <= bytes_a_cell * (LEN + 5) * (LEN + 5));
    }
}
