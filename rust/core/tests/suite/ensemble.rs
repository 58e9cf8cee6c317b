//! The ensemble of alignments: counts known in closed form, the same bits on threads, and work.

use crestline::Error;
use crestline::problems::align::{FreeEnds, Mode, Scoring, Sequences};
use crestline::problems::ensemble::Ensemble;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{context, contexts};

const GLOBAL: Mode =
    Mode::Global(FreeEnds { a_start: false, a_end: false, b_start: false, b_end: false });

fn ensemble(mode: Mode) -> Ensemble<i64> {
    Ensemble::new(Scoring::uniform(2, -4, 4, 2).unwrap(), mode, 1.0).unwrap()
}

fn related(length: usize) -> (Vec<u8>, Vec<u8>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(length as u64);
    let a: Vec<u8> = (0..length).map(|_| rng.random_range(0..4)).collect();
    let b = a.iter().copied().filter(|_| rng.random_bool(0.97)).collect();
    (a, b)
}

#[test]
fn with_no_scores_the_partition_function_is_a_delannoy_number() {
    let flat = Ensemble::new(Scoring::uniform(0, 0, 0, 0).unwrap(), GLOBAL, 1.0).unwrap();
    let mut paths = [[1u64; 14]; 14];
    for (n, m) in (0..14).flat_map(|n| (0..14).map(move |m| (n, m))) {
        if n > 0 && m > 0 {
            paths[n][m] = paths[n - 1][m] + paths[n][m - 1] + paths[n - 1][m - 1];
        }
        for ctx in contexts(None) {
            let sequences = Sequences::bytes(&[0; 14][..n], &[0; 14][..m]);
            let centroid = flat.centroid(&ctx, sequences, 1.0).unwrap();
            assert_eq!(centroid.log_partition.exp().round() as u64, paths[n][m]);
        }
    }
}

#[test]
fn threads_change_no_bit_on_long_diagonals() {
    let (a, b) = related(2300);
    let solve = |threads| {
        let (ctx, sequences) = (context(None, threads), Sequences::bytes(&a, &b));
        let centroid = ensemble(Mode::Local).centroid(&ctx, sequences, 2.0).unwrap();
        assert!(centroid.pairs.len() > 1900);
        (centroid, ensemble(Mode::Local).sample(&ctx, sequences, 3, 0).unwrap())
    };
    assert!(solve(1) == solve(3));
}

#[test]
fn samples_share_one_reverse_pass() {
    let (a, b) = related(400);
    let work = |count| {
        let ctx = context(None, 1);
        ensemble(GLOBAL).sample(&ctx, Sequences::bytes(&a, &b), count, 0).unwrap();
        ctx.stats().work as usize
    };
    assert_eq!(work(1), work(100));
    assert!(work(1) < 5 * a.len() * b.len() / 2);
}

#[test]
fn free_ends_and_nan_are_refused() {
    let scoring = Scoring::uniform(2, -4, 4, 2).unwrap();
    let free = Mode::Global(FreeEnds { a_start: true, ..FreeEnds::default() });
    let sequences = Sequences::bytes(b"A", b"A");
    for error in [
        Ensemble::new(scoring.clone(), free, 1.0).err(),
        Ensemble::new(scoring, GLOBAL, f64::NAN).err(),
        ensemble(GLOBAL).centroid(&context(None, 1), sequences, f64::NAN).err(),
    ] {
        assert!(matches!(error, Some(Error::Invalid(_))), "{error:?}");
    }
}
