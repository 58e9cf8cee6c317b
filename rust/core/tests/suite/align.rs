//! Any budget, threads and instruction set give the alignment of the roomiest scalar run.

use crestline::problems::align::{Aligner, FreeEnds, Mode, Op, Scoring, Sequences};
use crestline::runtime::SimdLevel;
use crestline::{Context, Error, Options};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{context, contexts};

fn modes() -> impl Strategy<Value = Mode> {
    let free = any::<[bool; 4]>().prop_map(|[a_start, a_end, b_start, b_end]| {
        Mode::Global(FreeEnds { a_start, a_end, b_start, b_end })
    });
    prop_oneof![3 => free, 1 => Just(Mode::Local)]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn settings_change_nothing(
        a in prop::collection::vec(0..2u8, 1..2500),
        cuts in prop::collection::vec((0..2500usize, 0..120usize), 0..12),
        swap: bool,
        mode in modes(),
        band in prop::option::weighted(0.3, 0..200usize),
        (matched, mismatched, open, extend) in (0..30i64, -40..2i64, 0..40i64, 0..8i64),
        scale in prop::sample::select(vec![1, 1, 1, 1000, 1 << 40]),
        spare in 0..60_000usize,
    ) {
        let mut b = a.clone();
        for (at, length) in cuts {
            let at = at % b.len();
            b.splice(at..b.len().min(at + length), [1, 1, 0].repeat(at % 7 + 1));
        }
        let sequences = if swap { Sequences::bytes(&b, &a) } else { Sequences::bytes(&a, &b) };
        let scoring = Scoring::uniform(matched, mismatched, open, extend).unwrap();
        let scoring = scoring.map(|score| score * scale).unwrap();
        let aligner = Aligner::new(scoring.clone(), mode, band);
        let scalar = Options { simd: Some(SimdLevel::Scalar), ..Options::default() };
        let expected = aligner.align(&Context::new(scalar).unwrap(), sequences).unwrap();

        let (mut i, mut j, mut score) = (expected.a.start, expected.b.start, 0);
        for (op, count) in expected.cigar.runs() {
            score += match op {
                Op::Delete | Op::Insert => scoring.gap(count),
                _ => (0..count).map(|k| scoring.pair(&sequences, i + k, j + k)).sum(),
            };
            i += if op == Op::Insert { 0 } else { count };
            j += if op == Op::Delete { 0 } else { count };
        }
        prop_assert_eq!((i, j, score), (expected.a.end, expected.b.end, expected.score));

        let Err(Error::Budget { needed, .. }) = aligner.align(&context(Some(0), 1), sequences) else {
            panic!("no budget is too small");
        };
        for memory in [Some(needed as usize), Some(needed as usize + spare), None] {
            for ctx in contexts(memory).skip(2) {
                prop_assert_eq!(&aligner.align(&ctx, sequences).unwrap(), &expected);
                prop_assert_eq!(aligner.score(&ctx, sequences).unwrap(), expected.score);
            }
        }
    }
}
