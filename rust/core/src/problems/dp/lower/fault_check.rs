//! The exact test for faults: zero divisors, NaN and overflow in a move that otherwise exists.

use super::chain::{Chain, Effect, TableChains, ValueFormat};
use super::fault::Fault;
use super::guard::Rectangle;
use crate::problems::dp::graph::{Graph, Id, Node, Read, Sum, ZERO};
use crate::problems::dp::operator::Operator;
use crate::problems::dp::recurrence::Definition;
use crate::problems::dp::scalar::LaneType;
use crate::runtime::{Error, Result};

/// A table's fault code is a fault, plus this many times one more than the number of its move.
const PER_MOVE: i64 = 4;

/// A node that is 0 at the cells where a table has no fault. `sums` are its moves' values.
pub fn fault_code(
    graph: &mut Graph,
    values: ValueFormat,
    chains: &TableChains,
    reads: &[Read],
    sums: &[Sum],
) -> Result<Id> {
    let (mut fault_code, mut best) = (ZERO, graph.constant(values.lane.worst()));
    for (number, (chain, &read)) in chains.moves.iter().zip(reads).enumerate() {
        let source = values.node(graph, Node::Cell(read));
        let rows = Rectangle([[read.up as i64, i64::MAX], Rectangle::ALL.0[1]]);
        let fault = follow(graph, values, chain, rows, (source, chain.fault))?;
        let label = graph.with_integer(Operator::Add, fault, PER_MOVE * (number as i64 + 1));
        let is_sound = graph.not(fault);
        let labelled = graph.select(is_sound, ZERO, label);
        fault_code = graph.or(fault_code, labelled);
        if !chains.best.links.is_empty() {
            let value = values.materialize(graph, sums[number]);
            best = graph.binary(Operator::Maximum, best, value);
        }
    }
    follow(graph, values, &chains.best, Rectangle::ALL, (best, fault_code))
}

/// Takes a value and its fault through a chain, and gives the fault where the chain exists.
fn follow(
    graph: &mut Graph,
    values: ValueFormat,
    chain: &Chain,
    window: Rectangle,
    (mut value, mut fault): (Id, Id),
) -> Result<Id> {
    let (floor, worst) = (graph.constant(values.floor), graph.constant(values.lane.worst()));
    for link in &chain.links {
        let mut own = link.term.fault;
        let before = value;
        if link.effect != Effect::Test {
            let operand = link.operand(graph, values)?;
            if link.effect != Effect::AtLeast && fault != ZERO {
                let (is_worst, is_sound) =
                    (graph.binary(Operator::Equal, operand, worst), graph.not(own));
                let forbids = graph.and(is_worst, is_sound);
                fault = graph.select(forbids, ZERO, fault);
            }
            if values.lane == LaneType::F64 {
                let in_floats = float_fault(graph, link.effect, value, operand);
                own = graph.or(own, in_floats);
            }
            let sum = values.adjust(graph, (value, None), link.effect, operand);
            value = values.materialize(graph, sum);
        }
        let is_reachable = graph.binary(Operator::LessEqual, floor, before);
        let own = graph.select(is_reachable, own, ZERO);
        fault = graph.or(fault, own);
    }
    if fault == ZERO {
        return Ok(ZERO);
    }
    let mut guard = chain.lenient;
    guard.window = guard.window.intersection(window);
    let exists = guard.holds(graph);
    Ok(graph.select(exists, fault, ZERO))
}

fn float_fault(graph: &mut Graph, effect: Effect, value: Id, operand: Id) -> Id {
    let adds = effect == Effect::Add;
    let result = if adds { graph.binary(Operator::Add, value, operand) } else { operand };
    let is_nan = graph.binary(Operator::NotEqual, result, result);
    let nan = Fault::NotANumber.at(graph, is_nan);
    if !adds {
        return nan;
    }
    // Paths that overflow to +∞ would tie, whichever is better.
    let (infinity, larger) =
        (graph.float(f64::INFINITY), graph.binary(Operator::Maximum, value, operand));
    let was_finite = graph.binary(Operator::Less, larger, infinity);
    let is_infinite = graph.binary(Operator::Equal, result, infinity);
    let overflows = graph.and(was_finite, is_infinite);
    let overflow = Fault::Overflow.at(graph, overflows);
    graph.or(nan, overflow)
}

/// The error for a fault code other than 0.
pub fn error(table: &Definition, [row, column]: [usize; 2], fault_code: i64) -> Error {
    let number = usize::try_from(fault_code / PER_MOVE - 1).ok();
    let place = format!("{}[{row}, {column}]", table.name);
    let place = match number.and_then(|number| table.moves.get(number)) {
        Some(one) => format!("the move {} into {place}", one.name),
        None => format!("the best move into {place}"),
    };
    match fault_code % PER_MOVE {
        code if code == Fault::ZeroDivisor as i64 => Error::invalid(format!(
            "{place} divides by zero; rule that out with .when(divisor != 0), or with where"
        )),
        code if code == Fault::Overflow as i64 => {
            Error::Overflow(format!("{place} overflows float64; scale the terms down"))
        }
        _ => Error::invalid(format!(
            "{place} meets a NaN; look for one in the arrays, and for inf - inf, 0 * inf or the \
             root of a negative number"
        )),
    }
}
