//! Hidden Markov models keep no table of all steps.

use crestline::problems::hmm::{
    Dataset, Emissions, Family, Model, Observations, Parameters, Trainer, Training, Transition,
};
use crestline::{Context, Error, Options, Result};

use crate::Meter;

const STATES: usize = 8;
const STEPS: usize = 30_000;

#[test]
fn every_pass_keeps_its_budget() {
    let meter = Meter::new();
    // The best paths of states that never meet defeat Viterbi's window.
    let parameters = Parameters {
        start: vec![1.0 / STATES as f64; STATES],
        transitions: (0..STATES as u32)
            .map(|s| Transition { from: s, to: s, probability: 1.0 })
            .collect(),
        emissions: Emissions::Categorical(vec![0.5; 2 * STATES]),
    };
    let model = Model::new(&Context::new(Options::default()).unwrap(), parameters).unwrap();
    let symbols: Vec<i64> = (0..STEPS as i64).map(|t| t % 2).collect();
    let x = Observations::Symbols(&symbols);
    let fit = |ctx: &Context, lengths| {
        model.fit(ctx, x, Training { lengths, iterations: 2, tolerance: 0.0 }).map(drop)
    };
    let (path, models) = (8 * STEPS, 12_000);
    let lengths = [[1000].as_slice(), &[100; 290]].concat();
    // Each sequence has a log-probability in the result.
    let (many, sums) = (Dataset::from(x).with_lengths(&lengths), 8 * lengths.len());
    type Solve<'a> = &'a dyn Fn(&Context) -> Result<()>;
    let solvers: [(Solve, usize); _] = [
        (&|ctx| model.viterbi(ctx, x).map(drop), path),
        (&|ctx| model.log_likelihood(ctx, x).map(drop), 0),
        (&|ctx| model.posteriors(ctx, x).map(drop), STATES * path),
        (&|ctx| model.posterior_path(ctx, x).map(drop), path),
        (&|ctx| model.sample_paths(ctx, x, 2, 0).map(drop), 2 * path),
        (&|ctx| model.filter(ctx, x).map(drop), STATES * path),
        (&|ctx| model.viterbi(ctx, many).map(drop), path + sums),
        (&|ctx| model.log_likelihood(ctx, many).map(drop), sums),
        (&|ctx| model.posteriors(ctx, many).map(drop), STATES * path + sums),
        (&|ctx| model.filter(ctx, many).map(drop), STATES * path + sums),
        (&|ctx| model.posterior_path(ctx, many).map(drop), path + sums),
        (&|ctx| model.sample_paths(ctx, many, 2, 0).map(drop), 2 * path + sums),
        (&|ctx| fit(ctx, None), models),
        (&|ctx| fit(ctx, Some(&[STEPS / 3; 3])), models),
    ];
    for (index, (solve, result)) in solvers.into_iter().enumerate() {
        let (Err(Error::Budget { needed, .. }), _) = meter.peak(Some(0), solve) else {
            panic!("solver {index} ran in no memory")
        };
        assert!(needed < 4000, "solver {index} needs {needed}");
        for budget in [needed as usize, 64_000] {
            let (outcome, peak) = meter.peak(Some(budget), solve);
            outcome.unwrap();
            // The pool's queues grow a little as jobs pass through them.
            assert!(peak <= budget + result + 4096, "solver {index}: {peak} in {budget}");
        }
    }
}

#[test]
fn training_from_data_alone_keeps_its_budget() {
    let meter = Meter::new();
    let values: Vec<f64> =
        (0..STEPS).map(|t| (t / 50 % STATES) as f64 + (t as f64).sin()).collect();
    let symbols: Vec<i64> = values.iter().map(|&value| value as i64).collect();
    // The blank model, a start, the best restart, and two of the current one.
    let models = 30_000;
    for (x, family) in [
        (Observations::Values(&values), Family::Gaussian(1)),
        (Observations::Symbols(&symbols), Family::Categorical),
    ] {
        let solve = |ctx: &Context| {
            Trainer::new(2, 0.0).train(ctx, x.into(), family, STATES, 2, 0).map(drop)
        };
        let (Err(Error::Budget { needed, .. }), _) = meter.peak(Some(0), solve) else {
            panic!("{family:?} trained in no memory")
        };
        assert!(needed < 12_000, "{family:?} needs {needed}");
        // The larger budget has room to keep likelihoods.
        for budget in [needed as usize, 200_000] {
            let (outcome, peak) = meter.peak(Some(budget), solve);
            outcome.unwrap();
            assert!(peak <= budget + models, "{family:?}: {peak} in {budget}");
        }
    }
}
