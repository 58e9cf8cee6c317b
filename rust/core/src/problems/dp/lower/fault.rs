//! The arithmetic errors that a move can meet.

use crate::problems::dp::graph::{Graph, Id, ZERO};

/// Of two faults the higher is reported, since it may have caused the other.
#[derive(Clone, Copy)]
pub enum Fault {
    NotANumber = 1,
    Overflow,
    ZeroDivisor,
}

impl Fault {
    /// This fault where `condition` holds, else 0.
    pub fn at(self, graph: &mut Graph, condition: Id) -> Id {
        let code = graph.integer(self as i64);
        graph.select(condition, code, ZERO)
    }
}
