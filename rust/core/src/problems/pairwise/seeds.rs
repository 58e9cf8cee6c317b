//! A lower bound on the penalty of the rest of a global path: the seed heuristic of A*PA (Groot
//! Koerkamp and Ivanov), made tighter by aligning short segments.
//!
//! The rows (the longer sequence) are cut into segments, and those into disjoint seeds of q letters.
//! A path pays an edit for each seed that it does not match exactly. Most matches of a segment's
//! seeds lie near one diagonal, their median. A path through the segment does one of two things:
//!
//! - It uses a match near the median. It cannot stray far from there cheaply, so it pays at least
//!   the penalty of the segment's best alignment to a window of columns around that diagonal.
//! - It uses none. Then it pays an edit for each seed that matches only there, or nowhere.
//!
//! The lesser of the two is a bound for the segment, and the bounds of disjoint segments add up.

use super::grams::{Grams, chance_of_match};
use crate::diagonal::{self, Extrapolate, GapPiece, Letters, Outcome, Penalties, Request, Skips};
use crate::grid::{Band, Size};
use crate::runtime::{Context, Need, Result, Symbols, bytes_of, try_zeros};

/// The fewest and the most seeds of a segment.
const FEWEST_SEEDS: usize = 16;
const MOST_SEEDS: usize = 512;
/// A match is near if it is within this many diagonals of the segment's median diagonal.
const NEAR: isize = 8;
/// The bound is kept for up to this many evenly spaced rows, the *marks*.
const MOST_MARKS: usize = 8192;
/// The columns that are looked up at a time.
const BATCH: usize = 256;
/// The fewest rows that a thread takes at a time.
const PART: usize = 1 << 14;
/// The working memory of one segment's alignment.
const SEGMENT_ROOM: usize = 128 << 10;

pub(crate) struct Seeds {
    /// The rows from one mark to the next: a whole number of segments.
    spacing: usize,
    /// A lower bound on the penalty from each mark to the end.
    rests: Vec<u32>,
}

/// A seed in the hash table, and the first and last column where it matches.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Slot {
    /// A fingerprint of the seed, or 0 for an empty slot. A collision only weakens the bound.
    check: u32,
    first: u32,
    last: u32,
}

struct Builder<'a> {
    ctx: &'a Context,
    rows: Symbols<'a>,
    cols: Symbols<'a>,
    band: Band,
    /// For the semiglobal alignment of a segment (`b`) to a window of the columns (`a`).
    penalties: Penalties,
    q: usize,
    /// The number of seeds in a segment.
    seeds: usize,
}

impl Seeds {
    /// For paths with a penalty of at most `limit`, under `penalties` that price insertions and
    /// deletions alike. `None` if there is no room to look.
    pub fn new(
        ctx: &Context,
        (rows, cols): (Symbols, Symbols),
        penalties: &Penalties,
        limit: usize,
    ) -> Result<Option<Self>> {
        let skipped = (limit / penalties.flattest().insert).saturating_sub(rows.len() - cols.len());
        let band =
            Band::around_corners(Size { rows: rows.len(), cols: cols.len() }, skipped / 2 + 1);
        let width = band.high.abs_diff(band.low);
        // A seed should seldom match by chance among the columns that are searched for it.
        let rare = -(32.0 * width as f64).ln() / chance_of_match(rows).min(0.9).ln();
        let q = (rare.ceil() as usize).clamp(2, Grams::longest(rows));
        let letters =
            rows.len() as f64 * Self::segment_penalty(ctx, penalties, limit) / (limit + 1) as f64;
        let seeds = (letters as usize / q).clamp(FEWEST_SEEDS, MOST_SEEDS);
        // The marks outlive this call and are not counted in the budget, so they get 1/256 of it.
        let most_marks = (ctx.room() / 1024).clamp(1, MOST_MARKS);
        let spacing = rows.len().div_ceil(most_marks).next_multiple_of(seeds * q);
        // Each part searches its own columns and the band's, so it is at least as long as that.
        let marks = width.max(PART).div_ceil(spacing);
        let slots = (4 * (marks * spacing).min(rows.len()) / q).max(8).next_power_of_two();
        let each = bytes_of::<Slot>(slots) + bytes_of::<u64>(slots / 4) + SEGMENT_ROOM as u128;
        let most = each * ctx.threads() as u128;
        let workers = (ctx.require_for(Need { least: 0, fast: 0, most })? as u128 / each) as usize;
        if workers == 0 || cols.len() >= u32::MAX as usize || Letters::new(rows, cols).is_none() {
            return Ok(None);
        }
        let skips =
            Skips { a_start: Some(0), a_end: Some(0), starts_in_gap: true, ..Skips::default() };
        let builder = Builder {
            ctx,
            rows,
            cols,
            band,
            penalties: Penalties { skips, ..*penalties },
            q,
            seeds,
        };
        let mut rests = try_zeros(rows.len().div_ceil(spacing) + 1)?;
        let parts = rests[..rows.len().div_ceil(spacing)].chunks_mut(marks).enumerate();
        ctx.for_each(workers, parts, |_, (part, penalties)| {
            builder.bound_part(part * marks * spacing, spacing, penalties, slots)
        })?;
        for mark in (1..rests.len()).rev() {
            rests[mark - 1] = rests[mark - 1].saturating_add(rests[mark]);
        }
        Ok(Some(Self { spacing, rests }))
    }

    /// The penalty that a segment should have. Aligning one takes time in its square, and the bound
    /// loses about a tenth of an edit at each border between two, which widens the search. This
    /// balances the two.
    fn segment_penalty(ctx: &Context, penalties: &Penalties, limit: usize) -> f64 {
        let edit = penalties.cheapest_edit() as f64;
        (0.12 * (limit as f64 * edit * ctx.threads().min(4) as f64).sqrt()).min(40.0 * edit)
    }

    /// About the nanoseconds that [`new`](Self::new) takes for so many rows.
    pub fn time(ctx: &Context, rows: usize, penalties: &Penalties, limit: usize) -> f64 {
        let shortest = (10 * FEWEST_SEEDS) as f64 * limit as f64 / rows as f64;
        let segment = Self::segment_penalty(ctx, penalties, limit).max(shortest);
        let drift = NEAR as f64 + 2.0 * segment / penalties.flattest().insert as f64;
        let workers = ctx.threads().min(rows / PART + 1) as f64;
        20_000.0 + (6.0 * rows as f64 + penalties.time(2.0 * drift * limit as f64, limit)) / workers
    }

    /// The mean by which the bound falls from one mark to the next.
    pub fn resolution(&self) -> usize {
        self.rests[0] as usize / self.rests.len() + 1
    }

    /// A lower bound on the penalty of a path from this row to the end.
    pub fn rest_from(&self, row: usize) -> usize {
        self.rests[row.div_ceil(self.spacing)] as usize
    }
}

impl Builder<'_> {
    /// Bounds each stretch of `spacing` rows from `first` on.
    fn bound_part(
        &self,
        first: usize,
        spacing: usize,
        bounds: &mut [u32],
        slots: usize,
    ) -> Result<()> {
        let Self { ctx, rows, cols, band, q, seeds, .. } = *self;
        let (row_grams, col_grams, segment) = (Grams::new(rows, q), Grams::new(cols, q), seeds * q);
        let end = (first + bounds.len() * spacing).min(rows.len() - rows.len() % segment);
        let mut table = ctx.zeros::<Slot>(slots)?;
        let shift = 64 - slots.ilog2();
        let find = |table: &[Slot], hash: u64| {
            let (mut at, check) = ((hash >> shift) as usize, (hash >> 16) as u32 | 1);
            while table[at].check != 0 && table[at].check != check {
                at = (at + 1) & (slots - 1);
            }
            (at, check)
        };
        // Most columns match no seed. A bit for each hash rules them out faster than the table.
        let mut present = ctx.zeros::<u64>(slots / 4)?;
        let bit =
            |hash: u64| ((hash >> (shift + 2)) as usize, 1u64 << ((hash >> (shift - 4)) % 64));
        for row in (first..end).step_by(q) {
            let hash = row_grams.hash(row);
            present[bit(hash).0] |= bit(hash).1;
            let (at, check) = find(&table, hash);
            table[at] = Slot { check, first: u32::MAX, last: 0 };
        }
        let last_col = end.saturating_add_signed(band.high).min((cols.len() + 1).saturating_sub(q));
        let mut candidates = [0; BATCH];
        for start in (first.saturating_add_signed(band.low)..last_col).step_by(BATCH) {
            // Listed without a branch, which would often be mispredicted.
            let mut count = 0;
            for col in start..last_col.min(start + BATCH) {
                let (word, mask) = bit(col_grams.hash(col));
                candidates[count % BATCH] = col as u32;
                count += usize::from(present[word] & mask != 0);
            }
            for &col in &candidates[..count] {
                let (at, _) = find(&table, col_grams.hash(col as usize));
                let slot = &mut table[at];
                (slot.first, slot.last) = (slot.first.min(col), col);
            }
        }
        ctx.tick((end.saturating_sub(first) + band.high.abs_diff(band.low)) as u64)?;

        let mut matches = [(0, 0); MOST_SEEDS];
        for start in (first..end).step_by(segment) {
            let mut count = 0;
            for row in (start..start + segment).step_by(q) {
                let slot = table[find(&table, row_grams.hash(row)).0];
                let diagonal = |col: u32| col as isize - row as isize;
                matches[count] = (diagonal(slot.first), diagonal(slot.last));
                count += usize::from(slot.first <= slot.last);
            }
            let bound = &mut bounds[(start - first) / spacing];
            *bound = bound.saturating_add(self.bound_segment(start, &mut matches[..count])? as u32);
            ctx.poll()?;
        }
        Ok(())
    }

    /// `matches` has the lowest and the highest diagonal of each seed that matches anywhere.
    fn bound_segment(&self, start: usize, matches: &mut [(isize, isize)]) -> Result<usize> {
        let (penalties, length) = (&self.penalties, self.seeds * self.q);
        let GapPiece { open, insert: letter, .. } = penalties.flattest();
        // The least penalty for each unmatched seed. A gap of two letters can break two adjacent
        // seeds, which then share its opening, and it takes q more letters to break each further one.
        let each =
            penalties.cheapest_edit().min(penalties.gap.open / 2 + letter).min(self.q * letter);
        let plain = (self.seeds - matches.len()) * each;
        // A gap may run on from the segment before, where it paid for its opening.
        let mut bound = plain.saturating_sub(open);
        if plain > 0 && !matches.is_empty() {
            let middle = matches.select_nth_unstable(matches.len() / 2).1.0;
            let is_near =
                |&&(low, high): &&(isize, isize)| low >= middle - NEAR && high <= middle + NEAR;
            let elsewhere = plain + matches.iter().filter(is_near).count() * each;
            // A higher limit needs a wider window, and few segments cost over twice their unmatched
            // seeds. Stopping there only weakens the bound.
            let limit = elsewhere.saturating_sub(open).min(2 * plain + 2 * each);
            let drift = NEAR + (limit / letter) as isize;
            let clip = |col: isize| col.clamp(0, self.cols.len() as isize) as usize;
            let origin = start as isize + middle;
            let window =
                self.cols.slice(clip(origin - drift)..clip(origin + length as isize + drift));
            let time_limit = 200.0 * length as f64;
            let request = Request {
                limit,
                extrapolate: Extrapolate::Never,
                time_limit,
                walk: None,
                band: None,
                heuristic: None,
                room: SEGMENT_ROOM,
            };
            if let Some(letters) = Letters::new(window, self.rows.slice(start..start + length)) {
                bound = match diagonal::solve(self.ctx, letters, penalties, request)? {
                    Outcome::Found(found) => found.penalty,
                    Outcome::Beyond => limit,
                    Outcome::Abandoned => bound,
                };
            }
        }
        Ok(bound)
    }
}
