//! Batches against loops of the single-pair solvers, and the work that they save.

use crestline::problems::align::{Aligner, Alphabet, FreeEnds, Mode, Pairs, Scoring, Sequences};
use crestline::problems::batch::{
    Collection, Element, Matrix, PairSize, Scorer, SeriesList, cdist, nearest, paired,
};
use crestline::problems::dtw::{Metric, Rules, Step, dtw_cost};
use crestline::problems::edit::{self, Costs, Editor, edit_distance};
use crestline::problems::lcs::lcs_length;
use crestline::runtime::{SimdLevel, Symbols};
use crestline::{Context, Error, Result};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{context, contexts};

/// Noisy copies of one sequence, so that scores range from unrelated to equal.
fn collection(
    seed: u64,
    lengths: impl IntoIterator<Item = usize>,
    letters: u32,
) -> Collection<'static> {
    let (mut rng, mut codes, mut starts) =
        (Xoshiro256PlusPlus::seed_from_u64(seed), vec![], vec![0]);
    for len in lengths {
        let noise = [0.0, 0.1, 1.0][rng.random_range(0..3)];
        codes.extend((0..len as u32).map(|at| match rng.random_bool(noise) {
            true => rng.random_range(0..letters),
            false => (at.wrapping_mul(2_654_435_761) >> 9) % letters,
        }));
        starts.push(codes.len());
    }
    let symbols = match letters {
        ..=256 => Symbols::Narrow(codes.iter().map(|&code| code as u8).collect::<Vec<_>>().leak()),
        _ => Symbols::Wide(codes.leak()),
    };
    Collection::new(symbols, starts.leak()).unwrap()
}

/// Lengths on both sides of each lane's width, enough of each to fill the lanes.
fn ragged() -> impl Iterator<Item = usize> {
    [0, 1, 15, 16, 17, 31, 32, 33, 63, 64, 65, 128, 129].into_iter().cycle().take(13 * 6)
}

fn floats(ctx: &Context, scorer: &Scorer) -> Vec<f64> {
    match ctx.finish(cdist(ctx, scorer, Element::Float(8))).unwrap() {
        Matrix::Bits64(bits) => bits.into_iter().map(f64::from_bits).collect(),
        _ => unreachable!(),
    }
}

/// Checks `cdist` and `nearest` on every context. Values times `sign` are lower where better.
fn check<'a>(
    sign: f64,
    scorer: impl Fn(&Context) -> Result<Scorer<'a>>,
    single: impl Fn(&Context, usize, usize) -> Result<f64>,
) {
    const K: usize = 3;
    let ctx = context(None, 1);
    let [n, m] = scorer(&ctx).unwrap().shape();
    let table: Vec<_> = (0..n * m).map(|at| single(&ctx, at / m, at % m).unwrap()).collect();
    let best = |j: usize| {
        let mut order: Vec<_> = (0..n).collect();
        order.sort_by(|x, y| (sign * table[x * m + j]).total_cmp(&(sign * table[y * m + j])));
        order.into_iter().take(K).map(|i| (i as i64, table[i * m + j])).collect::<Vec<_>>()
    };
    let best: Vec<_> = (0..m).flat_map(best).collect();
    // With no vectors, a batch is the loop itself.
    for ctx in contexts(None).filter(|ctx| ctx.simd() != SimdLevel::Scalar) {
        let scorer = scorer(&ctx).unwrap();
        assert_eq!(floats(&ctx, &scorer), table);
        let found = ctx.finish(nearest(&ctx, &scorer, K)).unwrap();
        assert_eq!(found.indices.into_iter().zip(found.values).collect::<Vec<_>>(), best);
    }
}

#[test]
fn bit_vectors_in_lanes_equal_the_single_solvers() {
    for letters in [2, 256, 5000] {
        let many = &collection(1, ragged().chain([1024, 1024, 1000, 1025]), letters);
        let few = &collection(2, [0, 3, 64, 70, 300], letters);
        for [a, b] in [[many, few], [few, many], [many, many]] {
            check(
                1.0,
                |ctx| Scorer::edit_distance(ctx, [a, b], Editor::new(Costs::UNIT), None),
                |ctx, i, j| {
                    Ok(edit_distance(ctx, a.get(i), b.get(j), edit::Mode::Global, Costs::UNIT)?
                        as f64)
                },
            );
            check(
                -1.0,
                |ctx| Scorer::lcs_length(ctx, [a, b], None, None),
                |ctx, i, j| Ok(lcs_length(ctx, a.get(i), b.get(j), None)? as f64),
            );
        }
    }
}

fn check_aligner(aligner: &Aligner<i64>, [a, b]: [&Collection; 2]) {
    let alphabet = Alphabet::PLAIN;
    check(
        -1.0,
        |ctx| Scorer::align_score(ctx, [a, b], (aligner, alphabet), None),
        |ctx, i, j| Ok(aligner.score(ctx, Sequences { a: a.get(i), b: b.get(j), alphabet })? as f64),
    );
}

#[test]
fn alignment_lanes_equal_the_single_solver_in_every_mode() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let (many, few) = (&collection(4, ragged(), 20), &collection(5, [0, 1, 40, 130], 20));
    let ends = |bits: u8| {
        let [a_start, a_end, b_start, b_end] = [1, 2, 4, 8].map(|bit| bits & bit != 0);
        Mode::Global(FreeEnds { a_start, a_end, b_start, b_end })
    };
    for mode in (0..16).map(ends).chain([Mode::Local; 4]) {
        let score = |at| if at % 21 == 0 { 5 } else { rng.random_range(-6..3) };
        let matrix = Pairs::Matrix { size: 20, scores: (0..400).map(score).collect() };
        let (open, extend) = (rng.random_range(0..12), rng.random_range(0..3));
        let uniform = Pairs::Uniform { matched: rng.random_range(-1..4), mismatched: -3 };
        for pairs in [matrix, uniform] {
            let aligner = Aligner::new(Scoring::new(pairs, open, extend).unwrap(), mode, None);
            check_aligner(&aligner, [many, few]);
            check_aligner(&aligner, [few, many]);
        }
    }
}

#[test]
fn scores_at_the_limits_of_a_lane_are_exact() {
    let runs = |lengths: std::ops::Range<usize>| collection(6, lengths, 1);
    let (items, queries) = (&runs(246..264), &collection(7, [0, 258], 2));
    for (matched, open, extend) in
        [(1, 1, 1), (127, 0, 127), (127, 126, 1), (1, 0, 63), (128, 1, 1)]
    {
        for mode in [Mode::Local, Mode::Global(FreeEnds::default())] {
            let scoring = Scoring::uniform(matched, -128, open, extend).unwrap();
            let aligner = Aligner::new(scoring, mode, None);
            check_aligner(&aligner, [items, queries]);
            check_aligner(&aligner, [items, &runs(257..260)]);
        }
    }
}

fn walks(seed: u64, lengths: impl IntoIterator<Item = usize>) -> Vec<Vec<f64>> {
    let (mut rng, mut here) = (Xoshiro256PlusPlus::seed_from_u64(seed), 0.0);
    let mut step = |at: usize| {
        here = rng.random_range(-1.0..1.0) + if at == 0 { 0.0 } else { here };
        here
    };
    lengths.into_iter().map(|len| (0..len).map(&mut step).collect()).collect()
}

fn listed(values: &[Vec<f64>], dimensions: usize) -> SeriesList<'_> {
    let mut list = SeriesList::default();
    values.iter().for_each(|values| list.push(values, dimensions).unwrap());
    list
}

#[test]
fn warping_lanes_equal_the_single_solver_to_the_bit() {
    for dimensions in [1, 3] {
        let lengths = (1..24).chain([24; 20]).map(|len| len * dimensions);
        let (many, few) = (walks(8, lengths), walks(9, [1, 9, 24, 40].map(|len| len * dimensions)));
        let (many, few) = (&listed(&many, dimensions), &listed(&few, dimensions));
        for metric in [Metric::SquaredEuclidean, Metric::Euclidean, Metric::Manhattan] {
            for step in [Step::Symmetric1, Step::Symmetric2] {
                for window in [None, Some(0), Some(3)] {
                    let rules = Rules { window, metric, step, subsequence: false };
                    for [a, b] in [[many, few], [few, many], [many, many]] {
                        check(
                            1.0,
                            |ctx| Scorer::dtw_cost(ctx, [a, b], rules, f64::INFINITY),
                            |ctx, i, j| dtw_cost(ctx, a.get(i)?, b.get(j)?, rules),
                        );
                    }
                }
            }
        }
    }
}

fn work(solve: impl FnOnce(&Context)) -> u64 {
    let ctx = context(None, 1);
    solve(&ctx);
    ctx.stats().work
}

#[test]
fn a_symmetric_matrix_takes_half_the_work() {
    let (words, copy) = (&collection(10, [12; 600], 26), &collection(10, [12; 600], 26));
    let [half, whole] = [[words, words], [words, copy]].map(|sides| {
        work(|ctx| {
            drop(floats(
                ctx,
                &Scorer::edit_distance(ctx, sides, Editor::new(Costs::UNIT), None).unwrap(),
            ))
        })
    });
    assert!(half > 0 && half < whole * 6 / 10, "{half} of {whole}");
}

#[test]
fn a_search_among_series_computes_few_of_the_cells() {
    let (items, query) = (walks(11, [128; 1000]), walks(12, [128]));
    let sides = [&listed(&items, 1), &listed(&query, 1)];
    let rules = Rules { window: Some(10), ..Rules::default() };
    let scorer = |ctx: &Context| Scorer::dtw_cost(ctx, sides, rules, f64::INFINITY).unwrap();
    let all = work(|ctx| drop(floats(ctx, &scorer(ctx))));
    let pruned = work(|ctx| drop(nearest(ctx, &scorer(ctx), 1).unwrap()));
    // Abandoning alone leaves a fifth.
    assert!(pruned < all / 12, "{pruned} of {all}");
}

#[test]
fn a_search_passes_over_words_of_other_lengths() {
    let query = &collection(13, [200], 1);
    let search = |others: usize| {
        let items = collection(14, [200; 8].into_iter().chain(vec![50; others]), 1);
        work(|ctx| {
            let scorer =
                Scorer::edit_distance(ctx, [&items, query], Editor::new(Costs::UNIT), None)
                    .unwrap();
            assert_eq!(nearest(ctx, &scorer, 1).unwrap().indices, [0]);
        })
    };
    assert_eq!(search(1000), search(0));
}

#[test]
fn a_large_pair_among_small_ones_gets_every_thread() {
    let size = |index| if index == 7 { 100_000 } else { 100 };
    let sizes = |index| PairSize::sequences(size(index), size(index));
    let threads = paired(&context(None, 3), 500, &sizes, &|ctx, _| Ok(ctx.threads())).unwrap();
    assert!(threads.iter().enumerate().all(|(index, &n)| n == if index == 7 { 3 } else { 1 }));
}

#[test]
fn the_first_bad_pair_is_named_whatever_the_threads() {
    let solve = |_: &Context, index| if index < 700 { Ok(()) } else { Err(Error::invalid("bad")) };
    for ctx in contexts(None) {
        let found = ctx.finish(paired(&ctx, 5000, &|_| PairSize::sequences(50, 50), &solve));
        assert_eq!(found.unwrap_err().to_string(), "pair 700: bad");
    }
}
