//! The longest common subsequence: by bit vectors or Myers's diff on the dense table, or by the
//! Hunt-Szymanski algorithm (1977) on its matches alone.
//!
//! A match is a pair `(i, j)` with `a[i] == b[j]`, and its rank is the length of the longest common
//! subsequence that ends with it. All methods give one witness: going back, they take the match of
//! the needed rank with the smallest `i`, then the smallest `j`.
//!
//! ```
//! use crestline::problems::lcs::lcs;
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let found = lcs(&ctx, b"crest"[..].into(), b"rest"[..].into(), None)?;
//! assert_eq!((found.a_indices, found.b_indices), (vec![1, 2, 3, 4], vec![0, 1, 2, 3]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod dense;
mod occurrences;
mod rounds;
mod stages;
mod thresholds;

use self::dense::{Dense, Script};
use self::occurrences::Occurrences;
use self::rounds::Staircase;
use self::stages::{Extent, MatchPass};
use self::thresholds::{Layout, Thresholds};
use super::edit::short;
use super::pairwise::Goal;
use crate::runtime::{Context, Error, Result, Symbols};

/// Positions are 32 bits wide, with two values to spare.
const LONGEST: usize = u32::MAX as usize - 2;

/// How to find the subsequence, for lengths `n >= m` with `L` matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The table itself, 64 cells to a word: `O(nm)`, and `O(nd)` if `d` items are left out.
    Dense,
    /// One match after another, in `O(n + L log m)`.
    Sparse,
    /// A parallel round for each item of the answer, in `O(n + L log n)` work.
    Cordon,
    /// One search for each item of the shorter sequence and each length, in `O(n + m² log n)`.
    Short,
}

impl Method {
    const ALL: [Self; 4] = [Self::Dense, Self::Sparse, Self::Cordon, Self::Short];

    /// The name in [`Stats::method`](crate::Stats::method).
    pub fn name(self) -> &'static str {
        ["dense", "sparse", "cordon", "short"][self as usize]
    }

    /// The method with this name, or `None` for `"auto"`.
    pub fn parse(name: &str) -> Result<Option<Self>> {
        crate::cordon::parse_method(name, Self::ALL.map(|method| (method.name(), method)))
    }
}

/// A longest common subsequence, as its positions in both sequences.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommonSubsequence {
    /// The positions in `a`, ascending.
    pub a_indices: Vec<usize>,
    /// The positions in `b`, ascending.
    pub b_indices: Vec<usize>,
}

/// Finds a longest common subsequence. With no method given, it counts the matches and picks one.
pub fn lcs(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    method: Option<Method>,
) -> Result<CommonSubsequence> {
    match (Problem { ctx, a, b, traced: true }).plan(method, None)? {
        Plan::Solved(script) => dense::subsequence(&script.ok_or_else(Error::input_changed)?),
        Plan::MatchPass { mut sweep, extent, most_entries } => {
            stages::trace(ctx, &mut *sweep, extent, most_entries)
        }
    }
}

/// The length of a longest common subsequence, in one pass.
pub fn lcs_length(ctx: &Context, a: Symbols, b: Symbols, method: Option<Method>) -> Result<usize> {
    lcs_length_within(ctx, a, b, method, 0)?.ok_or_else(Error::input_changed)
}

/// That length, if it is at least `cutoff`. The higher that is, the less time it takes.
pub fn lcs_length_within(
    ctx: &Context,
    a: Symbols,
    b: Symbols,
    method: Option<Method>,
    cutoff: usize,
) -> Result<Option<usize>> {
    if cutoff > a.len().min(b.len()) {
        return Ok(None);
    }
    let kept = |left_out: usize| (a.len() + b.len() - left_out) / 2;
    if let (None, Symbols::Narrow(a), Symbols::Narrow(b)) = (method, a, b)
        && let Some(left_out) = short::indel(a, b)
    {
        ctx.add_work((a.len() * b.len()) as u64);
        return Ok(Some(kept(left_out)).filter(|&length| length >= cutoff));
    }
    let left_out = (cutoff > 0).then(|| a.len() + b.len() - 2 * cutoff);
    let length = match (Problem { ctx, a, b, traced: false }).plan(method, left_out)? {
        Plan::Solved(script) => script.map(|script| kept(script.score as usize)),
        Plan::MatchPass { mut sweep, .. } => Some(sweep.advance(None).map(|_| sweep.length())?),
    };
    Ok(length.filter(|&length| length >= cutoff))
}

#[derive(Clone, Copy)]
struct Problem<'a> {
    ctx: &'a Context,
    a: Symbols<'a>,
    b: Symbols<'a>,
    /// Whether the witness is wanted.
    traced: bool,
}

/// The dense method's answer, or another method that is ready to run.
enum Plan<'a> {
    Solved(Script),
    MatchPass { sweep: Box<dyn MatchPass + 'a>, extent: Extent, most_entries: u64 },
}

impl<'a> Problem<'a> {
    fn layout(self, method: Method) -> Layout<'a> {
        Layout::new(self.a, self.b, method == Method::Short)
    }

    fn extent(self, method: Method) -> Extent {
        match method {
            Method::Cordon => rounds::extent(self.a, self.b),
            _ => self.layout(method).extent(),
        }
    }

    fn least_bytes(self, method: Method) -> u128 {
        let sweep = match method {
            Method::Cordon => rounds::bytes(self.a, self.b),
            _ => self.layout(method).bytes(),
        };
        sweep + if self.traced { self.extent(method).least_bytes() } else { 0 }
    }

    /// The lists of columns that `method` reads, and the number of matches.
    fn index(self, method: Method) -> Result<(Occurrences<'a>, u64)> {
        self.ctx.require(self.least_bytes(method))?;
        let (rows, columns) = match method {
            Method::Cordon => (self.a, self.b),
            _ => (self.layout(method).rows, self.layout(method).columns),
        };
        let occurrences = Occurrences::new(self.ctx, columns)?;
        let matches = occurrences.count_matches(self.ctx, rows)?;
        Ok((occurrences, matches))
    }

    fn plan(self, asked: Option<Method>, left_out: Option<usize>) -> Result<Plan<'a>> {
        let Self { ctx, a, b, .. } = self;
        let (shorter, longer) = (a.len().min(b.len()) as u64, a.len().max(b.len()) as u64);
        if longer > LONGEST as u64 {
            return Err(Error::Overflow(format!("a sequence of {longer} items is past 2^32 - 3")));
        }
        let short_work = shorter * (shorter + 1) / 2;
        let room = ctx.room() as u128;
        let prefers_short = |matches| {
            asked.is_none()
                && short_time(short_work, matches, longer) < sparse_time(matches, shorter, longer)
                && self.least_bytes(Method::Short) <= room
        };
        let sweep_time = |matches| match prefers_short(matches) {
            true => short_time(short_work, matches, longer),
            false => sparse_time(matches, shorter, longer),
        };

        let mut dense = match asked {
            None | Some(Method::Dense) => {
                Some(Dense::new(ctx, a, b, Goal { path: self.traced, cutoff: left_out }))
            }
            _ => None,
        };
        if let (None, Some(dense)) = (asked, &dense)
            && let Some(script) = dense.by_fronts()?
        {
            return Ok(Plan::Solved(script));
        }
        let is_chosen = |dense: &mut Dense| {
            let (least, sparse) = (dense.least_bytes(), self.least_bytes(Method::Sparse));
            asked.is_some()
                || (sparse > room && least < sparse)
                || (least <= room && dense.full_time() < sweep_time(0))
        };
        if let Some(dense) = dense.take_if(is_chosen) {
            return dense.by_tiles().map(Plan::Solved);
        }

        // Of the others, the sparse method needs the least memory, so `auto` counts the matches with
        // its lists, unless the short method wins even if there are none.
        let mut method =
            if prefers_short(0) { Method::Short } else { asked.unwrap_or(Method::Sparse) };
        let (mut occurrences, matches) = self.index(method)?;
        let Layout { rows, columns, .. } = self.layout(method);
        if let Some(dense) = dense
            && dense.least_bytes() <= room
            && dense.is_faster_than(sweep_time(matches), || occurrences.share_kept(rows, columns))
        {
            drop(occurrences);
            return dense.by_tiles().map(Plan::Solved);
        }
        if method == Method::Sparse && prefers_short(matches) {
            drop(occurrences);
            method = Method::Short;
            occurrences = Occurrences::new(ctx, self.layout(method).columns)?;
        }
        ctx.set_method(method.name());

        let (work, sweep): (_, Box<dyn MatchPass>) = match method {
            Method::Cordon => (matches, Box::new(Staircase::new(ctx, a, occurrences)?)),
            _ => (
                if method == Method::Short { short_work } else { matches + longer },
                Box::new(Thresholds::new(ctx, self.layout(method), occurrences)?),
            ),
        };
        ctx.expect_work(work);
        // An item of the shorter sequence is logged at most once for each rank that it can have.
        Ok(Plan::MatchPass {
            sweep,
            extent: self.extent(method),
            most_entries: matches.min(short_work),
        })
    }
}

/// About the nanoseconds of the sparse method.
fn sparse_time(matches: u64, shorter: u64, longer: u64) -> f64 {
    let search = 3.0 * (shorter.max(2048) as f64).log2() - 23.0;
    12.0 * longer as f64 + search * matches as f64
}

/// The same for the short method, whose steps search only if they meet a match.
fn short_time(steps: u64, matches: u64, longer: u64) -> f64 {
    4.0 * longer as f64 + 0.5 * steps as f64 + 5.5 * steps.min(matches) as f64
}
