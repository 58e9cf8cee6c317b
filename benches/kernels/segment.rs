//! Benchmarks of `segment`.

pub fn bench(_: &mut criterion::Criterion) {}
