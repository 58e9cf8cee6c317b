//! The Cordon method, whose cordon is a staircase.
//!
//! All rows try their next 1, 2, 4, … cells together. A tentative cell puts a sentinel on the first
//! cell of its row and of its column whose gap it would take over, and on the cell that it pairs
//! into. A sentinel blocks all that lies below and to the right of it, which is a prefix minimum
//! over the rows. The doubling ends when every row has reached the staircase.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::line::{Line, Tally};
use super::table::{Exits, Outline, Record, Row, RowEnd, Table};
use crate::cordon::{self, PrefixDoubling, Rounds, count_pass, fork};
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// The cells that repay giving work to one more thread.
const CELLS_PER_TASK: usize = 512;

/// A cell's [`Exits`], which its own row writes and other rows and the columns read.
#[derive(Default)]
struct SharedExits([AtomicU64; 2]);

impl SharedExits {
    fn get(&self) -> Exits {
        let [along, down] = [0, 1].map(|exit| f64::from_bits(self.0[exit].load(Relaxed)));
        Exits { along, down }
    }

    fn set(&self, exits: Exits) {
        self.0[0].store(exits.along.to_bits(), Relaxed);
        self.0[1].store(exits.down.to_bits(), Relaxed);
    }
}

pub(super) fn bytes(table: Outline) -> u128 {
    let per_row =
        bytes_of::<(Row, Range<usize>, AtomicUsize)>(1) + bytes_of::<SharedExits>(table.columns);
    table.most_bytes(table.rows) + per_row * table.rows as u128 + bytes_of::<Line>(table.columns)
}

pub(super) fn fill<'a>(
    table: &Table<'a>,
    records: &'a mut [Record],
    ends: &'a mut [RowEnd],
) -> Result<()> {
    table.ctx.fault_in(records)?;
    let mut staircase = Staircase {
        table,
        rows: table.collect(table.row_states(records, ends))?,
        columns: table.collect((0..table.columns).map(|_| table.column_line()))?,
        exits: table
            .collect((0..table.rows * table.columns).map(|_| Ok(SharedExits::default())))?,
        unblocked: table.ctx.filled(table.rows, 0..0)?,
        sentinels: table.collect((0..table.rows).map(|_| Ok(AtomicUsize::new(0))))?,
    };
    cordon::run(table.ctx, &mut staircase).map(drop)
}

struct Staircase<'t, 'a> {
    table: &'t Table<'a>,
    rows: Buffer<'a, Row<'a>>,
    columns: Buffer<'a, Line<'a>>,
    exits: Buffer<'a, SharedExits>,
    /// Each row's cells from its first unfinished one to its first blocked one.
    unblocked: Buffer<'a, Range<usize>>,
    /// The column of each row's first sentinel.
    sentinels: Buffer<'a, AtomicUsize>,
}

/// The lines that make a task, if there are so many cells.
fn task_lines(ctx: &Context, cells: usize, lines: usize) -> usize {
    let threads = ctx.threads().min(cells / CELLS_PER_TASK).max(1);
    lines.div_ceil(if threads > 1 { 2 * threads } else { 1 }).max(1)
}

impl Staircase<'_, '_> {
    /// Tries the cells at these `offsets` into each row's unblocked ones, and says if there are any.
    fn try_cells(&mut self, ctx: &Context, offsets: &Range<usize>) -> Result<bool> {
        let Self { table, columns, exits, unblocked, sentinels, .. } = self;
        let (columns, exits, unblocked, sentinels) =
            (&**columns, &**exits, &**unblocked, &**sentinels);
        let batch = |cells: &Range<usize>| {
            cells.start + offsets.start..cells.end.min(cells.start + offsets.end)
        };
        let block = |row: usize, column: usize| {
            if sentinels.get(row).is_some_and(|first| column < first.load(Relaxed)) {
                sentinels[row].fetch_min(column, Relaxed);
            }
        };
        count_pass(unblocked.len());
        let count = unblocked.iter().map(|cells| batch(cells).len()).sum();
        let size = task_lines(ctx, count, table.rows);
        fork::each(ctx, self.rows.chunks_mut(size).enumerate(), |(task, rows)| {
            let tally = Tally::default();
            for (row, state) in (task * size..).zip(rows) {
                for column in batch(&unblocked[row]) {
                    let finished = row > 0 && (1..=unblocked[row - 1].start).contains(&column);
                    let diagonal = match finished {
                        true => exits[(row - 1) * table.columns + column - 1].get().best(),
                        false => f64::INFINITY,
                    };
                    let line = &columns[column];
                    let cell = table.evaluate((row, state), (column, line), diagonal, &tally);
                    exits[row * table.columns + column].set(cell);

                    let (last_row, last) = (table.rows - 1, unblocked[row].end - 1);
                    if let Some(at) = line.sentinel((row, cell.down), last_row, table.down, &tally)
                    {
                        block(at, column);
                    }
                    if let Some(at) =
                        state.line.sentinel((column, cell.along), last, table.along, &tally)
                    {
                        block(row, at);
                    }
                    let pairs = row < last_row && column + 1 < table.columns;
                    if pairs && table.pair_cost(row + 1, column + 1) < f64::INFINITY {
                        block(row + 1, column + 1);
                    }
                    tally.poll(ctx)?;
                }
            }
            tally.report(ctx)
        })?;
        Ok(count > 0)
    }
}

impl Rounds for Staircase<'_, '_> {
    /// The number of ready cells, which `unblocked` lists.
    type Cordon = usize;

    fn find_cordon(&mut self, ctx: &Context) -> Result<Option<usize>> {
        let width = self.table.columns;
        for (cells, sentinel) in self.unblocked.iter_mut().zip(self.sentinels.iter_mut()) {
            (*cells, *sentinel.get_mut()) = (cells.end..width, width);
        }
        for offsets in PrefixDoubling::new(0..width) {
            if !self.try_cells(ctx, &offsets)? {
                break;
            }
            let mut blocked = width;
            for (cells, sentinel) in self.unblocked.iter_mut().zip(self.sentinels.iter_mut()) {
                blocked = blocked.min(*sentinel.get_mut());
                cells.end = blocked;
            }
        }
        let ready = self.unblocked.iter().map(Range::len).sum();
        Ok((ready > 0).then_some(ready))
    }

    fn finalise(&mut self, ctx: &Context, count: usize) -> Result<()> {
        let (table, ready, exits) = (self.table, &*self.unblocked, &*self.exits);
        let exits = |row: usize, column: usize| exits[row * table.columns + column].get();

        let size = task_lines(ctx, count, table.rows);
        fork::each(ctx, self.rows.chunks_mut(size).enumerate(), |(task, rows)| {
            let tally = Tally::default();
            for (row, state) in (task * size..).zip(rows) {
                for column in ready[row].clone() {
                    table.finish(state, column, exits(row, column), &tally)?;
                    tally.poll(ctx)?;
                }
            }
            tally.report(ctx)
        })?;

        let touched = ready.iter().filter(|cells| !cells.is_empty()).cloned();
        let span = touched.reduce(|upper, lower| lower.start..upper.end).unwrap_or_default();
        let size = task_lines(ctx, count, span.len());
        let tasks = span.clone().step_by(size).zip(self.columns[span].chunks_mut(size));
        fork::each(ctx, tasks, |(first, lines)| {
            let tally = Tally::default();
            for (row, cells) in ready.iter().enumerate() {
                for column in cells.start.max(first)..cells.end.min(first + lines.len()) {
                    lines[column - first].push(row, exits(row, column).down, table.down, &tally)?;
                    tally.poll(ctx)?;
                }
            }
            tally.report(ctx)
        })
    }
}
