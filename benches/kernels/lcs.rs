//! Benchmarks of `lcs`.

pub fn bench(_: &mut criterion::Criterion) {}
