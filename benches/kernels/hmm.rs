//! Benchmarks of `hmm`.

pub fn bench(_: &mut criterion::Criterion) {}
