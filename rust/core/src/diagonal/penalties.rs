//! What edits cost, the diagonals that a penalty can reach, and the time that a search will take.

use std::ops::Range;

use crate::grid::Band;

/// A gap of k letters costs `open` and k times `delete` or `insert`, which are at least 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GapPiece {
    pub open: usize,
    pub delete: usize,
    pub insert: usize,
}

/// The cost of each letter left out at an end of a sequence; `None` where none may be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skips {
    pub a_start: Option<usize>,
    pub a_end: Option<usize>,
    pub b_start: Option<usize>,
    pub b_end: Option<usize>,
    /// Whether a path may start inside an insertion, and so not pay for opening it.
    pub starts_in_gap: bool,
}

impl Skips {
    /// Whether paths run from corner to corner.
    pub(super) fn are_none(&self) -> bool {
        self.a_start.or(self.a_end).or(self.b_start).or(self.b_end).is_none() && !self.starts_in_gap
    }
}

/// A pair of equal letters is free.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalties {
    /// At least 1; `None` forbids it.
    pub mismatch: Option<usize>,
    pub gap: GapPiece,
    /// A second piece, costlier to open and cheaper by the letter.
    pub long_gap: Option<GapPiece>,
    pub skips: Skips,
}

/// Times in sixteenths of a nanosecond: of an entry, by the number of affine pieces; of a front,
/// beyond its entries; and of a run of over a word of equal letters, beyond its length.
pub(super) const ENTRY_TIMES: [i64; 3] = [22, 25, 30];
pub(super) const FRONT_TIME: i64 = 320;
pub(super) const RUN_TIME: i64 = 160;

impl Penalties {
    /// No single edit may cost more: each unit of penalty is a front.
    pub const MOST: usize = 1 << 10;

    /// Insertions and deletions of 1, with both sequences covered whole.
    pub fn unit(mismatch: Option<usize>) -> Self {
        let gap = GapPiece { open: 0, delete: 1, insert: 1 };
        Self { mismatch, gap, long_gap: None, skips: Skips::default() }
    }

    /// Whether paths may start at any penalty, and not only at 0.
    pub(super) fn has_paid_starts(&self) -> bool {
        self.skips.a_start.unwrap_or(0) + self.skips.b_start.unwrap_or(0) > 0
    }

    /// The piece whose letters cost least.
    pub fn flattest(&self) -> GapPiece {
        self.long_gap.unwrap_or(self.gap)
    }

    /// The pieces that need fronts for paths that end inside a gap. Linear gaps need none.
    pub(super) fn affine_pieces(&self) -> usize {
        if self.long_gap.is_some() { 2 } else { usize::from(self.gap.open > 0) }
    }

    pub(super) fn piece(&self, index: usize) -> GapPiece {
        if index == 0 { self.gap } else { self.flattest() }
    }

    pub fn cheapest_edit(&self) -> usize {
        let gap = self.gap.open + self.gap.delete.min(self.gap.insert);
        self.mismatch.map_or(gap, |mismatch| mismatch.min(gap))
    }

    /// The least that any one unequal, deleted or inserted letter adds.
    pub fn cheapest_letter(&self) -> usize {
        self.cheapest_edit().min(self.flattest().delete).min(self.flattest().insert)
    }

    /// How many fronts back the recurrence looks.
    pub fn lookback(&self) -> usize {
        let first_letter = |gap: GapPiece| gap.open + gap.delete.max(gap.insert);
        first_letter(self.gap).max(first_letter(self.flattest())).max(self.mismatch.unwrap_or(0))
    }

    /// About the nanoseconds of one entry of a front.
    fn entry_time(&self) -> f64 {
        ENTRY_TIMES[self.affine_pieces()] as f64 / 16.0
    }

    /// About the entries of all fronts up to `limit`.
    pub fn entries(&self, lengths: (usize, usize), band: Option<Band>, limit: usize) -> f64 {
        const SAMPLES: usize = 16;
        let reach = Diagonals::new(self, lengths, limit).within(band);
        let width = |sample| reach.diagonals(limit * (2 * sample + 1) / (2 * SAMPLES)).len();
        (0..SAMPLES).map(width).sum::<usize>() as f64 * (limit + 1) as f64 / SAMPLES as f64
    }

    /// About the nanoseconds of a search up to `limit`, on sequences without long repeats.
    pub fn time(&self, entries: f64, limit: usize) -> f64 {
        entries * self.entry_time() + limit as f64 * FRONT_TIME as f64 / 16.0
    }

    /// Roughly the inverse of [`time`](Self::time).
    pub fn affordable(&self, (n, m): (usize, usize), time: f64) -> usize {
        let GapPiece { delete, insert, .. } = self.flattest();
        let anywhere = |skip, diagonals: usize| if skip == Some(0) { diagonals } else { 0 };
        let starts = anywhere(self.skips.a_start, n.saturating_sub(m))
            + anywhere(self.skips.b_start, m.saturating_sub(n));
        let square = self.entry_time() * (delete + insert) as f64 / (4 * delete * insert) as f64;
        let linear = FRONT_TIME as f64 / 16.0 + self.entry_time() * starts as f64;
        (2.0 * time / (linear + (linear * linear + 4.0 * square * time).sqrt())) as usize
    }
}

/// At least how much it costs to move across diagonals in one direction.
#[derive(Clone, Copy)]
struct Slope {
    open: usize,
    /// Just over 2³² over the cost of each diagonal, to spare a division; 0 if they are free.
    reciprocal: u64,
}

impl Slope {
    fn new(open: usize, letter: usize, skip: Option<usize>) -> Self {
        let (open, letter) = skip.map_or((open, letter), |skip| (0, skip.min(letter)));
        let reciprocal = u32::MAX.checked_div(letter as u32).map_or(0, |part| u64::from(part) + 1);
        Self { open, reciprocal }
    }

    /// No fewer than the diagonals that `penalty` pays for, and at most one more.
    #[inline(always)]
    fn diagonals(self, penalty: usize) -> isize {
        match self.reciprocal {
            0 => i32::MAX as isize,
            by => ((penalty.saturating_sub(self.open) as u64 * by) >> 32) as isize,
        }
    }
}

/// The diagonals of each front: those that a path can get to, and back from, within the limit.
#[derive(Clone, Copy)]
pub(super) struct Diagonals {
    pub limit: usize,
    /// That of the last corner.
    goal: isize,
    band: Band,
    /// Down and up from the start, and down and up to the end.
    slopes: [Slope; 4],
}

impl Diagonals {
    pub fn new(penalties: &Penalties, (n, m): (usize, usize), limit: usize) -> Self {
        let (GapPiece { delete, insert, .. }, skips) = (penalties.flattest(), penalties.skips);
        let open = penalties.gap.open;
        // On the way back a gap may be open already.
        let slopes = [
            Slope::new(open, delete, skips.a_start),
            Slope::new(if skips.starts_in_gap { 0 } else { open }, insert, skips.b_start),
            Slope::new(0, delete, skips.a_end),
            Slope::new(0, insert, skips.b_end),
        ];
        let band = Band { low: -(n as isize), high: m as isize };
        Self { limit, goal: band.low + band.high, band, slopes }
    }

    pub fn within(self, band: Option<Band>) -> Self {
        Self { band: band.map_or(self.band, |band| band.intersection(self.band)), ..self }
    }

    #[inline(always)]
    pub fn diagonals(&self, penalty: usize) -> Range<isize> {
        self.between(penalty, self.limit - penalty)
    }

    #[inline(always)]
    fn between(&self, spent: usize, left: usize) -> Range<isize> {
        let Self { goal, band, slopes: [down, up, back_down, back_up], .. } = *self;
        let low = (-down.diagonals(spent)).max(goal - back_up.diagonals(left)).max(band.low);
        let high = up.diagonals(spent).min(goal + back_down.diagonals(left)).min(band.high);
        low..high + 1
    }

    /// No front is wider than this.
    pub fn widest(&self) -> usize {
        let part = |eighth: usize| {
            self.between(self.limit * (eighth + 1) / 8, self.limit - self.limit * eighth / 8).len()
        };
        match self.between(self.limit, self.limit).len() {
            narrow @ ..64 => narrow,
            _ => (0..8).map(part).max().unwrap_or(0),
        }
    }

    /// The most diagonals by which a front's end can move out over `penalty` more.
    pub fn growth(&self, penalty: usize) -> usize {
        let paid = self.slopes[..2].iter().filter(|slope| slope.reciprocal > 0);
        let growth = paid.map(|slope| slope.diagonals(penalty + slope.open) as usize + 1);
        growth.max().unwrap_or(0)
    }
}
