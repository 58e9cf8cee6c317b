//! Integers extended by ±∞, so that `where(allowed, score, -inf)` keeps a result exact.

use crate::problems::dp::graph::{Graph, Id, ONE, ZERO};
use crate::problems::dp::operator::Operator;
use crate::runtime::Result;

#[derive(Clone, Copy)]
pub struct Extended {
    /// Its value where it is finite; `None` if it never is.
    pub finite: Option<Id>,
    /// Whether it is −∞.
    pub below: Id,
    /// Whether it is +∞.
    pub above: Id,
}

impl Extended {
    pub fn integer(value: Id) -> Self {
        Self { finite: Some(value), below: ZERO, above: ZERO }
    }

    pub fn infinity(value: f64) -> Option<Self> {
        let (below, above) = if value < 0.0 { (ONE, ZERO) } else { (ZERO, ONE) };
        value.is_infinite().then_some(Self { finite: None, below, above })
    }

    /// Its negative, if that fits.
    pub fn negate(self, graph: &mut Graph) -> Result<Self> {
        let finite = self.finite.map(|id| graph.checked(Operator::Subtract, ZERO, id));
        Ok(Self { finite: finite.transpose()?, below: self.above, above: self.below })
    }

    /// Itself where `condition` holds, else `other`.
    pub fn or_else(self, graph: &mut Graph, condition: Id, other: Self) -> Self {
        let both = self.finite.zip(other.finite).map(|(a, b)| graph.select(condition, a, b));
        Self {
            finite: both.or(self.finite).or(other.finite),
            below: graph.select(condition, self.below, other.below),
            above: graph.select(condition, self.above, other.above),
        }
    }

    /// The result, and where it is NaN; `None` for an operation that makes a float of it.
    pub fn apply(self, graph: &mut Graph, op: Operator, other: Self) -> Result<Option<(Self, Id)>> {
        let (a, b) = (self, other);
        let mut finite =
            || a.finite.zip(b.finite).map(|(x, y)| graph.checked(op, x, y)).transpose();
        Ok(Some(match op {
            Operator::Add | Operator::Subtract => {
                let finite = finite()?;
                let [low, high] =
                    if op == Operator::Add { [b.below, b.above] } else { [b.above, b.below] };
                let (below, above) = (graph.or(a.below, low), graph.or(a.above, high));
                let clashes = [graph.and(a.below, high), graph.and(a.above, low)];
                (Self { finite, below, above }, graph.or(clashes[0], clashes[1]))
            }
            Operator::Absolute => {
                (Self { finite: finite()?, below: ZERO, above: graph.or(a.below, a.above) }, ZERO)
            }
            Operator::Minimum => {
                let plain = finite()?;
                let finite = plain.zip(a.finite.zip(b.finite)).map(|(least, (x, y))| {
                    let least = graph.select(b.above, x, least);
                    graph.select(a.above, y, least)
                });
                let (below, above) = (graph.or(a.below, b.below), graph.and(a.above, b.above));
                (Self { finite: finite.or(a.finite).or(b.finite), below, above }, ZERO)
            }
            Operator::Maximum => {
                let (a, b) = (a.negate(graph)?, b.negate(graph)?);
                let Some((least, _)) = a.apply(graph, Operator::Minimum, b)? else {
                    return Ok(None);
                };
                (least.negate(graph)?, ZERO)
            }
            _ => return Ok(None),
        }))
    }
}
