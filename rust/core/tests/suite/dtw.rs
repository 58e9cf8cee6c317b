use crestline::Error;
use crestline::problems::dtw::{
    CostMatrix, Rules, Series, Step, dtw, dtw_cost, dtw_cost_within, dtw_from_costs,
};

use crate::{context, contexts};

#[test]
fn a_stretched_copy_costs_nothing_on_every_setting() {
    let short: Vec<f64> = (0..400).map(f64::from).collect();
    let path: Vec<[usize; 2]> =
        (0..400).flat_map(|j| vec![j; 1 + j % 3]).enumerate().map(|(i, j)| [i, j]).collect();
    let long: Vec<f64> = path.iter().map(|&[_, j]| short[j]).collect();
    let (x, y) = (Series::new(&long, 1).unwrap(), Series::new(&short, 1).unwrap());
    for ctx in contexts(None).chain(contexts(Some(40_000))) {
        let warping = dtw(&ctx, x, y, Rules::default()).unwrap();
        assert_eq!((warping.cost, &warping.path), (0.0, &path));
    }
}

#[test]
fn windows_and_pruning_keep_the_path_of_the_full_matrix() {
    let x: Vec<f64> = (0..530).map(|i| (f64::from(i) / 9.0).sin() + f64::from(i / 40)).collect();
    let y: Vec<f64> = x.iter().skip(3).map(|value| (value * 4.0).round() / 4.0).collect();
    let values: Vec<f64> =
        x.iter().flat_map(|a| y.iter().map(move |b| (a - b) * (a - b))).collect();
    let costs = CostMatrix::new(&values, x.len(), y.len()).unwrap();
    let (x, y) = (Series::new(&x, 1).unwrap(), Series::new(&y, 1).unwrap());
    for (window, step, subsequence) in [
        (None, Step::Symmetric1, false),
        (Some(0), Step::Symmetric2, false),
        (Some(70), Step::Symmetric2, true),
    ] {
        let rules = Rules { window, step, subsequence, ..Rules::default() };
        let expected = dtw_from_costs(&context(None, 1), costs, rules).unwrap();
        for ctx in contexts(None).chain(contexts(Some(40_000))) {
            assert_eq!(dtw(&ctx, x, y, rules).unwrap(), expected);
            let within = |cutoff| dtw_cost_within(&ctx, x, y, rules, cutoff).unwrap();
            assert_eq!(within(expected.cost), expected.cost);
            assert_eq!(within(expected.cost.next_down()), f64::INFINITY);
        }
    }
}

#[test]
fn work_follows_the_cutoff() {
    let x: Vec<f64> = (0..20_000).map(f64::from).collect();
    let y: Vec<f64> = x.iter().map(|value| value + 0.5).collect();
    let (x, y) = (Series::new(&x, 1).unwrap(), Series::new(&y, 1).unwrap());
    // Each point adds 0.25 to the cost.
    for points in [10, 1000, 10_000] {
        let (ctx, cutoff) = (context(None, 1), points as f64 / 4.0);
        assert_eq!(dtw_cost_within(&ctx, x, y, Rules::default(), cutoff).unwrap(), f64::INFINITY);
        assert!((points..60 * points).contains(&ctx.stats().work), "{:?}", ctx.stats());
    }
    for cutoff in [-1.0, f64::NAN] {
        let outcome = dtw_cost_within(&context(None, 1), x, y, Rules::default(), cutoff);
        assert!(matches!(outcome, Err(Error::Invalid(text)) if text.starts_with("cutoff")));
    }
}

#[test]
fn bad_series_are_refused() {
    assert!(Series::new(&[], 0).is_err());
    assert!(CostMatrix::new(&[1.0; 3], 2, 2).is_err());
    assert!(Series::new(&[1.0; 3], 2).is_err());
    let (good, bad) = (Series::new(&[0.0; 2], 2), Series::new(&[0.0, 0.0, f64::NAN, 0.0], 2));
    let error = dtw_cost(&context(None, 1), good.unwrap(), bad.unwrap(), Rules::default());
    assert!(matches!(error, Err(Error::Invalid(text)) if text.starts_with("y[1, 0] is NaN")));
}
