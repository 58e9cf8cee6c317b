//! The heap that segmentation and clustering use at their least budget.

use crestline::cordon::{Method, Shape};
use crestline::problems::branches::{self, segment_branches};
use crestline::problems::cluster::{Count, Loss, cluster};
use crestline::problems::segment::costs::Builtin;
use crestline::problems::segment::{ChangePoints, Problem, SeriesLoss, changepoints, segment};
use crestline::{Context, Error, Result};

use crate::Meter;

const N: usize = 20_000;

/// Checks that the budget asked for will do, and that the heap holds no more than was counted,
/// beside `uncounted` bytes of results and copied input. Returns that budget.
fn check<T>(
    meter: &Meter,
    uncounted: usize,
    solve: impl Fn(&Context, Option<Method>) -> Result<T>,
) -> usize {
    const SLACK: usize = 24 << 10;
    let budgets = [Method::Sequential, Method::Cordon].map(|method| {
        let (refusal, _) = meter.peak(Some(0), |ctx| solve(ctx, Some(method)).err());
        let Some(Error::Budget { needed, .. }) = refusal else { panic!("no budget was asked for") };
        let (counted, peak) = meter.peak(Some(needed as usize), |ctx| {
            solve(ctx, Some(method)).unwrap();
            ctx.stats().peak_bytes
        });
        // A queue that grows is held twice for a moment.
        let allowed = (counted + counted / 4).min(needed as usize);
        assert!(peak <= allowed + uncounted + SLACK, "{peak} bytes, of which {counted} counted");
        needed as usize
    });
    budgets[0].max(budgets[1])
}

fn positions() -> Vec<f64> {
    (0..=N).map(|at| (at * 5 + at * at % 5) as f64).collect()
}

#[test]
fn segment_needs_no_table_of_layers() {
    let meter = Meter::new();
    for power in [0.5, 2.0] {
        let cost = Builtin::span(positions(), power).unwrap();
        let problem = Problem { penalty: 1e6, ..Problem::builtin(&cost) };
        check(&meter, 8 * N, |ctx, method| segment(ctx, &problem, None, method));
        let [few, many] = [3, 12]
            .map(|k| check(&meter, 0, |ctx, method| segment(ctx, &problem, Some(k), method)));
        assert!(few == many && many < 70 * N);
    }
}

#[test]
fn cluster_stays_within_its_budget() {
    let (meter, x) = (Meter::new(), positions());
    for (count, loss) in [(Count::Exactly(5), Loss::Squared), (Count::Penalty(1e6), Loss::Absolute)]
    {
        check(&meter, 16 * N, |ctx, method| cluster(ctx, &x, None, count, loss, method));
        check(&meter, 24 * N, |ctx, method| cluster(ctx, &x, Some(&x), count, loss, method));
    }
}

#[test]
fn branches_stay_within_their_budget() {
    let (meter, lengths) = (Meter::new(), positions());
    let parents: Vec<i64> = (0..=N as i64).map(|node| (node - 1).div_euclid(2)).collect();
    let cost = &|upper: f64, lower: f64| 1e9 + (lower - upper).powi(2);
    let problem = branches::Problem {
        parents: &parents,
        lengths: &lengths,
        cost,
        shape: Shape::Convex,
        carry: None,
    };
    check(&meter, 16 * N, |ctx, method| segment_branches(ctx, &problem, method));
}

#[test]
fn changepoints_need_no_table_of_layers() {
    let meter = Meter::new();
    let x: Vec<f64> = (0..N).map(|at| (at / 500 % 3 * 9 + at * at % 5) as f64).collect();
    for (features, loss) in
        [(1, SeriesLoss::Squared), (2, SeriesLoss::Normal), (4, SeriesLoss::Poisson)]
    {
        let mut input = ChangePoints::new(&x, features, loss);
        input.penalty = 50.0;
        check(&meter, 16 * N, |ctx, _| changepoints(ctx, &input, None));
        let [few, many] =
            [2, 5].map(|k| check(&meter, 8 * N, |ctx, _| changepoints(ctx, &input, Some(k))));
        assert!(few == many && many < 80 * N);
    }
}
