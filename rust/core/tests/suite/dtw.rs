use crestline::Error;
use crestline::problems::dtw::{Rules, Series, dtw, dtw_cost};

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
fn bad_series_are_refused() {
    assert!(Series::new(&[], 0).is_err());
    assert!(Series::new(&[1.0; 3], 2).is_err());
    let (good, bad) = (Series::new(&[0.0; 2], 2), Series::new(&[0.0, 0.0, f64::NAN, 0.0], 2));
    let error = dtw_cost(&context(None, 1), good.unwrap(), bad.unwrap(), Rules::default());
    assert!(matches!(error, Err(Error::Invalid(text)) if text.starts_with("y[1, 0] is NaN")));
}
