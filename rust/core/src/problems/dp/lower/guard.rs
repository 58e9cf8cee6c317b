//! The conditions under which a term or a move exists.

use crate::problems::dp::graph::{COLUMN, Dependence, Graph, Id, ONE, ROW};
use crate::problems::dp::operator::Operator;
use crate::problems::dp::scalar::Bounds;

/// A range of rows and a range of columns, both inclusive.
#[derive(Clone, Copy)]
pub struct Rectangle(pub [Bounds; 2]);

impl Rectangle {
    pub const ALL: Self = Self([[i64::MIN, i64::MAX]; 2]);

    pub fn intersection(self, other: Self) -> Self {
        let both = |[a, b]: [Bounds; 2]| [a[0].max(b[0]), a[1].min(b[1])];
        Self([0, 1].map(|axis| both([self.0[axis], other.0[axis]])))
    }

    pub fn hull(self, other: Self) -> Self {
        let either = |[a, b]: [Bounds; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        Self([0, 1].map(|axis| either([self.0[axis], other.0[axis]])))
    }
}

/// A conjunction, kept in parts so that each is tested as seldom as it can be.
#[derive(Clone, Copy)]
pub struct Guard {
    /// What indices such as `i - 1` ask for. The cell that a move reads often implies it.
    pub window: Rectangle,
    /// Conditions on `i` alone, on `j` alone, and on both.
    parts: [Id; 3],
}

impl Guard {
    pub const ALWAYS: Self = Self { window: Rectangle::ALL, parts: [ONE; 3] };

    pub fn require(&mut self, graph: &mut Graph, condition: Id) {
        let part = match graph.dependence(condition) {
            Dependence::Constant | Dependence::Row => &mut self.parts[0],
            Dependence::Column => &mut self.parts[1],
            Dependence::Cell | Dependence::Tables => &mut self.parts[2],
        };
        if condition != ONE {
            *part = graph.and(*part, condition);
        }
    }

    pub fn include(&mut self, graph: &mut Graph, other: Self) {
        self.window = self.window.intersection(other.window);
        other.parts.into_iter().for_each(|part| self.require(graph, part));
    }

    /// Its three conditions, for cells that are known to be within `known`.
    pub fn conditions(mut self, graph: &mut Graph, known: Rectangle) -> [Id; 3] {
        for (axis, index) in [ROW, COLUMN].into_iter().enumerate() {
            let ([low, high], given) = (self.window.0[axis], known.0[axis]);
            if low > given[0] {
                let low = graph.integer(low);
                let condition = graph.binary(Operator::LessEqual, low, index);
                self.require(graph, condition);
            }
            if high < given[1] {
                let condition = graph.with_integer(Operator::LessEqual, index, high);
                self.require(graph, condition);
            }
        }
        self.parts
    }

    /// The whole of it as one boolean.
    pub fn holds(self, graph: &mut Graph) -> Id {
        self.conditions(graph, Rectangle::ALL)
            .into_iter()
            .fold(ONE, |all, part| graph.and(all, part))
    }
}
