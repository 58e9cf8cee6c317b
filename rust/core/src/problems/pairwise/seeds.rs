//! A lower bound on the penalty of the rest of a global path: the seed heuristic of A*PA (Groot
//! Koerkamp and Ivanov), made tighter by aligning short segments.
//!
//! The rows are cut into segments, and those into disjoint seeds of q letters. A path pays an edit
//! for each seed that it does not match exactly. Most matches of a segment's seeds lie near one
//! diagonal. A path that uses one of those stays near it while it is cheap, so it pays at least the
//! segment's best alignment there. Any other path pays for each seed that has no match far away.
//! The lesser of the two bounds the segment, and the bounds of disjoint segments add up.

use super::grams::{Grams, chance_of_match};
use crate::diagonal::{self, Extrapolate, GapPiece, Letters, Outcome, Penalties, Request, Skips};
use crate::grid::Band;
use crate::runtime::{Context, Need, Result, Symbols, bytes_of};

/// The seeds of a segment.
const SEEDS: usize = 64;
/// A match is near if it is within this many diagonals of the segment's middle one.
const NEAR: isize = 8;
/// The bound is kept for this many evenly spaced rows, the *marks*.
const MARKS: usize = 512;
/// The working memory of one segment's alignment.
const SEGMENT_ROOM: usize = 64 << 10;

pub(crate) struct Seeds {
    spacing: usize,
    /// The score that is lost from each mark on.
    losses: [f32; MARKS + 1],
}

/// A seed in the hash table, and the first and last column where it matches.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Slot {
    /// 0 for an empty slot. Seeds that share one only weaken the bound.
    check: u32,
    first: u32,
    last: u32,
}

struct Builder<'a> {
    ctx: &'a Context,
    rows: Symbols<'a>,
    cols: Symbols<'a>,
    band: Band,
    /// With the rows as `b`, to be found anywhere in a part of the columns.
    penalties: Penalties,
    q: usize,
}

impl Seeds {
    /// For paths within `band`, under `penalties` that treat both sequences alike, and of which one
    /// unit loses `unit` of score. `None` if there is no room to look.
    pub fn new(
        ctx: &Context,
        (rows, cols): (Symbols, Symbols),
        band: Band,
        penalties: &Penalties,
        unit: f64,
    ) -> Result<Option<Box<Self>>> {
        let width = band.high.abs_diff(band.low);
        // A seed should seldom match by chance among the columns that are searched for it.
        let rare = -(32.0 * width as f64).ln() / chance_of_match(rows).min(0.9).ln();
        let q = (rare.ceil() as usize).clamp(2, Grams::longest(rows));
        let spacing = rows.len().div_ceil(MARKS).next_multiple_of(SEEDS * q);
        // Each part searches its own columns and the band's, so it is at least as long as that.
        let marks = width.max(1 << 14).div_ceil(spacing);
        let slots = (4 * (marks * spacing).min(rows.len()) / q).next_power_of_two();
        let each = bytes_of::<Slot>(slots) + SEGMENT_ROOM as u128;
        let most = each * ctx.threads() as u128;
        let workers = (ctx.require_for(Need { least: 0, fast: 0, most })? as u128 / each) as usize;
        if workers == 0 || cols.len() >= u32::MAX as usize || Letters::new(rows, cols).is_none() {
            return Ok(None);
        }
        let skips = Skips { a_start: Some(0), a_end: Some(0), ..Skips::default() };
        let builder =
            Builder { ctx, rows, cols, band, penalties: Penalties { skips, ..*penalties }, q };
        let mut penalties = [0; MARKS + 1];
        let parts = penalties[..rows.len().div_ceil(spacing)].chunks_mut(marks).enumerate();
        ctx.for_each(workers, parts, |_, (part, penalties)| {
            builder.bound_part(part * marks * spacing, spacing, penalties, slots)
        })?;
        // The path may be inside a gap at a mark, and has then paid its opening before it.
        let (mut losses, mut sum) = ([0.0; MARKS + 1], -(builder.penalties.flattest().open as f64));
        for (loss, penalty) in losses.iter_mut().zip(penalties).rev() {
            sum += penalty as f64;
            *loss = ((sum * unit) as f32).next_down();
        }
        Ok(Some(Box::new(Self { spacing, losses })))
    }

    /// The least score that a path loses from this row on, against one of matches alone.
    pub fn loss_from(&self, row: usize) -> f64 {
        self.losses[row.div_ceil(self.spacing)].into()
    }
}

impl Builder<'_> {
    /// Bounds each stretch of `spacing` rows from `first` on.
    fn bound_part(
        &self,
        first: usize,
        spacing: usize,
        bounds: &mut [usize],
        slots: usize,
    ) -> Result<()> {
        let Self { ctx, rows, cols, band, q, .. } = *self;
        let (row_grams, col_grams, segment) = (Grams::new(rows, q), Grams::new(cols, q), SEEDS * q);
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
        for row in (first..end).step_by(q) {
            let (at, check) = find(&table, row_grams.hash(row));
            table[at] = Slot { check, first: u32::MAX, last: 0 };
        }
        let last_col = end.saturating_add_signed(band.high).min((cols.len() + 1).saturating_sub(q));
        for col in first.saturating_add_signed(band.low)..last_col {
            let (at, _) = find(&table, col_grams.hash(col));
            let slot = &mut table[at];
            (slot.first, slot.last) = (slot.first.min(col as u32), col as u32);
        }
        ctx.tick((end.saturating_sub(first) + band.high.abs_diff(band.low)) as u64)?;

        for start in (first..end).step_by(segment) {
            let (mut matches, mut count) = ([(0, 0); SEEDS], 0);
            for row in (start..start + segment).step_by(q) {
                let slot = table[find(&table, row_grams.hash(row)).0];
                let diagonal = |col: u32| col as isize - row as isize;
                matches[count] = (diagonal(slot.first), diagonal(slot.last));
                count += usize::from(slot.first <= slot.last);
            }
            bounds[(start - first) / spacing] +=
                self.bound_segment(start, &mut matches[..count])?;
            ctx.poll()?;
        }
        Ok(())
    }

    /// `matches` has the lowest and the highest diagonal of each seed that matches anywhere.
    fn bound_segment(&self, start: usize, matches: &mut [(isize, isize)]) -> Result<usize> {
        let (penalties, length) = (&self.penalties, SEEDS * self.q);
        let GapPiece { open, insert: letter, .. } = penalties.flattest();
        // One gap can spoil two seeds with two letters, and each further one with q.
        let each =
            penalties.cheapest_edit().min(penalties.gap.open / 2 + letter).min(self.q * letter);
        let plain = (SEEDS - matches.len()) * each;
        let mut bound = plain;
        if plain > 0 && !matches.is_empty() {
            let middle = matches.select_nth_unstable(matches.len() / 2).1.0;
            let is_near =
                |&&(low, high): &&(isize, isize)| low >= middle - NEAR && high <= middle + NEAR;
            let elsewhere = plain + matches.iter().filter(is_near).count() * each;
            // Few segments cost much more than their spoilt seeds, and the window follows the limit.
            let limit = elsewhere.min(2 * plain + 2 * each);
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
                room: SEGMENT_ROOM,
            };
            if let Some(letters) = Letters::new(window, self.rows.slice(start..start + length)) {
                bound = match diagonal::solve(self.ctx, letters, penalties, request)? {
                    Outcome::Found(found) => found.penalty,
                    Outcome::Beyond => limit,
                    Outcome::Abandoned => plain,
                };
            }
        }
        // A gap may run on from the segment before.
        Ok(bound.saturating_sub(open))
    }
}
