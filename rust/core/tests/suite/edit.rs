use crestline::Error;
use crestline::problems::align::{Cigar, Op};
use crestline::problems::edit::{Costs, Gap, Mode, edit_distance, edit_script};
use crestline::runtime::Symbols;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{context, contexts};

/// The distance, the part of `a` and the CIGAR under unit costs.
fn by_full_table(a: &[u8], b: &[u8], mode: Mode, substitute: i64) -> (i64, usize, usize, Cigar) {
    let free = mode == Mode::Semiglobal;
    let is_start = |i, j| j == 0 && (free || i == 0);
    let best = |table: &[Vec<i64>], i: usize, j: usize| {
        let pair = (i > 0 && j > 0).then(|| {
            let equal = a[i - 1] == b[j - 1];
            (table[i - 1][j - 1] + if equal { 0 } else { substitute }, Op::pair(equal))
        });
        let delete = (i > 0).then(|| (table[i - 1][j] + 1, Op::Delete));
        let insert = (j > 0).then(|| (table[i][j - 1] + 1, Op::Insert));
        [pair, delete, insert].into_iter().flatten().min_by_key(|way| way.0).unwrap()
    };
    let mut table = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..=a.len() {
        for j in (0..=b.len()).filter(|&j| !is_start(i, j)) {
            table[i][j] = best(&table, i, j).0;
        }
    }
    let end =
        (if free { 0 } else { a.len() }..=a.len()).min_by_key(|&i| table[i][b.len()]).unwrap();
    let (mut i, mut j, mut cigar) = (end, b.len(), Cigar::default());
    while !is_start(i, j) {
        let op = best(&table, i, j).1;
        cigar.push(op, 1).unwrap();
        (i, j) = (i - usize::from(op != Op::Insert), j - usize::from(op != Op::Delete));
    }
    cigar.reverse();
    (table[end][b.len()], i, end, cigar)
}

fn pair() -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let sequence = |letters: u8| prop::collection::vec(0..letters, 0..1200);
    prop_oneof![1..5u8, 5..=255u8].prop_flat_map(move |k| (sequence(k), sequence(k)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_kernel_gives_the_tables_script(
        (a, b) in pair(),
        mode in prop_oneof![Just(Mode::Global), Just(Mode::Semiglobal)],
        substitute in prop::option::of(1..3i64),
        spare in 0..30_000usize,
    ) {
        let expected = by_full_table(&a, &b, mode, substitute.unwrap_or(3));
        let (ones, uniform) = (vec![1; b.len()], Costs::uniform(1, 1, substitute));
        // Codes this far apart would all be equal in a narrower lane.
        let wide = |codes: &[u8]| codes.iter().map(|&code| u32::from(code) << 24).collect::<Vec<_>>();
        let (wide_a, wide_b) = (wide(&a), wide(&b));
        let inputs: [(Symbols, Symbols); 2] =
            [(a[..].into(), b[..].into()), (wide_a[..].into(), wide_b[..].into())];
        for (a, b) in inputs {
            for costs in [uniform, Costs { insert: Gap::PerPosition(&ones), ..uniform }] {
                let least = match edit_script(&context(Some(0), 1), a, b, mode, costs) {
                    Err(Error::Budget { needed, .. }) => needed as usize,
                    _ => 0,
                };
                for ctx in contexts(Some(least + spare)).step_by(2).chain([context(None, 2)]) {
                    let found = edit_script(&ctx, a, b, mode, costs).unwrap();
                    prop_assert_eq!(&(found.score, found.a.start, found.a.end, found.cigar), &expected);
                }
                prop_assert_eq!(edit_distance(&context(None, 1), a, b, mode, costs).unwrap(), expected.0);
            }
        }
    }
}

#[test]
fn bad_costs_are_refused() {
    let (ctx, a) = (context(None, 1), b"ab"[..].into());
    let uniform = Costs::uniform(1.0, 1.0, None);
    for (costs, cause) in [
        (Costs { substitute: Some(f64::NAN), ..uniform }, "substitute is NaN"),
        (Costs { insert: Gap::Uniform(-1.0), ..uniform }, "insert is -1"),
        (Costs { delete: Gap::PerPosition(&[1.0]), ..uniform }, "delete has 1 costs"),
        (Costs { delete: Gap::PerPosition(&[1.0, f64::INFINITY]), ..uniform }, "delete[1] is inf"),
    ] {
        let message = edit_distance(&ctx, a, a, Mode::Global, costs).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
