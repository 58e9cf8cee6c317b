use crestline::problems::dp::{Cells, Move, Objective, Operator, Query, Recurrence, Term};

use crate::Meter;
use crate::order::{keeps_its_least_budget, scattered};

/// A cell of the path in the result, whose lists may grow to twice their length.
const CELL: usize = 3 * 24;
/// The graph and the instructions, which are outside the budget as an encoded input is.
const PROGRAM: usize = 16 << 10;

#[test]
fn a_grid_needs_a_few_rows_of_its_shorter_side() {
    const SHORT: usize = 2000;
    let meter = Meter::new();
    let letters: Vec<u8> = scattered(3 * SHORT).map(|value| value as u8 % 4).collect();
    for (rows, columns, band) in
        [(3 * SHORT, SHORT, None), (SHORT, 3 * SHORT, None), (SHORT, SHORT, Some(20))]
    {
        let mut r = Recurrence::new(rows, columns, Objective::Minimize).unwrap();
        let (text, table) =
            (r.array(&letters[..], &[letters.len()]).unwrap(), r.table("E").unwrap());
        let pair = [Term::row(-1), Term::column(0)].map(|index| r.element(text, &[index]).unwrap());
        let differ = r.apply(Operator::NotEqual, &pair).unwrap();
        let step = |up: i64, left: i64| Move::new("", table, Term::row(-up), Term::column(-left));
        r.define(
            table,
            vec![step(1, 1).plus(differ), step(1, 0).plus(1), step(0, 1).plus(1)],
            vec![],
        )
        .unwrap();
        let mut query =
            Query::new(vec![Cells::at(table, 0, 0)], vec![Cells::at(table, rows - 1, columns - 1)]);
        query.band = band;
        let width = band.map_or(SHORT, |_| 200);
        let least = keeps_its_least_budget(&meter, PROGRAM + CELL * (rows + columns), |ctx| {
            r.solve(ctx, &query)
        });
        assert!(least <= 24 * width + 12_000, "{least}");
        let least = keeps_its_least_budget(&meter, PROGRAM, |ctx| r.value(ctx, &query));
        assert!(least <= 3 * width + 12_000, "{least}");
    }
}

#[test]
fn a_knapsack_needs_a_few_rows() {
    const ITEMS: usize = 400;
    const CAPACITY: usize = 100_000;
    let meter = Meter::new();
    let sizes: Vec<u32> = scattered(ITEMS).map(|value| value % 1000).collect();
    let mut r = Recurrence::new(ITEMS + 1, CAPACITY + 1, Objective::Maximize).unwrap();
    let (above, j, table) = (Term::row(-1), Term::column(0), r.table("K").unwrap());
    let size = r.array(&sizes[..], &[ITEMS]).and_then(|sizes| r.element(sizes, &[above])).unwrap();
    let take = Move::new("take", table, above, r.apply(Operator::Subtract, &[j, size]).unwrap());
    r.define(table, vec![Move::new("skip", table, above, j), take.plus(size)], vec![]).unwrap();
    let query = Query::new(
        vec![Cells::new(table, 0..1, 0..CAPACITY + 1)],
        vec![Cells::at(table, ITEMS, CAPACITY)],
    );
    let row = CAPACITY * size_of::<i32>();
    let least = keeps_its_least_budget(&meter, PROGRAM + CELL * ITEMS, |ctx| r.solve(ctx, &query));
    assert!(least <= 6 * row, "{least}");
    let least = keeps_its_least_budget(&meter, PROGRAM, |ctx| r.value(ctx, &query));
    assert!(least <= 2 * row + 80_000, "{least}");
}
