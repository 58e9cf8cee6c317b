//! Benchmarks of `graph`.

pub fn bench(_: &mut criterion::Criterion) {}
