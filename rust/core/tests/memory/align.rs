//! Alignment keeps to its budget on square, thin and banded grids.

use crestline::problems::align::{Aligner, FreeEnds, Mode, Scoring, Sequences};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::Meter;

/// The queues of the thread pool, which the budget does not count.
const POOL: usize = 16_384;

fn dna(seed: u64, length: usize) -> Vec<u8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..length).map(|_| b"ACGT"[rng.random_range(0..4)]).collect()
}

/// Returns the score.
fn check(
    meter: &Meter,
    (a, b): (&[u8], &[u8]),
    mode: Mode,
    band: Option<usize>,
    memory: usize,
) -> i64 {
    let aligner = Aligner::new(Scoring::uniform(2, -4, 4, 2).unwrap(), mode, band);
    let ((found, counted), peak) = meter.peak(Some(memory), |ctx| {
        (aligner.align(ctx, Sequences::bytes(a, b)).unwrap(), ctx.stats().peak_bytes)
    });
    // The result's vector doubles as it grows, and the allocator sees both copies.
    let result = 3 * 4 * found.cigar.runs().len();
    assert!(
        peak <= memory + result && peak <= counted + result + POOL,
        "{peak} held, {counted} counted"
    );
    found.score
}

#[test]
fn a_square_of_100k_fits_4_mb() {
    let meter = Meter::new();
    let global = Mode::Global(FreeEnds::default());
    assert!(check(&meter, (&dna(1, 100_000), &dna(2, 100_000)), global, None, 4_000_000) < 0);
}

#[test]
fn a_read_against_5_million_fits_1_mb() {
    let (meter, a) = (Meter::new(), dna(3, 5_000_000));
    let semiglobal = Mode::Global(FreeEnds { a_start: true, a_end: true, ..FreeEnds::default() });
    assert_eq!(check(&meter, (&a, &a[1_234_567..][..1000]), semiglobal, None, 1_000_000), 2000);
}

#[test]
fn a_band_of_5_million_fits_1_mb() {
    let (meter, a) = (Meter::new(), dna(4, 5_000_000));
    let b = [&a[..1_000_000], &a[1_000_030..]].concat();
    let score = check(&meter, (&a, &b), Mode::Global(FreeEnds::default()), Some(64), 1_000_000);
    assert_eq!(score, 2 * b.len() as i64 - 64);
}

#[test]
fn diagonal_transition_keeps_a_small_part_of_its_fronts() {
    let (meter, a) = (Meter::new(), dna(5, 1_000_000));
    let b: Vec<u8> =
        (0..).zip(&a).map(|(at, &x)| if at % 1000 == 500 { b'N' } else { x }).collect();
    let aligner = Aligner::global(Scoring::uniform(2, -4, 4, 2).unwrap());
    let ((found, stats), peak) = meter.peak(Some(16_000_000), |ctx| {
        (aligner.align(ctx, Sequences::bytes(&a, &b)).unwrap(), ctx.stats())
    });
    assert_eq!((found.score, stats.method), (2_000_000 - 6000, "diagonal"));
    assert!(peak <= stats.peak_bytes + 2 * POOL && peak < 4 * stats.work as usize / 3, "{peak}");
}
