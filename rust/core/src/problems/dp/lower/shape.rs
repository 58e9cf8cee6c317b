//! Which cells the moves read, and so the order in which cells and tables can be computed.

use super::terms::{Affine, Terms};
use crate::problems::dp::graph::{Dependence, Read, SourceColumn};
use crate::problems::dp::recurrence::{Move, Recurrence};
use crate::runtime::{Error, Result};

/// The most rows that a move may reach back, and in a grid the most columns.
const MAX_REACH: i64 = 8;
/// Rows are padded for constant shifts up to this.
const MAX_PADDING: i64 = 256;

/// The cells that are computed side by side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Traversal {
    Diagonals,
    Rows,
}

impl Read {
    pub fn is_same_cell(self) -> bool {
        self.up == 0 && self.origin == SourceColumn::Near(0)
    }

    fn suits_a_grid(self) -> bool {
        matches!(self.origin, SourceColumn::Near(offset) if (-MAX_REACH..=0).contains(&(offset as i64)))
    }

    fn suits_rows(self) -> bool {
        self.up > 0 || self.is_same_cell()
    }
}

const SHAPES: &str = "every move must read [i - p, j - q] for constants from 0 to 8, or else every \
    move must read row i - p for a constant from 1 to 8, at any column, or the same cell of another \
    table. For any other shape, use trace";

/// What each move of each table reads.
pub fn reads(terms: &mut Terms, recurrence: &Recurrence) -> Result<Vec<Vec<Read>>> {
    let tables = recurrence.tables.iter().map(|table| {
        let name = &table.name;
        if table.moves.is_empty() {
            return Err(Error::invalid(format!(
                "the table {name} is never defined; write {name}[i, j] = a move, or the best of several"
            )));
        }
        let read = |one: &Move| {
            read(terms, one, recurrence.columns)?.ok_or_else(|| {
                let move_name = &one.name;
                Error::invalid(format!(
                    "the move {move_name} of {name} reads a cell that is not supported: {SHAPES}"
                ))
            })
        };
        table.moves.iter().map(read).collect()
    });
    tables.collect()
}

fn read(terms: &mut Terms, one: &Move, columns: usize) -> Result<Option<Read>> {
    let (row, column) = (terms.get(one.row)?, terms.get(one.column)?);
    if terms.graph.range(column.value).is_none() {
        let name = &one.name;
        return Err(Error::invalid(format!("the column of the move {name} must be an integer")));
    }
    let Some(Affine { constant: back, per_row: 1, per_column: 0 }) = row.affine else {
        return Ok(None);
    };
    let origin = match column.affine {
        Some(Affine { constant, per_row: 0, per_column: 1 })
            if (-MAX_PADDING..=MAX_PADDING).contains(&constant) =>
        {
            SourceColumn::Near(constant as isize)
        }
        Some(Affine { constant, per_row: 0, per_column: 0 })
            if (0..columns as i64).contains(&constant) =>
        {
            SourceColumn::Fixed(constant as usize)
        }
        _ if column.slope == 1 && terms.graph.dependence(column.rest) <= Dependence::Row => {
            SourceColumn::Shifted(column.rest)
        }
        _ if terms.graph.dependence(column.value) <= Dependence::Row => {
            SourceColumn::Broadcast(column.value)
        }
        _ => SourceColumn::Gathered(column.value),
    };
    let read = Read { table: one.table.index(), up: back.unsigned_abs() as usize, origin };
    let is_supported =
        (-MAX_REACH..=0).contains(&back) && (read.suits_a_grid() || read.suits_rows());
    Ok(is_supported.then_some(read))
}

/// Rows read arrays and tables contiguously, so they serve where both would, except in a band:
/// there a grid's memory follows the band's width.
pub fn order(
    recurrence: &Recurrence,
    reads: &[Vec<Read>],
    band: Option<usize>,
) -> Result<Traversal> {
    let first_against = |suits: fn(Read) -> bool| {
        recurrence.tables.iter().zip(reads).find_map(|(table, reads)| {
            let at = reads.iter().position(|&read| !suits(read))?;
            Some(format!("the move {} of {}", table.moves[at].name, table.name))
        })
    };
    match (first_against(Read::suits_a_grid), first_against(Read::suits_rows)) {
        (Some(far), Some(within_row)) => Err(Error::invalid(format!(
            "{within_row} reads its own row, but {far} reads a column other than j - q: {SHAPES}"
        ))),
        (None, Some(_)) => Ok(Traversal::Diagonals),
        (None, None) if band.is_some() => Ok(Traversal::Diagonals),
        (_, None) => Ok(Traversal::Rows),
    }
}

/// The tables, each after those of which it reads the same cell.
pub fn sequence(reads: &[Vec<Read>]) -> Result<Vec<usize>> {
    fn visit(
        table: usize,
        reads: &[Vec<Read>],
        open: &mut Vec<usize>,
        done: &mut Vec<usize>,
    ) -> Result<()> {
        if let Some(first) = open.iter().position(|&other| other == table) {
            return Err(Error::Cycle(open[first..].iter().rev().copied().collect()));
        }
        if !done.contains(&table) {
            open.push(table);
            for read in reads[table].iter().filter(|read| read.is_same_cell()) {
                visit(read.table, reads, open, done)?;
            }
            done.extend(open.pop());
        }
        Ok(())
    }
    let mut done = Vec::new();
    (0..reads.len()).try_for_each(|table| visit(table, reads, &mut Vec::new(), &mut done))?;
    Ok(done)
}
