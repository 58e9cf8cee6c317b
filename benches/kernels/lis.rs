//! The longest increasing subsequence and the optimal trees, by each method.

use crestline::cordon::Method;
use crestline::problems::lis::{Order, Values, lis};
use crestline::problems::trees::{Weights, alphabetic_tree, search_tree};
use crestline::{Context, Options};
use criterion::{Criterion, SamplingMode, Throughput};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const SOLVERS: [(&str, Method, Option<usize>); 3] = [
    ("sequential", Method::Sequential, Some(1)),
    ("cordon, one thread", Method::Cordon, Some(1)),
    ("cordon, all threads", Method::Cordon, None),
];

fn compare<R>(
    criterion: &mut Criterion,
    name: &str,
    len: usize,
    solve: impl Fn(&Context, &[i64], Option<Method>) -> crestline::Result<R>,
) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let values: Vec<i64> = (0..len).map(|_| rng.random_range(0..1 << 30)).collect();
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(len as u64));
    for (solver, method, threads) in SOLVERS {
        group.bench_function(solver, |bencher| {
            let ctx = Context::new(Options { threads, ..Options::default() }).unwrap();
            bencher.iter(|| solve(&ctx, &values, Some(method)).unwrap());
        });
    }
}

pub fn bench(criterion: &mut Criterion) {
    compare(criterion, "lis", 1_000_000, |ctx, x, method| {
        lis(ctx, Values::Integers(x), Order::default(), method)
    });
    compare(criterion, "alphabetic tree", 1_000_000, |ctx, weights, method| {
        alphabetic_tree(ctx, Weights::Integers(weights), method)
    });
    compare(criterion, "search tree", 5000, |ctx, weights, method| {
        search_tree(ctx, Weights::Integers(weights), None, method)
    });
}
