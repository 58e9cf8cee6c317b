//! The chain of adjustments of a move, negated when minimising so that higher is always better.

use super::extended::Extended;
use super::guard::{Guard, Rectangle};
use super::terms::{Lowered, Terms};
use crate::problems::dp::graph::{Graph, Id, Node, Read, SourceColumn, Sum, ZERO};
use crate::problems::dp::recurrence::{Adjustment, Objective};
use crate::problems::dp::scalar::{LaneType, Scalar};
use crate::runtime::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Add,
    AtLeast,
    AtMost,
    /// A condition, which is in the guard. Only its fault has a place in the order.
    Test,
}

/// One adjustment.
#[derive(Clone, Copy)]
pub struct ChainLink {
    pub effect: Effect,
    pub term: Lowered,
    pub is_negated: bool,
}

impl ChainLink {
    pub fn exact(self, graph: &mut Graph) -> Result<Option<Extended>> {
        match self.term.exact {
            Some(exact) if self.is_negated => exact.negate(graph).map(Some),
            exact => Ok(exact),
        }
    }

    /// Its term, in the form that the tables' values take.
    pub fn operand(self, graph: &mut Graph, values: ValueFormat) -> Result<Id> {
        let exact = if values.are_integers { self.exact(graph)? } else { None };
        let Some(Extended { finite, below, above }) = exact else {
            let float = graph.as_float(self.term.value);
            return Ok(if self.is_negated { graph.negate(float) } else { float });
        };
        let worst = graph.constant(values.lane.worst());
        let best = graph.negate(worst);
        let bounded = graph.select(above, best, finite.unwrap_or(ZERO));
        let operand = graph.select(below, worst, bounded);
        Ok(if values.lane == LaneType::F64 { graph.as_float(operand) } else { operand })
    }
}

/// How the tables' values are held.
#[derive(Clone, Copy)]
pub struct ValueFormat {
    pub lane: LaneType,
    /// Whether they are exact integers. Those are held in floats if they can reach +∞.
    pub are_integers: bool,
    /// A cell is reachable exactly if its value is at least this.
    pub floor: Scalar,
}

impl ValueFormat {
    pub fn node(self, graph: &mut Graph, node: Node) -> Id {
        graph.add(node, self.lane.range())
    }

    /// The sum itself, never below the worst value.
    pub fn materialize(self, graph: &mut Graph, sum: Sum) -> Id {
        match sum {
            (value, None) => value,
            _ => self.node(graph, Node::Best { sums: vec![sum], then: None, table: None }),
        }
    }

    /// Adjusts a sum. An addition stays pending, so that the `Best` instruction can fuse it.
    pub fn adjust(self, graph: &mut Graph, sum: Sum, effect: Effect, operand: Id) -> Sum {
        if effect == Effect::Test {
            return sum;
        }
        let (value, signed) = (self.materialize(graph, sum), graph.signed(operand));
        match effect {
            Effect::AtLeast => (self.node(graph, Node::AtLeast(value, signed)), None),
            Effect::AtMost => (self.node(graph, Node::AtMost(value, signed)), None),
            _ => (value, Some(operand)),
        }
    }
}

/// The adjustments of a move or of a table's best move.
pub struct Chain {
    pub links: Vec<ChainLink>,
    /// A move that fails any condition is gone for good, so their order does not matter.
    pub guard: Guard,
    /// The same guard, except that a condition whose own term has a fault counts as true.
    pub lenient: Guard,
    /// A fault in the column that the move reads.
    pub fault: Id,
}

/// The adjustments of each move of a table, and those of the best.
pub struct TableChains {
    pub moves: Vec<Chain>,
    pub best: Chain,
}

impl Chain {
    pub fn new(
        terms: &mut Terms,
        goal: Objective,
        column: Option<Lowered>,
        adjustments: &[Adjustment],
    ) -> Result<Self> {
        let (guard, fault) = column.map_or((Guard::ALWAYS, ZERO), |term| (term.guard, term.fault));
        let mut chain = Self { links: Vec::new(), guard, lenient: guard, fault };
        let minimizes = goal == Objective::Minimize;
        for &adjustment in adjustments {
            let mut term = terms.get(adjustment.term())?;
            let (effect, is_negated) = match (adjustment, minimizes) {
                (Adjustment::Plus(_), _) => (Effect::Add, minimizes),
                (Adjustment::Minus(_), _) => (Effect::Add, !minimizes),
                (Adjustment::AtLeast(_), false) | (Adjustment::AtMost(_), true) => {
                    (Effect::AtLeast, minimizes)
                }
                (Adjustment::AtMost(_), false) | (Adjustment::AtLeast(_), true) => {
                    (Effect::AtMost, minimizes)
                }
                (Adjustment::When(_), _) => {
                    term = terms.truth(term);
                    let passes = terms.or_at_fault(term.value, term);
                    chain.guard.require(&mut terms.graph, term.value);
                    chain.lenient.require(&mut terms.graph, passes);
                    (Effect::Test, false)
                }
            };
            chain.guard.include(&mut terms.graph, term.guard);
            chain.lenient.include(&mut terms.graph, term.guard);
            chain.links.push(ChainLink { effect, term, is_negated });
        }
        Ok(chain)
    }

    /// Its effects and their operands, one of which is the worst value where the guard fails.
    /// Outside `known`, the value that they adjust is unreachable anyway.
    pub fn guarded(
        &self,
        graph: &mut Graph,
        values: ValueFormat,
        known: Rectangle,
    ) -> Result<Vec<(Effect, Id)>> {
        let links = self.links.iter().filter(|link| link.effect != Effect::Test);
        let steps = links.map(|link| Ok((link.effect, link.operand(graph, values)?)));
        let mut steps = steps.collect::<Result<Vec<_>>>()?;
        let carrier = steps.iter().rposition(|step| step.0 != Effect::AtLeast);
        let mut operand = carrier.map_or(ZERO, |at| steps[at].1);
        let mut conditions = self.guard.conditions(graph, known);
        // A condition that varies as the operand does can be hoisted with it.
        conditions
            .sort_by_key(|&condition| graph.dependence(condition) != graph.dependence(operand));
        let worst = graph.constant(values.lane.worst());
        for condition in conditions {
            operand = graph.select(condition, operand, worst);
        }
        match carrier {
            Some(at) => steps[at].1 = operand,
            None if graph.as_constant(operand).is_some_and(|zero| zero.to_float() == 0.0) => {}
            None => steps.push((Effect::Add, operand)),
        }
        Ok(steps)
    }
}

/// The cells from which `read` can be inside its table.
pub fn domain(read: Read, columns: usize) -> Rectangle {
    let mut window = Rectangle([[read.up as i64, i64::MAX], Rectangle::ALL.0[1]]);
    if let SourceColumn::Near(offset) = read.origin {
        window.0[1] = [-offset as i64, columns as i64 - 1 - offset as i64];
    }
    window
}
