//! Benchmarks of `align`.

pub fn bench(_: &mut criterion::Criterion) {}
