//! The global score of a table so small that setting up a SIMD kernel would take longer.

use super::{Pairs, Scoring, Sequences};

/// The most letters of `b`, and the most cells.
const LONGEST: usize = 32;
const MOST_CELLS: usize = 640;

/// Gotoh's recurrence, row by row, for a matrix and one gap piece; `None` for anything else.
pub(super) fn score(
    scoring: &Scoring<i64>,
    Sequences { a, b, alphabet }: Sequences,
) -> Option<i64> {
    let Pairs::Matrix { size, scores } = scoring.pairs() else { return None };
    if b.len() > LONGEST
        || a.len() * b.len().max(1) > MOST_CELLS
        || scoring.second_piece().is_some()
    {
        return None;
    }
    let (open, extend) = (scoring.gap_open(), scoring.gap_extend());
    // For each letter of `b`: its column of the matrix, H in the row above, and the gap going down.
    let mut columns = [(0, 0, 0); LONGEST];
    let (columns, mut last) = (&mut columns[..b.len()], 0);
    for (index, column) in columns.iter_mut().enumerate() {
        last = -open - extend * (index as i64 + 1);
        *column = (alphabet.row(b.at(index)), last, last - open);
    }
    let mut corner = 0;
    for row in 0..a.len() {
        let line = scores.get(alphabet.row(a.at(row)) * size..)?;
        last = -open - extend * (row as i64 + 1);
        let (mut diagonal, mut right) = (std::mem::replace(&mut corner, last), last - open);
        for (letter, above, down) in columns.iter_mut() {
            (*down, right) = (*down - extend, right - extend);
            let vertical = (diagonal + line.get(*letter)?).max(*down);
            last = vertical.max(right);
            // Reopening a gap to the right never beats extending it, so `right` can use `vertical`
            // and not `last`, which shortens the chain of dependent operations.
            (*down, right) = ((*down).max(last - open), right.max(vertical - open));
            diagonal = std::mem::replace(above, last);
        }
    }
    Some(last)
}
