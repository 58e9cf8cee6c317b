//! Where the best semiglobal alignment ends, without being told how many edits it has.
//!
//! An alignment with a penalty of p has at most p / c edits, if no letter costs less than c. So the
//! search for ever more edits finds windows that hold every alignment up to some penalty, and only
//! those are aligned.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::scan::Wanted;
use super::{Filter, Hit, Scanner, Search, TASK};
use crate::diagonal::Penalties;
use crate::problems::pairwise::{Alignment, Forced};
use crate::runtime::{Buffer, Error, Result};

pub(crate) enum Located {
    /// The least penalty. `window` holds every best alignment with the earliest end, and ends there.
    Within { window: Range<usize>, penalty: usize },
    /// Every alignment costs more than the cut-off.
    Beyond,
    /// The whole table would be as fast.
    Unknown,
}

impl Located {
    /// The result for a text of `length` letters. `score` converts a penalty, and `solve` aligns a
    /// window, up to a penalty if that is known.
    pub fn solve(
        self,
        path: bool,
        length: usize,
        score: impl FnOnce(usize) -> i64,
        solve: impl Fn(Range<usize>, Option<usize>) -> Result<Option<Alignment<i64>>>,
    ) -> Result<Option<Alignment<i64>>> {
        match self {
            Self::Beyond => Ok(None),
            Self::Unknown => solve(0..length, None),
            Self::Within { window, penalty } if !path => {
                Ok(Some(Alignment::at(score(penalty), (window.end, 0))))
            }
            Self::Within { window, penalty } => match solve(window.clone(), Some(penalty)) {
                // The tiles have been found to fit the whole table, and a part can be of a worse shape.
                Err(Error::Budget { .. }) => solve(0..length, None),
                found => Ok(found?.map(|found| found.shifted(window.start))),
            },
        }
    }
}

/// For a window of the text and a limit, the least penalty up to that, and its earliest end there.
pub(crate) type Aligning<'a> =
    dyn FnMut(Range<usize>, usize) -> Result<Option<(usize, usize)>> + 'a;

/// Up to this length, a scan of every word is as fast as the tiles.
const SHORT_PATTERN: usize = 512;
/// The share of the table's time that scans may waste.
const WASTE_SHARE: f64 = 0.16;

impl Search<'_> {
    /// Whether the text is long enough for [`locate`](Self::locate) to be worth trying.
    pub fn is_worthwhile(&self) -> bool {
        let is_long = self.text.len() >= (8 * self.pattern.len()).max(1024);
        !self.pattern.is_empty() && Forced::get().map_or(is_long, |method| method == Forced::Search)
    }

    pub fn locate(
        &self,
        penalties: &Penalties,
        cutoff: Option<usize>,
        align: &mut Aligning,
    ) -> Result<Located> {
        match self.locate_within_budget(penalties, cutoff.unwrap_or(usize::MAX), align) {
            // The tiles have been found to fit.
            Err(Error::Budget { .. }) => Ok(Located::Unknown),
            located => located,
        }
    }

    fn locate_within_budget(
        &self,
        penalties: &Penalties,
        cutoff: usize,
        align: &mut Aligning,
    ) -> Result<Located> {
        let (m, letter) = (self.pattern.len(), penalties.cheapest_letter());
        let most = m.min(cutoff / letter);
        let needs = self.least_memory(most)?;
        let can_scan = needs * self.ctx.threads() as u128 <= self.ctx.room().min(16 << 20) as u128;
        if !can_scan
            && Filter::bytes(m) + self.task_bytes(2 * m) * self.ctx.threads() as u128
                > self.ctx.room() as u128
        {
            return Ok(Located::Unknown);
        }
        let mut edits = (m / 64).max(4);
        while let Some(filter) = Filter::new(self, edits.min(most))? {
            let limit = cutoff.min((edits + 1) * letter - 1);
            let mut windows = Windows::new(self, limit / letter)?;
            let job = |ends, ranges: &mut Buffer<_>| filter.candidates(ends, ranges);
            self.in_tasks(edits, job, &mut |ranges| {
                ranges.iter().try_for_each(|ends| windows.add(ends))
            })?;
            drop(filter);
            match windows.best(letter, limit, align)? {
                Located::Beyond if limit < cutoff => edits *= 3,
                Located::Unknown => break,
                located => return Ok(located),
            }
        }
        if !can_scan {
            return Ok(Located::Unknown);
        }

        let is_unit = penalties.lookback() == 1 && penalties.mismatch == Some(1);
        // Past this many edits, the windows of an alignment would cover any random text.
        let useful = if is_unit { m } else { 2 * m * letter / (5 * penalties.cheapest_edit()) };
        let Hit { end, distance } = match self.fewest_edits(edits, most.min(useful), is_unit)? {
            Ok(hit) => hit,
            Err(ruled_out) if ruled_out >= Some(cutoff / letter) => return Ok(Located::Beyond),
            Err(_) => return Ok(Located::Unknown),
        };
        let window = end.saturating_sub(m + distance)..end;
        if is_unit {
            return Ok(Located::Within { window, penalty: distance });
        }
        let limit = align(window, cutoff)?.map_or(cutoff, |(penalty, _)| penalty);
        if 2 * (limit / letter) > m {
            return Ok(Located::Unknown);
        }
        let mut windows = Windows::new(self, limit / letter)?;
        let add = &mut |hits: &[Hit]| {
            hits.iter().try_for_each(|hit| windows.add(&(hit.end..hit.end + 1)))
        };
        match self.each_hit(limit / letter, 0.8 * WASTE_SHARE * self.cells(), add)? {
            true => windows.best(letter, limit, align),
            false => Ok(Located::Unknown),
        }
    }

    fn cells(&self) -> f64 {
        self.text.len() as f64 * self.pattern.len() as f64
    }

    /// About the share of the caller's table that a scan for so many edits costs. A random text
    /// keeps twice as many rows alive as there are edits, and each lane reads a hit's length first.
    fn share_of_scan(&self, edits: usize) -> f64 {
        let (n, m) = (self.text.len() as f64, self.pattern.len());
        let rows = (edits * 9 / 4 + 32).next_multiple_of(64).min(m);
        let letters = n + (4 * (m + edits)) as f64 * (n / (64 * m).max(TASK) as f64).max(1.0);
        letters * rows as f64 / (n * (m * self.cells_per_work) as f64)
    }

    /// The earliest of the hits with the fewest edits, if those are at most `most` and fewer than
    /// the pattern's letters; else the most edits that it has ruled out. `settles` says that such a hit is the
    /// final answer, as under unit costs; a scan may then cost as much as the table.
    fn fewest_edits(
        &self,
        first_try: usize,
        most: usize,
        settles: bool,
    ) -> Result<Result<Hit, Option<usize>>> {
        let m = self.pattern.len();
        let most = most.min(m - 1);
        let may_finish =
            settles && m <= SHORT_PATTERN && self.share_of_scan(most) < 1.0 + WASTE_SHARE / 3.0;
        let (mut allowance, mut ruled_out) =
            (if may_finish { WASTE_SHARE * 2.0 / 3.0 } else { WASTE_SHARE }, None);
        let scanner = Scanner::new(
            self,
            if may_finish { f64::INFINITY } else { WASTE_SHARE * self.cells() },
        )?;
        let mut edits = first_try.max(12).min(most);
        loop {
            while edits > 0 && self.share_of_scan(edits) > allowance {
                edits = edits * 7 / 8;
            }
            allowance -= self.share_of_scan(edits);
            if allowance < 0.0 || Some(edits) <= ruled_out {
                if !may_finish {
                    return Ok(Err(ruled_out));
                }
                edits = most;
            }
            let (mut best, least) = (None::<Hit>, AtomicUsize::new(edits));
            let job = |ends, hits: &mut Buffer<_>| {
                scanner.scan(&[ends], least.load(Relaxed), Wanted::Best, hits)
            };
            self.in_tasks(edits, job, &mut |hits| {
                best = best.iter().chain(hits).copied().min_by_key(|hit| hit.distance);
                least.store(best.map_or(edits, |hit| hit.distance), Relaxed);
                Ok(())
            })?;
            if scanner.gave_up() {
                return Ok(Err(ruled_out));
            }
            ruled_out = Some(edits);
            if best.is_some() || edits == most {
                return Ok(best.ok_or(ruled_out));
            }
            edits = most.min(4 * edits + 1);
        }
    }
}

/// Parts of the text that hold every alignment with up to so many edits.
struct Windows<'a> {
    ranges: Buffer<'a, Range<usize>>,
    pattern: usize,
    edits: usize,
    /// What they may still cover before they would risk too much of the whole table's time; `None` past that.
    spare: Option<usize>,
}

impl<'a> Windows<'a> {
    /// What aligning a window costs beyond its letters.
    const OVERHEAD: usize = 64;
    /// The most, so that their list does not follow the text.
    const MOST: usize = 4096;

    fn new(search: &Search<'a>, edits: usize) -> Result<Self> {
        let (n, pattern) = (search.text.len(), search.pattern.len());
        // Counted now, since the threads that search would leave no room for it to grow.
        let ranges =
            search.ctx.buffer((n / pattern + 1).min(Self::MOST).min(search.ctx.room() / 256))?;
        Ok(Self { ranges, pattern, edits, spare: Some(n / 3) })
    }

    fn add(&mut self, ends: &Range<usize>) -> Result<()> {
        let window = ends.start.saturating_sub(self.pattern + self.edits)..ends.end - 1;
        let is_full = self.ranges.len() == self.ranges.capacity();
        let Some(spare) = self.spare else { return Ok(()) };
        match self.ranges.last_mut() {
            Some(last) if last.end >= window.start || is_full => {
                self.spare = spare.checked_sub(window.end - last.end);
                last.end = window.end;
                Ok(())
            }
            None if is_full => {
                self.spare = None;
                Ok(())
            }
            _ => {
                self.spare = spare.checked_sub(window.len() + Self::OVERHEAD);
                self.ranges.push(window)
            }
        }
    }

    fn best(self, letter: usize, mut limit: usize, align: &mut Aligning) -> Result<Located> {
        let mut located =
            if self.spare.is_some() { Located::Beyond } else { return Ok(Located::Unknown) };
        for window in self.ranges.iter() {
            let Some((penalty, end)) = align(window.clone(), limit)? else { continue };
            let end = window.start + end;
            let window = end.saturating_sub(self.pattern + penalty / letter)..end;
            located = Located::Within { window, penalty };
            let Some(better) = penalty.checked_sub(1) else { break };
            limit = better;
        }
        Ok(located)
    }
}
