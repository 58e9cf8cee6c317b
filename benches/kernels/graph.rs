//! The sweep of an implicit DAG in vertices a second, and the subset problems on one thread.

use crestline::frontier::{ImplicitDag, Numbers, Semiring};
use crestline::problems::graph::Dag;
use crestline::problems::subsets::{Ends, count_orders, hamiltonian_path};
use crestline::{Context, Options, Result, traceback};
use criterion::{BenchmarkId, Criterion, Throughput};

struct Hops;

impl ImplicitDag for Hops {
    type Weight = f64;

    fn size(&self) -> usize {
        1_000_000
    }

    fn reach(&self) -> usize {
        1000
    }

    fn degree(&self) -> usize {
        2
    }

    fn edges(&self, vertex: usize, sources: &mut [i64], weights: &mut [f64]) -> Result<usize> {
        sources.copy_from_slice(&[vertex as i64 - 1, vertex as i64 - 1000]);
        weights.copy_from_slice(&[1.0, (vertex % 1999) as f64]);
        Ok(usize::from(vertex >= 1) + usize::from(vertex >= 1000))
    }
}

pub fn bench(criterion: &mut Criterion) {
    let context = |memory| Context::new(Options { memory, threads: Some(1), simd: None }).unwrap();
    let mut group = criterion.benchmark_group("graph");
    group.sample_size(10).throughput(Throughput::Elements(Hops.size() as u64));
    for memory in [60_000, 1_000_000, 5_000_000] {
        let ctx = context(Some(memory));
        group.bench_function(BenchmarkId::new("trace in bytes", memory), |bencher| {
            bencher.iter(|| {
                traceback::trace(&ctx, &Hops, Semiring::MaxPlus, Hops.size() - 1).unwrap()
            });
        });
    }

    const N: usize = 20;
    let ctx = context(None);
    group.throughput(Throughput::Elements(1 << N));
    let weights: Vec<f64> = (0..N * N).map(|at| (at as f64).sin()).collect();
    group.bench_function("hamiltonian_path", |bencher| {
        bencher
            .iter(|| hamiltonian_path(&ctx, Numbers::Reals(&weights), N, Ends::default()).unwrap());
    });
    let leaves = Vec::from_iter(1..=N as i64);
    let star = Dag::new(&ctx, &[0; N], &leaves, None, None).unwrap();
    group.bench_function("count_orders", |bencher| {
        bencher.iter(|| count_orders(&ctx, &star).unwrap());
    });
}
