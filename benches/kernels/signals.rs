//! Benchmarks of `signals`.

pub fn bench(_: &mut criterion::Criterion) {}
