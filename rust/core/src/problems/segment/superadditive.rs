//! Segmentation under a superadditive cost: [`pruned`](super::pruned) passes over a table, or over
//! the [`layers`] for exactly k segments.

use super::pruned::{Pruning, Ties};
use super::{Method, Problem, Segmentation, Table, finished, layers};
use crate::cordon::{Shape, spot_check_superadditive};
use crate::runtime::bytes_of;
use crate::{Context, Error, Result};

/// As [`segment`](super::segment), for a cost that splitting a segment never raises. That is
/// spot-checked, and takes the place of the problem's `shape`. There may be no `carry`.
///
/// The pruning is sequential: [`Method::Cordon`] tries every decision, as for [`Shape::Any`].
pub fn segment_superadditive(
    ctx: &Context,
    problem: &Problem<'_>,
    k: Option<usize>,
    method: Option<Method>,
) -> Result<Segmentation> {
    if problem.carry.is_some() {
        return Err(Error::invalid(
            "carry does not go with a superadditive cost; use shape=\"any\"",
        ));
    }
    let problem = &Problem { shape: Shape::Any, ..*problem };
    problem.validate(k)?;
    let n = problem.n().min(usize::MAX - 1);
    let prunes = method != Some(Method::Cordon);
    ctx.require(match prunes {
        true => Pruning::least_bytes(n, k),
        false => super::least_bytes(n, Shape::Any, k, false),
    })?;
    super::costs::check_size(n)?;
    let pruning =
        Pruning { ties: Ties::EXACT, shortest: problem.sizes.least, features: 1, points: None };
    let solve = || match prunes {
        true => pruning.solve(ctx, problem, k),
        false => super::solve(ctx, problem, k, method),
    };
    let checked = spot_check_superadditive(ctx, problem.cost(), "cost", n, problem.sizes);
    finished(ctx, checked.and_then(|()| solve()))
}

impl Pruning<'_> {
    pub fn least_bytes(n: usize, k: Option<usize>) -> u128 {
        let states = k.map_or(bytes_of::<u32>(n + 1), |_| layers::least_bytes(n, Shape::Any));
        states + Self::pass_bytes(n)
    }

    pub fn solve(
        self,
        ctx: &Context,
        problem: &Problem<'_>,
        k: Option<usize>,
    ) -> Result<Segmentation> {
        if let Some(k) = k {
            return layers::solve(ctx, problem, k, Method::Sequential, Some(self));
        }
        ctx.expect_work(Self::pass_work(problem.n()));
        let mut table = Table::new(ctx, problem)?;
        self.fill_table(ctx, problem, &mut table)?;
        table.into_segmentation(ctx, problem)
    }
}
