use crestline::Error;
use crestline::problems::lcs::{CommonSubsequence, Method, lcs, lcs_length};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::context;

const METHODS: [Option<Method>; 5] =
    [None, Some(Method::Dense), Some(Method::Sparse), Some(Method::Cordon), Some(Method::Short)];

fn by_full_table(a: &[u8], b: &[u8]) -> CommonSubsequence {
    let mut table = vec![vec![0; b.len() + 1]; a.len() + 1];
    for i in 0..a.len() {
        for j in 0..b.len() {
            let paired = table[i][j] + usize::from(a[i] == b[j]);
            table[i + 1][j + 1] = paired.max(table[i][j + 1]).max(table[i + 1][j]);
        }
    }
    let (mut i, mut j, mut pairs) = (a.len(), b.len(), Vec::new());
    while table[i][j] > 0 {
        if table[i - 1][j] == table[i][j] {
            i -= 1;
        } else if table[i][j - 1] == table[i][j] {
            j -= 1;
        } else {
            (i, j) = (i - 1, j - 1);
            pairs.push((i, j));
        }
    }
    let (a_indices, b_indices) = pairs.into_iter().rev().unzip();
    CommonSubsequence { a_indices, b_indices }
}

fn pair() -> impl Strategy<Value = (Vec<u8>, Vec<u8>)> {
    let sequence = |letters: u8| prop::collection::vec(0..letters, 0..150);
    (1..30u8).prop_flat_map(move |letters| (sequence(letters), sequence(letters)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_method_gives_the_tables_witness((a, b) in pair(), spare in 0..5000usize) {
        let expected = by_full_table(&a, &b);
        let (a, b) = (a[..].into(), b[..].into());
        for method in METHODS {
            let least = match lcs(&context(Some(0), 1), a, b, method) {
                Err(Error::Budget { needed, .. }) => needed as usize,
                _ => 0,
            };
            for memory in [None, Some(least), Some(least + spare)] {
                prop_assert_eq!(&lcs(&context(memory, 1), a, b, method).unwrap(), &expected);
            }
            let length = lcs_length(&context(None, 1), a, b, method).unwrap();
            prop_assert_eq!(length, expected.a_indices.len());
        }
    }
}
