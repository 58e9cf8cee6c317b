//! Ding, Gu and Sun's sparse LCS experiment: as many matches as items, and a chosen length.

use std::cell::{LazyCell, OnceCell};

use crestline::problems::lcs::{Method, lcs};
use crestline::{Context, Options};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const ITEMS: usize = 10_000_000;

const SOLVERS: [(&str, Method, Option<usize>); 3] = [
    ("sequential", Method::Sparse, Some(1)),
    ("cordon, one thread", Method::Cordon, Some(1)),
    ("cordon, all threads", Method::Cordon, None),
];

/// A permutation of `0..ITEMS` and the sorted one, with a common subsequence of exactly `length`.
///
/// Each position joins one of `length` falling runs, whose values lie in ascending bands, so a
/// common subsequence takes at most one item of a run. Evenly spaced positions take one of each.
fn permutations(length: usize) -> (Vec<u32>, Vec<u32>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let spacing = ITEMS / length;
    let run_of = |at| if at % spacing == 0 { at / spacing } else { rng.random_range(0..length) };
    let runs: Vec<usize> = (0..ITEMS).map(run_of).collect();
    let mut tops = vec![0; length];
    runs.iter().for_each(|&run| tops[run] += 1);
    (1..length).for_each(|run| tops[run] += tops[run - 1]);
    let next_value = |&run: &usize| {
        tops[run] -= 1;
        tops[run]
    };
    (runs.iter().map(next_value).collect(), (0..ITEMS as u32).collect())
}

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sparse lcs");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.throughput(Throughput::Elements(ITEMS as u64));
    for length in (1..=6).map(|exponent| 10usize.pow(exponent)) {
        let input = LazyCell::new(|| permutations(length));
        for (solver, method, threads) in SOLVERS {
            let reported = OnceCell::new();
            group.bench_function(BenchmarkId::new(solver, length), |bencher| {
                let (a, b) = (input.0[..].into(), input.1[..].into());
                bencher.iter(|| {
                    let ctx = Context::new(Options { threads, ..Options::default() }).unwrap();
                    assert_eq!(lcs(&ctx, a, b, Some(method)).unwrap().a_indices.len(), length);
                    let stats = ctx.stats();
                    reported
                        .get_or_init(|| println!("work {}, rounds {}", stats.work, stats.rounds));
                });
            });
        }
    }
}
