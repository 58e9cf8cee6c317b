use crestline::problems::lcs::{Method, lcs};

use crate::Meter;
use crate::order::{keeps_its_least_budget, scattered};

#[test]
fn the_matches_are_never_all_stored() {
    const LEN: usize = 2000;
    let meter = Meter::new();
    let letters: Vec<u8> = scattered(2 * LEN).map(|value| (value >> 20) as u8).collect();
    let (a, b) = (letters[..LEN].into(), letters[LEN..].into());
    for method in [Method::Sparse, Method::Cordon, Method::Short] {
        let least = keeps_its_least_budget(&meter, 16 * LEN, |ctx| lcs(ctx, a, b, Some(method)));
        assert!(least <= 80 * LEN);
    }
}
