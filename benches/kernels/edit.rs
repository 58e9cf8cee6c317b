//! Benchmarks of `edit`.

pub fn bench(_: &mut criterion::Criterion) {}
