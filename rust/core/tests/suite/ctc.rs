use crestline::Error;
use crestline::problems::ctc::{LogProbs, ctc_align};

use crate::{context, contexts};

#[test]
fn a_planted_path_is_found_on_every_setting() {
    let targets: Vec<i64> = (0..300).map(|at| 1 + at * at % 7 % 3).collect();
    let labels: Vec<usize> =
        targets.iter().flat_map(|&target| [target as usize, target as usize, 0]).collect();
    let frame = |&label: &usize| (0..4).map(move |class| if class == label { 0.0 } else { -1.0 });
    let values: Vec<f32> = labels.iter().flat_map(frame).collect();
    for ctx in contexts(None).chain(contexts(Some(50_000))) {
        let found = ctc_align(&ctx, LogProbs::Single(&values), 4, &targets, 0).unwrap();
        assert_eq!((found.score, &found.labels), (0.0, &labels));
        assert!(found.spans.iter().enumerate().all(|(at, &span)| span == [3 * at, 3 * at + 2]));
    }
}

#[test]
fn bad_tables_are_refused() {
    for (values, classes) in [(&[0.0; 3][..], 2), (&[], 0), (&[f64::NAN, 0.0], 2)] {
        let outcome = ctc_align(&context(None, 1), LogProbs::Double(values), classes, &[], 0);
        assert!(matches!(outcome, Err(Error::Invalid(_))));
    }
}
