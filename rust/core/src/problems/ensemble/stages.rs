//! The forward pass as stages of the checkpoint driver.

use super::diagonals::{Diagonal, DiagonalPass, Group, MOST_GROUPS_A_TASK};
use super::extended::{Extended, LANES};
use super::lattice::Lattice;
use crate::checkpoint::{Demand, Reverse, Schedule};
use crate::runtime::{Context, Pace, Result, bytes_of};

/// The least budget computes a diagonal about this many times; any less would look like a hang.
const MOST_PASSES: u128 = 12;

/// A diagonal of the forward pass.
pub struct Stage<'a> {
    pub index: usize,
    pub diagonal: Diagonal<'a>,
    /// The weight of the local alignments that are empty or end before it, and that end on it.
    pub ended_before: Extended,
    pub ended_here: Extended,
    /// The weight of all alignments.
    pub partition: Extended,
}

pub struct Stages<'a> {
    pass: DiagonalPass<'a>,
    schedule: Schedule,
}

impl<'a> Stages<'a> {
    /// Divides the budget, of which the caller needs `reserved` bytes. Its `more_work` counts
    /// towards the progress.
    pub fn plan(
        ctx: &'a Context,
        lattice: &'a Lattice,
        reserved: u128,
        more_work: u128,
    ) -> Result<Self> {
        let stages = lattice.diagonals();
        let stage_bytes = bytes_of::<Group>(lattice.most_groups()) + bytes_of::<Extended>(2);
        let demand = Demand { stages, stage_bytes, other_bytes: reserved };
        let schedule = demand.about_two_passes(ctx, MOST_PASSES)?;
        let work = lattice.cells().saturating_mul(schedule.cost()) / stages as u128 + more_work;
        ctx.expect_work(work.try_into().unwrap_or(u64::MAX));
        Ok(Self { pass: DiagonalPass { ctx, lattice, mirrored: false }, schedule })
    }

    /// Visits every diagonal, last first. Returns the weight of all alignments.
    pub fn visit(&self, visit: &mut (dyn FnMut(&Stage) -> Result<()> + Send)) -> Result<Extended> {
        match self.pass.lattice.most_groups() > MOST_GROUPS_A_TASK {
            true => self.pass.ctx.parallel(|| self.visit_here(visit)),
            false => self.visit_here(visit),
        }
    }

    fn visit_here(&self, visit: &mut dyn FnMut(&Stage) -> Result<()>) -> Result<Extended> {
        let DiagonalPass { ctx, lattice, .. } = self.pass;
        let (width, slots) = (lattice.most_groups(), self.schedule.slots());
        let mut arena = ctx.zeros::<Group>(slots * width)?;
        let mut ended = ctx.filled(slots, [Extended::ONE, Extended::ZERO])?;
        let mut reverse = Reverse::new(ctx, self.schedule)?;
        let (mut partition, mut pace) = (None, Pace::new(ctx));
        while let Some(next) = reverse.next(|advance| {
            let (previous, slot) = advance.split(&mut arena, width);
            let before =
                advance.source.map_or(Extended::ONE, |slot| ended[slot][0].plus(ended[slot][1]));
            ended[advance.target] = [before, self.pass.advance(advance.stage, previous, slot)];
            let cells = lattice.span(advance.stage).len();
            pace.step(cells as u64, cells)
        })? {
            let diagonal = Diagonal::within(lattice, next.stage, &arena[next.slot * width..]);
            let [ended_before, ended_here] = ended[next.slot];
            let partition = *partition.get_or_insert_with(|| {
                let (corner, lane) = (diagonal.group(lattice.short / LANES), lattice.short % LANES);
                match lattice.local {
                    true => ended_before.plus(ended_here),
                    false => corner
                        .pair
                        .lane(lane)
                        .plus(corner.down.lane(lane))
                        .plus(corner.across.lane(lane)),
                }
            });
            visit(&Stage { index: next.stage, diagonal, ended_before, ended_here, partition })?;
        }
        Ok(partition.expect("there is at least one diagonal"))
    }
}
