//! The walk back through one tile, for kernels that record which step each cell takes.

use crate::grid::{Cursor, Runs, Tile};
use crate::problems::pairwise::{Op, Table};
use crate::runtime::Result;

/// Moves the cursor out of a tile. `choose` gets the items of a cell, counted from 0 in the table.
#[inline(always)]
pub(super) fn walk(
    table: &Table,
    tile: &Tile,
    cursor: &mut Cursor,
    steps: &mut Runs,
    choose: impl Fn(usize, usize) -> Op,
) -> Result<()> {
    let (only_row, only_col) = table.orient(Op::Delete, Op::Insert);
    let (mut at, mut run, mut length) = (*cursor, Op::Match, 0);
    while at.is_beyond(tile.rows.start, tile.cols.start) {
        let op = choose(at.row - 1, at.col - 1);
        if op != run {
            steps.push(run as u8, length)?;
            (run, length) = (op, 0);
        }
        length += 1;
        at.row -= usize::from(op != only_col);
        at.col -= usize::from(op != only_row);
    }
    *cursor = at;
    steps.push(run as u8, length)
}
