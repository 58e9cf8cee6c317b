//! Benchmarks of `lis`.

pub fn bench(_: &mut criterion::Criterion) {}
