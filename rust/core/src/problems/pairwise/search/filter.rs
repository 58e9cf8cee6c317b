//! The q-sample filter (Sutinen and Tarhio): the text is cut into blocks of q letters, and an edit
//! spoils at most one. So all but k of the blocks within a hit occur somewhere in the pattern.

use std::ops::Range;

use super::Search;
use crate::problems::pairwise::grams::{Grams, chance_of_match};
use crate::runtime::{Buffer, Context, Result, Symbols, bytes_of};

pub(super) struct Filter<'a> {
    ctx: &'a Context,
    text: Grams<'a>,
    q: usize,
    /// The whole blocks that any hit holds, and how many of them must be in the pattern.
    blocks: usize,
    needed: usize,
    /// A bit for each hash of the pattern's q-grams.
    present: Buffer<'a, u64>,
}

impl<'a> Filter<'a> {
    fn words(pattern: usize) -> usize {
        pattern.max(512).next_power_of_two()
    }

    pub fn bytes(pattern: usize) -> u128 {
        bytes_of::<u64>(Self::words(pattern))
    }

    /// `None` where it would let too much of a random text through.
    pub fn new(search: &Search<'a>, edits: usize) -> Result<Option<Self>> {
        let Search { ctx, text, pattern, sets, .. } = *search;
        let (m, words) = (pattern.len(), Self::words(pattern.len()));
        let alike = matches!(text, Symbols::Narrow(_)) == matches!(pattern, Symbols::Narrow(_));
        if sets || !alike || m < 2 * (edits + 1) {
            return Ok(None);
        }
        let chance = chance_of_match(pattern);
        let blocks = |q: usize| (m - edits + 1).saturating_sub(q) / q;
        // The time for each letter of the text, as a share of that of scanning it.
        let time = |q: usize| {
            let needed = blocks(q).saturating_sub(edits) as f64;
            let by_chance = m as f64 * (chance.powi(q as i32) + 1.0 / (64 * words) as f64);
            // Chernoff's bound on that many blocks being present by chance.
            let ratio = std::f64::consts::E * blocks(q) as f64 * by_chance / needed;
            let passed = if ratio < 1.0 { ratio.powf(needed) } else { 1.0 };
            (2.0 + passed * (m + edits) as f64) / q as f64
        };
        let best =
            (2..=Grams::longest(pattern)).map(|q| (q, time(q))).min_by(|x, y| x.1.total_cmp(&y.1));
        let Some((q, _)) = best.filter(|&(q, time)| time < 0.7 && blocks(q) > edits) else {
            return Ok(None);
        };
        let present = ctx.zeros(words)?;
        let (blocks, needed) = (blocks(q), blocks(q) - edits);
        let mut filter = Self { ctx, text: Grams::new(text, q), q, blocks, needed, present };
        let grams = Grams::new(pattern, q);
        for position in 0..=m - q {
            let (word, bit) = filter.place(grams.hash(position));
            filter.present[word] |= 1 << bit;
        }
        Ok(Some(filter))
    }

    #[inline(always)]
    fn place(&self, hash: u64) -> (usize, u64) {
        let bit = hash >> (58 - self.present.len().trailing_zeros());
        (bit as usize / 64, bit % 64)
    }

    /// Appends ranges that hold all hits among `ends`.
    pub fn candidates(&self, ends: Range<usize>, ranges: &mut Buffer<Range<usize>>) -> Result<()> {
        let (q, last) = (self.q, (ends.end - 1) / self.q);
        let first = (ends.start / q).saturating_sub(self.blocks);
        // The latest blocks that were present, as a ring, and counted from 1.
        let (mut latest, mut oldest) = (self.ctx.zeros::<u32>(self.needed)?, 0);
        for block in first..last {
            let (word, bit) = self.place(self.text.hash(block * q));
            if self.present[word] >> bit & 1 == 0 {
                continue;
            }
            latest[oldest] = (block - first + 1) as u32;
            oldest = if oldest + 1 == self.needed { 0 } else { oldest + 1 };
            // A hit's last blocks must include this one and the oldest in the ring.
            let until = (first + latest[oldest] as usize + self.blocks) * q;
            let range = ((block + 1) * q).max(ends.start)..until.min(ends.end);
            match ranges.last_mut() {
                _ if latest[oldest] == 0 || range.is_empty() => {}
                Some(before) if before.end >= range.start => before.end = range.end,
                _ => ranges.push(range)?,
            }
        }
        self.ctx.tick((last - first) as u64)
    }
}
