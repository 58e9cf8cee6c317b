//! The pairs worth having, and the chain of them, ascending in both sequences, that gains most.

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
struct Step {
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
            + 2 * bytes_of::<Step>(most.min(lattice.long))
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
    /// A staircase holds the best chains so far: those that no other beats with an end as early.
    /// Each row's candidates extend its steps, and are then merged into it.
    pub fn best_chain(
        &mut self,
        ctx: &Context,
        lattice: &Lattice,
    ) -> Result<impl ExactSizeIterator<Item = ([usize; 2], f64)>> {
        let most_steps = self.all.len().min(lattice.long);
        let (mut stairs, mut tail) = (ctx.buffer::<Step>(most_steps)?, ctx.buffer(most_steps)?);
        for &first in self.rows.iter().filter(|&&first| first != NONE) {
            let kept = stairs.partition_point(|step| step.j < self.all[first].cell[1]);
            tail.clear();
            tail.extend_from_slice(&stairs[kept..])?;
            stairs.truncate(kept);
            let (mut before, mut rest, mut next) = (stairs.last().copied(), &tail[..], first);
            while let Some(candidate) = self.all.get_mut(next) {
                let j = candidate.cell[1];
                while let Some((&step, later)) = rest.split_first().filter(|(step, _)| step.j < j) {
                    climb(&mut stairs, step)?;
                    (before, rest) = (Some(step), later);
                }
                let gain = self.reward * candidate.probability - 1.0;
                let gain = before.map_or(gain, |step| step.gain + gain);
                climb(&mut stairs, Step { j, gain, candidate: next })?;
                let link = before.map_or(NONE, |step| step.candidate);
                next = std::mem::replace(&mut candidate.link, link);
            }
            rest.iter().try_for_each(|&step| climb(&mut stairs, step))?;
            ctx.poll()?;
        }
        let mut next = stairs.last().map_or(NONE, |step| step.candidate);
        let all = &self.all;
        let length = std::iter::successors(all.get(next), |end| all.get(end.link)).count();
        Ok((0..length).map(move |_| {
            let Candidate { cell, probability, link } = all[next];
            next = link;
            (cell, probability)
        }))
    }
}

/// Adds a step that ends no earlier than the last, if it gains more.
fn climb(stairs: &mut Buffer<Step>, step: Step) -> Result<()> {
    match stairs.last_mut() {
        Some(last) if last.gain >= step.gain => {}
        Some(last) if last.j == step.j => *last = step,
        _ => stairs.push(step)?,
    }
    Ok(())
}
