//! Paths drawn from the posterior by forward filtering and backward sampling:
//! `P(i before j) ∝ α[i] · transitions[i][j]`.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::corpus::Corpus;
use super::hybrid::{SAFE, largest, ln};
use super::smoother::Alphas;
use super::transitions::{Arcs, Direction};
use super::trellis::{Trellis, pieces};
use super::{Dataset, Model};
use crate::runtime::draws::{Draws, pick};
use crate::runtime::{Context, Pace, Result, try_zeros};

impl Model {
    /// `count × T`: independent paths, each drawn with its probability given `x`. They share one
    /// reverse pass, and path `k` depends only on the model, `x`, `seed` and `k`.
    pub fn sample_paths<'a>(
        &self,
        ctx: &Context,
        x: impl Into<Dataset<'a>>,
        count: usize,
        seed: u64,
    ) -> Result<Vec<usize>> {
        sample_paths(&Corpus::new(ctx, self, x.into())?, count, seed)
    }
}

fn sample_paths(corpus: &Corpus<'_>, count: usize, seed: u64) -> Result<Vec<usize>> {
    let (trellis, longest) = (&corpus.trellis, corpus.longest);
    if longest == 0 {
        return Ok(Vec::new());
    }
    let workers = corpus.workers(Alphas::need(trellis, longest)?, trellis.worth_sharing())?;
    // Atomic only so that threads can fill different columns of each row.
    let paths: Vec<AtomicUsize> = try_zeros(count.saturating_mul(trellis.steps))?;
    let cost = Alphas::cost(trellis, longest, workers.room)?;
    trellis.ctx.expect_work(corpus.in_proportion(cost) + paths.len() as u64);
    trellis.ctx.set_method("checkpoint");
    corpus.solve::<()>(workers, &mut [], |part, _, results| {
        let mut alphas = Alphas::new(&part.trellis, part.longest, part.room)?;
        part.each_unsolved(results, |sequence| {
            alphas.forward.origin = sequence.start;
            alphas.rewind(sequence.clone(), &mut |block, table, _| {
                draw_block(&part.trellis, seed, &paths, sequence.end, block, table)
            })?;
            Ok(0.0)
        })
    })?;
    Ok(paths.into_iter().map(AtomicUsize::into_inner).collect())
}

/// Extends every path back through a block of a sequence that has its `end` at that step.
fn draw_block(
    trellis: &Trellis<'_>,
    seed: u64,
    paths: &[AtomicUsize],
    end: usize,
    block: Range<usize>,
    alphas: &[f64],
) -> Result<()> {
    let Trellis { ctx, model, steps, threads, .. } = *trellis;
    let incoming = model.transitions.on(Direction::Incoming);
    let arcs_per_step = model.transitions.entries().div_ceil(model.width) + 8;
    let tasks =
        pieces(0..paths.len() / steps, Pace::INTERVAL.div_ceil(block.len() * arcs_per_step));
    ctx.for_each(threads, tasks, |_, samples| {
        for sample in samples.clone() {
            let (draws, path) = (Draws::new(seed, sample), &paths[sample * steps..][..end]);
            for t in block.clone().rev() {
                let alpha = &alphas[(t - block.start) * model.width..][..model.width];
                let state = match path.get(t + 1) {
                    Some(next) => {
                        draw_source(incoming.of(next.load(Relaxed)), alpha, draws.uniform(t))
                    }
                    None => draw_in_logs(alpha.iter().map(|&a| ln(a)), draws.uniform(t)),
                };
                path[t].store(state, Relaxed);
            }
        }
        // Draws move the progress on, but `work` counts the steps of the recurrence alone.
        ctx.skip_work((samples.len() * block.len()) as u64);
        Ok(())
    })
}

fn draw_source(arcs: Arcs<'_>, alpha: &[f64], uniform: f64) -> usize {
    let weigh = |(alpha, p): (f64, &f64)| if alpha > 0.0 { alpha * p } else { 0.0 };
    let linear = match arcs.others {
        None => draw(alpha.iter().copied().zip(arcs.linear).map(weigh), uniform),
        Some([]) => return 0,
        Some(others) => {
            draw(others.iter().map(|&i| alpha[i as usize]).zip(arcs.linear).map(weigh), uniform)
        }
    };
    arcs.other(linear.unwrap_or_else(|| {
        let logs = arcs.logs.iter().enumerate();
        draw_in_logs(logs.map(|(entry, log)| ln(alpha[arcs.other(entry)]) + log), uniform)
    }))
}

/// `None` if the weights are so small that those in the log domain, which they leave out, may matter.
fn draw(weights: impl Iterator<Item = f64> + Clone, uniform: f64) -> Option<usize> {
    let total: f64 = weights.clone().sum();
    (total >= SAFE).then(|| pick(weights, uniform * total))
}

fn draw_in_logs(logs: impl Iterator<Item = f64> + Clone, uniform: f64) -> usize {
    let top = largest(logs.clone());
    draw(logs.map(|log| (log - top).exp()), uniform).unwrap_or(0)
}
