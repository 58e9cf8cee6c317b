//! The optimal binary search tree, by Knuth's algorithm (1971).
//!
//! With `w(i, j)` the weight of the keys `i..j` and of the gaps `i..=j` around them,
//!
//! ```text
//! c(i, i) = 0,    c(i, j) = w(i, j) + min over i <= r < j of c(i, r) + c(r + 1, j)
//! ```
//!
//! and the first best `r` lies between those of `(i, j - 1)` and `(i + 1, j)`. So only the latest
//! roots are kept; the tree's own are found again from the costs.

use std::ops::{Add, Sub};

use bytemuck::Zeroable;

use super::weights::{FixedPoint, TreeCost, Weights};
use crate::cordon::{self, Method, Rounds, fork};
use crate::runtime::{Buffer, Context, Error, Result, bytes_of, try_filled, try_zeros};

/// The ranges of one diagonal that make a task.
const RANGES_PER_TASK: usize = 512;
/// With fewer keys, a diagonal is too short to repay waking the threads.
const LEAST_PARALLEL_KEYS: usize = 5000;

/// An optimal binary search tree. A missing child is a gap.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchTree {
    /// The comparisons made: depth + 1 for a key, and the depth of its leaf for a gap.
    pub cost: TreeCost,
    /// The key at the root, if there are keys.
    pub root: Option<usize>,
    /// Each key's left child.
    pub left: Vec<Option<usize>>,
    /// Each key's right child.
    pub right: Vec<Option<usize>>,
    /// Each key's depth, 0 at the root.
    pub depths: Vec<usize>,
}

/// Builds an optimal search tree in `O(n²)` time, with a table of `n² / 2` costs.
///
/// `gaps` weighs the `n + 1` failed searches. Every subtree takes the first of its best roots.
pub fn search_tree(
    ctx: &Context,
    weights: Weights,
    gaps: Option<Weights>,
    method: Option<Method>,
) -> Result<SearchTree> {
    let n = weights.len();
    if let Some(count) = gaps.map(Weights::len).filter(|&count| count != n + 1) {
        let message = format!("gaps has {count} items, but {n} keys have {} around them", n + 1);
        return Err(Error::invalid(message));
    }
    // The rounds read the table across its lines, and so take twice as long on one thread.
    let rounds_pay = ctx.threads() > 2 && n >= LEAST_PARALLEL_KEYS;
    let method = method.unwrap_or(if rounds_pay { Method::Cordon } else { Method::Sequential });
    ctx.set_method(method.name());
    // Before the weights are read, so that a tree past the machine is refused at once.
    if let Err(error @ Error::OutOfMemory { .. }) = ctx.require(bytes::<u64>(n)) {
        return Err(error);
    }
    let gaps = gaps.unwrap_or(Weights::Integers(&[]));
    let weights = FixedPoint::new(ctx, &[("weights", weights), ("gaps", gaps)])?;
    // No search in a balanced tree takes more than log2(n) + 1 steps, and a bad root adds one.
    let highest = weights.values.iter().sum::<u128>() * u128::from((n + 1).ilog2() + 3);
    match u64::try_from(highest) {
        Ok(_) => solve(ctx, n, &weights, method, |wide| wide as u64),
        Err(_) => solve(ctx, n, &weights, method, |wide| wide),
    }
}

trait Cost:
    Copy + Ord + Send + Sync + Zeroable + Into<u128> + Add<Output = Self> + Sub<Output = Self>
{
}

impl Cost for u64 {}
impl Cost for u128 {}

fn bytes<C>(n: usize) -> u128 {
    let cells = (n as u128 + 1) * (n as u128 + 2) / 2;
    cells
        .saturating_mul(size_of::<C>() as u128)
        .saturating_add(bytes_of::<(GapSums<C>, [usize; 2])>(n + 1))
}

fn solve<C: Cost>(
    ctx: &Context,
    n: usize,
    weights: &FixedPoint,
    method: Method,
    narrow: fn(u128) -> C,
) -> Result<SearchTree> {
    ctx.require(bytes::<C>(n))?;
    ctx.expect_work((n * n) as u64);
    let (keys, gaps) = weights.values.split_at(n);
    let mut sums = ctx.buffer(n + 1)?;
    let mut before = 0;
    for i in 0..=n {
        let through = before + gaps.get(i).unwrap_or(&0);
        sums.push(GapSums { before: narrow(before), through: narrow(through) })?;
        before = through + keys.get(i).unwrap_or(&0);
    }

    let mut costs = ctx.zeros((n + 1) * (n + 2) / 2)?;
    match method {
        Method::Sequential => fill_by_rows(ctx, &sums, &mut costs)?,
        Method::Cordon => {
            let (roots, next_roots) = (ctx.zeros(n + 1)?, ctx.zeros(n + 1)?);
            let costs = &mut costs[..];
            cordon::run(
                ctx,
                &mut Diagonals { sums: &sums, costs, roots, next_roots, finished: 0 },
            )?;
        }
    }
    let cost = |i: usize, j: usize| match method {
        Method::Sequential => costs[line_start(n, i) + j - i],
        Method::Cordon => costs[line_start(n, j - i) + i],
    };
    let mut tree = SearchTree {
        cost: weights.cost(cost(0, n).into())?,
        root: None,
        left: try_filled(n, None)?,
        right: try_filled(n, None)?,
        depths: try_zeros(n)?,
    };
    tree.root = tree.grow(&cost, 0, n, 0);
    Ok(tree)
}

impl SearchTree {
    /// Links the keys `i..j` into a subtree at `depth`, and returns its root.
    fn grow<C: Cost>(
        &mut self,
        cost: &impl Fn(usize, usize) -> C,
        mut i: usize,
        mut j: usize,
        mut depth: usize,
    ) -> Option<usize> {
        let root_of =
            |i, j| (i < j).then(|| best_root(i, j - 1, |r| cost(i, r) + cost(r + 1, j)).0);
        let top = root_of(i, j);
        let mut next = top;
        // Weights of zero can make a path, so only the smaller side is a recursive call.
        while let Some(root) = next {
            self.depths[root] = depth;
            depth += 1;
            if root - i < j - root {
                self.left[root] = self.grow(cost, i, root, depth);
                (i, next) = (root + 1, root_of(root + 1, j));
                self.right[root] = next;
            } else {
                self.right[root] = self.grow(cost, root + 1, j, depth);
                (j, next) = (root, root_of(i, root));
                self.left[root] = next;
            }
        }
        top
    }
}

/// The weight left of a gap, without and with the gap's own.
#[derive(Clone, Copy)]
struct GapSums<C> {
    before: C,
    through: C,
}

/// Where a line starts in a triangle whose lines have `n + 1`, `n`, … cells.
#[inline]
fn line_start(n: usize, line: usize) -> usize {
    line * (2 * n + 3 - line) / 2
}

/// The first best root of `low..=high`, and the cost of its two subtrees.
#[inline(always)]
fn best_root<C: Cost>(low: usize, high: usize, subtrees: impl Fn(usize) -> C) -> (usize, C) {
    let mut best = (low, subtrees(low));
    for root in low + 1..high + 1 {
        let cost = subtrees(root);
        if cost < best.1 {
            best = (root, cost);
        }
    }
    best
}

/// Row `i` holds `c(i, i..=n)`. Along a row the root seldom moves, so all reads are sequential.
fn fill_by_rows<C: Cost>(ctx: &Context, sums: &[GapSums<C>], costs: &mut [C]) -> Result<()> {
    let n = sums.len() - 1;
    let mut roots = ctx.zeros::<usize>(n + 1)?;
    for i in (0..n).rev() {
        let row = line_start(n, i) - i;
        let (mut low, mut work) = (i, 0);
        roots[i + 1] = i;
        for j in i + 1..=n {
            let subtrees = |r: usize| costs[row + r] + costs[line_start(n, r + 1) + j - r - 1];
            let (root, cost) = best_root(low, roots[j], subtrees);
            costs[row + j] = cost + (sums[j].through - sums[i].before);
            work += roots[j] + 1 - low;
            (low, roots[j]) = (root, root);
        }
        ctx.tick(work as u64)?;
    }
    Ok(())
}

/// Line `d` holds `c(i, i + d)`, so that a round writes one slice and reads only those before it.
struct Diagonals<'a, C> {
    sums: &'a [GapSums<C>],
    costs: &'a mut [C],
    roots: Buffer<'a, usize>,
    next_roots: Buffer<'a, usize>,
    finished: usize,
}

impl<C: Cost> Rounds for Diagonals<'_, C> {
    /// The size of the ranges that are ready: each needs the two that are one key shorter.
    type Cordon = usize;

    fn find_cordon(&mut self, _: &Context) -> Result<Option<usize>> {
        Ok(Some(self.finished + 1).filter(|&size| size < self.sums.len()))
    }

    fn finalise(&mut self, ctx: &Context, size: usize) -> Result<()> {
        let (n, sums, roots) = (self.sums.len() - 1, self.sums, &self.roots[..]);
        let (shorter, rest) = self.costs.split_at_mut(line_start(n, size));
        let cost = |i: usize, j: usize| shorter[line_start(n, j - i) + i];
        let tasks = rest[..=n - size].chunks_mut(RANGES_PER_TASK);
        let tasks = tasks.zip(self.next_roots.chunks_mut(RANGES_PER_TASK)).enumerate();
        fork::each(ctx, tasks, |(task, (costs, next_roots))| {
            let mut work = 0;
            for (i, (total, next_root)) in
                (task * RANGES_PER_TASK..).zip(costs.iter_mut().zip(next_roots))
            {
                let j = i + size;
                let (low, high) = if size == 1 { (i, i) } else { (roots[i], roots[i + 1]) };
                let (root, subtrees) = best_root(low, high, |r| cost(i, r) + cost(r + 1, j));
                (*total, *next_root) = (subtrees + (sums[j].through - sums[i].before), root);
                work += high + 1 - low;
            }
            ctx.add_work(work as u64);
            Ok(())
        })?;
        std::mem::swap(&mut self.roots, &mut self.next_roots);
        self.finished = size;
        Ok(())
    }
}
