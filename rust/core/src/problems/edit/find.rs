//! Every place where a pattern occurs within so many unit edits.

use std::ops::Range;

use super::{Equality, Metric, Unit};
use crate::problems::pairwise::search::{Hit, Search};
use crate::problems::pairwise::{Alignment, Folded, FreeEnds, Goal, Sequences};
use crate::runtime::{Context, Error, Result, try_filled, try_vec};

/// The hits of `b` in `a` with at most `cutoff` edits, in order. A result's `score` is its edits.
///
/// Let d(e) be the least distance of `b` from a part of `a` that ends at e. Each maximal run of
/// equal d whose neighbours are larger is followed back from each of its ends, by the usual tie
/// rule. Of the scripts that share a start, that whose span is nearest the length of `b` is kept,
/// and then the earliest.
///
/// ```
/// use crestline::problems::align::Sequences;
/// use crestline::problems::edit::{Equality, find};
/// use crestline::{Context, Options};
///
/// let ctx = Context::new(Options::default())?;
/// let hits = find(&ctx, Sequences::bytes(b"a needle, a neadle", b"needle"), Equality::Same, 1)?;
/// assert_eq!(hits.iter().map(|hit| hit.a.start).collect::<Vec<_>>(), [2, 12]);
/// # Ok::<(), crestline::Error>(())
/// ```
pub fn find(
    ctx: &Context,
    sequences: Sequences,
    equality: Equality,
    cutoff: usize,
) -> Result<Vec<Alignment<i64>>> {
    if sequences.b.is_empty() {
        return Err(Error::invalid("b is empty, so it would be found everywhere"));
    }
    let (Sequences { a, b, alphabet }, sets) = (sequences, equality == Equality::Overlap);
    let edits = cutoff.min(b.len());
    // Letters that need folding are copied, so the text is taken a block or a hit at a time.
    let fold = |part: Range<usize>| equality.fold(Sequences { a: a.slice(part), ..sequences });
    let block =
        if sets || !alphabet.letters.is_empty() { BLOCK.max(64 * b.len()) } else { a.len() };
    let (mut minima, mut least) = (Minima { runs: Vec::new(), open: None, last: None }, 0);
    if edits == b.len() {
        minima.see(Hit { end: 0, distance: edits })?;
    }
    for done in (0..a.len().max(1)).step_by(block.max(1)) {
        let start = done.saturating_sub(b.len() + edits);
        let folded = fold(start..a.len().min(done + block))?;
        let (text, pattern) = folded.symbols();
        let search = Search { ctx, text, pattern, sets, cells_per_work: 1 };
        if done == 0 {
            least = least_to_trace(ending_at(ctx, &folded, sets), edits);
            ctx.require(search.least_memory(edits)?.max(least))?;
            ctx.expect_work(
                (a.len() as u64 + 1).saturating_mul(b.len().min(64 + 2 * edits) as u64),
            );
        }
        search.each_hit(edits, f64::INFINITY, &mut |hits| {
            let hits = hits.iter().map(|&hit| Hit { end: start + hit.end, ..hit });
            hits.filter(|hit| hit.end > done).try_for_each(|hit| minima.see(hit))
        })?;
    }
    minima.close()?;

    let room = ctx.require(least)?;
    let groups = minima.runs.chunks((RUNS_AT_ONCE / b.len()).max(1));
    let mut found = try_filled(groups.len(), Vec::new())?;
    let workers =
        ctx.threads().min((room as u128 / least.max(1)) as usize).min(groups.len()).max(1);
    ctx.for_each(workers, groups.zip(&mut found), |_, (runs, kept)| {
        let mut share = ctx.share(room / workers)?;
        for (end, distance) in runs.iter().flat_map(|(ends, d)| ends.clone().map(|end| (end, *d))) {
            let start = end.saturating_sub(b.len() + distance);
            let goal = Goal { path: true, cutoff: Some(distance) };
            let script = ending_at(&share, &fold(start..end)?, sets).by_fronts_or_tiles(goal)?;
            keep(kept, script.ok_or_else(Error::input_changed)?.shifted(start))?;
            share.settle(0)?;
        }
        Ok(())
    })?;
    ctx.set_method("search");
    let mut all = try_vec(found.iter().map(Vec::len).sum())?;
    for hits in found {
        hits.into_iter().try_for_each(|hit| keep(&mut all, hit))?;
        ctx.poll()?;
    }
    Ok(all)
}

/// The letters of the text that are folded at a time.
const BLOCK: usize = 1 << 19;

/// The problem of the best script that ends where the text does.
fn ending_at<'a>(ctx: &'a Context, folded: &'a Folded, sets: bool) -> Unit<'a> {
    let ((a, b), free) = (folded.symbols(), FreeEnds { a_start: true, ..FreeEnds::default() });
    Unit { ctx, a, b, free, sets, metric: Metric::Levenshtein }
}

/// A thread takes this many runs at a time, over the pattern's length.
const RUNS_AT_ONCE: usize = 1 << 13;

/// The most that any hit's script needs. The tiles' need follows the columns' letters too, and those
/// are the window's where it is shorter than the pattern.
fn least_to_trace(unit: Unit, edits: usize) -> u128 {
    let (n, m) = (unit.a.len(), unit.b.len());
    let need =
        |letters: usize| Unit { a: unit.a.slice(0..letters.min(n)), ..unit }.least_memory(true);
    2 * need(m + edits).max(need(m)).max(need(m - 1)) + 1024
}

/// Paths that cross run on as one, so those that share a start come one after another.
fn keep(kept: &mut Vec<Alignment<i64>>, hit: Alignment<i64>) -> Result<()> {
    let misfit = |hit: &Alignment<i64>| hit.a.len().abs_diff(hit.b.len());
    match kept.last_mut() {
        Some(last) if last.a.start == hit.a.start => {
            if misfit(&hit) < misfit(last) {
                *last = hit;
            }
            Ok(())
        }
        _ => push(kept, hit),
    }
}

fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    let needed = 2 * size_of_val(&list[..]) as u128;
    list.try_reserve(1).map_err(|_| Error::OutOfMemory { needed })?;
    list.push(item);
    Ok(())
}

/// Picks the runs of ends whose neighbours are larger. Ends that it is not shown are larger.
struct Minima {
    /// In pieces that are short enough to share among threads.
    runs: Vec<(Range<usize>, usize)>,
    /// Where the last hit's run starts, if the end before that is larger.
    open: Option<usize>,
    last: Option<Hit>,
}

impl Minima {
    const LONGEST_PIECE: usize = 64;

    fn see(&mut self, hit: Hit) -> Result<()> {
        match self
            .last
            .filter(|last| last.end + 1 == hit.end)
            .map(|last| hit.distance.cmp(&last.distance))
        {
            Some(std::cmp::Ordering::Equal) => {}
            Some(std::cmp::Ordering::Less) => self.open = Some(hit.end),
            Some(std::cmp::Ordering::Greater) => self.close()?,
            None => {
                self.close()?;
                self.open = Some(hit.end);
            }
        }
        self.last = Some(hit);
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        let Some((first, Hit { end, distance })) = self.open.take().zip(self.last) else {
            return Ok(());
        };
        (first..=end).step_by(Self::LONGEST_PIECE).try_for_each(|start| {
            push(&mut self.runs, (start..(end + 1).min(start + Self::LONGEST_PIECE), distance))
        })
    }
}
