//! Cells that a good global path probably passes: the longest colinear chain of unique matches of
//! a sample of q-grams, as in MUMmer. They lead a trial pass around long gaps.

use super::grams::{Grams, chance_of_match};
use crate::runtime::{Context, Result, Symbols, bytes_of};

const SAMPLE: usize = 2048;
const SLOTS: usize = 8 * SAMPLE;
/// The column of a q-gram that has no match, and of one that has several.
const ABSENT: usize = usize::MAX;
const REPEATED: usize = usize::MAX - 1;

/// Visits the chain's `(row, column)` pairs, last first; none if there is no room to look.
pub(crate) fn anchors(
    ctx: &Context,
    (rows, cols): (Symbols, Symbols),
    visit: &mut dyn FnMut(usize, usize),
) -> Result<()> {
    let rare = -(64.0 * cols.len() as f64).ln() / chance_of_match(rows).min(0.9).ln();
    let q = (rare.ceil() as usize).clamp(1, Grams::longest(rows));
    let needed = bytes_of::<u16>(SLOTS + 2 * SAMPLE) + bytes_of::<(u64, usize)>(SAMPLE);
    if cols.len() < q || needed > ctx.room() as u128 {
        return Ok(());
    }
    let (row_grams, col_grams) = (Grams::new(rows, q), Grams::new(cols, q));
    let stride = rows.len().div_ceil(SAMPLE).max(q);
    let slot = |hash: u64| (hash >> (64 - SLOTS.ilog2())) as usize;
    // A q-gram whose slot is taken is left out.
    let (mut slots, mut sample) = (ctx.filled(SLOTS, u16::MAX)?, ctx.buffer(SAMPLE)?);
    for row in (0..=rows.len() - q).step_by(stride) {
        slots[slot(row_grams.hash(row))] = sample.len() as u16;
        sample.push((row_grams.hash(row), ABSENT))?;
    }
    for col in 0..=cols.len() - q {
        let hash = col_grams.hash(col);
        if let Some((wanted, found)) = sample.get_mut(usize::from(slots[slot(hash)]))
            && *wanted == hash
        {
            *found = if *found == ABSENT { col } else { REPEATED };
        }
        if col % (1 << 20) == 0 {
            ctx.poll()?;
        }
    }
    ctx.add_work(cols.len() as u64);

    // The longest increasing subsequence of the columns, by patience sorting.
    let (mut piles, mut before) = (ctx.buffer::<u16>(SAMPLE)?, ctx.filled(SAMPLE, u16::MAX)?);
    for (index, &(_, col)) in sample.iter().enumerate().filter(|(_, found)| found.1 < REPEATED) {
        let pile = piles.partition_point(|&top| sample[usize::from(top)].1 < col);
        before[index] = piles.get(pile.wrapping_sub(1)).copied().unwrap_or(u16::MAX);
        match piles.get_mut(pile) {
            Some(top) => *top = index as u16,
            None => piles.push(index as u16)?,
        }
    }
    let mut index = usize::from(piles.last().copied().unwrap_or(u16::MAX));
    while let Some(&(_, col)) = sample.get(index) {
        visit(index * stride, col);
        index = before[index].into();
    }
    Ok(())
}
