//! Hidden Markov models keep no table of all steps.

use crestline::problems::hmm::{Emissions, Model, Observations, Parameters, Training, Transition};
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
    type Solve<'a> = &'a dyn Fn(&Context) -> Result<()>;
    let solvers: [(Solve, usize); _] = [
        (&|ctx| model.viterbi(ctx, x).map(drop), path),
        (&|ctx| model.log_likelihood(ctx, x).map(drop), 0),
        (&|ctx| model.posteriors(ctx, x).map(drop), STATES * path),
        (&|ctx| model.posterior_path(ctx, x).map(drop), path),
        (&|ctx| model.sample_paths(ctx, x, 2, 0).map(drop), 2 * path),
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
