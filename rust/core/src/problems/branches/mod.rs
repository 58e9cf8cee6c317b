//! The cheapest way to cut every path from the root of a tree into segments.
//!
//! ```text
//! D[root] = 0,    D[v] = min over proper ancestors u of  carry(D[u], u) + cost(depth[u], depth[v])
//! ```
//!
//! The ancestor nearest to the root wins ties. A convex or concave cost takes O(n log n)
//! evaluations whatever the tree's shape, and any other O(n × height); memory is O(n). This is the
//! generalised least-weight subsequence on trees (Tree-GLWS) of Ding, Gu and Sun (2024).
//!
//! ```
//! use crestline::cordon::Shape;
//! use crestline::problems::branches::{Problem, segment_branches};
//! use crestline::{Context, Options};
//!
//! let problem = Problem {
//!     parents: &[-1, 0, 1, 1],
//!     lengths: &[0.0, 2.0, 1.0, 3.0],
//!     cost: &|upper, lower| 5.0 + (lower - upper).powi(2),
//!     shape: Shape::Convex,
//!     carry: None,
//! };
//! let best = segment_branches(&Context::new(Options::default())?, &problem, None)?;
//! assert_eq!((best.values, best.decisions), (vec![0.0, 9.0, 14.0, 23.0], vec![-1, 0, 0, 1]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod layout;
mod lists;
mod paths;
mod pieces;
mod rounds;
mod running_sum;
mod tour;
mod tree;

use lists::Lists;
use paths::Paths;
use tree::Tree;

use super::segment::{Carry, check_overflow};
use crate::cordon::{Cost, Method, Shape, Sizes, fork, spot_check_at};
use crate::runtime::{Pace, bytes_of};
use crate::{Context, Result};

/// No node.
const NONE: u32 = u32::MAX;

/// A rooted tree and the cost of its segments.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// Each node's parent, and -1 for the root.
    pub parents: &'a [i64],
    /// The length of the edge above each node. The root's is ignored.
    pub lengths: &'a [f64],
    /// The cost of a segment between two depths, the upper one first; `inf` forbids it.
    pub cost: &'a (dyn Fn(f64, f64) -> f64 + Sync),
    /// Its shape, which is spot-checked.
    pub shape: Shape,
    /// Applied to each finite value before a segment's cost is added to it.
    pub carry: Option<Carry<'a>>,
}

/// The best way to reach each node.
#[derive(Clone, Debug, PartialEq)]
pub struct Branches {
    /// D, with `inf` for a node that cannot be reached.
    pub values: Vec<f64>,
    /// The ancestor where the node's last segment starts; -1 for the root and where D is `inf`.
    pub decisions: Vec<i64>,
}

/// The cost between two of the tree's distinct depths, given by their ranks.
struct ByRank<'a> {
    depths: &'a [u64],
    cost: &'a (dyn Fn(f64, f64) -> f64 + Sync),
}

impl ByRank<'_> {
    fn depth(&self, rank: usize) -> f64 {
        f64::from_bits(self.depths[rank])
    }
}

impl Cost for ByRank<'_> {
    #[inline]
    fn cost(&self, upper: usize, lower: usize) -> f64 {
        (self.cost)(self.depth(upper), self.depth(lower))
    }
}

/// Solves every node. With no `method` it runs the sequential one, which takes less work and memory.
pub fn segment_branches(
    ctx: &Context,
    problem: &Problem<'_>,
    method: Option<Method>,
) -> Result<Branches> {
    ctx.finish(solve(ctx, problem, method.unwrap_or(Method::Sequential)))
}

fn solve(ctx: &Context, problem: &Problem<'_>, method: Method) -> Result<Branches> {
    let n = problem.parents.len();
    Tree::check_sizes(n, problem.lengths.len())?;
    let own_bytes = match method {
        Method::Sequential => bytes_of::<u32>(n),
        Method::Cordon => Paths::bytes(n) + rounds::bytes(n) + layout::SMALL_BYTES,
    };
    ctx.require(Tree::bytes(n) + Lists::bytes(n) + own_bytes)?;
    ctx.set_method(method.name());
    if n == 0 {
        return Ok(Branches { values: Vec::new(), decisions: Vec::new() });
    }
    let best = match method {
        Method::Sequential => {
            let (tree, order) = Tree::new(ctx, problem.parents, problem.lengths)?;
            fill_lists(ctx, problem, &tree, None, &|lists| in_order(ctx, &order, lists))?
        }
        Method::Cordon => fork::parallel(ctx, n > fork::GRAIN, || {
            let (tree, paths) = layout::read(ctx, problem.parents, problem.lengths)?;
            fill_lists(ctx, problem, &tree, Some(&paths), &|lists| {
                rounds::solve(ctx, &paths, &tree.nodes, lists)
            })
        })?,
    };
    check_overflow(ctx, &best.values).map(|()| best)
}

/// Checks the cost's shape, and has `finish_all` finish every node. With `paths`, the tree's nodes
/// are in their order.
fn fill_lists(
    ctx: &Context,
    problem: &Problem<'_>,
    tree: &Tree<'_>,
    paths: Option<&Paths<'_>>,
    finish_all: &dyn Fn(&Lists<'_>) -> Result<()>,
) -> Result<Branches> {
    let cost = ByRank { depths: &tree.depths, cost: problem.cost };
    let label = |rank| format!("{:?}", cost.depth(rank));
    spot_check_at(ctx, &cost, "cost", tree.depths.len() - 1, problem.shape, Sizes::ANY, &label)?;
    let n = tree.nodes.len() as u64;
    ctx.expect_work(if problem.shape == Shape::Any { tree.pairs } else { 32 * n });
    let lists = Lists::new(ctx, tree, paths, &cost, problem)?;
    finish_all(&lists)?;
    ctx.poll()?;
    Ok(lists.into_branches())
}

/// The sequential method: each node of `order` extends the list of its parent.
fn in_order(ctx: &Context, order: &[u32], lists: &Lists<'_>) -> Result<()> {
    let mut pace = Pace::new(ctx);
    for &node in order {
        let (list, mut work) = (lists.head(lists.node(node).parent), 0);
        lists.finish(node, lists.best(node, list, &mut work), list, &mut work);
        pace.step(work, work as usize + 1)?;
    }
    Ok(())
}
