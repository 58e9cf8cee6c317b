//! Time warping and forced alignment, on one thread. Rates are in cells of the window a second,
//! whether or not pruning leaves them out.

use crestline::problems::ctc::{LogProbs, ctc_align};
use crestline::problems::dtw::{
    CostMatrix, Metric, Rules, Series, Step, dtw, dtw_cost, dtw_from_costs,
};
use crestline::{Context, Options};
use criterion::{Criterion, Throughput};

fn wave(len: usize, pace: f64) -> Vec<f64> {
    (0..len).map(|at| (at as f64 * pace).sin() - 1.5).collect()
}

pub fn bench(criterion: &mut Criterion) {
    let ctx = Context::new(Options { threads: Some(1), ..Options::default() }).unwrap();
    warping(criterion, &ctx);
    forced_alignment(criterion, &ctx);
}

fn warping(criterion: &mut Criterion, ctx: &Context) {
    const POINTS: usize = 4096;
    let mut group = criterion.benchmark_group("dtw");
    let plain = Rules::default();
    for (name, dimensions, rules) in [
        ("sqeuclidean", 1, plain),
        ("symmetric2", 1, Rules { step: Step::Symmetric2, ..plain }),
        ("window of 5", 1, Rules { window: Some(5), ..plain }),
        ("sqeuclidean in 3 dimensions", 3, plain),
        ("euclidean in 13 dimensions", 13, Rules { metric: Metric::Euclidean, ..plain }),
    ] {
        let width = rules.window.map_or(POINTS, |window| 2 * window + 1);
        group.throughput(Throughput::Elements((POINTS * width) as u64));
        let values = [0.01, 0.013].map(|pace| wave(POINTS * dimensions, pace));
        let [x, y] = values.each_ref().map(|values| Series::new(values, dimensions).unwrap());
        group.bench_function(format!("cost/{name}"), |bencher| {
            bencher.iter(|| dtw_cost(ctx, x, y, rules).unwrap());
        });
        group.bench_function(format!("path/{name}"), |bencher| {
            bencher.iter(|| dtw(ctx, x, y, rules).unwrap());
        });
    }
    let values = wave(POINTS * POINTS, 0.7);
    let costs = CostMatrix::new(&values, POINTS, POINTS).unwrap();
    group.bench_function("path/from costs", |bencher| {
        bencher.iter(|| dtw_from_costs(ctx, costs, plain).unwrap());
    });
}

fn forced_alignment(criterion: &mut Criterion, ctx: &Context) {
    const CLASSES: usize = 32;
    let (frames, tokens) = (20_000, 4_000);
    let double = wave(frames * CLASSES, 0.7);
    let single: Vec<f32> = double.iter().map(|&value| value as f32).collect();
    let targets: Vec<i64> = (0..tokens as i64).map(|at| 1 + at * at % 1009 % 31).collect();
    let mut group = criterion.benchmark_group("ctc");
    group.throughput(Throughput::Elements(((frames - tokens) * tokens) as u64));
    for (name, values) in [("f32", LogProbs::Single(&single)), ("f64", LogProbs::Double(&double))] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| ctc_align(ctx, values, CLASSES, &targets, 0).unwrap());
        });
    }
}
