//! Terms as nodes of the graph, each with the conditions under which it exists or is at fault.

use super::extended::Extended;
use super::fault::Fault;
use super::guard::{Guard, Rectangle};
use crate::problems::dp::array::Array;
use crate::problems::dp::graph::{COLUMN, Dependence, Graph, Id, Node, ROW, ZERO};
use crate::problems::dp::operator::Operator;
use crate::problems::dp::recurrence::{Atom, Operation, Recurrence, Term};
use crate::problems::dp::scalar::{Bounds, Scalar};
use crate::runtime::{Context, Error, Result};

/// `constant + per_row * i + per_column * j`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Affine {
    pub constant: i64,
    pub per_row: i64,
    pub per_column: i64,
}

impl Affine {
    const ZERO: Self = Self { constant: 0, per_row: 0, per_column: 0 };

    fn as_constant(self) -> Option<i64> {
        (self.per_row == 0 && self.per_column == 0).then_some(self.constant)
    }

    /// `self + factor * other`.
    fn plus(self, factor: i64, other: Self) -> Option<Self> {
        let part = |a: i64, b: i64| a.checked_add(b.checked_mul(factor)?);
        Some(Self {
            constant: part(self.constant, other.constant)?,
            per_row: part(self.per_row, other.per_row)?,
            per_column: part(self.per_column, other.per_column)?,
        })
    }

    /// The cells at which it is in `0..len`, if it follows one index with a slope of ±1.
    fn window(self, len: usize) -> Option<Rectangle> {
        let (axis, slope) = match (self.per_row, self.per_column) {
            (slope @ (1 | -1), 0) => (0, slope),
            (0, slope @ (1 | -1)) => (1, slope),
            _ => return None,
        };
        let (mut window, last) = (Rectangle::ALL, (len as i64 - 1).checked_sub(self.constant)?);
        window.0[axis] = match slope {
            1 => [self.constant.checked_neg()?, last],
            _ => [last.checked_neg()?, self.constant],
        };
        Some(window)
    }
}

#[derive(Clone, Copy)]
pub struct Lowered {
    pub value: Id,
    is_boolean: bool,
    /// Its form as written, whatever the arrays hold.
    pub affine: Option<Affine>,
    /// An integer is `slope * j + rest`. With a slope of 1, neighbouring cells read neighbours.
    pub slope: i64,
    pub rest: Id,
    /// Its exact form, if it is made of integers and literal infinities.
    pub exact: Option<Extended>,
    /// Where every read that counts is inside its array.
    pub guard: Guard,
    /// A [`Fault`], or 0. A float that is NaN is at fault even where this is 0.
    pub fault: Id,
}

pub struct Terms {
    pub graph: Graph,
    /// Booleans, one of which holds wherever there is a fault that leaves no NaN behind.
    pub watched: Vec<Id>,
    results: Vec<Lowered>,
}

impl Terms {
    pub fn new(ctx: &Context, recurrence: &Recurrence) -> Result<Self> {
        let Recurrence { rows, columns, arrays, operations, .. } = recurrence;
        let ranges = arrays.iter().map(|array| array.range(ctx)).collect::<Result<Vec<_>>>()?;
        let (graph, results) = (Graph::new(*rows, *columns), Vec::with_capacity(operations.len()));
        let mut terms = Self { graph, watched: Vec::new(), results };
        for operation in operations {
            let (Operation::Apply(_, operands) | Operation::Element(_, operands)) = operation;
            let operands = operands.iter().map(|&term| terms.get(term));
            let operands = operands.collect::<Result<Vec<_>>>()?;
            let result = match *operation {
                Operation::Apply(op, _) => terms.apply(op, &operands)?,
                Operation::Element(id, _) => {
                    terms.element(id.0, &arrays[id.0], ranges[id.0], &operands)?
                }
            };
            terms.results.push(result);
        }
        Ok(terms)
    }

    pub fn get(&mut self, term: Term) -> Result<Lowered> {
        let (index, form, offset) = match term.0 {
            Atom::Result(at) => return Ok(self.results[at]),
            Atom::Number(number) => return Ok(self.number(number)),
            Atom::Boolean(truth) => {
                return Ok(Lowered {
                    is_boolean: true,
                    ..self.number(Scalar::Integer(truth.into()))
                });
            }
            Atom::Row(offset) => (ROW, Affine { per_row: 1, ..Affine::ZERO }, offset),
            Atom::Column(offset) => (COLUMN, Affine { per_column: 1, ..Affine::ZERO }, offset),
        };
        let (slope, rest) = if index == COLUMN { (1, ZERO) } else { (0, index) };
        let index = Lowered { affine: Some(form), slope, rest, ..self.plain(index) };
        let offset = self.number(Scalar::Integer(offset));
        if offset.value == ZERO { Ok(index) } else { self.apply(Operator::Add, &[index, offset]) }
    }

    pub fn number(&mut self, number: Scalar) -> Lowered {
        let value = self.graph.constant(number);
        match number {
            Scalar::Integer(constant) => {
                Lowered { affine: Some(Affine { constant, ..Affine::ZERO }), ..self.plain(value) }
            }
            Scalar::Float(float) => {
                Lowered { exact: Extended::infinity(float), ..self.plain(value) }
            }
        }
    }

    /// A node that always exists, and of which nothing more is known.
    fn plain(&self, value: Id) -> Lowered {
        let exact = self.graph.range(value).map(|_| Extended::integer(value));
        let (guard, fault) = (Guard::ALWAYS, ZERO);
        Lowered {
            value,
            is_boolean: false,
            affine: None,
            slope: 0,
            rest: value,
            exact,
            guard,
            fault,
        }
    }

    /// A node that reads all of `operands`.
    fn derived(&mut self, value: Id, operands: &[Lowered]) -> Lowered {
        let mut result = self.plain(value);
        for operand in operands {
            result.guard.include(&mut self.graph, operand.guard);
            result.fault = self.graph.or(result.fault, operand.fault);
        }
        result
    }

    fn watch(&mut self, term: &mut Lowered, condition: Id, fault: Fault) {
        if condition != ZERO {
            self.watched.push(condition);
            let fault = fault.at(&mut self.graph, condition);
            term.fault = self.graph.or(term.fault, fault);
        }
    }

    fn compare(&mut self, op: Operator, operands: [Lowered; 2]) -> Lowered {
        let value = self.graph.binary(op, operands[0].value, operands[1].value);
        let mut result = Lowered { is_boolean: true, ..self.derived(value, &operands) };
        for Lowered { value, .. } in operands {
            if self.graph.range(value).is_none() {
                let is_nan = self.graph.binary(Operator::NotEqual, value, value);
                self.watch(&mut result, is_nan, Fault::NotANumber);
            }
        }
        result
    }

    /// Whether the term is not zero.
    pub fn truth(&mut self, term: Lowered) -> Lowered {
        let zero = self.plain(ZERO);
        if term.is_boolean { term } else { self.compare(Operator::NotEqual, [term, zero]) }
    }

    /// `condition`, or else a fault in `term`: a move must not vanish through its own fault.
    pub fn or_at_fault(&mut self, condition: Id, term: Lowered) -> Id {
        let at_fault = self.graph.binary(Operator::NotEqual, term.fault, ZERO);
        self.graph.or(condition, at_fault)
    }

    fn apply(&mut self, op: Operator, operands: &[Lowered]) -> Result<Lowered> {
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        let are_booleans = a.is_boolean && b.is_boolean;
        let op = match op {
            Operator::Less => return Ok(self.compare(Operator::Less, [a, b])),
            Operator::LessEqual => return Ok(self.compare(Operator::LessEqual, [a, b])),
            Operator::Greater => return Ok(self.compare(Operator::Less, [b, a])),
            Operator::GreaterEqual => return Ok(self.compare(Operator::LessEqual, [b, a])),
            Operator::Equal => return Ok(self.compare(Operator::Equal, [a, b])),
            Operator::NotEqual => return Ok(self.compare(Operator::NotEqual, [a, b])),
            Operator::Where => return Ok(self.choose(a, operands[1], b)),
            Operator::And | Operator::Or | Operator::Not if !are_booleans => {
                return Err(Error::invalid(format!(
                    "{op:?} takes booleans; compare numbers first"
                )));
            }
            Operator::Not => return Ok(self.compare(Operator::Equal, [a, self.plain(ZERO)])),
            Operator::Negate => {
                let zero = self.number(Scalar::Integer(0));
                return self.arithmetic(Operator::Subtract, zero, a);
            }
            Operator::Square => Operator::Multiply,
            Operator::And => Operator::Minimum,
            Operator::Or => Operator::Maximum,
            _ => op,
        };
        let is_boolean = are_booleans && matches!(op, Operator::Minimum | Operator::Maximum);
        Ok(Lowered { is_boolean, ..self.arithmetic(op, a, b)? })
    }

    fn arithmetic(&mut self, op: Operator, a: Lowered, b: Lowered) -> Result<Lowered> {
        let gives_float = matches!(op, Operator::Divide | Operator::Sqrt);
        let first = if gives_float { self.graph.as_float(a.value) } else { a.value };
        let value = self.graph.checked(op, first, b.value)?;
        let mut result = self.derived(value, &[a, b]);
        let is_integer = self.graph.range(value).is_some();
        if matches!(op, Operator::Divide | Operator::FloorDivide | Operator::Remainder) {
            let is_zero = self.graph.binary(Operator::Equal, b.value, ZERO);
            if is_integer {
                self.watch(&mut result, is_zero, Fault::ZeroDivisor);
            } else {
                let fault = Fault::ZeroDivisor.at(&mut self.graph, is_zero);
                result.fault = self.graph.or(result.fault, fault);
            }
        }
        if is_integer {
            self.follow_indices(op, a, b, &mut result);
        } else if let (Some(x), Some(y)) = (a.exact, b.exact)
            && let Some((exact, is_nan)) = x.apply(&mut self.graph, op, y)?
        {
            result.exact = Some(exact);
            self.watch(&mut result, is_nan, Fault::NotANumber);
        }
        Ok(result)
    }

    /// Carries the affine form and the slope through sums, and products with a constant.
    fn follow_indices(&mut self, op: Operator, a: Lowered, b: Lowered, result: &mut Lowered) {
        let constant = |term: Lowered| term.affine.and_then(Affine::as_constant);
        let zero = self.number(Scalar::Integer(0));
        let (base, factor, scaled) = match (op, constant(a), constant(b)) {
            (Operator::Add, ..) => (a, 1, b),
            (Operator::Subtract, ..) => (a, -1, b),
            (Operator::Multiply, Some(factor), _) => (zero, factor, b),
            (Operator::Multiply, _, Some(factor)) => (zero, factor, a),
            _ => return,
        };
        result.affine = base.affine.zip(scaled.affine).and_then(|(x, y)| x.plus(factor, y));
        if a.slope != 0 || b.slope != 0 {
            result.slope = base.slope.wrapping_add(factor.wrapping_mul(scaled.slope));
            result.rest = self.graph.binary(op, a.rest, b.rest);
        }
    }

    fn choose(&mut self, condition: Lowered, yes: Lowered, no: Lowered) -> Lowered {
        let condition = self.truth(condition);
        let value = self.graph.select(condition.value, yes.value, no.value);
        let mut result = self.derived(value, &[condition]);
        let graph = &mut self.graph;
        result.is_boolean = yes.is_boolean && no.is_boolean;
        result.exact = yes.exact.zip(no.exact).map(|(a, b)| a.or_else(graph, condition.value, b));
        let fault = graph.select(condition.value, yes.fault, no.fault);
        result.fault = graph.or(result.fault, fault);
        let inside = [yes.guard.holds(graph), no.guard.holds(graph)];
        let inside = graph.select(condition.value, inside[0], inside[1]);
        let inside = self.or_at_fault(inside, condition);
        result.guard.require(&mut self.graph, inside);
        result
    }

    fn element(
        &mut self,
        id: usize,
        array: &Array,
        range: Option<Bounds>,
        indices: &[Lowered],
    ) -> Result<Lowered> {
        if indices.iter().any(|index| self.graph.range(index.value).is_none()) {
            return Err(Error::invalid("an array's index is a float; divide with // instead of /"));
        }
        let value = match array.len {
            0 => range.map_or_else(|| self.graph.float(0.0), |_| ZERO),
            _ => {
                let (of_row, rest) = self.offsets(&array.shape, indices);
                self.graph.add(Node::Load(id, of_row, rest), range)
            }
        };
        let mut result = self.derived(value, indices);
        for (&index, &len) in indices.iter().zip(&array.shape) {
            if let Some(window) = index.affine.and_then(|form| form.window(len)) {
                result.guard.window = result.guard.window.intersection(window);
                continue;
            }
            let from_first = self.graph.binary(Operator::LessEqual, ZERO, index.value);
            let to_last = self.graph.with_integer(Operator::Less, index.value, len as i64);
            let inside = self.graph.and(from_first, to_last);
            let inside = self.or_at_fault(inside, index);
            result.guard.require(&mut self.graph, inside);
        }
        Ok(result)
    }

    /// An element's place in its array, as a term of `i` and the remainder. It may wrap where an
    /// index is outside.
    fn offsets(&mut self, shape: &[usize], indices: &[Lowered]) -> (Id, Id) {
        let graph = &mut self.graph;
        let (mut parts, mut slope, mut stride) = ([ZERO; 3], 0i64, 1);
        for (index, &len) in indices.iter().zip(shape).rev() {
            let offset = graph.with_integer(Operator::Multiply, index.rest, stride);
            let part = match graph.dependence(offset) {
                Dependence::Constant | Dependence::Row => &mut parts[0],
                Dependence::Column => &mut parts[1],
                Dependence::Cell | Dependence::Tables => &mut parts[2],
            };
            *part = graph.binary(Operator::Add, *part, offset);
            slope = slope.wrapping_add(index.slope.wrapping_mul(stride));
            stride *= len as i64;
        }
        let along =
            if slope == 0 { ZERO } else { graph.with_integer(Operator::Multiply, COLUMN, slope) };
        let of_column = graph.binary(Operator::Add, parts[1], along);
        match graph.binary(Operator::Add, of_column, parts[2]) {
            rest if graph.dependence(rest) == Dependence::Constant => {
                (graph.binary(Operator::Add, parts[0], rest), ZERO)
            }
            rest => (parts[0], rest),
        }
    }
}
