//! Hidden Markov models: the same bits on every setting, and work that grows as promised.

use crestline::Error;
use crestline::problems::hmm::{
    Dataset, Emissions, Model, Observations, Parameters, Training, Transition,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{context, contexts};

const SYMBOLS: usize = 3;

fn distributions(
    rows: usize,
    columns: usize,
    mut weight: impl FnMut(usize, usize) -> f64,
) -> Vec<f64> {
    let row = |i| {
        let weights: Vec<f64> = (0..columns).map(|j| weight(i, j)).collect();
        let sum: f64 = weights.iter().sum();
        weights.into_iter().map(move |weight| weight / sum)
    };
    (0..rows).flat_map(row).collect()
}

/// Weights of 1 and 2 make ties common. States mix only within each class modulo `classes`.
fn problem(states: usize, classes: usize, steps: usize) -> (Model, Vec<i64>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64((states * steps) as u64);
    let mut weight = || f64::from(rng.random_range(1..3));
    let transitions =
        distributions(
            states,
            states,
            |i, j| if i % classes == j % classes { weight() } else { 0.0 },
        );
    let transitions = Transition::from_matrix(&transitions, states).unwrap();
    let emissions = Emissions::Categorical(distributions(states, SYMBOLS, |_, _| weight()));
    let parameters =
        Parameters { start: distributions(1, states, |_, _| 1.0), transitions, emissions };
    let x = (0..steps).map(|_| rng.random_range(0..SYMBOLS as i64)).collect();
    (Model::new(&context(None, 1), parameters).unwrap(), x)
}

/// With a full table of predecessors.
fn plain_viterbi(model: &Model, x: &[i64]) -> (f64, Vec<usize>) {
    let Parameters { start, transitions, emissions: Emissions::Categorical(table) } =
        model.parameters()
    else {
        unreachable!()
    };
    let states = start.len();
    let mut moves = vec![f64::NEG_INFINITY; states * states];
    for &Transition { from, to, probability } in transitions {
        moves[from as usize * states + to as usize] = probability.ln();
    }
    let emit = |state: usize, symbol: i64| table[state * SYMBOLS + symbol as usize].ln();
    let mut best: Vec<f64> = (0..states).map(|j| start[j].ln() + emit(j, x[0])).collect();
    let mut parents: Vec<Vec<usize>> = Vec::new();
    for &symbol in &x[1..] {
        let via = |i: usize, j: usize| best[i] + moves[i * states + j];
        let parent = |j| (0..states).max_by(|&a, &b| via(a, j).total_cmp(&via(b, j))).unwrap();
        let row: Vec<usize> = (0..states).map(parent).collect();
        best = (0..states).map(|j| via(row[j], j) + emit(j, symbol)).collect();
        parents.push(row);
    }
    let mut path = vec![(0..states).rev().max_by(|&a, &b| best[a].total_cmp(&best[b])).unwrap()];
    let score = best[path[0]];
    parents.iter().rev().for_each(|row| path.push(row[path[path.len() - 1]]));
    path.reverse();
    (score, path)
}

#[test]
fn viterbi_gives_the_full_tables_path() {
    for states in [1, 2, 4, 5, 8, 9, 16, 25, 61] {
        for (classes, steps) in [(1, 1), (1, 2), (1, 127), (1, 131), (1, 700), (2, 300), (12, 300)]
        {
            let (model, x) = problem(states, classes, steps);
            let (score, path) = plain_viterbi(&model, &x);
            let row_bytes = 8 * states.next_multiple_of(4);
            for memory in [None, Some(400 + 14 * row_bytes), Some(400 + 60 * row_bytes)] {
                for ctx in contexts(memory) {
                    let decoding = model.viterbi(&ctx, Observations::Symbols(&x)).unwrap();
                    assert_eq!((decoding.log_probability, &decoding.states), (score, &path));
                }
            }
        }
    }
}

#[test]
fn threads_change_no_bit_of_a_long_sequence() {
    let (model, x) = problem(6, 2, 40_000);
    let x = Observations::Symbols(&x);
    let solve = |threads| {
        let ctx = context(None, threads);
        let fit = |lengths| {
            let fitted = model.fit(&ctx, x, Training { lengths, iterations: 1, tolerance: 0.0 });
            fitted.map(|fitted| (fitted.model.parameters().clone(), fitted.history)).unwrap()
        };
        (
            model.log_likelihood(&ctx, x).unwrap(),
            model.posteriors(&ctx, x).unwrap(),
            model.posterior_path(&ctx, x).unwrap(),
            model.sample_paths(&ctx, x, 8, 1).unwrap(),
            [fit(None), fit(Some(&[1000; 40]))],
        )
    };
    assert!(solve(1) == solve(3));
}

#[test]
fn work_is_one_pass_or_two_and_grows_slowly_as_memory_shrinks() {
    let steps = 100_000;
    let passes = |classes, memory| {
        let ((model, x), ctx) = (problem(8, classes, steps), context(memory, 1));
        model.viterbi(&ctx, Observations::Symbols(&x)).unwrap();
        ctx.stats().work as f64 / steps as f64
    };
    assert!(passes(1, None) <= 1.0);
    assert!(passes(1, Some(20_000)) <= 1.0);
    assert!(passes(2, None) < 2.2);
    assert!(passes(2, Some(20_000)) < 3.0);
    assert!(passes(2, Some(1_500)) < 11.0);
}

#[test]
fn work_on_many_sequences_is_that_of_their_steps() {
    for states in [3, 12] {
        let (model, x) = problem(states, 1, 30_000);
        for length in [1, 30, 3000] {
            let (lengths, ctx) = (vec![length; x.len() / length], context(None, 2));
            let data = Dataset::from(Observations::Symbols(&x)).with_lengths(&lengths);
            model.viterbi(&ctx, data).unwrap();
            model.filter(&ctx, data).unwrap();
            model.posteriors(&ctx, data).unwrap();
            assert!((3 * x.len()..=4 * x.len()).contains(&(ctx.stats().work as usize)));
        }
    }
}

#[test]
fn samples_share_one_reverse_pass() {
    let (model, x) = problem(5, 1, 2000);
    let work = |count| {
        let ctx = context(Some(4000), 1);
        model.sample_paths(&ctx, Observations::Symbols(&x), count, 0).unwrap();
        ctx.stats().work
    };
    assert_eq!(work(1), work(50));
}

#[test]
fn the_rust_api_checks_its_input() {
    let ctx = context(None, 1);
    let model = |transitions: &[f64], emissions| {
        let transitions = Transition::from_matrix(transitions, 1)?;
        Model::new(&ctx, Parameters { start: vec![1.0], transitions, emissions })
    };
    let listed = |moves: &[(u32, u32, f64)]| {
        let to_move = |&(from, to, probability)| Transition { from, to, probability };
        let (start, transitions) = (vec![0.5; 2], moves.iter().map(to_move).collect());
        Model::new(&ctx, Parameters { start, transitions, emissions: Emissions::Given })
    };
    assert!(listed(&[(0, 0, 0.0), (0, 1, 1.0), (1, 0, 1.0)]).is_ok());
    let gaussian = |variances: &[f64]| Emissions::Gaussian {
        means: vec![0.0; 2],
        variances: variances.into(),
    };
    let normal = model(&[1.0], gaussian(&[1.0, 1.0])).unwrap();
    for error in [
        model(&[1.0, 1.0], Emissions::Given).err(),
        listed(&[(0, 1, 0.5), (0, 0, 0.5), (1, 0, 1.0)]).err(),
        listed(&[(0, 0, 0.5), (0, 0, 0.5), (1, 0, 1.0)]).err(),
        listed(&[(0, 2, 1.0), (1, 0, 1.0)]).err(),
        listed(&[(0, 0, 1.0)]).err(),
        model(&[f64::NAN], Emissions::Given).err(),
        model(&[1.0], Emissions::Categorical(Vec::new())).err(),
        model(&[1.0], gaussian(&[1.0])).err(),
        model(&[1.0], gaussian(&[1.0, 0.0])).err(),
        normal.viterbi(&ctx, Observations::Symbols(&[0])).err(),
        normal.viterbi(&ctx, Observations::Values(&[0.0; 3])).err(),
        normal
            .filter(&ctx, Dataset::from(Observations::Values(&[0.0; 4])).with_lengths(&[1]))
            .err(),
        normal.viterbi(&ctx, Observations::Values(&[0.0, f64::NAN])).err(),
    ] {
        assert!(matches!(error, Some(Error::Invalid(_))), "{error:?}");
    }
}
