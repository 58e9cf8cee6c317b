//! The alignment kernels in cells a second: one bare tile, and a whole grid on every core.

use crestline::problems::align::{
    Alignable, Aligner, Alphabet, FreeEnds, Mode, Scoring, Sequences, named_matrix,
};
use crestline::{Context, Options};
use criterion::{Criterion, Throughput};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

fn rates<T: Alignable>(criterion: &mut Criterion, name: &str, aligner: Aligner<T>, tile: usize) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut group = criterion.benchmark_group(format!("align/{name}"));
    group.sample_size(10);
    for (part, length, threads) in [("tile", tile, Some(1)), ("grid", 40 * tile, None)] {
        let [a, b]: [Vec<u8>; 2] =
            [0; 2].map(|_| (0..length).map(|_| rng.random_range(0..20)).collect());
        let sequences = Sequences { a: a[..].into(), b: b[..].into(), alphabet: Alphabet::PLAIN };
        let ctx = Context::new(Options { threads, ..Options::default() }).unwrap();
        group.throughput(Throughput::Elements((length * length) as u64));
        group.bench_function(format!("{part}/score"), |run| {
            run.iter(|| aligner.score(&ctx, sequences))
        });
        group.bench_function(format!("{part}/path"), |run| {
            run.iter(|| aligner.align(&ctx, sequences))
        });
    }
}

pub fn bench(criterion: &mut Criterion) {
    // With free ends nothing is pruned on unrelated letters, so every cell counted is computed.
    let overlap = Mode::Global(FreeEnds { a_start: true, a_end: true, b_start: true, b_end: true });
    let dna = Scoring::uniform(2, -4, 4, 2).unwrap();
    let protein = Scoring::new(named_matrix("BLOSUM62").unwrap().1, 11, 1).unwrap();
    let scaled =
        |factor: i64| Aligner::new(dna.map(|score| score * factor).unwrap(), overlap, None);
    rates(criterion, "8-bit", scaled(1), 1024);
    rates(criterion, "8-bit matrix", Aligner::new(protein.clone(), overlap, None), 1024);
    rates(criterion, "16-bit local", Aligner::new(dna.clone(), Mode::Local, None), 512);
    rates(criterion, "16-bit local matrix", Aligner::new(protein, Mode::Local, None), 512);
    rates(criterion, "32-bit", scaled(1000), 512);
    rates(criterion, "64-bit", scaled(1 << 32), 512);
    let floats = dna.map(|score| score as f64 / 3.0).unwrap();
    rates(criterion, "float", Aligner::new(floats, overlap, None), 512);
}
