//! The γ-centroid: among the pairs whose gain `(γ + 1) p - 1` is positive, the chain, ascending in
//! both sequences, with the largest sum. This is a heaviest increasing subsequence.

use super::lattice::Lattice;
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// A smaller gain is rounding, as when two placements of a gap each have a probability of ½.
const LEAST_GAIN: f64 = 1e-9;

const NONE: usize = usize::MAX;

struct Candidate {
    cell: [usize; 2],
    probability: f64,
    /// Until the search, the candidate offered before this one in its row; then the one before it
    /// in the best chain that ends with it.
    link: usize,
}

/// The end of a chain.
#[derive(Clone, Copy)]
struct ChainEnd {
    j: usize,
    gain: f64,
    candidate: usize,
}

pub struct Candidates<'c> {
    /// `gamma + 1`.
    reward: f64,
    all: Buffer<'c, Candidate>,
    /// The last candidate offered in each row, which is the one with the lowest `j`.
    rows: Buffer<'c, usize>,
}

impl<'c> Candidates<'c> {
    /// A letter's probabilities sum to at most 1, so fewer than `gamma + 1` of them gain anything.
    fn most(lattice: &Lattice, gamma: f64) -> usize {
        lattice.short.saturating_mul((gamma.ceil() as usize).min(lattice.long))
    }

    pub fn most_bytes(lattice: &Lattice, gamma: f64) -> u128 {
        let most = Self::most(lattice, gamma);
        bytes_of::<Candidate>(most)
            + bytes_of::<usize>(lattice.short + 1)
            + 2 * bytes_of::<ChainEnd>(most.min(lattice.long))
    }

    pub fn new(ctx: &'c Context, lattice: &Lattice, gamma: f64) -> Result<Self> {
        let all = ctx.buffer(Self::most(lattice, gamma))?;
        Ok(Self { reward: gamma + 1.0, all, rows: ctx.filled(lattice.short + 1, NONE)? })
    }

    /// A pair gains nothing if its probability is below 2 to this power.
    pub fn least_log2(&self) -> f64 {
        -self.reward.log2()
    }

    /// Within a row, `j` must descend from call to call.
    pub fn offer(&mut self, cell: [usize; 2], probability: f64) -> Result<()> {
        if self.reward * probability - 1.0 <= LEAST_GAIN {
            return Ok(());
        }
        let link = std::mem::replace(&mut self.rows[cell[0]], self.all.len());
        self.all.push(Candidate { cell, probability, link })
    }

    /// The cells and probabilities of the best chain, last first.
    ///
    /// `front` is the Pareto front of the chains so far, ascending in both `j` and gain: no other
    /// chain ends as early and gains more. Each row's candidates extend those chains, and are then
    /// merged into the front.
    pub fn best_chain(
        &mut self,
        ctx: &Context,
        lattice: &Lattice,
    ) -> Result<impl ExactSizeIterator<Item = ([usize; 2], f64)>> {
        let most_steps = self.all.len().min(lattice.long);
        let (mut front, mut tail) = (ctx.buffer::<ChainEnd>(most_steps)?, ctx.buffer(most_steps)?);
        for &first in self.rows.iter().filter(|&&first| first != NONE) {
            let kept = front.partition_point(|step| step.j < self.all[first].cell[1]);
            tail.clear();
            tail.extend_from_slice(&front[kept..])?;
            front.truncate(kept);
            let (mut before, mut rest, mut next) = (front.last().copied(), &tail[..], first);
            while let Some(candidate) = self.all.get_mut(next) {
                let j = candidate.cell[1];
                while let Some((&step, later)) = rest.split_first().filter(|(step, _)| step.j < j) {
                    push_undominated(&mut front, step)?;
                    (before, rest) = (Some(step), later);
                }
                let gain = self.reward * candidate.probability - 1.0;
                let gain = before.map_or(gain, |step| step.gain + gain);
                push_undominated(&mut front, ChainEnd { j, gain, candidate: next })?;
                let link = before.map_or(NONE, |step| step.candidate);
                next = std::mem::replace(&mut candidate.link, link);
            }
            rest.iter().try_for_each(|&step| push_undominated(&mut front, step))?;
            ctx.poll()?;
        }
        let mut next = front.last().map_or(NONE, |step| step.candidate);
        let all = &self.all;
        let length = std::iter::successors(all.get(next), |end| all.get(end.link)).count();
        Ok((0..length).map(move |_| {
            let Candidate { cell, probability, link } = all[next];
            next = link;
            (cell, probability)
        }))
    }
}

/// Appends a chain that ends no earlier than the last, unless that one dominates it.
fn push_undominated(front: &mut Buffer<ChainEnd>, step: ChainEnd) -> Result<()> {
    match front.last_mut() {
        Some(last) if last.gain >= step.gain => {}
        Some(last) if last.j == step.j => *last = step,
        _ => front.push(step)?,
    }
    Ok(())
}
