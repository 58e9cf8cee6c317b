use crestline::Error;
use crestline::cordon::Method;
use crestline::problems::lis::{Order, Values, lis};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{context, contexts};

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn ranks_follow_the_recurrence(
        x in prop::collection::vec(prop_oneof![-4..4i64, any::<i64>(), Just(i64::MIN), Just(i64::MAX)], 0..300),
        strict: bool,
        decreasing: bool,
    ) {
        let precedes = |a, b| if a == b { !strict } else { (a < b) != decreasing };
        let mut ranks = Vec::new();
        for i in 0..x.len() {
            let earlier = (0..i).filter(|&j| precedes(x[j], x[i])).map(|j| ranks[j]);
            ranks.push(earlier.max().unwrap_or(0) + 1);
        }
        for ctx in contexts(None) {
            for method in [Method::Sequential, Method::Cordon] {
                let order = Order { strict, decreasing };
                let found = lis(&ctx, Values::Integers(&x), order, Some(method)).unwrap();
                prop_assert_eq!(&found.ranks, &ranks);
                prop_assert!(found.indices.is_sorted_by(|&i, &j| i < j && precedes(x[i], x[j])));
            }
            prop_assert_eq!(ctx.stats().rounds as usize, ranks.iter().copied().max().unwrap_or(0));
        }
    }
}

#[test]
fn nan_is_refused() {
    let refusal = lis(&context(None, 1), Values::Floats(&[0.0, f64::NAN]), Order::default(), None);
    assert!(matches!(refusal, Err(Error::Invalid(message)) if message.contains("x[1]")));
}
