//! Diagonal transition: the optimal path of two similar sequences in O(n + s²) expected time, for a
//! total penalty of s (Ukkonen; Myers; and, for affine gaps, the WFA of Marco-Sola and others).
//!
//! Equal letters pair for free, so the penalty never falls along a diagonal k = j - i. It is then
//! enough to keep, for each penalty s and diagonal k, the furthest row that a path reaches. Those
//! rows are the *front* of s. A front follows from a few earlier ones, and each of its entries then
//! slides down its diagonal over equal letters.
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
mod letters;
mod penalties;
mod walk;

pub(crate) use letters::{Letters, common_bytes};
pub(crate) use penalties::{GapPiece, Penalties, Skips};
pub(crate) use walk::{DELETE, INSERT, MATCH, MISMATCH, TieRule};

use self::fronts::Fronts;
use self::penalties::Reach;
use crate::grid::{Band, Runs};
use crate::runtime::{Context, Result};

/// How far to search, and for what.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// The greatest penalty of interest.
    pub limit: usize,
    /// Whether to give up as soon as the progress so far suggests a penalty past the limit.
    pub extrapolate: bool,
    /// The search gives up after about this many nanoseconds, judged by counted work.
    pub patience: f64,
    /// `None` for the penalty and the end alone.
    pub walk: Option<TieRule>,
    /// The diagonals j - i that a path must keep to.
    pub band: Option<Band>,
    /// Bytes of working memory.
    pub room: usize,
}

pub(crate) enum Outcome {
    Found(Found),
    /// Every path costs more than the limit.
    Beyond,
    /// The search ran out of patience or of room.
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
    let reach = Reach::new(penalties, letters.lengths(), request.limit).within(request.band);
    if reach.diagonals(0).is_empty() {
        return Ok(Outcome::Beyond);
    }
    let Some(mut fronts) = Fronts::new(ctx, letters, penalties, reach, request)? else {
        return Ok(Outcome::Abandoned);
    };
    let mut next_review = 4 * penalties.cheapest_edit();
    let mut penalty = 0;
    while penalty <= fronts.reach.limit {
        if !fronts.push()? {
            return Ok(Outcome::Abandoned);
        }
        if request.extrapolate
            && penalty >= next_review
            && fronts.best.is_none()
            && let Some(share) = fronts.share_covered(penalty)
        {
            // The first few edits may come early by chance.
            let seen = (penalty - 2 * penalties.cheapest_edit()) as f64;
            if seen > 1.2 * share * request.limit as f64 {
                return Ok(Outcome::Abandoned);
            }
            next_review = penalty + penalty / 2;
        }
        penalty += 1;
    }
    let Some(best) = fronts.best else { return Ok(Outcome::Beyond) };
    let mut found =
        Found { penalty: best.total, start: best.cell, end: best.cell, steps: Runs::default() };
    if let Some(rule) = request.walk {
        found.start = walk::walk(&mut fronts, rule, best, &mut found.steps)?;
    }
    Ok(Outcome::Found(found))
}
