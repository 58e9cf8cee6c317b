//! The score of the [greedy path](super::greedy), which is a lower bound on the optimum.

use super::greedy::{Kind, MOST_EDITS, Stretch, greedy_path};
use super::{FreeEnds, Pairs, Score, Scoring, Sequences};
use crate::grid::GreedyBound;
use crate::runtime::{Context, Pace, Result};

/// Where a path may start and end.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Ends {
    pub free: FreeEnds,
    /// Whether it may do so inside the table too. The free ends on that side are then both set.
    pub starts_inside: bool,
    pub ends_inside: bool,
}

impl Ends {
    pub fn on_borders(free: FreeEnds) -> Self {
        Self { free, starts_inside: false, ends_inside: false }
    }
}

/// The best score along the greedy path. Where ends are free, an alignment may use only part of it.
pub(crate) fn greedy_bound<T: Score>(
    ctx: &Context,
    sequences: Sequences,
    scoring: &Scoring<T>,
    Ends { free, starts_inside, ends_inside }: Ends,
) -> Result<GreedyBound> {
    let (zero, n, m) = (T::default(), sequences.a.len(), sequences.b.len());
    let max = |x: T, y: T| if y > x { y } else { x };
    let gaps = |a: usize, b: usize| scoring.gap(a) + scoring.gap(b);
    let pair_or_gaps = |i, j| max(scoring.pair(&sequences, i, j), gaps(1, 1));
    // A path starts or ends on the boundary, so it skips only one sequence for free.
    let skip = |(free_a, a): (bool, usize), (free_b, b): (bool, usize)| {
        max(gaps(if free_a { 0 } else { a }, b), gaps(a, if free_b { 0 } else { b }))
    };
    let join = |i, j| match starts_inside {
        true => zero,
        false => skip((free.a_start, i), (free.b_start, j)),
    };
    let leave = |i, j| match ends_inside {
        true => zero,
        false => skip((free.a_end, n - i), (free.b_end, m - j)),
    };

    let (mut score, mut best, mut at) = (zero, leave(0, 0), (0, 0));
    let (mut edits, mut edited, mut uncompared) = (0, 0, 0);
    let mut pace = Pace::new(ctx);
    greedy_path(sequences.a, sequences.b, &mut |Stretch { i, j, pairs, kind }| {
        score = max(score + gaps(i - at.0, j - at.1), join(i, j));
        score = match scoring.pairs() {
            Pairs::Uniform { matched, .. } if kind == Kind::Equal => {
                score + *matched * T::of_length(pairs)
            }
            _ => (0..pairs).fold(score, |sum, k| sum + pair_or_gaps(i + k, j + k)),
        };
        let skipped = (i - at.0) + (j - at.1);
        let substituted = usize::from(kind == Kind::Substitution);
        (edits, edited) = (edits + skipped.min(1) + substituted, edited + skipped + substituted);
        uncompared += if kind == Kind::Uncompared { pairs } else { 0 };
        at = (i + pairs, j + pairs);
        best = max(best, score + leave(at.0, at.1));
        pace.step(0, 1 + skipped + pairs)
    })?;
    uncompared += (n - at.0).min(m - at.1);
    // Estimate how far the score is from optimal. A greedy choice tends to be wrong where two edits
    // lie close together, which happens in proportion to the square of their density. Letters that
    // were paired without being compared may hide many mismatches that gaps would avoid.
    let crowding = edits as f64 / (at.0.min(at.1) + 1) as f64;
    let mut slack = crowding * crowding + uncompared as f64 / (uncompared + 2 * edited + 1) as f64;
    // A long remainder of one sequence suggests a gap that the greedy path missed in a tandem repeat.
    if (n - at.0).abs_diff(m - at.1) > MOST_EDITS {
        slack += 0.25;
    }
    // If the path covers under a quarter of the sequences, its score is too low to prune with.
    let score = (4 * uncompared < 3 * n.min(m)).then_some(best.key());
    Ok(GreedyBound { score, slack })
}
