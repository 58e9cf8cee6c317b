//! The GAP problem as Ding, Gu and Sun state it: gaps may touch, and their cost may depend on where
//! they lie.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::line::GapCost;
use super::table::Rules;
use super::{Method, expected_work, lay_out, overflow_if_possible, solve};
use crate::cordon::{Cost, Shape, Sizes, spot_check};
use crate::problems::align::{Alignment, Op};
use crate::problems::segment::Costs;
use crate::runtime::{Context, Error, Pace, Result, Symbols};

const NAMES: [[&str; 2]; 2] = [["cost_a", "a"], ["cost_b", "b"]];

/// The cheapest edits.
#[derive(Clone, Debug, PartialEq)]
pub struct GapEdit {
    /// The edits, with their total cost as the score.
    pub script: Alignment<f64>,
    /// The runs of the script, with gaps that touch kept apart as they were charged.
    pub pieces: Vec<(Op, usize)>,
}

/// Turns `a` into `b` at the least cost.
///
/// `costs[0]` at `(l, r)` removes `a[l..r]`, and `costs[1]` inserts `b[l..r]`; each has its shape,
/// which is spot-checked. Equal items pair for nothing, and others for `substitute`, if it is given.
/// No cost may be negative.
pub fn gap_edit(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    costs: [(Costs, Shape); 2],
    substitute: Option<f64>,
    method: Option<Method>,
) -> Result<GapEdit> {
    let substitute = substitute.unwrap_or(f64::INFINITY);
    if substitute.is_nan() || substitute < 0.0 {
        return Err(Error::invalid(format!("substitute must be at least 0, got {substitute}")));
    }
    let lengths = [a.len(), b.len()];
    let same = |i, j| a.at(i) == b.at(j);
    let sides = [Side::new(ctx, costs[0], 0, a.len())?, Side::new(ctx, costs[1], 1, b.len())?];
    let rules = Rules {
        lengths,
        gaps: sides.each_ref().map(Side::gap_cost),
        pair_cost: &|i, j| if same(i, j) { 0.0 } else { substitute },
        touching: true,
        local: false,
        band: usize::MAX,
    };
    let table = lay_out(ctx, rules)?;
    let method = method.unwrap_or_else(|| Method::fastest(&table));
    ctx.require(method.most_bytes(&table))?;
    ctx.set_method(method.name());
    ctx.expect_work(expected_work(&table));

    let solved = sides.iter().try_for_each(Side::check).and_then(|()| solve(&table, method));
    let [delete, insert] = sides.each_ref().map(|side| f64::from_bits(side.largest.load(Relaxed)));
    let path = ctx.finish(solved).map_err(|error| {
        overflow_if_possible(error, [delete, insert, substitute], a.len() + b.len())
    })?;
    let pieces = path.pieces(same);
    Ok(GapEdit { script: path.alignment(path.cost, &pieces)?, pieces })
}

/// The gaps of one sequence. As a [`Cost`], it vets each value.
struct Side<'a> {
    ctx: &'a Context,
    name: &'static str,
    costs: Costs<'a>,
    unvetted: GapCost<'a>,
    length: usize,
    /// The bits of the largest finite value so far, which order as the values do.
    largest: AtomicU64,
}

impl<'a> Side<'a> {
    /// The cost must be defined all along the sequence.
    fn new(
        ctx: &'a Context,
        (costs, shape): (Costs<'a>, Shape),
        side: usize,
        length: usize,
    ) -> Result<Self> {
        let [name, sequence] = NAMES[side];
        let (cost, n) = match costs {
            Costs::Builtin(cost) => (cost.as_cost(), cost.n()),
            Costs::Custom { cost, n } => (cost, n),
        };
        if n < length {
            return Err(Error::invalid(format!(
                "{name} ends at n = {n}, but {sequence} has {length} items; give a cost that covers them"
            )));
        }
        let unvetted = GapCost { cost, shape };
        Ok(Self { ctx, name, costs, unvetted, length, largest: AtomicU64::new(0) })
    }

    /// A built-in cost keeps its vector loops, since [`check`](Self::check) vets it beforehand.
    fn gap_cost(&self) -> GapCost<'_> {
        match self.costs {
            Costs::Builtin(_) => self.unvetted,
            Costs::Custom { .. } => GapCost { cost: self, shape: self.unvetted.shape },
        }
    }

    fn check(&self) -> Result<()> {
        let (ctx, shape) = (self.ctx, self.unvetted.shape);
        let Costs::Builtin(builtin) = self.costs else {
            return spot_check(ctx, self, self.name, self.length, shape, Sizes::ANY);
        };
        // The prefixes hold a table's every entry, and the other costs' largest value.
        for end in 1..=self.length {
            if self.cost(0, end) == f64::INFINITY || end.is_multiple_of(Pace::INTERVAL) {
                ctx.poll()?;
            }
        }
        builtin.check_shape(ctx, self.name, shape)
    }
}

impl Cost for Side<'_> {
    fn cost(&self, l: usize, r: usize) -> f64 {
        let cost = self.unvetted.cost.cost(l, r);
        if cost < 0.0 {
            let name = self.name;
            self.ctx.fail(Error::invalid(format!(
                "{name}({l}, {r}) is {cost:?}; it must be at least 0, so raise or clamp a negative cost"
            )));
            return f64::INFINITY;
        }
        if cost > f64::from_bits(self.largest.load(Relaxed)) && cost < f64::INFINITY {
            self.largest.fetch_max(cost.to_bits(), Relaxed);
        }
        cost
    }
}
