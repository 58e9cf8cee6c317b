//! The fronts: where they lie, which of them are kept, and the slide over equal letters.
//!
//! A front has an *array* of rows for the best paths, and two more for each affine piece: WFA's M, D
//! and I. An *entry* is the row of one diagonal in one array. All arrays lie in one buffer, the
//! *arena*. A small search appends every front to it. A larger one divides it so:
//!
//! ```text
//! | unreached rows | a ring buffer for each array | each block's last fronts | one cone |
//! ```
//!
//! A *block* is a run of consecutive penalties. Its last fronts are a checkpoint, from which the walk
//! back recomputes the next block's *cone*: the diagonals that can lead to the walk's current cell.

use std::ops::{Range, RangeInclusive};

use fearless_simd::Simd;

use super::heuristic::{Heuristic, Spread};
use super::penalties::{Diagonals, ENTRY_TIMES, FRONT_TIME, RUN_TIME};
use super::transition::{ARRAYS, BEST, LANES, Transition, UNREACHED, deletions, insertions};
use super::walk::{FrontTable, PathEnd};
use super::{GapPiece, Letters, Penalties, Request, Skips};
use crate::runtime::simd::dispatch;
use crate::runtime::{Buffer, Context, Pace, Result};

/// Up to this many entries every front is kept, and none is computed twice.
const KEEP_ALL: usize = 1 << 16;

/// The most entries that are reserved in advance when every front is kept.
const RESERVED: usize = 1 << 14;

/// The numbers of pieces that need arrays of their own.
const LINEAR: usize = 0;
const AFFINE: usize = 1;
const TWO_PIECES: usize = 2;

/// Where a front lies in the arena.
#[derive(Clone, Copy, Default)]
struct Front {
    low: i32,
    /// The number of diagonals; 0 if no path has exactly this penalty.
    width: u32,
    /// For each array, the index of diagonal `low`.
    starts: [u32; ARRAYS],
}

/// How fronts share the arena when they are not all kept: most go to ring buffers and are soon
/// overwritten, and the last of each block stay as its checkpoint.
#[derive(Clone, Copy)]
struct RingLayout {
    /// The last fronts of each block of this many are kept.
    block: usize,
    /// For each array, its ring's first index and its slots, a power of two.
    rings: [(usize, usize); ARRAYS],
    stride: usize,
    /// Where the kept fronts end, and a block that is computed again goes.
    cones: usize,
    /// The penalties from here up to the walk's have been computed again.
    replayed: usize,
}

pub(super) struct Fronts<'a> {
    ctx: &'a Context,
    letters: Letters<'a>,
    penalties: &'a Penalties,
    pub reach: Diagonals,
    pub best: Option<PathEnd>,
    /// The greatest row and the greatest column at which a long run of equal letters has ended.
    furthest: (usize, usize),
    /// `None` unless a heuristic prunes the fronts.
    spread: Option<Spread>,
    /// The most diagonals that a front has room for.
    widest: usize,
    /// It opens with a stretch of unreached rows, which stands for every empty front.
    arena: Buffer<'a, i32>,
    used: usize,
    fronts: Buffer<'a, Front>,
    /// How many fronts back each array is read.
    lookback: [usize; ARRAYS],
    /// The unreached rows on both sides of an array, so that the recurrence needs no bounds.
    margin: usize,
    rings: Option<RingLayout>,
    room: usize,
    /// The estimated time that the search may still take, in sixteenths of a nanosecond.
    time_limit: i64,
    pace: Pace<'a>,
}

impl<'a> Fronts<'a> {
    /// `None` if they cannot fit.
    pub fn new(
        ctx: &'a Context,
        letters: Letters<'a>,
        penalties: &'a Penalties,
        reach: Diagonals,
        request: Request,
    ) -> Result<Option<Self>> {
        let (first, second) = (penalties.piece(0), penalties.piece(1));
        let lookback =
            [penalties.lookback(), first.delete, first.insert, second.delete, second.insert];
        let arrays = 1 + 2 * penalties.affine_pieces();
        let margin = (reach.growth(lookback[BEST]) + 1).next_multiple_of(LANES);
        let widest = reach.widest().min(request.heuristic.map_or(usize::MAX, |it| it.widest));
        let stride = widest + 2 * margin;
        let count = request.limit + 1;
        let Some(room) = request.room.checked_sub(count.saturating_mul(size_of::<Front>())) else {
            return Ok(None);
        };
        let room = (room / size_of::<i32>()).min(u32::MAX as usize);
        if letters.are_too_long() || count > UNREACHED.unsigned_abs() as usize / 2 {
            return Ok(None);
        }

        let all = (count * arrays).saturating_mul(stride) / 2;
        let rings = (all > KEEP_ALL.min(room / 4)).then(|| {
            RingLayout::plan(&lookback[..arrays], stride, margin, count, penalties, request)
        });
        let needed = rings.map_or(stride + (2 * all).min(240), |(_, entries)| entries) + LANES;
        if needed > room {
            return Ok(None);
        }
        let mut arena = match rings {
            Some(_) => ctx.zeros(needed)?,
            // It is filled as it is used, since most searches end far below their limit.
            None => ctx.buffer((needed + 2 * all).min(RESERVED).max(needed).min(room))?,
        };
        arena.resize(needed, 0)?;
        arena[..stride].fill(UNREACHED);
        let rings = rings.map(|(rings, _)| rings);
        let used = rings.map_or(stride, |plan| {
            let (first, slots) = plan.rings[arrays - 1];
            first + slots * stride
        });
        Ok(Some(Self {
            ctx,
            letters,
            penalties,
            reach,
            best: None,
            furthest: (0, 0),
            spread: request.heuristic.map(|_| Spread::START),
            widest,
            arena,
            used,
            fronts: ctx.buffer(count)?,
            lookback,
            margin,
            rings,
            room,
            time_limit: (16.0 * request.time_limit) as i64,
            pace: Pace::new(ctx),
        }))
    }

    /// The fronts so far.
    pub fn count(&self) -> usize {
        self.fronts.len()
    }

    /// Computes the fronts up to `last`, or to the limit. Returns false if time or memory ran out.
    pub fn advance(&mut self, last: usize) -> Result<bool> {
        self.compute_all(self.count()..=last, None)
    }

    /// Narrows the fronts to come by the heuristic. Returns false if no path within the limit is left.
    pub fn prune(&mut self, heuristic: &Heuristic) -> bool {
        let recent =
            (self.count().saturating_sub(self.lookback[BEST])..self.count()).map(|penalty| {
                let Front { low, width, starts } = self.fronts[penalty];
                (penalty, low as isize, &self.arena[starts[BEST] as usize..][..width as usize])
            });
        let left = heuristic.survivors(recent, self.reach.limit, self.penalties.flattest());
        self.spread = left.zip(self.spread).map(|(left, before)| left.intersection(before));
        left.is_some()
    }

    /// With an `apex`, only the cone that leads to that diagonal of the last front is computed.
    fn compute_all(&mut self, range: RangeInclusive<usize>, apex: Option<isize>) -> Result<bool> {
        dispatch!(self.ctx.simd(), simd => match self.penalties.affine_pieces() {
            LINEAR => self.compute_each::<_, LINEAR>(simd, range, apex),
            AFFINE => self.compute_each::<_, AFFINE>(simd, range, apex),
            _ => self.compute_each::<_, TWO_PIECES>(simd, range, apex),
        })
    }

    #[inline(always)]
    fn compute_each<S: Simd, const PIECES: usize>(
        &mut self,
        simd: S,
        range: RangeInclusive<usize>,
        apex: Option<isize>,
    ) -> Result<bool> {
        let (flattest, (mut penalty, last)) = (self.penalties.flattest(), range.into_inner());
        while penalty <= last.min(self.reach.limit) {
            let diagonals = if let Some(apex) = apex {
                let radius = ((last - penalty) / flattest.delete.min(flattest.insert)) as isize;
                let Front { low, width, .. } = self.fronts[penalty];
                let first_time = low as isize..low as isize + width as isize;
                overlap(first_time, apex - radius..apex + radius + 1)
            } else {
                let mut diagonals = self.reach.diagonals(penalty);
                if let Some(spread) = self.spread {
                    diagonals = overlap(diagonals, spread.diagonals(penalty, flattest));
                    if diagonals.len() > self.widest {
                        return Ok(false);
                    }
                }
                self.fronts.push(Front::default())?;
                diagonals
            };
            if !self.compute::<S, PIECES>(simd, penalty, diagonals, apex.is_none())? {
                return Ok(false);
            }
            penalty += 1;
        }
        Ok(true)
    }

    /// About how much of the way the search has come.
    pub fn share_covered(&self) -> f64 {
        let ((n, m), (i, j)) = (self.letters.lengths(), self.furthest);
        let by_columns = self.penalties.skips.a_start.or(self.penalties.skips.a_end).is_some();
        let (along, length) = if by_columns { (j, m) } else { (i, n) };
        // `furthest` misses runs of equal letters shorter than a machine word, so allow for one.
        ((along + 8) as f64 / (length + 1) as f64).min(1.0)
    }

    /// Where `diagonal` lies in an array of an earlier front, and whether that has any path.
    #[inline(always)]
    fn source(&self, array: usize, penalty: Option<usize>, diagonal: isize) -> (usize, bool) {
        match penalty.map(|penalty| &self.fronts[penalty]) {
            Some(front) if front.width > 0 => {
                ((front.starts[array] as isize + diagonal - front.low as isize) as usize, true)
            }
            _ => (1, false),
        }
    }

    #[inline(always)]
    fn place(&mut self, array: usize, penalty: usize, width: usize, forward: bool) -> usize {
        match &self.rings {
            Some(plan) if forward && penalty % plan.block + self.lookback[array] < plan.block => {
                let (first, slots) = plan.rings[array];
                first + (penalty & (slots - 1)) * plan.stride + self.margin
            }
            _ => {
                self.used += width + 2 * self.margin;
                self.used - width - self.margin
            }
        }
    }

    #[inline(always)]
    fn compute<S: Simd, const PIECES: usize>(
        &mut self,
        simd: S,
        s: usize,
        diagonals: Range<isize>,
        forward: bool,
    ) -> Result<bool> {
        let (penalties, low, width) = (self.penalties, diagonals.start, diagonals.len());
        let mut reached = false;
        let mut source = |array, before: usize, diagonal| {
            let (index, has_path) = self.source(array, s.checked_sub(before), diagonal);
            reached |= has_path;
            index
        };
        let mut step = Transition {
            mismatched: source(BEST, penalties.mismatch.unwrap_or(usize::MAX), low),
            sources: [[0; 4]; 2],
            targets: [0; ARRAYS],
            width,
            margin: self.margin,
        };
        for piece in 0..PIECES.max(1) {
            let GapPiece { open, delete, insert } = penalties.piece(piece);
            step.sources[piece][0] = source(BEST, open + delete, low + 1);
            step.sources[piece][1] = source(BEST, open + insert, low - 1);
            if PIECES > 0 {
                step.sources[piece][2] = source(deletions(piece), delete, low + 1);
                step.sources[piece][3] = source(insertions(piece), insert, low - 1);
            }
        }
        let may_start = s == 0 || penalties.has_paid_starts();
        if width == 0 || !(reached || may_start) {
            self.fronts[s].width = 0;
            self.time_limit -= FRONT_TIME / 2;
            return Ok(true);
        }

        for array in 0..1 + 2 * PIECES {
            step.targets[array] = self.place(array, s, width, forward);
        }
        if self.used + LANES > self.arena.len() {
            if self.used + LANES > self.room {
                return Ok(false);
            }
            if self.used + LANES > self.arena.capacity() {
                self.arena.grow_to((2 * self.used + 1024).min(self.room))?;
            }
            self.arena.resize((self.used + 1024).min(self.arena.capacity()), 0)?;
        }
        let starts = step.targets.map(|index| index as u32);
        self.fronts[s] = Front { low: low as i32, width: width as u32, starts };
        let arena = &mut self.arena[..];
        step.run::<S, PIECES>(simd, arena);
        let best = step.targets[BEST]..step.targets[BEST] + width;
        if may_start {
            start_paths(&mut arena[best.clone()], diagonals, s, penalties.skips);
            for piece in (0..PIECES).filter(|_| s == 0 && penalties.skips.starts_in_gap) {
                arena.copy_within(best.clone(), step.targets[insertions(piece)]);
            }
        }
        self.time_limit -= FRONT_TIME + width as i64 * ENTRY_TIMES[PIECES];
        self.pace.step(width as u64, width + 16)?;
        self.slide(s, best, low)
    }

    /// Takes each entry as far as equal letters go, the first being on diagonal `k`.
    #[inline(never)]
    fn slide(&mut self, penalty: usize, mut entries: Range<usize>, mut k: isize) -> Result<bool> {
        let (n, m) = self.letters.lengths();
        while let Some(index) = self.letters.slide(&mut self.arena[entries.clone()], k) {
            k += index as isize;
            // A row past the table's end is clamped: the diagonal's last cell costs no more than it.
            let last = n.min(m.wrapping_add_signed(-k));
            let row = &mut self.arena[entries.start + index];
            let from = last.min(*row as usize);
            let run = self.letters.run_from(from, from.wrapping_add_signed(k));
            *row = (from + run) as i32;
            let (i, j) = (from + run, (from + run).wrapping_add_signed(k));
            self.furthest = (self.furthest.0.max(i), self.furthest.1.max(j));
            if i == last {
                self.offer_end(penalty, (i, j));
            }
            self.time_limit -= RUN_TIME + run as i64 / 2;
            self.pace.step(run as u64 / 8, run / 8)?;
            if self.time_limit < 0 {
                break;
            }
            (entries.start, k) = (entries.start + index + 1, k + 1);
        }
        Ok(self.time_limit >= 0)
    }

    fn offer_end(&mut self, penalty: usize, cell: (usize, usize)) {
        let ((n, m), skips) = (self.letters.lengths(), self.penalties.skips);
        let left_out = match (n - cell.0, m - cell.1) {
            (0, 0) => Some(0),
            (letters, 0) => skips.a_end.map(|each| each * letters),
            (_, letters) => skips.b_end.map(|each| each * letters),
        };
        let Some(total) = left_out.map(|cost| penalty + cost) else { return };
        let end = PathEnd { total, cell, penalty };
        if total <= self.reach.limit && self.best.is_none_or(|best| end < best) {
            (self.best, self.reach.limit) = (Some(end), total);
        }
    }
}

impl FrontTable for Fronts<'_> {
    fn letters(&self) -> Letters<'_> {
        self.letters
    }

    fn penalties(&self) -> &Penalties {
        self.penalties
    }

    #[inline(always)]
    fn row(&self, array: usize, penalty: usize, before: usize, diagonal: isize) -> isize {
        let Some(front) = self.fronts.get(penalty.wrapping_sub(before)) else { return -2 };
        match (diagonal - front.low as isize) as usize {
            index if index < front.width as usize => {
                self.arena[front.starts[array] as usize + index] as isize
            }
            _ => -2,
        }
    }

    #[inline]
    fn approach(&mut self, penalty: usize, diagonal: isize) -> Result<()> {
        let Some(plan) = self.rings.as_mut().filter(|plan| penalty < plan.replayed) else {
            return Ok(());
        };
        plan.replayed = penalty - penalty % plan.block;
        (self.used, self.time_limit) = (plan.cones, i64::MAX);
        let first = plan.replayed;
        self.compute_all(first..=penalty, Some(diagonal)).map(drop)
    }
}

#[inline(always)]
fn overlap(first: Range<isize>, second: Range<isize>) -> Range<isize> {
    first.start.max(second.start)..first.end.min(second.end)
}

/// Lets paths start on the boundary wherever the letters before cost just `penalty`.
fn start_paths(rows: &mut [i32], diagonals: Range<isize>, penalty: usize, skips: Skips) {
    let mut start = |diagonal: isize| {
        if let Some(row) = rows.get_mut((diagonal - diagonals.start) as usize) {
            *row = (*row).max(-diagonal.min(0) as i32);
        }
    };
    let sides = [(skips.a_start, -1, diagonals.start..0), (skips.b_start, 1, 0..diagonals.end)];
    for (skip, sign, side) in sides {
        match skip {
            Some(0) if penalty == 0 => side.for_each(&mut start),
            Some(each @ 1..) if penalty.is_multiple_of(each) => {
                start(sign * (penalty / each) as isize);
            }
            _ => {}
        }
    }
    if penalty == 0 {
        start(0);
    }
}

impl RingLayout {
    /// The layout, and the entries that it takes. Longer blocks mean fewer checkpoints but a larger
    /// cone, so the block's length is chosen to balance the two.
    fn plan(
        lookback: &[usize],
        stride: usize,
        margin: usize,
        count: usize,
        penalties: &Penalties,
        request: Request,
    ) -> (Self, usize) {
        let (mut rings, mut used) = ([(0, 0); ARRAYS], stride);
        for (ring, fronts) in rings.iter_mut().zip(lookback) {
            *ring = (used, (fronts + 1).next_power_of_two());
            used += ring.1 * stride;
        }
        let mut plan = Self { block: usize::MAX, rings, stride, cones: used, replayed: 0 };
        if request.walk.is_none() {
            return (plan, used);
        }
        let kept = lookback.iter().sum::<usize>() * stride;
        let slope = penalties.flattest().delete.min(penalties.flattest().insert);
        let balanced = (kept as f64 * count as f64 * slope as f64 / lookback.len() as f64).cbrt();
        let mut with_block = |block: usize| {
            plan.block = block.max(2 * lookback[BEST]);
            (plan.cones, plan.replayed) = (used + count.div_ceil(plan.block) * kept, usize::MAX);
            let cone = plan.block * lookback.len() * (plan.block / slope + 2 + 2 * margin);
            (plan, plan.cones + cone)
        };
        // Shorter blocks have narrower cones, so they are walked faster if there is room to keep more.
        let quick = with_block(balanced as usize / 4);
        if quick.1 * size_of::<i32>() <= request.room / 2 {
            quick
        } else {
            with_block(balanced as usize / 2)
        }
    }
}
