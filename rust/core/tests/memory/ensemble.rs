//! The ensemble's memory follows the shorter sequence.

use crestline::problems::align::{Mode, Scoring, Sequences};
use crestline::problems::ensemble::Ensemble;
use crestline::{Context, Error, Result};

use crate::Meter;

#[test]
fn the_centroid_and_samples_keep_their_budget() {
    let meter = Meter::new();
    let a: Vec<u8> = (0..2000u32).map(|i| (i * i % 1009 % 4) as u8).collect();
    let sequences = Sequences::bytes(&a, &a[700..900]);
    let ensemble = Ensemble::new(Scoring::uniform(2, -4, 4, 2).unwrap(), Mode::Local, 1.0).unwrap();
    let (encoded, result) = (4 * 2300, 24 * 200);
    type Solve<'a> = &'a dyn Fn(&Context) -> Result<()>;
    let centroid: Solve = &|ctx| ensemble.centroid(ctx, sequences, 3.0).map(drop);
    let sample: Solve = &|ctx| ensemble.sample(ctx, sequences, 5, 0).map(drop);
    for solve in [centroid, sample] {
        let (Err(Error::Budget { needed, .. }), _) = meter.peak(Some(0), solve) else {
            panic!("it ran in no memory")
        };
        let diagonal = 64 * 200;
        assert!(needed < 12 * diagonal, "it needs {needed}");
        for budget in [needed as usize, 400_000] {
            let (outcome, peak) = meter.peak(Some(budget), solve);
            outcome.unwrap();
            assert!(peak <= budget + encoded + result, "{peak} in {budget}");
        }
    }
}
