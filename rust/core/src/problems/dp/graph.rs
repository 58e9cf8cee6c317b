//! The operations of a recurrence as an expression DAG, with common subexpressions shared.
//!
//! Every node knows which indices it depends on and, if it is an integer, an interval that holds it.
//! Making a node folds constants, and drops the comparisons and selections that the intervals decide.

use hashbrown::{HashMap, HashSet};

use super::array::Array;
use super::operator::{Distance, Operator};
use super::scalar::{Bounds, LaneType, Scalar};
use crate::runtime::{Error, Result};

/// A node's number, which is above those of its operands.
pub(super) type Id = usize;

pub(super) const ZERO: Id = 0;
pub(super) const ONE: Id = 1;
pub(super) const ROW: Id = 2;
pub(super) const COLUMN: Id = 3;

/// What a node varies with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Dependence {
    Constant,
    Row,
    Column,
    Cell,
    /// The values of the tables.
    Tables,
}

impl Dependence {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Row, Self::Column) | (Self::Column, Self::Row) => Self::Cell,
            _ => self.max(other),
        }
    }
}

/// The column that a move reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum SourceColumn {
    /// `j + offset`, for a small offset.
    Near(isize),
    /// This column of the table.
    Fixed(usize),
    /// `j` plus a term of `i`.
    Shifted(Id),
    /// A term of `i`.
    Broadcast(Id),
    /// Any other term.
    Gathered(Id),
}

/// The cell that a move reads: `up` rows above, in some column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Read {
    pub table: usize,
    pub up: usize,
    pub origin: SourceColumn,
}

/// A value of the tables, and a term to add to it.
pub(super) type Sum = (Id, Option<Id>);

/// A term, or its negative. In a program, `term` is an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Signed {
    pub term: Id,
    pub is_negated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Integer(i64),
    /// By its bits.
    Float(u64),
    Row,
    Column,
    ToFloat(Id),
    Binary(Operator, Id, Id),
    Distance(Distance, Id, Id),
    Where(Id, Id, Id),
    /// An array's element at the sum of two offsets, of which the first is a term of `i`.
    Load(usize, Id, Id),
    Cell(Read),
    /// The highest of the sums, plus `then`. With a `table`, this is that table's choice.
    Best {
        sums: Vec<Sum>,
        then: Option<Signed>,
        table: Option<usize>,
    },
    /// The greater of a value, if it is reachable, and a term.
    AtLeast(Id, Signed),
    /// The lesser of a value and a term.
    AtMost(Id, Signed),
}

impl Node {
    pub fn operands(&self) -> Vec<Id> {
        match *self {
            Self::ToFloat(a) => vec![a],
            Self::Binary(_, a, b) | Self::Distance(_, a, b) | Self::Load(_, a, b) => vec![a, b],
            Self::AtLeast(a, b) | Self::AtMost(a, b) => vec![a, b.term],
            Self::Where(a, b, c) => vec![a, b, c],
            Self::Cell(Read { origin, .. }) => match origin {
                SourceColumn::Shifted(a)
                | SourceColumn::Broadcast(a)
                | SourceColumn::Gathered(a) => vec![a],
                SourceColumn::Near(_) | SourceColumn::Fixed(_) => vec![],
            },
            Self::Best { ref sums, then, .. } => sums
                .iter()
                .flat_map(|&(a, b)| [Some(a), b])
                .chain([then.map(|then| then.term)])
                .flatten()
                .collect(),
            Self::Integer(_) | Self::Float(_) | Self::Row | Self::Column => vec![],
        }
    }
}

struct NodeFacts {
    node: Node,
    dependence: Dependence,
    /// `None` for a float.
    range: Option<Bounds>,
    may_be_nan: bool,
    is_affine: bool,
}

pub(super) struct Graph {
    entries: Vec<NodeFacts>,
    known: HashMap<Node, Id>,
}

impl Graph {
    pub fn new(rows: usize, columns: usize) -> Self {
        const USUAL_NODES: usize = 100;
        let (entries, known) =
            (Vec::with_capacity(USUAL_NODES), HashMap::with_capacity(USUAL_NODES));
        let mut graph = Self { entries, known };
        graph.integer(0);
        graph.integer(1);
        graph.add(Node::Row, Some([0, rows as i64 - 1]));
        graph.add(Node::Column, Some([0, columns as i64 - 1]));
        graph
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.entries[id].node
    }

    pub fn dependence(&self, id: Id) -> Dependence {
        self.entries[id].dependence
    }

    pub fn range(&self, id: Id) -> Option<Bounds> {
        self.entries[id].range
    }

    /// Whether it is a constant plus multiples of `i` and `j`.
    pub fn is_affine(&self, id: Id) -> bool {
        self.entries[id].is_affine
    }

    pub fn as_constant(&self, id: Id) -> Option<Scalar> {
        match *self.node(id) {
            Node::Integer(value) => Some(Scalar::Integer(value)),
            Node::Float(bits) => Some(Scalar::Float(f64::from_bits(bits))),
            _ => None,
        }
    }

    /// The node as it is, with nothing folded.
    pub fn add(&mut self, node: Node, range: Option<Bounds>) -> Id {
        if let Some(&id) = self.known.get(&node) {
            return id;
        }
        let own = match node {
            // Even at constant indices, a read is left to the interpreter.
            Node::Row | Node::Load(_, _, ZERO) => Dependence::Row,
            Node::Column => Dependence::Column,
            Node::Cell(_) => Dependence::Tables,
            _ => Dependence::Constant,
        };
        let dependence = node
            .operands()
            .iter()
            .fold(own, |dependence, &id| dependence.join(self.dependence(id)));
        let may_be_nan = match node {
            Node::Float(bits) => f64::from_bits(bits).is_nan(),
            Node::ToFloat(_) => false,
            Node::Where(_, a, b) => self.entries[a].may_be_nan || self.entries[b].may_be_nan,
            _ => range.is_none(),
        };
        let is_affine = match node {
            Node::Integer(_) | Node::Row | Node::Column => true,
            Node::Binary(op, a, b) if self.is_affine(a) && self.is_affine(b) => match op {
                Operator::Multiply => {
                    self.dependence(a).min(self.dependence(b)) == Dependence::Constant
                }
                _ => matches!(op, Operator::Add | Operator::Subtract),
            },
            _ => false,
        };
        self.known.insert(node.clone(), self.entries.len());
        self.entries.push(NodeFacts { node, dependence, range, may_be_nan, is_affine });
        self.entries.len() - 1
    }

    pub fn integer(&mut self, value: i64) -> Id {
        self.add(Node::Integer(value), Some([value; 2]))
    }

    pub fn float(&mut self, value: f64) -> Id {
        self.add(Node::Float(value.to_bits()), None)
    }

    pub fn constant(&mut self, value: Scalar) -> Id {
        match value {
            Scalar::Integer(value) => self.integer(value),
            Scalar::Float(value) => self.float(value),
        }
    }

    /// The parts of a choice between two constants, into which an operation can be folded.
    fn two_valued(&self, id: Id) -> Option<(Id, Scalar, Scalar)> {
        let Node::Where(condition, yes, no) = *self.node(id) else { return None };
        Some((condition, self.as_constant(yes)?, self.as_constant(no)?))
    }

    fn choose_constant(&mut self, condition: Id, yes: Scalar, no: Scalar) -> Id {
        let (yes, no) = (self.constant(yes), self.constant(no));
        self.select(condition, yes, no)
    }

    pub fn as_float(&mut self, id: Id) -> Id {
        let float = |value: Scalar| Scalar::Float(value.to_float());
        match (self.as_constant(id), self.two_valued(id)) {
            _ if self.range(id).is_none() => id,
            (Some(value), _) => self.constant(float(value)),
            (_, Some((condition, yes, no))) => {
                self.choose_constant(condition, float(yes), float(no))
            }
            _ => self.add(Node::ToFloat(id), None),
        }
    }

    /// Both as floats, if either is one.
    fn alike(&mut self, a: Id, b: Id) -> (Id, Id) {
        match (self.range(a), self.range(b)) {
            (Some(_), Some(_)) => (a, b),
            _ => (self.as_float(a), self.as_float(b)),
        }
    }

    /// An integer result that could pass 64 bits wraps.
    pub fn binary(&mut self, op: Operator, a: Id, b: Id) -> Id {
        use Operator::*;
        let (a, b) = self.alike(a, b);
        match (self.as_constant(a), self.as_constant(b), self.two_valued(b)) {
            (Some(x), Some(y), _) => return self.constant(op.apply(x, y)),
            (Some(x), _, Some((condition, yes, no))) => {
                return self.choose_constant(condition, op.apply(x, yes), op.apply(x, no));
            }
            _ => {}
        }
        let (Some(x), Some(y)) = (self.range(a), self.range(b)) else {
            if op == NotEqual && a == b && !self.entries[a].may_be_nan {
                return ZERO;
            }
            return self.add(self.fused(op, a, b), op.compares().then_some([0, 1]));
        };
        match (op, op.on_intervals(x, y)) {
            (_, Some([low, high])) if low == high => self.integer(low),
            (Add | Subtract, _) if b == ZERO => a,
            (Add, _) if a == ZERO => b,
            (Multiply, _) if b == ONE => a,
            (Minimum, _) if a == b || x[1] <= y[0] => a,
            (Minimum, _) if y[1] <= x[0] => b,
            (Maximum, _) if a == b || y[1] <= x[0] => a,
            (Maximum, _) if x[1] <= y[0] => b,
            (_, range) => self.add(self.fused(op, a, b), range.or(LaneType::I64.range())),
        }
    }

    /// As [`binary`](Self::binary), but refuses integers that could wrap.
    pub fn checked(&mut self, op: Operator, a: Id, b: Id) -> Result<Id> {
        if let (Some(x), Some(y)) = (self.range(a), self.range(b))
            && op.on_intervals(x, y).is_none()
        {
            return Err(Error::Overflow(format!(
                "a term could pass 64 bits, with operands from {} to {} and from {} to {}; scale \
                 the numbers down, or make them floats",
                x[0], x[1], y[0], y[1]
            )));
        }
        Ok(self.binary(op, a, b))
    }

    fn fused(&self, op: Operator, a: Id, b: Id) -> Node {
        use Operator::*;
        match (op, self.node(a)) {
            (Multiply, &Node::Binary(Subtract, x, y)) if a == b => {
                Node::Distance(Distance::Squared, x, y)
            }
            (Absolute, &Node::Binary(Subtract, x, y)) => Node::Distance(Distance::Absolute, x, y),
            _ => Node::Binary(op, a, b),
        }
    }

    /// A term of a cell without its minus sign, which its user can apply at less cost.
    pub fn signed(&self, id: Id) -> Signed {
        match *self.node(id) {
            Node::Binary(Operator::Subtract, a, b)
                if self.is_zero(a) && self.dependence(id) == Dependence::Cell =>
            {
                Signed { term: b, is_negated: true }
            }
            _ => Signed { term: id, is_negated: false },
        }
    }

    pub fn with_integer(&mut self, op: Operator, a: Id, b: i64) -> Id {
        let b = self.integer(b);
        self.binary(op, a, b)
    }

    pub fn negate(&mut self, id: Id) -> Id {
        match *self.node(id) {
            Node::Binary(Operator::Subtract, a, b) if !self.is_zero(a) => {
                self.binary(Operator::Subtract, b, a)
            }
            Node::Binary(Operator::Subtract, _, b) => b,
            _ => self.binary(Operator::Subtract, ZERO, id),
        }
    }

    fn is_zero(&self, id: Id) -> bool {
        self.as_constant(id).is_some_and(|value| value.to_float() == 0.0)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.binary(Operator::Minimum, a, b)
    }

    /// Of booleans or of faults.
    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.binary(Operator::Maximum, a, b)
    }

    pub fn not(&mut self, id: Id) -> Id {
        self.binary(Operator::Equal, id, ZERO)
    }

    /// `yes` where the boolean `condition` holds, else `no`.
    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        let (yes, no) = self.alike(yes, no);
        match (condition, self.node(condition)) {
            (ZERO, _) => no,
            (ONE, _) => yes,
            _ if yes == no => yes,
            _ if (yes, no) == (ONE, ZERO) => condition,
            _ if (yes, no) == (ZERO, ONE) => self.not(condition),
            (_, &Node::Binary(Operator::Equal, a, ZERO)) if self.range(a) == Some([0, 1]) => {
                self.select(a, no, yes)
            }
            _ => {
                let both = self.range(yes).zip(self.range(no));
                let range = both.map(|(x, y)| [x[0].min(y[0]), x[1].max(y[1])]);
                self.add(Node::Where(condition, yes, no), range)
            }
        }
    }

    /// The nodes that `root` needs and that are not yet `seen`, each after its operands.
    pub fn needed_by(&self, root: Id, seen: &mut HashSet<Id>) -> Vec<Id> {
        enum Task {
            Enter(Id),
            Leave(Id),
        }
        // A term may be thousands of operations deep, too many for recursion.
        let (mut order, mut tasks) = (Vec::new(), vec![Task::Enter(root)]);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(id) if seen.insert(id) => {
                    tasks.push(Task::Leave(id));
                    tasks.extend(self.node(id).operands().into_iter().rev().map(Task::Enter));
                }
                Task::Enter(_) => {}
                Task::Leave(id) => order.push(id),
            }
        }
        order
    }

    /// Computes the terms in `order` at one cell, into `values`.
    pub fn evaluate(
        &self,
        order: &[Id],
        arrays: &[Array],
        cell: [usize; 2],
        values: &mut [Scalar],
    ) {
        for &id in order {
            values[id] = match *self.node(id) {
                Node::Integer(value) => Scalar::Integer(value),
                Node::Float(bits) => Scalar::Float(f64::from_bits(bits)),
                Node::Row => Scalar::Integer(cell[0] as i64),
                Node::Column => Scalar::Integer(cell[1] as i64),
                Node::ToFloat(a) => Scalar::Float(values[a].to_float()),
                Node::Binary(op, a, b) => op.apply(values[a], values[b]),
                Node::Distance(distance, a, b) => distance.apply(values[a], values[b]),
                Node::Where(a, b, c) => values[if values[a].to_integer() != 0 { b } else { c }],
                Node::Load(array, a, b) => {
                    arrays[array].get(Operator::Add.apply(values[a], values[b]).to_integer())
                }
                _ => unreachable!("a term reads no table"),
            };
        }
    }
}
