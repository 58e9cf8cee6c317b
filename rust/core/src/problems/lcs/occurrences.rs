//! Where each symbol occurs, which lists a row's matches without storing any.

use crate::runtime::{Buffer, Context, Result, Symbols, bytes_of};

const BETWEEN_POLLS: usize = 1 << 16;

/// The ascending positions of every symbol in one sequence.
pub(super) struct Occurrences<'c> {
    /// The positions of symbol `s` are `positions[starts[s]..starts[s + 1]]`.
    starts: Buffer<'c, u32>,
    pub positions: Buffer<'c, u32>,
}

impl<'c> Occurrences<'c> {
    pub fn bytes(sequence: Symbols) -> u128 {
        bytes_of::<u32>(sequence.alphabet() + 1) + bytes_of::<u32>(sequence.len())
    }

    pub fn new(ctx: &'c Context, sequence: Symbols) -> Result<Self> {
        let mut starts = ctx.zeros::<u32>(sequence.alphabet() + 1)?;
        for block in blocks(sequence) {
            sequence.slice(block).iter().for_each(|symbol| starts[symbol as usize] += 1);
            ctx.poll()?;
        }
        for symbol in 1..starts.len() {
            starts[symbol] += starts[symbol - 1];
        }
        // Filling each list from its end turns the ends into starts.
        let mut positions = ctx.zeros(sequence.len())?;
        for block in blocks(sequence).rev() {
            for position in block.rev() {
                let start = &mut starts[sequence.at(position) as usize];
                *start -= 1;
                positions[*start as usize] = position as u32;
            }
            ctx.poll()?;
        }
        Ok(Self { starts, positions })
    }

    /// Where a symbol's list starts and ends in `positions`.
    #[inline]
    pub fn bounds(&self, symbol: u32) -> [u32; 2] {
        let from_symbol = self.starts.get(symbol as usize..).and_then(<[u32]>::first_chunk);
        from_symbol.copied().unwrap_or_default()
    }

    #[inline]
    pub fn of(&self, symbol: u32) -> &[u32] {
        let [start, end] = self.bounds(symbol);
        &self.positions[start as usize..end as usize]
    }

    /// The pairs of equal symbols between `other` and this sequence.
    pub fn count_matches(&self, ctx: &Context, other: Symbols) -> Result<u64> {
        let mut matches = 0;
        for block in blocks(other) {
            let lists = other.slice(block).iter().map(|symbol| self.bounds(symbol));
            matches += lists.map(|[start, end]| u64::from(end - start)).sum::<u64>();
            ctx.poll()?;
        }
        Ok(matches)
    }

    /// About the share of the shorter sequence that a subsequence near the corners' diagonals keeps:
    /// that of a sample of `rows` which match there, as does a neighbour. These are the `columns`' lists.
    pub fn share_kept(&self, rows: Symbols, columns: Symbols) -> f64 {
        const SAMPLES: usize = 128;
        const CANDIDATES: usize = 16;
        let (n, m) = (rows.len(), columns.len());
        let margin = 4 * n.min(m).isqrt();
        let (behind, ahead) = (n.saturating_sub(m) + margin, m.saturating_sub(n) + margin);
        let same = |i: usize, j: usize| i < n && j < m && rows.at(i) == columns.at(j);
        let is_kept = |&i: &usize| {
            let list = self.of(rows.at(i));
            let first = list.partition_point(|&j| j as usize + behind < i);
            let near = list[first..].iter().take(CANDIDATES).map(|&j| j as usize);
            near.take_while(|&j| j <= i + ahead)
                .any(|j| same(i + 1, j + 1) || same(i.wrapping_sub(1), j.wrapping_sub(1)))
        };
        let step = n / SAMPLES + 1;
        let kept = (0..n).step_by(step).filter(is_kept).count() * step;
        (kept as f64 / n.min(m).max(1) as f64).min(1.0)
    }
}

fn blocks(sequence: Symbols) -> impl DoubleEndedIterator<Item = std::ops::Range<usize>> + use<> {
    let len = sequence.len();
    (0..len).step_by(BETWEEN_POLLS).map(move |start| start..len.min(start + BETWEEN_POLLS))
}
