//! A recurrence as its author writes it: terms, moves and tables.

use super::array::{Array, Elements};
use super::operator::Operator;
use super::scalar::Scalar;
use crate::runtime::{Error, Result};

/// The most tables in a recurrence.
pub const MAX_TABLES: usize = 64;
/// The most moves in all its tables.
pub const MAX_MOVES: usize = 4096;
/// The most operations, reads of arrays and adjustments in all.
pub const MAX_OPERATIONS: usize = 50_000;
/// Keeps a product of an index and a place in a list of cells within 64 bits.
const MAX_SIDE: u64 = 1 << 40;

/// Which values are best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The highest.
    Maximize,
    /// The lowest.
    Minimize,
}

/// A number that may vary from cell to cell, but reads no table. Constants convert into one.
#[derive(Clone, Copy, Debug)]
pub struct Term(pub(super) Atom);

#[derive(Clone, Copy, Debug)]
pub(super) enum Atom {
    Boolean(bool),
    Number(Scalar),
    Row(i64),
    Column(i64),
    /// The result of the recurrence's operation of this number.
    Result(usize),
}

impl Term {
    /// `i + offset`.
    pub fn row(offset: i64) -> Self {
        Self(Atom::Row(offset))
    }

    /// `j + offset`.
    pub fn column(offset: i64) -> Self {
        Self(Atom::Column(offset))
    }
}

impl From<bool> for Term {
    fn from(value: bool) -> Self {
        Self(Atom::Boolean(value))
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Self {
        Self(Atom::Number(Scalar::Integer(value)))
    }
}

impl From<f64> for Term {
    fn from(value: f64) -> Self {
        Self(Atom::Number(Scalar::Float(value)))
    }
}

/// An array of a [`Recurrence`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayId(pub(super) usize);

/// A table of a [`Recurrence`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TableId(pub(super) u8);

impl TableId {
    /// Its place among the tables, in the order of their making.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A change to the value of a move, or of a table's best move.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Adjustment {
    /// Adds the term.
    Plus(Term),
    /// Subtracts the term.
    Minus(Term),
    /// Takes the greater of the value and the term.
    AtLeast(Term),
    /// Takes the lesser of the value and the term.
    AtMost(Term),
    /// The move exists only where the term is not zero.
    When(Term),
}

impl Adjustment {
    pub(super) fn term(self) -> Term {
        let (Self::Plus(term)
        | Self::Minus(term)
        | Self::AtLeast(term)
        | Self::AtMost(term)
        | Self::When(term)) = self;
        term
    }
}

/// One cell of a table, adjusted by terms.
///
/// It does not exist where it reads outside a table or an array, or an unreachable cell, or where a
/// condition fails, or where it comes to the worst infinity.
#[derive(Clone, Debug)]
pub struct Move {
    pub(super) name: String,
    pub(super) table: TableId,
    pub(super) row: Term,
    pub(super) column: Term,
    pub(super) adjustments: Vec<Adjustment>,
}

impl Move {
    /// The cell `table[row, column]`. Errors call it by `name`.
    pub fn new(name: impl Into<String>, table: TableId, row: Term, column: Term) -> Self {
        Self { name: name.into(), table, row, column, adjustments: Vec::new() }
    }

    /// With one more adjustment, after the others.
    #[must_use]
    pub fn then(mut self, adjustment: Adjustment) -> Self {
        self.adjustments.push(adjustment);
        self
    }

    /// With a term added.
    #[must_use]
    pub fn plus(self, term: impl Into<Term>) -> Self {
        self.then(Adjustment::Plus(term.into()))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Operation {
    Apply(Operator, Vec<Term>),
    Element(ArrayId, Vec<Term>),
}

#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub name: String,
    /// Empty until the table is defined.
    pub moves: Vec<Move>,
    pub adjustments: Vec<Adjustment>,
}

/// Tables of one size, each cell of which is the best of some moves from earlier cells.
///
/// Either every move reads `[i - p, j - q]`, for constants from 0 to 8; or every move reads row
/// `i - p`, for a constant from 1 to 8, at any column. Both shapes may read the same cell of
/// another table, if that makes no cycle.
#[derive(Clone, Debug)]
pub struct Recurrence<'a> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) goal: Objective,
    pub(super) arrays: Vec<Array<'a>>,
    pub(super) operations: Vec<Operation>,
    pub(super) tables: Vec<Definition>,
    adjustments: usize,
}

impl<'a> Recurrence<'a> {
    /// A recurrence with no tables yet.
    pub fn new(rows: usize, columns: usize, goal: Objective) -> Result<Self> {
        for (name, side) in [("rows", rows), ("columns", columns)] {
            if side == 0 {
                return Err(Error::invalid(format!("{name} must be at least 1, got 0")));
            }
            if side as u64 > MAX_SIDE {
                return Err(Error::Overflow(format!("{name} must be at most 2⁴⁰, got {side}")));
            }
        }
        let (arrays, operations, tables) = Default::default();
        Ok(Self { rows, columns, goal, arrays, operations, tables, adjustments: 0 })
    }

    /// Lets terms read `elements`, as an array of this shape in row-major order.
    pub fn array(&mut self, elements: impl Into<Elements<'a>>, shape: &[usize]) -> Result<ArrayId> {
        self.arrays.push(Array::new(elements.into(), shape)?);
        Ok(ArrayId(self.arrays.len() - 1))
    }

    /// The element at these integer indices, one for each dimension. They never wrap.
    pub fn element(&mut self, array: ArrayId, indices: &[Term]) -> Result<Term> {
        let shape = &self.arrays.get(array.0).ok_or_else(|| foreign("an array"))?.shape;
        if indices.len() != shape.len() {
            let count = indices.len();
            return Err(Error::invalid(format!("an array of shape {shape:?} got {count} indices")));
        }
        for (index, &len) in indices.iter().zip(shape) {
            if let Atom::Number(Scalar::Integer(index)) = index.0
                && !usize::try_from(index).is_ok_and(|index| index < len)
            {
                return Err(Error::invalid(format!(
                    "the index {index} is outside an array of shape {shape:?}; indices never wrap"
                )));
            }
        }
        self.push(indices, Operation::Element(array, indices.to_vec()))
    }

    /// The result of an operation.
    pub fn apply(&mut self, op: Operator, operands: &[Term]) -> Result<Term> {
        if operands.len() != op.arity() {
            let (wanted, got) = (op.arity(), operands.len());
            return Err(Error::invalid(format!("{op:?} takes {wanted} operands, not {got}")));
        }
        self.push(operands, Operation::Apply(op, operands.to_vec()))
    }

    /// A new table, which must then be [defined](Self::define).
    pub fn table(&mut self, name: impl Into<String>) -> Result<TableId> {
        within(self.tables.len() + 1, MAX_TABLES, "tables")?;
        self.tables.push(Definition { name: name.into(), moves: vec![], adjustments: vec![] });
        Ok(TableId(self.tables.len() as u8 - 1))
    }

    /// Each cell of `table` is the best of `moves`, the first winning a tie, and then adjusted.
    pub fn define(
        &mut self,
        table: TableId,
        moves: Vec<Move>,
        adjustments: Vec<Adjustment>,
    ) -> Result<()> {
        let Definition { name, moves: earlier, .. } = self.definition(table)?;
        if !earlier.is_empty() || moves.is_empty() {
            return Err(Error::invalid(format!("define {name} once, by at least one move")));
        }
        let others: usize = self.tables.iter().map(|table| table.moves.len()).sum();
        within(others + moves.len(), MAX_MOVES, "moves")?;
        let all = || moves.iter().flat_map(|one| &one.adjustments).chain(&adjustments);
        let count = self.adjustments + all().count();
        within(self.operations.len() + count, MAX_OPERATIONS, "operations")?;
        all().try_for_each(|adjustment| self.owns(&[adjustment.term()]))?;
        for one in &moves {
            self.definition(one.table)?;
            self.owns(&[one.row, one.column])?;
        }
        self.adjustments = count;
        let definition = &mut self.tables[table.index()];
        (definition.moves, definition.adjustments) = (moves, adjustments);
        Ok(())
    }

    pub(super) fn definition(&self, table: TableId) -> Result<&Definition> {
        self.tables.get(table.index()).ok_or_else(|| foreign("a table"))
    }

    fn owns(&self, terms: &[Term]) -> Result<()> {
        let is_foreign =
            |term: &Term| matches!(term.0, Atom::Result(at) if at >= self.operations.len());
        if terms.iter().any(is_foreign) { Err(foreign("a term")) } else { Ok(()) }
    }

    fn push(&mut self, operands: &[Term], operation: Operation) -> Result<Term> {
        self.owns(operands)?;
        within(self.operations.len() + self.adjustments + 1, MAX_OPERATIONS, "operations")?;
        self.operations.push(operation);
        Ok(Term(Atom::Result(self.operations.len() - 1)))
    }
}

fn foreign(what: &str) -> Error {
    Error::invalid(format!("{what} belongs to another recurrence; make it anew from this one"))
}

pub(super) fn within(count: usize, most: usize, what: &str) -> Result<()> {
    if count > most {
        return Err(Error::invalid(format!(
            "a recurrence may have at most {most} {what}; for more, use trace or trace_layers"
        )));
    }
    Ok(())
}
