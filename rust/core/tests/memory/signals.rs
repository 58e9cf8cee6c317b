use crestline::problems::ctc::{LogProbs, ctc_align, ctc_align_with_wildcard};
use crestline::problems::dtw::{
    CostMatrix, Rules, Series, dtw, dtw_cost, dtw_cost_within, dtw_from_costs,
};

use crate::Meter;
use crate::order::{keeps_its_least_budget, scattered};

#[test]
fn warping_needs_a_few_rows() {
    const LEN: usize = 3000;
    let meter = Meter::new();
    let values: Vec<f64> = scattered(2 * LEN).map(f64::from).collect();
    let [x, y] = [&values[..LEN], &values[LEN..]].map(|values| Series::new(values, 1).unwrap());
    for (window, width) in [(None, LEN), (Some(100), 300)] {
        let rules = Rules { window, ..Rules::default() };
        let least = keeps_its_least_budget(&meter, 40 * LEN, |ctx| dtw(ctx, x, y, rules));
        assert!(least <= 80 * width + 20_000, "{least}");
        let least = keeps_its_least_budget(&meter, 0, |ctx| dtw_cost(ctx, x, y, rules));
        assert!(least <= 9 * width + 8000, "{least}");
        let within = |ctx: &_| dtw_cost_within(ctx, x, y, rules, 1e9);
        assert_eq!(keeps_its_least_budget(&meter, 0, within), least);
    }
}

#[test]
fn a_matrix_of_costs_is_not_copied() {
    const SIDE: usize = 700;
    let meter = Meter::new();
    let values: Vec<f32> = scattered(SIDE * SIDE).map(|value| -(value as f32)).collect();
    let costs = CostMatrix::from_f32(&values, SIDE, SIDE).unwrap();
    for costs in [costs, costs.transposed()] {
        let solve = |ctx: &_| dtw_from_costs(ctx, costs, Rules::default());
        let least = keeps_its_least_budget(&meter, 48 * SIDE, solve);
        assert!(least <= 80 * SIDE + 20_000, "{least}");
    }
}

#[test]
fn forced_alignment_needs_a_few_frames() {
    const FRAMES: usize = 6000;
    const TOKENS: usize = 1500;
    let meter = Meter::new();
    let values: Vec<f32> = scattered(4 * FRAMES).map(|value| -(value as f32)).collect();
    let targets: Vec<i64> = scattered(TOKENS).map(|value| i64::from(value % 3 + 1)).collect();
    let least = keeps_its_least_budget(&meter, 12 * FRAMES + 28 * TOKENS, |ctx| {
        ctc_align(ctx, LogProbs::Single(&values), 4, &targets, 0)
    });
    assert!(least <= 140 * TOKENS, "{least}");
    let with_wildcard = keeps_its_least_budget(&meter, 12 * FRAMES + 28 * TOKENS, |ctx| {
        ctc_align_with_wildcard(ctx, LogProbs::Single(&values), 4, &targets, 0, Some(2))
    });
    assert_eq!(with_wildcard, least);
}
