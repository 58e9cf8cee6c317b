//! Alignment with any cost for a gap's length. A gap is a whole run, and is charged once.

use super::line::GapCost;
use super::table::{Outline, Rules, Table};
use super::{Method, expected_work, lay_out, overflow_if_possible, solve, sweep};
use crate::cordon::Shape;
use crate::problems::align::{Alignable, Aligner, Alignment, FreeEnds, Mode, Score, Sequences};
use crate::problems::segment::costs::Builtin;
use crate::runtime::{Context, Error, Result, try_filled, try_vec};

/// Aligns each pair as `aligner` does, except that a gap of `k` letters costs `gaps[k - 1]`.
///
/// `gaps` must reach the longest sequence's length; `inf` forbids a length. Its shape is found from
/// the values. The mode must be local, or global with no free end. Sums are taken in `f64`.
pub fn align_with_gaps<T: Alignable>(
    ctx: &Context,
    aligner: &Aligner<T>,
    gaps: &[f64],
    pairs: &[Sequences],
) -> Result<Vec<Alignment<f64>>> {
    if matches!(aligner.mode(), Mode::Global(ends) if ends != FreeEnds::default()) {
        return Err(Error::invalid(
            "gap goes with mode \"global\" or \"local\" only; for any other use gap_open and gap_extend",
        ));
    }
    let scoring = aligner.scoring().map(Score::to_f64)?;
    let by_length = by_length(gaps)?;
    let batch = Batch {
        ctx,
        pair_score: &|pair, i, j| scoring.pair(pair, i, j),
        gaps: GapCost { cost: by_length.as_cost(), shape: by_length.shape() },
        proportional: (1..)
            .zip(gaps)
            .take_while(|&(k, &cost)| cost == f64::from(k) * gaps[0])
            .count(),
        local: aligner.mode() == Mode::Local,
        band: aligner.band().unwrap_or(usize::MAX),
    };
    for pair in pairs {
        scoring.check(pair)?;
        if pair.a.len().max(pair.b.len()) > gaps.len() {
            let message =
                format!("gap costs stop at {}, short of the longest sequence", gaps.len());
            return Err(Error::invalid(message));
        }
    }
    ctx.finish(batch.align(pairs))
        .map_err(|error| overflow_if_possible(error, gaps.iter().copied(), 2 * gaps.len()))
}

/// A budget with which [`align_with_gaps`] can align this pair, whatever the gap costs are.
pub fn enough_memory(pair: &Sequences) -> u128 {
    let (a, b) = (pair.a.len() + 1, pair.b.len() + 1);
    let (along, down) = (Shape::Convex, Shape::Convex);
    sweep::sequential_bytes(Outline { rows: a.min(b), columns: a.max(b), along, down })
}

fn by_length(gaps: &[f64]) -> Result<Builtin> {
    let mut table = try_vec(gaps.len() + 1)?;
    table.push(0.0);
    for (length, &cost) in (1usize..).zip(gaps) {
        if cost.is_nan() || cost < 0.0 {
            let message =
                format!("gap({length}) is {cost}; it is a cost, so it must be at least 0");
            return Err(Error::invalid(message));
        }
        table.push(cost);
    }
    Builtin::length(table)
}

struct Batch<'a> {
    ctx: &'a Context,
    pair_score: &'a (dyn Fn(&Sequences, usize, usize) -> f64 + Sync),
    gaps: GapCost<'a>,
    /// The length up to which a gap costs the sum of its letters.
    proportional: usize,
    local: bool,
    band: usize,
}

impl Batch<'_> {
    fn with_table<R>(&self, pair: &Sequences, job: impl FnOnce(&Table) -> Result<R>) -> Result<R> {
        let lengths = [pair.a.len(), pair.b.len()];
        let rules = Rules {
            lengths,
            gaps: [self.gaps; 2],
            pair_cost: &|i, j| -(self.pair_score)(pair, i, j),
            // Where splitting a gap changes nothing, the affine aligner settles ties letter by letter.
            touching: lengths[0].max(lengths[1]) <= self.proportional,
            local: self.local,
            band: self.band,
        };
        job(&lay_out(self.ctx, rules)?)
    }

    fn align(&self, pairs: &[Sequences]) -> Result<Vec<Alignment<f64>>> {
        let ctx = self.ctx;
        let (mut bytes, mut work, mut most_work) = (1, 0u64, 0);
        for pair in pairs {
            self.with_table(pair, |table| {
                bytes = Method::Sequential.most_bytes(table).max(bytes);
                work = work.saturating_add(expected_work(table));
                most_work = most_work.max(expected_work(table));
                Ok(())
            })?;
        }
        let fit = ctx.require(bytes)? / bytes as usize;
        ctx.expect_work(work);
        // The threads take a pair each if that keeps them all busy, and else share each table.
        let spread = fit >= ctx.threads() && work / most_work.max(1) >= ctx.threads() as u64;

        let empty = Alignment { score: 0.0, a: 0..0, b: 0..0, cigar: Default::default() };
        let mut found = try_filled(pairs.len(), empty)?;
        let workers = if spread { ctx.threads() } else { 1 };
        ctx.for_each(workers, pairs.iter().zip(&mut found), |_, (pair, alignment)| {
            self.with_table(pair, |table| {
                let method = if spread { Method::Sequential } else { Method::fastest(table) };
                ctx.set_method(method.name());
                let path = solve(table, method)?;
                *alignment =
                    path.alignment(0.0 - path.cost, &path.pieces(|i, j| pair.same(i, j)))?;
                Ok(())
            })
        })?;
        Ok(found)
    }
}
