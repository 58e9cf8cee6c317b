//! Bounds on the value of any path, which choose the type of the tables.

use super::chain::{Chain, ChainLink, Effect, TableChains, ValueFormat};
use crate::problems::dp::graph::{Graph, Read, ZERO};
use crate::problems::dp::scalar::{LaneType, Scalar};
use crate::runtime::{Error, Result};

/// Floats hold every integer up to this.
const EXACT_IN_FLOATS: i128 = 1 << f64::MANTISSA_DIGITS;

/// A least and a greatest amount, with 0 between them.
#[derive(Clone, Copy, Default)]
struct Interval([i128; 2]);

impl Interval {
    fn hull(self, Self([low, high]): Self) -> Self {
        Self([self.0[0].min(low), self.0[1].max(high)])
    }

    fn plus(self, Self([low, high]): Self) -> Self {
        Self([self.0[0] + low, self.0[1] + high])
    }
}

#[derive(Default)]
struct ValueAnalysis {
    /// The values that a path can start from, or be raised or lowered to.
    levels: Interval,
    has_floats: bool,
    reaches_infinity: bool,
}

impl ValueAnalysis {
    /// What the link can add.
    fn link(&mut self, graph: &mut Graph, link: ChainLink) -> Result<Interval> {
        if link.effect == Effect::Test {
            return Ok(Interval::default());
        }
        let Some(exact) = link.exact(graph)? else {
            self.has_floats = true;
            return Ok(Interval::default());
        };
        self.reaches_infinity |= exact.above != ZERO && link.effect != Effect::AtMost;
        let range = exact.finite.and_then(|finite| graph.range(finite)).unwrap_or_default();
        let interval = Interval::default().hull(Interval(range.map(i128::from)));
        if link.effect == Effect::Add {
            return Ok(interval);
        }
        self.levels = self.levels.hull(interval);
        Ok(Interval::default())
    }

    fn chain(&mut self, graph: &mut Graph, chain: &Chain) -> Result<Interval> {
        let add = |sum: Interval, &link| Ok(sum.plus(self.link(graph, link)?));
        chain.links.iter().try_fold(Interval::default(), add)
    }
}

/// The values of paths through up to `cells` cells. `sequence` has each table after those of which
/// it reads the same cell.
pub fn values(
    graph: &mut Graph,
    (chains, reads): (&[TableChains], &[Vec<Read>]),
    sequence: &[usize],
    initial: ChainLink,
    cells: usize,
) -> Result<ValueFormat> {
    let floats =
        ValueFormat { lane: LaneType::F64, are_integers: false, floor: Scalar::Float(f64::MIN) };
    let mut analysis = ValueAnalysis::default();
    analysis.link(graph, initial)?;
    // What a path can gain or lose from leaving one cell until it is in this table of the next.
    let mut within_cell = vec![Interval::default(); chains.len()];
    for &table in sequence {
        let mut interval = Interval::default();
        for (chain, read) in chains[table].moves.iter().zip(&reads[table]) {
            let before =
                if read.is_same_cell() { within_cell[read.table] } else { Interval::default() };
            interval = interval.hull(before.plus(analysis.chain(graph, chain)?));
        }
        within_cell[table] = interval.plus(analysis.chain(graph, &chains[table].best)?);
    }
    if analysis.has_floats {
        return Ok(floats);
    }
    let step = within_cell.into_iter().fold(Interval::default(), Interval::hull);
    let Interval([low, high]) =
        analysis.levels.plus(Interval(step.0.map(|each| each * cells as i128)));
    // An unreachable value starts from the worst, and rises by `high` at most.
    let separates = |lane: &LaneType| i128::from(lane.worst().to_integer()) + high < low;
    let found = match analysis.reaches_infinity {
        true => (high.max(-low) <= EXACT_IN_FLOATS).then_some(floats),
        false => (LaneType::INTEGERS.into_iter().find(separates)).map(|lane| ValueFormat {
            lane,
            floor: Scalar::Integer(low as i64),
            ..floats
        }),
    };
    found.map(|values| ValueFormat { are_integers: true, ..values }).ok_or_else(|| {
        let limit =
            if analysis.reaches_infinity { "2⁵³, beside an infinite value" } else { "2⁶²" };
        Error::Overflow(format!(
            "the values of paths could span {}, and integers are exact up to {limit}; scale the \
             terms down, or make them floats",
            high - low
        ))
    })
}
