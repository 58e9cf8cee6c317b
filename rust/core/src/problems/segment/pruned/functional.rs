//! Functional pruning for the squared error of one feature: FPOP (Maidstone, Hocking, Rigaill and
//! Fearnhead, 2017) for a table, and Rigaill's pruned dynamic programming (2015) for a layer.
//!
//! If the last segment is fitted with the level μ, decision j costs D[j] + Σ (x - μ)². Later points
//! add the same to all decisions, so j is at least as good as a newer i for good where
//!
//! ```text
//! (i - j) (μ - mean(j, i))²  ≤  D[i] - D[j] - cost(j, i)
//! ```
//!
//! The levels are kept as pieces, each with its best decision, and a decision with no piece is gone.

use super::{Pass, Points};
use crate::cordon::Choice;
use crate::runtime::{Buffer, Pace, bytes_of};
use crate::{Context, Result};

/// Noise leaves about log n pieces. A smooth trend leaves far more, and there bounds do better.
fn most_pieces(n: usize) -> usize {
    (2 * n).min(n.isqrt().max(128)) + 1
}

/// Two lists, in which a step can put a new piece on each side of every old one.
pub fn bytes(n: usize) -> u128 {
    2 * bytes_of::<Piece>(2 * most_pieces(n) + 1)
}

/// Levels are measured from the decision's first point, so that no offset or jump costs digits.
#[derive(Clone, Copy)]
struct Piece {
    low: f64,
    high: f64,
    origin: f64,
    decision: usize,
    /// Of the points from the decision to the newest one: their number and mean, and their squared
    /// error plus the decision's value.
    count: f64,
    mean: f64,
    total: f64,
}

impl Piece {
    /// Keeps the levels at which a newer decision with this value is no better. Returns whether
    /// that took some away below and above, or `None` if none are left.
    #[inline(always)]
    fn cut(&mut self, value: f64, margin: f64) -> Option<[bool; 2]> {
        let slack = value - self.total;
        let excess = |level: f64| self.count * (level - self.mean) * (level - self.mean);
        let (below, above) = (excess(self.low), excess(self.high));
        let lost = [below > slack + margin, above > slack + margin];
        if slack < -margin {
            return None;
        }
        if slack <= margin && self.low < self.high {
            // A tie at the mean alone. At the piece's end that level is a neighbour's, and keeping
            // it would let every point of a constant stretch leave a piece.
            let is_inside = self.low < self.mean && self.mean < self.high;
            (self.low, self.high) = (self.mean, self.mean);
            return (is_inside && below.min(above) > margin).then_some([true; 2]);
        }
        if lost != [false; 2] {
            let radius = (slack.max(0.0) / self.count).sqrt();
            self.low = if lost[0] { self.low.max(self.mean - radius) } else { self.low };
            self.high = if lost[1] { self.high.min(self.mean + radius) } else { self.high };
            return (self.low < self.high).then_some(lost);
        }
        Some(lost)
    }

    /// The total once a run of points follows, by the pairwise update of Chan, Golub and LeVeque.
    #[inline(always)]
    fn total_with(&self, count: f64, apart: f64, squares: f64) -> f64 {
        self.total + (squares + apart * apart * (self.count * count / (self.count + count)))
    }
}

/// Returns whether it has finished, or else has given up on too many pieces.
pub fn fill(ctx: &Context, points: &Points, pass: &mut Pass<'_, '_>) -> Result<bool> {
    let (least, most) = (pass.problem.sizes.least, most_pieces(points.len()));
    let (mut pieces, mut next) = (ctx.buffer(2 * most + 1)?, ctx.buffer(2 * most + 1)?);
    let mut pace = Pace::new(ctx);
    for decision in pass.decisions() {
        let (origin, total) = (points.x[decision], pass.value(decision));
        if total < f64::INFINITY {
            let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
            let new = Piece { low, high, origin, decision, count: 0.0, mean: 0.0, total };
            insert(&pieces, new, pass.ties.margin(total), &mut next)?;
            std::mem::swap(&mut pieces, &mut next);
            if pieces.len() > most {
                return Ok(false);
            }
        }
        // The newest decision is `least` points behind the state that may first take it.
        let window = (least > 1).then(|| points.moments(decision..decision + least));
        let mut best = Choice { decision, ..Choice::NONE };
        for piece in pieces.iter_mut() {
            let apart = (origin - piece.origin) - piece.mean;
            let share = 1.0 / (piece.count + 1.0);
            let with_point = piece.total + apart * apart * (piece.count * share);
            let total = window.map_or(with_point, |window| {
                piece.total_with(least as f64, apart + window.mean_above_first(), window.squares)
            });
            best = pass.ties.better(best, Choice { decision: piece.decision, total });
            (piece.count, piece.total) = (piece.count + 1.0, with_point);
            piece.mean += apart * share;
        }
        pass.set(decision + least, best);
        pace.step(pieces.len() as u64, pieces.len() + 1)?;
    }
    Ok(true)
}

/// Gives `new` the levels that the `pieces` lose to it.
#[inline(always)]
fn insert(pieces: &[Piece], new: Piece, margin: f64, next: &mut Buffer<'_, Piece>) -> Result<()> {
    next.clear();
    let (mut low, mut is_open) = (new.low, pieces.is_empty());
    for mut piece in pieces.iter().copied() {
        let Some([below, above]) = piece.cut(new.total, margin) else {
            is_open = true;
            continue;
        };
        let shift = piece.origin - new.origin;
        if is_open || below {
            next.push(Piece { low, high: low.max(piece.low + shift), ..new })?;
        }
        next.push(piece)?;
        (low, is_open) = (piece.high + shift, above);
    }
    if is_open { next.push(Piece { low, ..new }) } else { Ok(()) }
}
