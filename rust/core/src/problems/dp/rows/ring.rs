//! The last few rows of each table.

use std::ops::Range;

use super::plan::RowSizes;
use crate::problems::dp::graph::{Read, SourceColumn};
use crate::problems::dp::machine::{Machine, View, fill};
use crate::problems::dp::program::OperandId;
use crate::runtime::{Context, Pace, Result};

/// Row i of a table is at i modulo the length of its ring. Outside the band, and in the padding
/// that moves read, every lane is unreachable.
pub struct Rings<'a> {
    sizes: &'a RowSizes<'a>,
    /// For each table, column 0 of its first row, and how many rows it has.
    tables: Vec<(*mut u8, usize)>,
    row_bytes: usize,
    /// The rings hold the rows just before this one.
    next: usize,
}

impl<'a> Rings<'a> {
    /// # Safety
    /// `base` must have [`RowSizes::ring_bytes`] for as long as the rings live.
    pub unsafe fn new(ctx: &Context, sizes: &'a RowSizes<'a>, base: *mut u8) -> Result<Self> {
        let (lane, row_bytes) = (sizes.program.model.values.lane, sizes.pitch * sizes.lane_bytes());
        for part in parts(0..sizes.ring_bytes() / lane.bytes()) {
            // SAFETY: the caller's promise.
            unsafe { fill(lane, base, part) };
            ctx.poll()?;
        }
        let mut next = base.wrapping_add(sizes.padding * lane.bytes());
        let tables = (0..sizes.depths.len()).map(|table| {
            let (first, rows) = (next, sizes.ring_rows(table));
            next = next.wrapping_add(rows * row_bytes);
            (first, rows)
        });
        Ok(Self { sizes, tables: tables.collect(), row_bytes, next: 0 })
    }

    /// The place in its ring of the row that is `up` above `row`. It may be above the table.
    #[inline(always)]
    fn place(&self, table: usize, row: usize, up: usize) -> usize {
        let rows = self.tables[table].1;
        let own = row % rows;
        if own >= up { own - up } else { own + rows - up }
    }

    #[inline(always)]
    fn row(&self, table: usize, row: usize, up: usize) -> *mut u8 {
        self.tables[table].0.wrapping_add(self.place(table, row, up) * self.row_bytes)
    }

    /// How many rows from `row` on can be computed before any ring wraps.
    pub fn until_wrap(&self, row: usize) -> usize {
        let (rows, deepest) = (self.tables[0].1, self.tables[0].1 - self.sizes.batch);
        (0..=deepest).map(|up| rows - self.place(0, row, up)).fold(self.sizes.batch, usize::min)
    }

    /// Binds each of `reads` to what it finds from the cells at `row` and `column` on.
    #[inline(always)]
    pub fn bind(
        &self,
        machine: &mut Machine,
        reads: &[(OperandId, Read)],
        row: usize,
        column: usize,
    ) {
        let (size, stride) = (self.sizes.lane_bytes() as isize, self.row_bytes as isize);
        // Finding a row takes a division, and neighbouring moves mostly read the same one.
        let mut found = None;
        for &(slot, Read { table, up, origin }) in reads {
            let known = found.filter(|&(key, _)| key == (table, up));
            let first =
                found.insert(known.unwrap_or_else(|| ((table, up), self.row(table, row, up)))).1;
            let at = |column: isize| first.wrapping_offset(column * size);
            let view = match origin {
                SourceColumn::Near(offset) => View::lanes(at(column as isize + offset), stride),
                SourceColumn::Fixed(column) => View::splat(at(column as isize), stride),
                _ => unreachable!("an instruction reads any other column"),
            };
            machine.bind(slot, view);
        }
    }

    /// Makes these columns of a row unreachable in every table.
    ///
    /// # Safety
    /// They must be within a whole vector of the table, and no other thread may be using them.
    #[inline]
    pub unsafe fn clear(&self, row: usize, columns: Range<usize>) {
        for table in 0..if columns.is_empty() { 0 } else { self.tables.len() } {
            // SAFETY: the caller's promise.
            unsafe {
                fill(self.sizes.program.model.values.lane, self.row(table, row, 0), columns.clone())
            };
        }
    }

    /// Clears what is left, outside its band, of the rows whose place `row` takes.
    ///
    /// # Safety
    /// No other thread may be using those columns.
    pub unsafe fn clear_stale(&self, row: usize) {
        for (table, &(_, rows)) in self.tables.iter().enumerate() {
            let stale =
                self.sizes.in_band(row.saturating_sub(rows)).start..self.sizes.in_band(row).start;
            // SAFETY: both ends are columns of the table.
            unsafe { fill(self.sizes.program.model.values.lane, self.row(table, row, 0), stale) };
        }
    }

    pub fn reached(&mut self, next: usize) {
        self.next = next;
    }

    /// The rows that moves can reach from `next`, each with its place in a slot.
    fn state(&self, next: usize) -> impl Iterator<Item = (usize, usize, usize)> + use<'a> {
        let of_table = |(table, &depth): (usize, &usize)| (1..=depth).map(move |up| (table, up));
        let (rows, bytes) = (
            self.sizes.depths.iter().enumerate().flat_map(of_table),
            self.sizes.width * self.sizes.lane_bytes(),
        );
        rows.enumerate()
            .filter(move |(_, (_, up))| *up <= next)
            .map(move |(at, (table, up))| (table, next - up, at * bytes))
    }

    /// The bytes of a row's cells in the band.
    fn cells(&mut self, table: usize, row: usize) -> &mut [u8] {
        let (columns, size) = (self.sizes.in_band(row), self.sizes.lane_bytes());
        // SAFETY: they are in the ring, and `&mut self` keeps the workers out.
        unsafe {
            std::slice::from_raw_parts_mut(
                self.row(table, row, 0).add(columns.start * size),
                columns.len() * size,
            )
        }
    }

    /// Copies the state before row `next`, which the rings hold, to a slot.
    pub fn save(&mut self, ctx: &Context, next: usize, slot: &mut [u8]) -> Result<()> {
        self.state(next).try_for_each(|(table, row, at)| {
            let cells = self.cells(table, row);
            copy(ctx, cells, &mut slot[at..][..cells.len()])
        })
    }

    /// Goes back to the state before row `next`. Before row 0, the slot is not read.
    pub fn load(&mut self, ctx: &Context, next: usize, slot: &[u8]) -> Result<()> {
        let model = self.sizes.program.model;
        for (table, &(_, rows)) in self.tables.iter().enumerate() {
            let clear = |row: *mut u8, columns| {
                parts(columns).try_for_each(|part| {
                    // SAFETY: the columns are in the table, and `&mut self` keeps the workers out.
                    unsafe { fill(model.values.lane, row, part) };
                    ctx.poll()
                })
            };
            if model.band.is_some() {
                for row in self.next.saturating_sub(rows)..self.next {
                    clear(self.row(table, row, 0), self.sizes.in_band(row))?;
                }
            } else {
                for up in next + 1..=self.sizes.depths[table] {
                    clear(self.row(table, next, up), 0..self.sizes.width)?;
                }
            }
        }
        self.next = next;
        self.state(next).try_for_each(|(table, row, at)| {
            let cells = self.cells(table, row);
            copy(ctx, &slot[at..][..cells.len()], cells)
        })
    }
}

fn parts(all: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    all.clone()
        .step_by(Pace::VECTOR_INTERVAL)
        .map(move |start| start..all.end.min(start + Pace::VECTOR_INTERVAL))
}

fn copy(ctx: &Context, from: &[u8], to: &mut [u8]) -> Result<()> {
    parts(0..from.len()).try_for_each(|part| {
        to[part.clone()].copy_from_slice(&from[part]);
        ctx.poll()
    })
}
