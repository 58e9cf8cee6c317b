//! Kernel rates and the papers' experiments. `cargo bench -- NAME` runs those that match.

mod align;
mod cordon;
mod edit;
mod graph;
mod hmm;
mod lcs;
mod lis;
mod segment;
mod signals;

criterion::criterion_group!(
    benches,
    align::bench,
    cordon::bench,
    edit::bench,
    graph::bench,
    hmm::bench,
    lcs::bench,
    lis::bench,
    segment::bench,
    signals::bench
);
criterion::criterion_main!(benches);
