pub mod drawn;

use std::mem::discriminant;

use crestline::problems::dp::{
    Cells, MAX_OPERATIONS, Move, Objective, Operator, Query, Recurrence, Term,
};
use crestline::{Context, Error, Result};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{context, contexts};
use drawn::{Answer, Drawn};

/// Checks recurrences of up to these sides on every setting. Returns how many had a long path.
fn check(seeds: std::ops::Range<u64>, longest: [usize; 2]) -> usize {
    let has_long_path = |&seed: &u64| {
        let [mut first, mut second] = [seed, !seed].map(Xoshiro256PlusPlus::seed_from_u64);
        let size = longest.map(|side| first.random_range(side.div_ceil(4)..=side));
        let drawn = Drawn::new(
            &mut |end| first.random_range(0..end),
            &mut |end| second.random_range(0..end),
            size,
        );
        let expected = drawn.reference();
        let agree = |found: Result<Answer>, wants_path: bool| match (found, &expected) {
            (Ok(found), Ok(expected)) if wants_path => assert_eq!(&found, expected, "seed {seed}"),
            (Ok(found), Ok(expected)) => assert_eq!(found.0, expected.0, "seed {seed}"),
            (Err(found), Err(expected)) if discriminant(&found) == discriminant(expected) => {}
            (found, _) => panic!("seed {seed}: found {found:?}, expected {expected:?}"),
        };
        let solve = |ctx: &Context, wants_path| ctx.finish(drawn.solve(ctx, wants_path));
        let Err(Error::Budget { needed, .. }) = solve(&context(Some(0), 1), true) else {
            panic!("seed {seed} needs no memory");
        };
        for memory in [None, Some(needed as usize), Some(needed as usize * (2 + seed as usize % 5))]
        {
            for ctx in contexts(memory) {
                agree(solve(&ctx, true), true);
            }
        }
        agree(solve(&context(Some(needed as usize), 2), false), false);
        expected.is_ok_and(|(_, path)| path.len() > size[0].min(size[1]) / 8 + 1)
    };
    seeds.filter(has_long_path).count()
}

#[test]
fn small_recurrences_match_whole_tables() {
    assert!(check(0..1000, [12, 12]) > 200);
}

#[test]
fn so_do_those_of_many_tiles_and_stages() {
    assert!(check(1000..1120, [200, 200]) > 20);
    assert!(check(2000..2060, [1500, 12]) > 10);
}

#[test]
fn so_do_rows_wide_enough_for_threads() {
    assert!(check(3000..3016, [12, 30_000]) > 3);
}

#[test]
fn the_builder_refuses_what_it_cannot_run() {
    let text = |error: Error| error.to_string();
    let mut r = Recurrence::new(3, 3, Objective::Maximize).unwrap();
    let (i, j) = (Term::row(0), Term::column(0));
    assert!(text(r.array(&[1u8, 2][..], &[3]).unwrap_err()).contains("shape"));
    let array = r.array(&[1u8, 2][..], &[2]).unwrap();
    assert!(text(r.element(array, &[(-1).into()]).unwrap_err()).contains("never wrap"));
    assert!(text(r.apply(Operator::Add, &[i]).unwrap_err()).contains("2 operands"));

    let table = r.table("T").unwrap();
    let query = Query::new(vec![Cells::at(table, 0, 0)], vec![Cells::at(table, 2, 2)]);
    assert!(text(r.solve(&context(None, 1), &query).unwrap_err()).contains("never defined"));
    r.define(table, vec![Move::new("stay", table, i, j)], Vec::new()).unwrap();
    assert!(
        matches!(r.solve(&context(None, 1), &query), Err(Error::Cycle(tables)) if tables == [0])
    );
    let outside = Query::new(vec![Cells::at(table, 3, 0)], Vec::new());
    assert!(text(r.solve(&context(None, 1), &outside).unwrap_err()).contains("start must lie"));

    let mut other = Recurrence::new(3, 3, Objective::Maximize).unwrap();
    let last = (0..MAX_OPERATIONS).fold(i, |sum, _| other.apply(Operator::Add, &[sum, j]).unwrap());
    assert!(text(other.apply(Operator::Negate, &[last]).unwrap_err()).contains("at most"));
    assert!(text(r.apply(Operator::Negate, &[last]).unwrap_err()).contains("another recurrence"));
}
