//! The optimal alphabetic tree: leaves keep their order, and the weighted depth is least.

use super::forest::{Forest, MAX_LEAVES, Node};
use super::weights::{FixedPoint, TreeCost, Weights};
use super::{garsia_wachs, valleys};
use crate::cordon::{Method, fork};
use crate::runtime::{Context, Error, Result};

/// With fewer leaves, a round has too few tasks for several threads.
const LEAST_PARALLEL_LEAVES: usize = 1 << 15;

/// An optimal alphabetic tree, which its leaves' depths determine.
#[derive(Clone, Debug, PartialEq)]
pub struct AlphabeticTree {
    /// The sum of weight × depth.
    pub cost: TreeCost,
    /// The depth of each leaf; a lone leaf has depth 0.
    pub depths: Vec<usize>,
}

/// Builds an optimal alphabetic tree in `O(n log n)` time and `O(n)` memory.
///
/// Among trees of least cost it takes those of least total depth, and of these the one whose last
/// leaf is shallowest, then the leaf before it, and so on.
pub fn alphabetic_tree(
    ctx: &Context,
    weights: Weights,
    method: Option<Method>,
) -> Result<AlphabeticTree> {
    let leaves = weights.len();
    if leaves > MAX_LEAVES {
        return Err(Error::Overflow(format!("weights has {leaves} items; the most is 2^31 - 1")));
    }
    // The rounds sort where Garsia-Wachs pops a heap, but need several threads to win on many valleys.
    let rounds_pay = (ctx.threads() > 1 && leaves >= LEAST_PARALLEL_LEAVES) || !is_jagged(weights);
    let rounds_fit = valleys::bytes(leaves) + Forest::bytes(leaves) <= ctx.room() as u128;
    let method = method.unwrap_or(if rounds_pay && rounds_fit {
        Method::Cordon
    } else {
        Method::Sequential
    });
    ctx.set_method(method.name());
    let joining = match method {
        Method::Sequential => garsia_wachs::bytes(leaves),
        Method::Cordon => valleys::bytes(leaves),
    };
    ctx.require(joining + Forest::bytes(leaves))?;
    let weights = FixedPoint::new(ctx, &[("weights", weights)])?;

    let forest = Forest::new(ctx, leaves)?;
    if leaves > 1 {
        let mut row = ctx.zeros(leaves)?;
        fork::fill(ctx, &mut row, |index| Node::leaf(index, weights.values[index]))?;
        match method {
            Method::Sequential => garsia_wachs::join_all(ctx, &mut row, &forest)?,
            Method::Cordon => valleys::join_all(ctx, &mut row, &forest)?,
        }
    }
    // The joined tree has its leaves out of order, but at the depths of the alphabetic one.
    let depths = forest.into_depths(ctx)?;
    let term = |leaf: usize| weights.values[leaf] * depths[leaf] as u128;
    let sum = fork::reduce(ctx, 0..leaves, &|part| Ok(part.map(term).sum()), |a: u128, b| a + b)?;
    Ok(AlphabeticTree { cost: weights.cost(sum)?, depths })
}

/// Whether many of a sample of the weights are peaks.
fn is_jagged(weights: Weights) -> bool {
    const SAMPLES: usize = 256;
    let falls = |at: usize| match weights {
        Weights::Integers(values) => values[at] > values[at + 1],
        Weights::Floats(values) => values[at] > values[at + 1],
    };
    // An odd step meets both phases of weights that alternate.
    let sample = (0..weights.len().saturating_sub(2)).step_by((weights.len() / SAMPLES) | 1);
    16 * sample.clone().filter(|&at| !falls(at) && falls(at + 1)).count() > sample.len()
}
