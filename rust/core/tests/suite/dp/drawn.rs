//! A recurrence drawn at random, and its solution cell by cell. The fuzz target uses it too.

use crestline::problems::dp::{
    Adjustment, ArrayId, Cells, Move, Objective, Operator, Query, Recurrence, Scalar, TableId, Term,
};
use crestline::{Context, Error, Result};

/// Gives a number below its argument.
pub type Source<'a> = &'a mut dyn FnMut(usize) -> usize;

/// The value, and the table, row, column and move of each cell.
pub type Answer = (f64, Vec<(usize, usize, usize, Option<u16>)>);

/// Its integers are small enough for the reference to work in floats.
enum Formula {
    Integer(i64),
    Float(f64),
    Row,
    Column,
    /// The array's number, and the index. Arrays 0 and 1 hold integers, and 2 holds floats.
    Element(usize, Box<Formula>),
    Apply(Operator, Vec<Formula>),
}

/// `Operator::Where` stands for a condition.
type Adjustments = Vec<(Operator, Formula)>;

struct Step {
    table: usize,
    up: usize,
    column: Formula,
    adjustments: Adjustments,
}

/// A table, and the start, end and step of its rows and its columns.
type Place = (usize, [[usize; 3]; 2]);

pub struct Drawn {
    size: [usize; 2],
    maximizes: bool,
    arrays: (Vec<u8>, Vec<i32>, Vec<f64>),
    /// A table reads the same cell only of those before it.
    tables: Vec<(Vec<Step>, Adjustments)>,
    start: Vec<Place>,
    end: Vec<Place>,
    initial: i64,
    band: Option<usize>,
}

struct Author<'a> {
    below: Source<'a>,
    size: [usize; 2],
    has_floats: bool,
    has_faults: bool,
    scale: i64,
}

impl Author<'_> {
    fn below(&mut self, end: usize) -> usize {
        (self.below)(end)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn shifted(&mut self, index: Formula, offsets: &[i64]) -> Formula {
        Formula::Apply(Operator::Add, vec![index, Formula::Integer(self.pick(offsets))])
    }

    fn index(&mut self) -> Box<Formula> {
        let index = match self.below(3) {
            0 => Formula::Row,
            1 => Formula::Column,
            _ => Formula::Apply(Operator::Add, vec![Formula::Row, Formula::Column]),
        };
        Box::new(self.shifted(index, &[0, -1, -1, -2]))
    }

    fn integer(&mut self, depth: usize) -> Formula {
        use Operator::*;
        let op = match self.below(if depth == 0 { 3 } else { 8 }) {
            0 => return Formula::Integer(self.pick(&[-2, -1, 0, 1, 3])),
            1 | 2 => return Formula::Element(self.below(2), self.index()),
            3 => return Formula::Element(1, Box::new(self.integer(depth - 1))),
            4 => return Formula::Apply(Where, (0..3).map(|_| self.integer(depth - 1)).collect()),
            5 if self.has_faults => self.pick(&[FloorDivide, Remainder]),
            _ => self.pick(&[Add, Subtract, Multiply, Minimum, Maximum, Less, Equal, NotEqual]),
        };
        Formula::Apply(op, vec![self.integer(depth - 1), self.integer(depth - 1)])
    }

    fn adjustments(&mut self) -> Adjustments {
        use Operator::*;
        let one = |author: &mut Self| {
            let op = author.pick(&[Add, Add, Add, Subtract, Subtract, Minimum, Maximum, Where]);
            let depth = author.below(3);
            let term = author.integer(depth);
            let (outer, operands) = match author.below(12) {
                _ if op == Where => return (op, term),
                0 => {
                    let infinity = author.pick(&[f64::INFINITY, f64::NEG_INFINITY]);
                    (Where, vec![author.integer(0), term, Formula::Float(infinity)])
                }
                1..6 if author.has_floats => (Add, vec![term, Formula::Element(2, author.index())]),
                _ => (Multiply, vec![term, Formula::Integer(author.scale)]),
            };
            (op, Formula::Apply(outer, operands))
        };
        (0..self.pick(&[0, 1, 1, 1, 2])).map(|_| one(self)).collect()
    }

    fn step(&mut self, is_grid: bool, own: usize, tables: usize) -> Step {
        let adjustments = self.adjustments();
        if own > 0 && self.below(3) == 0 {
            return Step { table: self.below(own), up: 0, column: Formula::Column, adjustments };
        }
        let up = self.pick(&[0, 0, 1, 1, 1, 1, 2, 8][if is_grid { 0 } else { 2 }..]);
        let column = match self.below(8) {
            _ if is_grid && up == 0 => self.shifted(Formula::Column, &[-1, -1, -1, -2, -8]),
            _ if is_grid => self.shifted(Formula::Column, &[0, 0, -1, -1, -3, -8]),
            0 => Formula::Integer(self.below(self.size[1]) as i64),
            1 => self.integer(1),
            2 | 3 => Formula::Apply(Operator::Subtract, vec![Formula::Column, self.integer(0)]),
            _ => self.shifted(Formula::Column, &[0, 0, -1, -1, 1, 2, -40, 300]),
        };
        Step { table: self.below(tables), up, column, adjustments }
    }

    fn places(&mut self, tables: usize, corner: [usize; 2]) -> Vec<Place> {
        let one = |author: &mut Self| {
            let axes = [0, 1].map(|axis| match (author.below(5), author.size[axis]) {
                (0 | 1, side) => [0, side, author.pick(&[1, 1, 1, 2, 3])],
                (2, side) => [author.below(side), side - author.below(side), 1],
                _ => [corner[axis], corner[axis] + 1, 1],
            });
            (author.below(tables), axes)
        };
        (0..1 + self.below(3)).map(|_| one(self)).collect()
    }
}

/// Why a term or a move has no value.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Lack {
    Fault,
    Absent,
}

type Number = std::result::Result<f64, Lack>;

impl Drawn {
    /// `bulk` gives the arrays' elements.
    pub fn new(below: Source, bulk: Source, size: [usize; 2]) -> Self {
        let (has_floats, has_faults) = (below(3) == 0, below(8) == 0);
        let scale = [1, 1, 1000, 1 << 26][below(4)];
        let author = &mut Author { below, size, has_floats, has_faults, scale };
        let (is_grid, count) = (author.below(2) == 0, 1 + author.below(3));
        let len = author.pick(&[size[0] + size[1], size[0] + size[1], size[0].max(size[1]) - 1]);
        let arrays = (
            (0..len).map(|_| bulk(3) as u8).collect(),
            (0..len).map(|_| bulk(7) as i32 - 2).collect(),
            (0..len)
                .map(|_| if has_faults && bulk(len) == 0 { f64::NAN } else { bulk(4) as f64 / 3.0 })
                .collect(),
        );
        let table = |own| {
            let steps =
                (0..1 + author.below(4)).map(|_| author.step(is_grid, own, count)).collect();
            (steps, if author.below(2) == 0 { author.adjustments() } else { Vec::new() })
        };
        Self {
            size,
            arrays,
            tables: (0..count).map(table).collect(),
            maximizes: author.below(2) == 0,
            start: author.places(count, [0, 0]),
            end: author.places(count, size.map(|side| side - 1)),
            initial: author.pick(&[0, 0, 5]),
            band: (author.below(3) == 0).then(|| author.pick(&[0, 1, 9, 40])),
        }
    }

    /// The library's answer, with the path or without.
    pub fn solve(&self, ctx: &Context, wants_path: bool) -> Result<Answer> {
        let goal = if self.maximizes { Objective::Maximize } else { Objective::Minimize };
        let r = &mut Recurrence::new(self.size[0], self.size[1], goal)?;
        let ((bytes, integers, floats), shape) = (&self.arrays, [self.arrays.0.len()]);
        let arrays = [
            r.array(&bytes[..], &shape)?,
            r.array(&integers[..], &shape)?,
            r.array(&floats[..], &shape)?,
        ];
        let tables = (0..self.tables.len()).map(|at| r.table(at.to_string()));
        let tables: Vec<TableId> = tables.collect::<Result<_>>()?;
        for (&table, (steps, after)) in tables.iter().zip(&self.tables) {
            let mut moves = Vec::new();
            for step in steps {
                let (row, column) =
                    (Term::row(-(step.up as i64)), written(r, &arrays, &step.column)?);
                let cell = Move::new("", tables[step.table], row, column);
                moves.push(
                    adjusted(r, &arrays, &step.adjustments)?.into_iter().fold(cell, Move::then),
                );
            }
            let after = adjusted(r, &arrays, after)?;
            r.define(table, moves, after)?;
        }
        let cells = |&(table, [rows, columns]): &Place| {
            Cells::new(tables[table], rows[0]..rows[1], columns[0]..columns[1])
                .step_by(rows[2], columns[2])
        };
        let mut query = Query::new(
            self.start.iter().map(cells).collect(),
            self.end.iter().map(cells).collect(),
        );
        (query.initial, query.band) = (Scalar::Integer(self.initial), self.band);
        if !wants_path {
            return Ok((r.value(ctx, &query)?.to_float(), Vec::new()));
        }
        let found = r.solve(ctx, &query)?;
        let cell = |k: usize| {
            (found.tables[k].index(), found.path[k][0], found.path[k][1], found.moves[k])
        };
        Ok((found.value.to_float(), (0..found.path.len()).map(cell).collect()))
    }

    fn evaluate(&self, formula: &Formula, cell: [usize; 2]) -> Number {
        let value = match formula {
            Formula::Integer(value) => *value as f64,
            Formula::Float(value) => *value,
            Formula::Row => cell[0] as f64,
            Formula::Column => cell[1] as f64,
            Formula::Element(array, index) => {
                let (index, (bytes, integers, floats)) =
                    (self.evaluate(index, cell)?, &self.arrays);
                let at = Some(index as usize).filter(|&at| index >= 0.0 && at < bytes.len());
                let at = at.ok_or(Lack::Absent)?;
                [bytes[at].into(), integers[at].into(), floats[at]][*array]
            }
            Formula::Apply(Operator::Where, sides) => self.evaluate(
                &sides[if self.evaluate(&sides[0], cell)? != 0.0 { 1 } else { 2 }],
                cell,
            )?,
            Formula::Apply(op, sides) => match [0, 1].map(|k| self.evaluate(&sides[k], cell)) {
                [Err(Lack::Absent), _] | [_, Err(Lack::Absent)] => return Err(Lack::Absent),
                [a, b] => apply(*op, a?, b?),
            },
        };
        if value.is_nan() { Err(Lack::Fault) } else { Ok(value) }
    }

    fn adjust(&self, mut value: Number, adjustments: &Adjustments, cell: [usize; 2]) -> Number {
        let worst = if self.maximizes { f64::NEG_INFINITY } else { f64::INFINITY };
        for (op, term) in adjustments {
            value = match (value, self.evaluate(term, cell)) {
                (Err(Lack::Absent), _) | (_, Err(Lack::Absent)) => Err(Lack::Absent),
                (_, Err(Lack::Fault)) => Err(Lack::Fault),
                (_, Ok(term)) if *op == Operator::Where => {
                    if term == 0.0 {
                        Err(Lack::Absent)
                    } else {
                        value
                    }
                }
                (_, Ok(term)) => match apply(*op, value.unwrap_or(0.0), term) {
                    result if result == worst => Err(Lack::Absent),
                    result if result.is_nan() => Err(Lack::Fault),
                    result => value.and(Ok(result)),
                },
            };
        }
        value
    }

    /// The answer from whole tables. Its errors are of the right kind, with no text.
    pub fn reference(&self) -> Result<Answer> {
        let ([rows, columns], count) = (self.size, self.tables.len());
        let is_better = |a: f64, b: f64| if self.maximizes { a > b } else { a < b };
        let at = |table: usize, i: usize, j: usize| (i * columns + j) * count + table;
        let holds = |&(_, axes): &Place, cell: [usize; 2]| {
            let has = |[start, end, step]: [usize; 3], x| {
                (start..end).contains(&x) && (x - start) % step == 0
            };
            has(axes[0], cell[0]) && has(axes[1], cell[1])
        };
        let source = |step: &Step, [i, j]: [usize; 2]| {
            let row = i.checked_sub(step.up).ok_or(Lack::Absent)?;
            let column = self.evaluate(&step.column, [i, j])?;
            (0.0..columns as f64)
                .contains(&column)
                .then_some((step.table, row, column as usize))
                .ok_or(Lack::Absent)
        };
        let mut cells: Vec<(Number, Option<u16>)> =
            vec![(Err(Lack::Absent), None); rows * columns * count];
        let (delta, mut end) = (columns as isize - rows as isize, None);
        for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
            let diagonals =
                self.band.map(|band| delta.min(0) - band as isize..=delta.max(0) + band as isize);
            if diagonals.is_some_and(|diagonals| !diagonals.contains(&(j as isize - i as isize))) {
                continue;
            }
            for (table, (steps, after)) in self.tables.iter().enumerate() {
                let (mut best, mut chosen): (Number, _) = (Err(Lack::Absent), None);
                for (number, step) in steps.iter().enumerate() {
                    let value =
                        source(step, [i, j]).and_then(|(table, i, j)| cells[at(table, i, j)].0);
                    match (self.adjust(value, &step.adjustments, [i, j]), best) {
                        (Err(Lack::Absent), _) | (_, Err(Lack::Fault)) => {}
                        (Ok(value), Ok(best)) if !is_better(value, best) => {}
                        (value, _) => (best, chosen) = (value, Some(number as u16)),
                    }
                }
                let (best, initial) = (self.adjust(best, after, [i, j]), self.initial as f64);
                if best == Err(Lack::Fault) {
                    return Err(Error::invalid(""));
                }
                let starts =
                    self.start.iter().any(|place| place.0 == table && holds(place, [i, j]));
                let starts = starts && !best.is_ok_and(|best| is_better(best, initial));
                cells[at(table, i, j)] = if starts { (Ok(initial), None) } else { (best, chosen) };
            }
            for &(table, _) in self.end.iter().filter(|place| holds(place, [i, j])) {
                if let Ok(value) = cells[at(table, i, j)].0
                    && end.is_none_or(|(best, _)| is_better(value, best))
                {
                    end = Some((value, (table, i, j)));
                }
            }
        }
        let (value, last) = end.ok_or(Error::NoPath(String::new()))?;
        let chosen = |(table, i, j)| cells[at(table, i, j)].1;
        let back = |&cell: &(usize, usize, usize)| {
            source(&self.tables[cell.0].0[usize::from(chosen(cell)?)], [cell.1, cell.2]).ok()
        };
        let path = std::iter::successors(Some(last), back);
        let mut path: Vec<_> = path.map(|cell| (cell.0, cell.1, cell.2, chosen(cell))).collect();
        path.reverse();
        Ok((value, path))
    }
}

fn apply(op: Operator, a: f64, b: f64) -> f64 {
    match op {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::FloorDivide | Operator::Remainder if b == 0.0 => f64::NAN,
        Operator::FloorDivide => (a / b).floor(),
        Operator::Remainder => a - b * (a / b).floor(),
        Operator::Minimum => a.min(b),
        Operator::Maximum => a.max(b),
        Operator::Less => (a < b).into(),
        Operator::Equal => (a == b).into(),
        Operator::NotEqual => (a != b).into(),
        _ => unreachable!("{op:?} is never drawn"),
    }
}

fn written(r: &mut Recurrence, arrays: &[ArrayId], formula: &Formula) -> Result<Term> {
    match formula {
        Formula::Integer(value) => Ok((*value).into()),
        Formula::Float(value) => Ok((*value).into()),
        Formula::Row => Ok(Term::row(0)),
        Formula::Column => Ok(Term::column(0)),
        Formula::Element(array, index) => {
            // A constant index outside the array would be refused.
            let index = written(r, arrays, index)?;
            let index = r.apply(Operator::Add, &[index, 0.into()])?;
            r.element(arrays[*array], &[index])
        }
        Formula::Apply(op, operands) => {
            let operands = operands.iter().map(|operand| written(r, arrays, operand));
            let operands = operands.collect::<Result<Vec<_>>>()?;
            r.apply(*op, &operands)
        }
    }
}

fn adjusted(r: &mut Recurrence, arrays: &[ArrayId], all: &Adjustments) -> Result<Vec<Adjustment>> {
    let one = |(op, term): &(Operator, Formula)| {
        let make = match op {
            Operator::Add => Adjustment::Plus,
            Operator::Subtract => Adjustment::Minus,
            Operator::Minimum => Adjustment::AtMost,
            Operator::Maximum => Adjustment::AtLeast,
            _ => Adjustment::When,
        };
        written(r, arrays, term).map(make)
    };
    all.iter().map(one).collect()
}
