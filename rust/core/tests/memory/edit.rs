use crestline::problems::align::Sequences;
use crestline::problems::edit::{Costs, Equality, Mode, edit_script, find};

use crate::Meter;
use crate::order::{keeps_its_least_budget, scattered};

const LEN: usize = 20_000;
/// The script's runs, while their vector grows.
const RESULT: usize = 16 * LEN;

#[test]
fn unit_costs_need_a_few_bits_an_item_whatever_the_alphabet() {
    let meter = Meter::new();
    let tokens: Vec<u32> = scattered(2 * LEN).collect();
    let letters: Vec<u8> = tokens.iter().map(|token| (token >> 22) as u8).collect();
    let narrow = (letters[..LEN].into(), letters[LEN..].into());
    for (a, b) in [narrow, (tokens[..LEN].into(), tokens[LEN..].into())] {
        let solve = |ctx: &_| edit_script(ctx, a, b, Mode::Global, Costs::UNIT);
        assert!(keeps_its_least_budget(&meter, RESULT, solve) <= 3 * LEN);
    }
}

#[test]
fn float_costs_need_a_few_rows() {
    let meter = Meter::new();
    let letters: Vec<u8> = scattered(LEN / 2).map(|token| (token >> 22) as u8).collect();
    let (a, b) = letters.split_at(LEN / 4);
    let costs = Costs::uniform(0.1, 0.3, Some(0.2));
    let solve = |ctx: &_| edit_script(ctx, a.into(), b.into(), Mode::Global, costs);
    assert!(keeps_its_least_budget(&meter, RESULT / 4, solve) <= 50 * b.len());
}

#[test]
fn the_memory_of_a_search_does_not_follow_the_text() {
    let meter = Meter::new();
    let text: Vec<u8> = scattered(2_000_000).map(|token| (token >> 22) as u8).collect();
    for length in [20, 300] {
        let sequences = Sequences::bytes(&text, &text[1_234_567..][..length]);
        let (hits, peak) = meter.peak(None, |ctx| find(ctx, sequences, Equality::Same, 1).unwrap());
        assert!(hits.iter().any(|hit| hit.a.start == 1_234_567));
        assert!(peak < 50_000 + 400 * hits.len(), "{peak}");
    }
}
