//! The recurrence of one cell, the record that it leaves, and the walk back over those records.
//!
//! With `i` in `a` and `j` in `b`, a path reaches a cell by a pair, a deletion or an insertion:
//!
//! ```text
//! pair[i, j]      = best[i - 1, j - 1] + pair_cost(i - 1, j - 1)
//! deletion[i, j]  = min over l < i of  min(pair, insertion)[l, j] + cost_a(l, i)
//! insertion[i, j] = min over l < j of  min(pair, deletion)[i, l]  + cost_b(l, j)
//! best            = min(pair, deletion, insertion)
//! ```
//!
//! If gaps may touch, both kinds start from `best`. The table's rows are the shorter sequence.

use bytemuck::Zeroable;

use super::line::{GapCost, Line, Tally};
use crate::cordon::{Choice, Shape};
use crate::problems::align::{Alignment, Cigar, Op};
use crate::runtime::{Buffer, Context, Error, Pace, Result, bytes_of};

/// A gap's length shares 32 bits with two flags.
pub(super) const LONGEST: usize = (1 << 30) - 1;

/// What paths are allowed, and what they cost.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    /// The lengths of `a` and `b`.
    pub lengths: [usize; 2],
    /// The costs of deletions and insertions.
    pub gaps: [GapCost<'a>; 2],
    pub pair_cost: &'a (dyn Fn(usize, usize) -> f64 + Sync),
    /// Whether a gap may follow another in the same sequence.
    pub touching: bool,
    /// Whether a path may start and end anywhere.
    pub local: bool,
    /// How many diagonals a path may stray from those between the corners.
    pub band: usize,
}

/// How a path reaches a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Move {
    Pair,
    Deletion,
    Insertion,
}

/// The best deletion's and insertion's lengths, each shifted past two flags.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Record {
    /// Flags: the path starts here in place of a pair; the deletion beats the pair.
    deletion: u32,
    /// Flags: the insertion beats the deletion; the insertion beats the pair.
    insertion: u32,
}

impl Record {
    /// The best way in, other than `barred`; a pair wins ties, and then a deletion.
    fn best_move(self, barred: Option<Move>) -> Move {
        let deletes = self.deletion & 1 != 0 && barred != Some(Move::Deletion);
        let inserts = self.insertion & 1 != 0 && barred != Some(Move::Insertion);
        match (deletes, inserts) {
            (false, false) => Move::Pair,
            (true, true) if self.insertion & 2 == 0 => Move::Deletion,
            (_, true) => Move::Insertion,
            (true, false) => Move::Deletion,
        }
    }
}

/// The values with which a gap may leave a cell along its row, and down its column.
#[derive(Clone, Copy)]
pub(super) struct Exits {
    pub along: f64,
    pub down: f64,
}

impl Exits {
    /// Each way in may be followed by a gap of at least one kind.
    #[inline(always)]
    pub fn best(self) -> f64 {
        least(self.along, self.down)
    }
}

/// Cheaper than `f64::min`, which looks out for NaN.
#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The first best cell of a row, where a local path may end.
#[derive(Clone, Copy)]
pub(super) struct RowEnd {
    cost: f64,
    column: usize,
}

/// The state of one row.
pub(super) struct Row<'a> {
    pub line: Line<'a>,
    pub records: &'a mut [Record],
    pub end: &'a mut RowEnd,
}

impl RowEnd {
    pub const NONE: Self = Self { cost: f64::INFINITY, column: 0 };
}

/// An optimal path: its cost, where it starts in `a` and `b`, and its moves with their lengths.
pub(super) struct Path {
    pub cost: f64,
    start: [usize; 2],
    end: [usize; 2],
    moves: Vec<(Move, usize)>,
}

impl Path {
    /// The runs of equal and of different items, and each gap as it was charged.
    pub fn pieces(&self, same: impl Fn(usize, usize) -> bool) -> Vec<(Op, usize)> {
        let ([mut i, mut j], mut pieces) = (self.start, Vec::<(Op, usize)>::new());
        for &(next, length) in &self.moves {
            let op = match next {
                Move::Pair => Op::pair(same(i, j)),
                Move::Deletion => Op::Delete,
                Move::Insertion => Op::Insert,
            };
            match pieces.last_mut() {
                Some((last, run)) if *last == op && next == Move::Pair => *run += length,
                _ => pieces.push((op, length)),
            }
            i += if next == Move::Insertion { 0 } else { length };
            j += if next == Move::Deletion { 0 } else { length };
        }
        pieces
    }

    pub fn alignment(&self, score: f64, pieces: &[(Op, usize)]) -> Result<Alignment<f64>> {
        let mut cigar = Cigar::default();
        pieces.iter().try_for_each(|&(op, length)| cigar.push(op, length))?;
        let [a, b] = [0, 1].map(|side| self.start[side]..self.end[side]);
        Ok(Alignment { score, a, b, cigar })
    }
}

/// What decides a table's memory.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub rows: usize,
    pub columns: usize,
    pub along: Shape,
    pub down: Shape,
}

impl Outline {
    /// The most that the records and all columns' lines take, with the lines of `live_rows` rows.
    pub fn most_bytes(self, live_rows: usize) -> u128 {
        (bytes_of::<Record>(self.columns) + bytes_of::<RowEnd>(1)) * self.rows as u128
            + Line::most_bytes(self.down, self.rows - 1) * self.columns as u128
            + Line::most_bytes(self.along, self.columns - 1) * live_rows as u128
    }
}

/// The rules, laid out on rows and columns.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub ctx: &'a Context,
    rules: Rules<'a>,
    /// Whether the rows are `b`.
    turned: bool,
    pub rows: usize,
    pub columns: usize,
    /// The costs of gaps along a row, and down a column.
    pub along: GapCost<'a>,
    pub down: GapCost<'a>,
}

impl<'a> Table<'a> {
    pub fn new(ctx: &'a Context, rules: Rules<'a>) -> Self {
        let turned = rules.lengths[1] < rules.lengths[0];
        let [rows, columns] = orient(turned, rules.lengths).map(|length| length + 1);
        let [down, along] = orient(turned, rules.gaps);
        Self { ctx, rules, turned, rows, columns, along, down }
    }

    pub fn row_line(&self) -> Result<Line<'a>> {
        Line::new(self.ctx, self.along.shape, self.columns - 1)
    }

    pub fn row_states(
        &self,
        records: &'a mut [Record],
        ends: &'a mut [RowEnd],
    ) -> impl ExactSizeIterator<Item = Result<Row<'a>>> {
        let rows = records.chunks_mut(self.columns).zip(ends);
        rows.map(|(records, end)| Ok(Row { line: self.row_line()?, records, end }))
    }

    /// The items in a working buffer.
    pub fn collect<T>(
        &self,
        items: impl ExactSizeIterator<Item = Result<T>>,
    ) -> Result<Buffer<'a, T>> {
        let mut buffer = self.ctx.buffer(items.len())?;
        for item in items {
            buffer.push(item?)?;
            if buffer.len().is_multiple_of(Pace::INTERVAL) {
                self.ctx.poll()?;
            }
        }
        Ok(buffer)
    }

    pub fn column_line(&self) -> Result<Line<'a>> {
        Line::new(self.ctx, self.down.shape, self.rows - 1)
    }

    pub fn outline(&self) -> Outline {
        let Self { rows, columns, along, down, .. } = *self;
        Outline { rows, columns, along: along.shape, down: down.shape }
    }

    /// The cost of the pair that ends at a cell past the first row and column.
    #[inline(always)]
    pub fn pair_cost(&self, row: usize, column: usize) -> f64 {
        let [i, j] = orient(self.turned, [row - 1, column - 1]);
        (self.rules.pair_cost)(i, j)
    }

    /// Evaluates a cell from its two lines and the best value diagonally before it, and records it.
    #[inline(always)]
    pub fn evaluate(
        &self,
        (row, state): (usize, &mut Row),
        (column, line): (usize, &Line),
        diagonal: f64,
        tally: &Tally,
    ) -> Exits {
        let Rules { touching, local, band, .. } = self.rules;
        tally.add(1);
        if row.saturating_sub(column).max((column + self.rows).saturating_sub(row + self.columns))
            > band
        {
            return Exits { along: f64::INFINITY, down: f64::INFINITY };
        }
        let mut pair = f64::INFINITY;
        if row > 0 && column > 0 {
            pair = diagonal + self.pair_cost(row, column);
        }
        let starts = if local { pair >= 0.0 } else { row + column == 0 };
        if starts {
            pair = 0.0;
        }
        let down = line.best(self.ctx, row, self.down, tally);
        let along = state.line.best(self.ctx, column, self.along, tally);

        let gap = |end: usize, best: Choice| (((end - best.decision) as u32) << 2, best.total);
        let [deletion, insertion] = orient(self.turned, [gap(row, down), gap(column, along)]);
        let flags = |high: bool, low: bool| u32::from(high) << 1 | u32::from(low);
        state.records[column] = Record {
            deletion: deletion.0 | flags(starts, deletion.1 < pair),
            insertion: insertion.0 | flags(insertion.1 < deletion.1, insertion.1 < pair),
        };
        let exits = Exits { along: least(pair, down.total), down: least(pair, along.total) };
        if touching { Exits { along: exits.best(), down: exits.best() } } else { exits }
    }

    /// Offers a finished cell to the rest of its row.
    #[inline(always)]
    pub fn finish(&self, row: &mut Row, column: usize, exits: Exits, tally: &Tally) -> Result<()> {
        if !self.rules.local || exits.best() < row.end.cost {
            *row.end = RowEnd { cost: exits.best(), column };
        }
        row.line.push(column, exits.along, self.along, tally)
    }

    pub fn walk_back(&self, records: &[Record], ends: &[RowEnd]) -> Result<Path> {
        let first_row = if self.rules.local { 0 } else { self.rows - 1 };
        let place = |row: usize| (ends[row].cost, orient(self.turned, [row, ends[row].column]));
        let earlier = |best, next| if next < best { next } else { best };
        let (cost, end) = (first_row..self.rows).map(place).fold(place(first_row), earlier);
        if cost == f64::INFINITY {
            return Err(Error::NoPath("every way from a to b has a gap whose cost is inf".into()));
        }
        if !cost.is_finite() {
            return Err(Error::Overflow("the total is past float64; scale the costs down".into()));
        }

        let ([mut i, mut j], mut barred, mut moves) = (end, None, Vec::new());
        loop {
            let [row, column] = orient(self.turned, [i, j]);
            let record = records[row * self.columns + column];
            let next = record.best_move(barred);
            let length = match next {
                Move::Pair if record.deletion & 2 != 0 || i.min(j) == 0 => break,
                Move::Pair => 1,
                Move::Deletion => record.deletion as usize >> 2,
                Move::Insertion => record.insertion as usize >> 2,
            };
            i -= if next == Move::Insertion { 0 } else { length };
            j -= if next == Move::Deletion { 0 } else { length };
            barred = Some(next).filter(|_| !self.rules.touching);
            moves.push((next, length));
        }
        moves.reverse();
        Ok(Path { cost, start: [i, j], end, moves })
    }
}

/// Swaps things of `a` and `b` into those of the rows and the columns, or back.
#[inline(always)]
fn orient<T>(turned: bool, [first, second]: [T; 2]) -> [T; 2] {
    if turned { [second, first] } else { [first, second] }
}
