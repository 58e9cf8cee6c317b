//! The two methods that finish each cell as they reach it: by rows, and by a wavefront of tiles.

use super::line::{Line, Tally};
use super::table::{Outline, Record, Row, RowEnd, Table};
use crate::cordon::{self, Rounds};
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// The side of a tile is between these, and gives each thread several tiles of an anti-diagonal.
const TILE_SIDES: [usize; 2] = [32, 128];

/// A row or a column, with the best value of the cell diagonally before its next one.
struct Lane<T> {
    state: T,
    carried: f64,
}

impl<T> Lane<T> {
    fn new(state: T) -> Self {
        Self { state, carried: f64::INFINITY }
    }
}

pub(super) fn sequential_bytes(table: Outline) -> u128 {
    table.most_bytes(1) + bytes_of::<Lane<Line>>(table.columns)
}

pub(super) fn wavefront_bytes(table: Outline) -> u128 {
    table.most_bytes(table.rows)
        + bytes_of::<Lane<Line>>(table.columns)
        + bytes_of::<Lane<Row>>(table.rows)
}

fn columns<'a>(table: &Table<'a>) -> Result<Buffer<'a, Lane<Line<'a>>>> {
    table.collect((0..table.columns).map(|_| table.column_line().map(Lane::new)))
}

/// Finishes the cells of one row in `columns`, which start at `first`.
fn advance(
    table: &Table,
    (row, lane): (usize, &mut Lane<Row>),
    (first, columns): (usize, &mut [Lane<Line>]),
    tally: &Tally,
) -> Result<()> {
    for (column, above) in (first..).zip(columns) {
        let exits =
            table.evaluate((row, &mut lane.state), (column, &above.state), lane.carried, tally);
        lane.carried = std::mem::replace(&mut above.carried, exits.best());
        table.finish(&mut lane.state, column, exits, tally)?;
        above.state.push(row, exits.down, table.down, tally)?;
        tally.poll(table.ctx)?;
    }
    Ok(())
}

pub(super) fn sequential(table: &Table, records: &mut [Record], ends: &mut [RowEnd]) -> Result<()> {
    let (mut columns, tally) = (columns(table)?, Tally::default());
    for (row, (records, end)) in records.chunks_mut(table.columns).zip(ends).enumerate() {
        let mut lane = Lane::new(Row { line: table.row_line()?, records, end });
        advance(table, (row, &mut lane), (0, &mut columns), &tally)?;
    }
    tally.report(table.ctx)
}

pub(super) fn wavefront<'a>(
    table: &Table<'a>,
    records: &'a mut [Record],
    ends: &'a mut [RowEnd],
) -> Result<()> {
    let rows = table.collect(table.row_states(records, ends).map(|row| row.map(Lane::new)))?;
    let side = (table.rows / (8 * table.ctx.threads())).clamp(TILE_SIDES[0], TILE_SIDES[1]);
    let mut tiles = Wavefront { table, rows, columns: columns(table)?, side, finished: 0 };
    cordon::run(table.ctx, &mut tiles).map(drop)
}

struct Wavefront<'t, 'a> {
    table: &'t Table<'a>,
    rows: Buffer<'a, Lane<Row<'a>>>,
    columns: Buffer<'a, Lane<Line<'a>>>,
    side: usize,
    finished: usize,
}

impl Rounds for Wavefront<'_, '_> {
    /// An anti-diagonal, whose tiles share no row and no column.
    type Cordon = usize;

    fn find_cordon(&mut self, _: &Context) -> Result<Option<usize>> {
        let count =
            self.rows.len().div_ceil(self.side) + self.columns.len().div_ceil(self.side) - 1;
        Ok(Some(self.finished).filter(|&diagonal| diagonal < count))
    }

    fn finalise(&mut self, ctx: &Context, diagonal: usize) -> Result<()> {
        let (table, side) = (self.table, self.side);
        let last = diagonal.min(self.columns.len().div_ceil(side) - 1);
        let columns = self.columns.chunks_mut(side).enumerate().take(last + 1).rev();
        let rows = self.rows.chunks_mut(side).enumerate().skip(diagonal - last);
        ctx.for_each(ctx.threads(), rows.zip(columns), |_, ((top, rows), (left, columns))| {
            let tally = Tally::default();
            for row in (top * side..).zip(rows) {
                advance(table, row, (left * side, columns), &tally)?;
            }
            tally.report(ctx)
        })?;
        self.finished += 1;
        Ok(())
    }
}
