use crestline::Error;
use crestline::problems::align::{Aligner, Scoring, Sequences};
use crestline::problems::gap::{Method, align_with_gaps, gap_edit};
use crestline::problems::segment::Costs;
use crestline::problems::segment::costs::Builtin;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::context;

fn cubic_distance(a: &[u8], b: &[u8], gaps: &[f64], substitute: f64) -> f64 {
    let mut table = vec![vec![0.0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in usize::from(i == 0)..=b.len() {
            let deletions = (0..i).map(|l| table[l][j] + gaps[i - l]);
            let insertions = (0..j).map(|l| table[i][l] + gaps[j - l]);
            let pair = (i > 0 && j > 0)
                .then(|| table[i - 1][j - 1] + if a[i - 1] == b[j - 1] { 0.0 } else { substitute });
            table[i][j] = deletions.chain(insertions).chain(pair).fold(f64::INFINITY, f64::min);
        }
    }
    table[a.len()][b.len()]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_method_finds_the_cubic_optimum(
        a in prop::collection::vec(0..4u8, 0..70),
        b in prop::collection::vec(0..4u8, 0..70),
        opening in 0.0..6.0,
        power in 0.1..2.0,
        substitute in prop::option::of(0.0..5.0),
    ) {
        let gaps: Vec<f64> = (0..70).map(|k| opening + f64::from(k).powf(power)).collect();
        let expected = cubic_distance(&a, &b, &gaps, substitute.unwrap_or(f64::INFINITY));
        let by_length = Builtin::length(gaps).unwrap();
        let costs = [(Costs::Builtin(&by_length), by_length.shape()); 2];
        for method in [Method::Sequential, Method::Wavefront, Method::Cordon] {
            let (ctx, a, b) = (context(None, 1), a[..].into(), b[..].into());
            let found = gap_edit(&ctx, a, b, costs, substitute, Some(method)).unwrap();
            prop_assert!((found.script.score - expected).abs() <= 1e-9 * expected);
            prop_assert!(ctx.stats().rounds as usize <= a.len() + b.len() + 1);
        }
    }
}

#[test]
fn too_few_gap_costs_are_refused() {
    let aligner = Aligner::global(Scoring::uniform(2, -4, 0, 0).unwrap());
    let pairs = [Sequences::bytes(b"ACG", b"A")];
    let refusal = align_with_gaps(&context(None, 1), &aligner, &[1.0, 2.0], &pairs);
    assert!(matches!(refusal, Err(Error::Invalid(message)) if message.contains("stop at 2")));
}
