//! The probability of each pair, by forward-backward: the weight of all that ends in it, times the weight of all that
//! may follow it, over the total. What follows comes from a pass through the mirrored grid.

use super::Centroid;
use super::chain::Candidates;
use super::diagonals::{Diagonal, DiagonalPass, Group};
use super::extended::{Extended, LANES, Packed};
use super::lattice::Lattice;
use super::stages::{Stage, Stages};
use crate::runtime::{Context, Pace, Result, bytes_of, try_vec};

/// An upper bound on log₂ of the product of a forward and a backward mantissa.
const MANTISSA_BITS: f64 = 6.0;

pub fn solve(ctx: &Context, lattice: &Lattice, gamma: f64) -> Result<Centroid> {
    let width = lattice.most_groups();
    let reserved = bytes_of::<Group>(2 * width) + Candidates::most_bytes(lattice, gamma);
    let stages = Stages::plan(ctx, lattice, reserved, lattice.cells())?;
    let mut candidates = Candidates::new(ctx, lattice, gamma)?;
    let (mut behind, mut spare) = (ctx.zeros(width)?, ctx.zeros(width)?);
    let backward = DiagonalPass { ctx, lattice, mirrored: true };
    let mut pace = Pace::new(ctx);
    backward.advance(0, None, &mut behind);
    let partition = stages.visit(&mut |stage| {
        if stage.index < 2 {
            return Ok(());
        }
        // One past the mirror image of this diagonal, whose weights it holds as `earlier`.
        let index = lattice.diagonals() - stage.index;
        backward.advance(index, Some(&behind), &mut spare);
        std::mem::swap(&mut behind, &mut spare);
        collect(lattice, stage, Diagonal::within(lattice, index, &behind), &mut candidates)?;
        let cells = lattice.span(index).len();
        pace.step(cells as u64, cells)
    })?;

    let chain = candidates.best_chain(ctx, lattice)?;
    let (mut pairs, mut probabilities) = (try_vec(chain.len())?, try_vec(chain.len())?);
    for ([i, j], probability) in chain {
        pairs.push(lattice.orient([i - 1, j - 1]));
        probabilities.push(probability);
    }
    pairs.reverse();
    probabilities.reverse();
    Ok(Centroid { pairs, probabilities, log_partition: partition.ln() })
}

/// Offers the diagonal's pairs to `candidates`. Nearly all groups fail on their exponents alone.
fn collect(
    lattice: &Lattice,
    stage: &Stage,
    behind: Diagonal,
    candidates: &mut Candidates,
) -> Result<()> {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let top = |&Packed { exponent: [a, b, c, d], .. }: &Packed| larger(larger(a, b), larger(c, d));
    let nothing_after = if lattice.local { Extended::ONE } else { Extended::ZERO };
    let least = stage.partition.exponent + candidates.least_log2() - MANTISSA_BITS;
    let span = lattice.span(stage.index);
    for (group, cells) in (stage.diagonal.first..).zip(stage.diagonal.groups) {
        let mirror = (lattice.short - group * LANES) / LANES;
        let after = [mirror, mirror.wrapping_sub(1)].map(|group| top(&behind.group(group).earlier));
        if top(&cells.pair) + larger(larger(after[0], after[1]), nothing_after.exponent) < least {
            continue;
        }
        for i in (group * LANES).max(span.start)..((group + 1) * LANES).min(span.end) {
            let mirror = lattice.short - i;
            let after = behind.group(mirror / LANES).earlier.lane(mirror % LANES);
            let weight = cells.pair.lane(i % LANES).times(after.plus(nothing_after));
            candidates.offer([i, stage.index - i], weight.over(stage.partition).min(1.0))?;
        }
    }
    Ok(())
}
