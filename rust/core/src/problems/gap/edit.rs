//! The GAP problem as Ding, Gu and Sun state it: gaps may touch, and their cost may depend on where
//! they lie.

use super::line::GapCost;
use super::table::Rules;
use super::{Method, expected_work, lay_out, solve};
use crate::cordon::{Shape, Sizes, spot_check};
use crate::problems::align::{Alignment, Op};
use crate::problems::segment::Costs;
use crate::runtime::{Context, Error, Result, Symbols};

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
    let rules = Rules {
        lengths,
        gaps: [covering(costs[0], 0, a.len())?, covering(costs[1], 1, b.len())?],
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

    let checked = (0..2).try_for_each(|side| match (costs[side], NAMES[side][0]) {
        ((Costs::Builtin(cost), shape), name) => cost.check_shape(ctx, name, shape),
        ((Costs::Custom { cost, .. }, shape), name) => {
            spot_check(ctx, cost, name, lengths[side], shape, Sizes::ANY)
        }
    });
    let path = ctx.finish(checked.and_then(|()| solve(&table, method)))?;
    let pieces = path.pieces(same);
    Ok(GapEdit { script: path.alignment(path.cost, &pieces)?, pieces })
}

/// The cost of one side, if it is defined all along that sequence.
fn covering<'a>(
    (costs, shape): (Costs<'a>, Shape),
    side: usize,
    length: usize,
) -> Result<GapCost<'a>> {
    let (cost, n) = match costs {
        Costs::Builtin(cost) => (cost.as_cost(), cost.n()),
        Costs::Custom { cost, n } => (cost, n),
    };
    if n < length {
        let [name, sequence] = NAMES[side];
        return Err(Error::invalid(format!(
            "{name} ends at n = {n}, but {sequence} has {length} items; give a cost that covers them"
        )));
    }
    Ok(GapCost { cost, shape })
}
