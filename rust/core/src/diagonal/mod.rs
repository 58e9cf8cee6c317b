//! Diagonal transition: the optimal path of two similar sequences in O(n + s²) expected time, for a
//! total penalty of s. It is due to Ukkonen (1985) and Myers (1986). With affine gaps it is the
//! wavefront alignment algorithm, WFA (Marco-Sola and others, 2021).
//!
//! Equal letters pair for free, so the penalty never falls along a diagonal k = j - i. It is then
//! enough to keep, for each penalty s and diagonal k, the furthest row that a path reaches. Those
//! furthest-reaching points are the *front* of s (WFA's wavefront).
//!
//! ```text
//! for s = 0, 1, 2, ... until a front reaches the end:
//!     for each diagonal k:
//!         row = the furthest that one more edit gets from the earlier fronts   (transition.rs)
//!         while a[row] == b[row + k]: row += 1     (the "slide", or WFA's "extend"; letters.rs)
//!         front[s][k] = row
//! ```
//!
//! ```text
//!        diagonals ->                 Fronts widen as gaps become affordable. Given a limit
//!   s = 0       .                     on the penalty they narrow again, to the diagonals
//!             . o .                   from which the end can still be reached.
//!           # # o # #
//!         . . . . o . .               Only the last fronts of each block (#) are kept. The
//!       . . . . o . . . .             walk back (o) computes a block again, but only in the
//!         # # # o # # #               narrow cone that leads to its own cell.
//!           . . . o .
//!   s = limit   . o
//! ```
//!
//! A cell on an optimal path costs at most s exactly when the front of s reaches it. The walk back
//! uses that test alone, and so takes the very path that the full table gives.

mod fronts;
mod heuristic;
mod letters;
mod penalties;
pub(crate) mod short;
mod transition;
mod walk;

pub(crate) use heuristic::Heuristic;
pub(crate) use letters::{Letters, common_bytes};
pub(crate) use penalties::{GapPiece, Penalties, Skips};
pub(crate) use walk::{DELETE, INSERT, MATCH, MISMATCH, TieRule};

use self::fronts::Fronts;
use self::penalties::Diagonals;
use crate::grid::{Band, Runs};
use crate::runtime::{Context, Result};

/// How far to search, and for what.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// The greatest penalty of interest.
    pub limit: usize,
    pub extrapolate: Extrapolate,
    /// The search gives up after about this many nanoseconds, judged by counted work.
    pub time_limit: f64,
    /// `None` for the penalty and the end alone.
    pub walk: Option<TieRule>,
    /// The diagonals j - i that a path must keep to.
    pub band: Option<Band>,
    /// Only for paths from corner to corner, and without extrapolation.
    pub heuristic: Option<Heuristic<'a>>,
    /// Bytes of working memory.
    pub room: usize,
}

/// What to make of the total penalty that the progress so far suggests.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extrapolate {
    Never,
    /// Gives up if that is past the limit.
    ToGiveUp,
    /// Also lowers the limit toward it, and starts again if that proves too low.
    ToNarrow,
}

pub(crate) enum Outcome {
    Found(Found),
    /// Every path costs more than the limit.
    Beyond,
    /// The search ran out of time or of memory.
    Abandoned,
}

/// An optimal path. Cells are `(i, j)`: so many letters of `a` and of `b`.
pub(crate) struct Found {
    pub penalty: usize,
    pub start: (usize, usize),
    pub end: (usize, usize),
    /// From the last step back to the first.
    pub steps: Runs,
}

pub(crate) fn solve(
    ctx: &Context,
    letters: Letters,
    penalties: &Penalties,
    request: Request,
) -> Result<Outcome> {
    let reach = Diagonals::new(penalties, letters.lengths(), request.limit).within(request.band);
    if reach.diagonals(0).is_empty() && !penalties.has_paid_starts() {
        return Ok(Outcome::Beyond);
    }
    let Some(mut fronts) = Fronts::new(ctx, letters, penalties, reach, request)? else {
        return Ok(Outcome::Abandoned);
    };
    let edit = penalties.cheapest_edit();
    // The penalty at which the progress is next looked at.
    let mut review = if request.extrapolate == Extrapolate::Never { usize::MAX } else { 4 * edit };
    let mut was_lowered = false;
    if let Some(heuristic) = &request.heuristic {
        while fronts.count() <= fronts.reach.limit
            && (fronts.count() == 0 || fronts.prune(heuristic))
        {
            if !fronts.advance(fronts.count() + Heuristic::period(penalties))? {
                return Ok(Outcome::Abandoned);
            }
        }
    }
    while request.heuristic.is_none() && fronts.count() <= fronts.reach.limit {
        if !fronts.advance(review)? {
            return Ok(Outcome::Abandoned);
        }
        if fronts.count() > fronts.reach.limit || fronts.best.is_some() {
            review = usize::MAX;
            continue;
        }
        let share = fronts.share_covered();
        // Give up if the penalty so far, scaled to the whole length, is well past the limit. Two edits
        // are left out of the estimate, since the first few may come early by chance.
        if (review - 2 * edit) as f64 > 1.2 * share * request.limit as f64 {
            return Ok(Outcome::Abandoned);
        }
        if request.extrapolate == Extrapolate::ToNarrow && review >= 12 * edit && share > 0.4 {
            // Lower the limit to the expected total plus 2.5 standard deviations, taking the edits so
            // far and those to come as Poisson counts. A lower limit makes the later fronts narrower.
            let (seen, ratio) = ((review / edit) as f64, (1.0 - share) / share);
            let to_come = seen * ratio + 2.5 * (seen * ratio * (1.0 + ratio)).sqrt() + 3.0;
            let limit = review + (to_come * edit as f64) as usize;
            was_lowered |= limit < fronts.reach.limit;
            fronts.reach.limit = fronts.reach.limit.min(limit);
        }
        review += if review < 12 * edit { 4 * edit } else { review / 4 };
    }
    let Some(best) = fronts.best else {
        drop(fronts);
        let again = Request { extrapolate: Extrapolate::ToGiveUp, ..request };
        return if was_lowered {
            solve(ctx, letters, penalties, again)
        } else {
            Ok(Outcome::Beyond)
        };
    };
    let mut found =
        Found { penalty: best.total, start: best.cell, end: best.cell, steps: Runs::default() };
    if let Some(rule) = request.walk {
        found.start = walk::walk(&mut fronts, rule, best, &mut found.steps)?;
    }
    Ok(Outcome::Found(found))
}
