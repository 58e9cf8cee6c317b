//! Segmentation on every instruction set, against trying all decisions.

use crestline::Error;
use crestline::cordon::{Cost, Function, Method, Shape, Sizes};
use crestline::problems::segment::costs::Builtin;
use crestline::problems::segment::{Problem, segment};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{context, contexts};

/// The optimum and its breaks, from a whole table of layers; with no `k` a layer feeds itself.
fn brute_force(
    cost: &dyn Cost,
    n: usize,
    penalty: f64,
    sizes: Sizes,
    k: Option<usize>,
) -> (f64, Vec<usize>) {
    let step = usize::from(k.is_some());
    let mut table = vec![vec![(f64::INFINITY, 0); n + 1]; k.unwrap_or(0) + 1];
    table[0][0].0 = 0.0;
    for layer in step..table.len() {
        for i in 1..=n {
            for j in sizes.decisions(i) {
                let total = table[layer - step][j].0 + cost.cost(j, i) + penalty;
                if total < table[layer][i].0 {
                    table[layer][i] = (total, j);
                }
            }
        }
    }
    let (mut breaks, mut layer) = (vec![n], table.len() - 1);
    while breaks[0] > 0 {
        breaks.insert(0, table[layer][breaks[0]].1);
        layer -= step;
    }
    (table[table.len() - 1][n].0, breaks)
}

#[test]
fn every_kernel_gives_the_brute_force_witness() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let ctx = context(None, 1);
    for n in (30..400).step_by(23) {
        let mut draw =
            |end: u32| (0..=n).map(|_| f64::from(random.random_range(0..end))).collect::<Vec<_>>();
        let (mut x, weights) = (draw(n as u32), draw(4));
        x.sort_by(f64::total_cmp);
        // A distant last point gives the sums their low parts.
        let far: Vec<_> = x[..n].iter().copied().chain([2f64.powi(52)]).collect();
        let costs = [
            (Builtin::absolute_error(&ctx, x.clone(), None), true),
            (Builtin::absolute_error(&ctx, far, None), true),
            (Builtin::absolute_error(&ctx, x.clone(), Some(weights.clone())), true),
            (
                Builtin::length(
                    (0..=n).map(|size| size.saturating_sub(25).pow(2) as f64).collect(),
                ),
                true,
            ),
            (Builtin::squared_error(&ctx, x.clone(), None), false),
            (Builtin::squared_error(&ctx, x, Some(weights)), false),
        ];
        for (index, (cost, whole)) in costs.into_iter().enumerate() {
            let cost = cost.unwrap();
            let bounded = Sizes { least: if index == 1 { 1 } else { 3 }, most: n / 3 };
            for (penalty, sizes, k) in [
                (900.0, Sizes::ANY, None),
                (4000.0, bounded, None),
                (0.0, Sizes::ANY, Some(5)),
                (2.0, bounded, Some(6)),
            ] {
                let (optimum, breaks) = brute_force(cost.as_cost(), cost.n(), penalty, sizes, k);
                let problem = Problem { penalty, sizes, ..Problem::builtin(&cost) };
                for ctx in contexts(None) {
                    for method in [None, Some(Method::Sequential), Some(Method::Cordon)] {
                        let found = segment(&ctx, &problem, k, method).unwrap();
                        assert!((found.cost - optimum).abs() <= 1e-12 * optimum);
                        assert!(!whole || (found.cost, &found.breaks) == (optimum, &breaks));
                    }
                }
            }
        }
    }
}

#[test]
fn a_failing_function_gives_its_own_error() {
    let ctx = context(None, 3);
    let cost = Function::new(&ctx, "cost", Shape::Convex, |j: usize, i: usize| match (j, i) {
        (0, 30_001) => Err(Error::invalid("from the cost")),
        _ => Ok(1.0),
    });
    let problem = Problem::custom(&cost, 50_000, Shape::Convex);
    let error = segment(&ctx, &problem, None, Some(Method::Cordon)).unwrap_err();
    assert_eq!(error.to_string(), "from the cost");
}

#[test]
fn bad_input_is_refused() {
    let ctx = context(None, 1);
    assert!(Builtin::squared_error(&ctx, vec![0.0, f64::NAN], None).is_err());
    assert!(Builtin::length(vec![0.0, f64::NEG_INFINITY]).is_err());
    assert!(Builtin::span(vec![0.0, 1.0], f64::NAN).is_err());
    let cost = Builtin::length(vec![0.0, 1.0]).unwrap();
    let plain = Problem::builtin(&cost);
    let sizes = Sizes { least: 0, most: 0 };
    for (problem, k) in [
        (plain, Some(0)),
        (Problem { penalty: f64::NAN, ..plain }, None),
        (Problem { sizes, ..plain }, None),
    ] {
        assert!(matches!(segment(&ctx, &problem, k, None), Err(Error::Invalid(_))));
    }
}
