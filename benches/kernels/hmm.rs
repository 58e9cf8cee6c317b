//! Hidden Markov models, in transitions a second on one thread.

use crestline::problems::hmm::{Emissions, Model, Observations, Parameters, Transition};
use crestline::{Context, Options};
use criterion::{BenchmarkId, Criterion, Throughput};

/// Uneven rows that sum to 1.
fn distributions(rows: usize, columns: usize) -> Vec<f64> {
    let weight = |at: usize| (at as f64).sin() + 1.01;
    let sum = |row: usize| (row * columns..(row + 1) * columns).map(weight).sum::<f64>();
    (0..rows * columns).map(|at| weight(at) / sum(at / columns)).collect()
}

pub fn bench(criterion: &mut Criterion) {
    let ctx = Context::new(Options { threads: Some(1), ..Options::default() }).unwrap();
    let symbols: Vec<i64> = (0..20_000).map(|t| t * t % 1009 % 4).collect();
    let x = Observations::Symbols(&symbols);
    let mut group = criterion.benchmark_group("hmm");
    for states in [8, 64] {
        let parameters = Parameters {
            start: distributions(1, states),
            transitions: Transition::from_matrix(&distributions(states, states), states).unwrap(),
            emissions: Emissions::Categorical(distributions(states, 4)),
        };
        let model = Model::new(&ctx, parameters).unwrap();
        group.throughput(Throughput::Elements((symbols.len() * states * states) as u64));
        group.bench_function(BenchmarkId::new("viterbi", states), |bencher| {
            bencher.iter(|| model.viterbi(&ctx, x).unwrap());
        });
        group.bench_function(BenchmarkId::new("log_likelihood", states), |bencher| {
            bencher.iter(|| model.log_likelihood(&ctx, x).unwrap());
        });
    }
}
