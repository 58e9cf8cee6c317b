//! The walk back along recorded choices, and its result.

use hashbrown::{HashMap, HashSet};

use super::graph::{Id, SourceColumn};
use super::lower::Lowering;
use super::recurrence::TableId;
use super::scalar::Scalar;
use crate::grid::Cursor;
use crate::runtime::{Error, Result, bytes_of};

/// The choice of a cell whose value is that of a start. Any other is the number of a move.
pub(super) const START: u16 = u16::MAX;

/// The best path. Its three lists have an item for each cell, from the start on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// An integer if `initial` and every adjusting term is one, or a literal infinity.
    pub value: Scalar,
    /// The row and the column.
    pub path: Vec<[usize; 2]>,
    /// The table.
    pub tables: Vec<TableId>,
    /// The place, in its table's list, of the move that reached the cell; `None` at the start.
    pub moves: Vec<Option<u16>>,
}

pub(super) struct Walker<'a> {
    model: &'a Lowering<'a>,
    /// Last cell first.
    found: Solution,
    /// The nodes to evaluate for each computed column that the path has used.
    orders: HashMap<Id, Vec<Id>>,
    values: Vec<Scalar>,
}

impl<'a> Walker<'a> {
    pub fn new(model: &'a Lowering<'a>) -> Self {
        let (path, tables, moves, orders, values) = Default::default();
        Self {
            model,
            found: Solution { value: model.initial, path, tables, moves },
            orders,
            values,
        }
    }

    /// Makes room for this many more cells.
    #[cold]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let Solution { path, tables, moves, .. } = &mut self.found;
        let needed = bytes_of::<[usize; 3]>(path.len() + more);
        let reserved = path.try_reserve_exact(more).and(tables.try_reserve_exact(more));
        reserved.and(moves.try_reserve_exact(more)).map_err(|_| Error::OutOfMemory { needed })
    }

    /// Adds the cursor's cell to the path, and takes the cursor back along `choice`.
    #[inline(always)]
    pub fn step(&mut self, cursor: &mut Cursor, choice: u16) -> Result<()> {
        let Cursor { row, col, state, .. } = *cursor;
        if self.found.path.len() == self.found.path.capacity() {
            self.reserve(self.found.path.len().max(16))?;
        }
        self.found.path.push([row, col]);
        self.found.tables.push(TableId(state));
        self.found.moves.push(if choice == START { None } else { Some(choice) });
        if choice == START {
            cursor.finished = true;
            return Ok(());
        }
        let reads = &self.model.rules[usize::from(state)].reads;
        let Some(&read) = reads.get(usize::from(choice)) else { return Err(changed()) };
        let column = match read.origin {
            SourceColumn::Near(offset) => col as i64 + offset as i64,
            SourceColumn::Fixed(column) => column as i64,
            SourceColumn::Shifted(by) => self.evaluate(by, [row, col]).wrapping_add(col as i64),
            SourceColumn::Broadcast(column) | SourceColumn::Gathered(column) => {
                self.evaluate(column, [row, col])
            }
        };
        if row < read.up || column as u64 >= self.model.recurrence.columns as u64 {
            return Err(changed());
        }
        (cursor.row, cursor.col, cursor.state) = (row - read.up, column as usize, read.table as u8);
        match self.model.band {
            Some(band) if !band.holds(cursor.row, cursor.col) => Err(changed()),
            _ => Ok(()),
        }
    }

    fn evaluate(&mut self, id: Id, cell: [usize; 2]) -> i64 {
        let Lowering { graph, recurrence, .. } = self.model;
        let order =
            self.orders.entry(id).or_insert_with(|| graph.needed_by(id, &mut HashSet::new()));
        self.values.resize(self.values.len().max(id + 1), Scalar::Integer(0));
        graph.evaluate(order, &recurrence.arrays, cell, &mut self.values);
        self.values[id].to_integer()
    }

    pub fn finish(self, value: Scalar) -> Solution {
        let mut found = Solution { value, ..self.found };
        found.path.reverse();
        found.tables.reverse();
        found.moves.reverse();
        found
    }
}

/// The walk left the cells that it could have reached.
#[cold]
pub(super) fn changed() -> Error {
    Error::invalid("an array changed during the call; pass a copy of it")
}
