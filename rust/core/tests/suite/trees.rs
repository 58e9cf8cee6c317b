use crestline::Error;
use crestline::cordon::Method;
use crestline::problems::trees::{Weights, alphabetic_tree, search_tree};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::context;

fn weights() -> impl Strategy<Value = Vec<i64>> {
    let power = (0..40).prop_map(|exponent| 1i64 << exponent);
    prop_oneof![
        prop::collection::vec(0..3i64, 1..200),
        prop::collection::vec(0..1000i64, 1..200),
        prop::collection::vec(power, 1..200),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    /// A search tree whose keys weigh nothing is an alphabetic tree on its gaps.
    #[test]
    fn four_algorithms_agree(leaves in weights()) {
        let (ctx, keys) = (context(None, 1), vec![0; leaves.len() - 1]);
        let (keys, leaves) = (Weights::Integers(&keys), Weights::Integers(&leaves));
        let [sequential, cordon] = [Method::Sequential, Method::Cordon].map(|method| {
            let alphabetic = alphabetic_tree(&ctx, leaves, Some(method)).unwrap();
            (alphabetic, search_tree(&ctx, keys, Some(leaves), Some(method)).unwrap())
        });
        prop_assert_eq!(sequential.0.cost, sequential.1.cost);
        prop_assert_eq!(sequential, cordon);
    }
}

#[test]
fn weights_that_are_not_finite_are_refused() {
    for bad in [f64::NAN, f64::INFINITY, -1.0] {
        let refusal = alphabetic_tree(&context(None, 1), Weights::Floats(&[1.0, bad]), None);
        assert!(matches!(refusal, Err(Error::Invalid(message)) if message.contains("weights[1]")));
    }
}
