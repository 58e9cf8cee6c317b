//! Paths drawn from the posterior, last step first: `P(i before j) ∝ α[i] · transitions[i][j]`.

use super::shares::{SAFE, largest, ln};
use super::sweep::Sweep;
use super::transitions::{Links, Side};
use super::trellis::Trellis;
use super::{Model, Observations};
use crate::checkpoint::Blocks;
use crate::runtime::draws::{Draws, pick};
use crate::runtime::{Context, Result, try_zeros};

/// The links that one thread weighs between two polls.
const LINKS_PER_TASK: usize = 1 << 17;

impl Model {
    /// `count × T`: independent paths, each drawn with its probability given `x`. They share one
    /// reverse pass, and path `k` depends only on the model, `x`, `seed` and `k`.
    pub fn sample_paths(
        &self,
        ctx: &Context,
        x: Observations<'_>,
        count: usize,
        seed: u64,
    ) -> Result<Vec<usize>> {
        let trellis = Trellis::new(ctx, self, x)?;
        let steps = trellis.steps;
        if steps == 0 {
            return Ok(Vec::new());
        }
        let fixed = Sweep::bytes(&trellis);
        let room =
            ctx.require(fixed + Blocks::least_bytes(trellis.shape(), steps)?)? - fixed as usize;
        let plan = Blocks::plan(trellis.shape(), steps, room, ctx.threads())?;
        let mut paths = try_zeros(count.saturating_mul(steps))?;
        ctx.expect_work(plan.cost()? + paths.len() as u64);
        ctx.set_method("checkpoint");
        let incoming = self.transitions.on(Side::Incoming);
        let links_per_step = self.transitions.entries().div_ceil(self.width) + 8;
        plan.rewind(ctx, 0, &mut Sweep::forward(&trellis)?, &mut |block, table| {
            let batch = LINKS_PER_TASK.div_ceil(block.len() * links_per_step);
            let tasks = paths.chunks_mut(batch.saturating_mul(steps)).enumerate();
            ctx.for_each(ctx.threads(), tasks, |_, (task, paths)| {
                for (sample, path) in (task * batch..).zip(paths.chunks_exact_mut(steps)) {
                    let draws = Draws::new(seed, sample);
                    for (t, alpha) in block.clone().zip(table.chunks_exact(self.width)).rev() {
                        let state = match path.get(t + 1) {
                            Some(&next) => draw_source(incoming.of(next), alpha, draws.uniform(t)),
                            None => draw_in_logs(alpha.iter().map(|&a| ln(a)), draws.uniform(t)),
                        };
                        path[t] = state;
                    }
                }
                // Draws move the progress on, but `work` counts the steps of the recurrence alone.
                ctx.skip_work((paths.len() / steps * block.len()) as u64);
                Ok(())
            })
        })?;
        Ok(paths)
    }
}

fn draw_source(links: Links<'_>, alpha: &[f64], uniform: f64) -> usize {
    let weigh = |(share, p): (f64, &f64)| if share > 0.0 { share * p } else { 0.0 };
    let plain = match links.others {
        None => draw(alpha.iter().copied().zip(links.plain).map(weigh), uniform),
        Some([]) => return 0,
        Some(others) => {
            draw(others.iter().map(|&i| alpha[i as usize]).zip(links.plain).map(weigh), uniform)
        }
    };
    links.other(plain.unwrap_or_else(|| {
        let logs = links.logs.iter().enumerate();
        draw_in_logs(logs.map(|(entry, log)| ln(alpha[links.other(entry)]) + log), uniform)
    }))
}

/// `None` if the weights are so small that faint ones, which they leave out, may matter.
fn draw(weights: impl Iterator<Item = f64> + Clone, uniform: f64) -> Option<usize> {
    let total: f64 = weights.clone().sum();
    (total >= SAFE).then(|| pick(weights, uniform * total))
}

fn draw_in_logs(logs: impl Iterator<Item = f64> + Clone, uniform: f64) -> usize {
    let top = largest(logs.clone());
    draw(logs.map(|log| (log - top).exp()), uniform).unwrap_or(0)
}
