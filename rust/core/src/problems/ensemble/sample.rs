//! Stochastic traceback: alignments are drawn last column first. All of them step back together, diagonal by diagonal.

use std::ops::Range;

use super::extended::{Extended, LANES};
use super::lattice::Lattice;
use super::stages::{Stage, Stages};
use crate::problems::align::{Cigar, Op, Sequences};
use crate::runtime::draws::{Draws, pick};
use crate::runtime::{Context, Pace, Result, try_vec};

const WALKS_A_TASK: usize = 256;

/// The positions of the draws for a local alignment's end. Any other draw's is its diagonal.
const END_DIAGONAL: usize = usize::MAX;
const END_CELL: usize = usize::MAX - 1;

/// What comes after the cell that a walk has reached.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// A pair, or the end of a global alignment.
    Pair,
    Down,
    Across,
    /// The end of a local alignment, which is yet to be drawn.
    UnknownEnd,
    /// The whole alignment.
    Everything,
}

/// An alignment, which grows from its end to its start.
pub struct Traceback {
    pub a: Range<usize>,
    pub b: Range<usize>,
    pub cigar: Cigar,
    next: Next,
    draws: Draws,
}

pub fn solve(
    ctx: &Context,
    lattice: &Lattice,
    sequences: &Sequences,
    count: usize,
    seed: u64,
) -> Result<Vec<Traceback>> {
    let stages = Stages::plan(ctx, lattice, 0, count as u128 * lattice.diagonals() as u128)?;
    // These become the result, so the budget does not count them.
    let mut walks = try_vec(count)?;
    let ([a, b], next) = match lattice.local {
        true => ([0, 0], Next::UnknownEnd),
        false => (lattice.orient([lattice.short, lattice.long]), Next::Pair),
    };
    for sample in 0..count {
        let draws = Draws::new(seed, sample);
        walks.push(Traceback { a: a..a, b: b..b, cigar: Cigar::default(), next, draws });
        if sample % Pace::INTERVAL == 0 {
            ctx.poll()?;
        }
    }
    stages.visit(&mut |stage| {
        ctx.for_each(ctx.threads(), walks.chunks_mut(WALKS_A_TASK), |_, walks| {
            // Draws move the progress on, but `work` counts the cells alone.
            ctx.skip_work(walks.len() as u64);
            walks.iter_mut().try_for_each(|walk| walk.step(lattice, sequences, stage))
        })
    })?;
    Ok(walks)
}

impl Traceback {
    fn step(&mut self, lattice: &Lattice, sequences: &Sequences, stage: &Stage) -> Result<()> {
        let last = match self.next {
            Next::Everything => return Ok(()),
            Next::UnknownEnd => {
                let Some(i) = self.draw_end(stage) else { return Ok(()) };
                let [a, b] = lattice.orient([i, stage.index - i]);
                (self.a, self.b) = (a..a, b..b);
                Next::Pair
            }
            _ if self.a.start + self.b.start != stage.index => return Ok(()),
            _ if stage.index == 0 => Next::Everything,
            _ => self.draw_column(lattice, stage),
        };
        self.next = last;
        let op = match (last, lattice.transposed) {
            (Next::Pair, _) => Op::pair(sequences.same(self.a.start - 1, self.b.start - 1)),
            (Next::Down, false) | (Next::Across, true) => Op::Delete,
            (Next::Down, true) | (Next::Across, false) => Op::Insert,
            (Next::Everything | Next::UnknownEnd, _) => {
                self.cigar.reverse();
                return Ok(());
            }
        };
        self.a.start -= usize::from(op != Op::Insert);
        self.b.start -= usize::from(op != Op::Delete);
        self.cigar.push(op, 1)
    }

    /// The `i` at which this local alignment ends, if that is on this diagonal.
    fn draw_end(&self, stage: &Stage) -> Option<usize> {
        if self.draws.uniform(END_DIAGONAL) < stage.ended_before.over(stage.partition) {
            return None;
        }
        let groups = stage.diagonal.groups.iter();
        let ends = groups.flat_map(|group| (0..LANES).map(|lane| group.pair.lane(lane)));
        let Extended { mantissa, exponent } = stage.ended_here;
        let target = self.draws.uniform(END_CELL) * mantissa;
        Some(stage.diagonal.first * LANES + pick(ends.map(|end| end.in_units(exponent)), target))
    }

    /// The column before the cell reached; `Everything` if a local alignment starts there.
    fn draw_column(&self, lattice: &Lattice, stage: &Stage) -> Next {
        let [i, _] = lattice.orient([self.a.start, self.b.start]);
        let (group, lane) = (stage.diagonal.group(i / LANES), i % LANES);
        let opened = |kind: Next, weight: Extended| match self.next {
            next if next == Next::Pair || next == kind => weight,
            _ => weight.times(lattice.open),
        };
        let weights = [
            opened(Next::Pair, group.pair.lane(lane)),
            opened(Next::Down, group.down.lane(lane)),
            opened(Next::Across, group.across.lane(lane)),
            if lattice.local && self.next == Next::Pair { Extended::ONE } else { Extended::ZERO },
        ];
        let unit = weights.iter().fold(f64::MIN, |top, weight| top.max(weight.exponent));
        let weights = weights.map(|weight| weight.in_units(unit));
        let target = self.draws.uniform(stage.index) * weights.iter().sum::<f64>();
        [Next::Pair, Next::Down, Next::Across, Next::Everything][pick(weights.into_iter(), target)]
    }
}
