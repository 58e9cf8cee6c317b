//! What pairs and gaps score.

use super::{Score, Sequences};
use crate::runtime::{Error, Result, try_vec};

/// The scores of aligned pairs.
#[derive(Clone, Debug)]
pub enum Pairs<T> {
    /// One score for equal letters and one for the rest.
    Uniform {
        /// For equal letters.
        matched: T,
        /// For different letters.
        mismatched: T,
    },
    /// A square matrix, with the letters of `a` along its rows.
    Matrix {
        /// Its rows, and its columns.
        size: usize,
        /// Row by row.
        scores: Vec<T>,
    },
}

/// Pair scores, and the cost `gap_open + k * gap_extend` of a gap of k letters.
#[derive(Clone, Debug)]
pub struct Scoring<T> {
    pairs: Pairs<T>,
    by_b: Vec<T>,
    gap_open: T,
    gap_extend: T,
    second_piece: Option<(T, T)>,
    pub(super) wildcard: Option<usize>,
    lowest: T,
    highest: T,
}

impl<T: Score> Scoring<T> {
    /// Checks that scores are finite, gap costs not negative, and a matrix square.
    pub fn new(pairs: Pairs<T>, gap_open: T, gap_extend: T) -> Result<Self> {
        check_gap(gap_open, gap_extend)?;
        let scores = match &pairs {
            Pairs::Uniform { matched, mismatched } => &[*matched, *mismatched][..],
            Pairs::Matrix { size, scores }
                if *size > 0 && size.checked_pow(2) == Some(scores.len()) =>
            {
                scores
            }
            Pairs::Matrix { .. } => {
                return Err(Error::invalid("matrix must be square and not empty"));
            }
        };
        if let Some(score) = scores.iter().find(|score| !score.to_f64().is_finite()) {
            return Err(Error::invalid(format!("pair scores must be finite, got {score:?}")));
        }
        let keys = scores.iter().map(|score| score.key());
        let (lowest, highest) =
            keys.fold((i64::MAX, i64::MIN), |(l, h), key| (l.min(key), h.max(key)));
        let (lowest, highest) = (T::from_key(lowest), T::from_key(highest));
        let size = if let Pairs::Matrix { size, .. } = pairs { size } else { 0 };
        let mut by_b = try_vec(size * size)?;
        by_b.extend((0..size).flat_map(|col| scores[col..].iter().step_by(size)));
        Ok(Self {
            pairs,
            by_b,
            gap_open,
            gap_extend,
            second_piece: None,
            wildcard: None,
            lowest,
            highest,
        })
    }

    /// Lets a gap cost the lesser of its present cost and `open + k * extend`, as in minimap2.
    ///
    /// The piece that suits short gaps becomes the first. One that is never cheaper is dropped.
    pub fn with_second_piece(self, open: T, extend: T) -> Result<Self> {
        check_gap(open, extend)?;
        if self.second_piece.is_some() {
            return Err(Error::invalid("a gap cost has at most two pieces"));
        }
        let (mut short, mut long) = ((self.gap_open, self.gap_extend), (open, extend));
        if (long.1, short.0) > (short.1, long.0) {
            std::mem::swap(&mut short, &mut long);
        }
        // Now `long` costs no more by the letter, and with equal letters no less to open.
        if short.1 != long.1 && long.0 - short.0 <= short.1 - long.1 {
            short = long;
        }
        let second_piece = (long.1 < short.1).then_some(long);
        Ok(Self { gap_open: short.0, gap_extend: short.1, second_piece, ..self })
    }

    /// The opening and the letter's cost of long gaps, if gaps have two pieces.
    pub fn second_piece(&self) -> Option<(T, T)> {
        self.second_piece
    }

    /// The opening and the letter's cost of piece 0 or 1, which are the same if there is one.
    #[inline(always)]
    pub(crate) fn piece(&self, index: usize) -> (T, T) {
        self.second_piece.filter(|_| index > 0).unwrap_or((self.gap_open, self.gap_extend))
    }

    /// [`new`](Self::new) with [`Pairs::Uniform`].
    pub fn uniform(matched: T, mismatched: T, gap_open: T, gap_extend: T) -> Result<Self> {
        Self::new(Pairs::Uniform { matched, mismatched }, gap_open, gap_extend)
    }

    /// The pair scores.
    pub fn pairs(&self) -> &Pairs<T> {
        &self.pairs
    }

    /// A matrix column by column, so with a line for each letter of `b`.
    pub(crate) fn by_b(&self) -> &[T] {
        &self.by_b
    }

    /// The cost of a gap, beyond that of its letters.
    pub fn gap_open(&self) -> T {
        self.gap_open
    }

    /// The cost of each letter of a gap.
    pub fn gap_extend(&self) -> T {
        self.gap_extend
    }

    /// The lowest and the highest pair score.
    pub fn pair_range(&self) -> (T, T) {
        (self.lowest, self.highest)
    }

    /// The score of `a[i]` with `b[j]`, for sequences that have passed [`check`](Self::check).
    #[inline(always)]
    pub fn pair(&self, sequences: &Sequences, i: usize, j: usize) -> T {
        self.compare(sequences, i, j).0
    }

    /// As [`pair`](Self::pair), and whether the two letters are equal.
    #[inline(always)]
    pub(crate) fn compare(&self, sequences: &Sequences, i: usize, j: usize) -> (T, bool) {
        let (x, y, alphabet) = (sequences.a.at(i), sequences.b.at(j), sequences.alphabet);
        let same = x == y || alphabet.letter(x) == alphabet.letter(y);
        let score = match &self.pairs {
            Pairs::Uniform { .. }
                if self
                    .wildcard
                    .is_some_and(|row| [x, y].iter().any(|&code| alphabet.row(code) == row)) =>
            {
                &T::default()
            }
            Pairs::Uniform { matched, .. } if same => matched,
            Pairs::Uniform { mismatched, .. } => mismatched,
            Pairs::Matrix { size, scores } => &scores[alphabet.row(x) * size + alphabet.row(y)],
        };
        (*score, same)
    }

    /// The score, never positive, of a gap of `length` letters; 0 for none.
    pub fn gap(&self, length: usize) -> T {
        let [first, second] =
            [0, 1].map(|index| self.piece(index).0 + T::of_length(length) * self.piece(index).1);
        let cost = if second < first { second } else { first };
        if length == 0 { T::default() } else { T::default() - cost }
    }

    /// The most that one column of an alignment can move its score.
    pub fn largest_step(&self) -> f64 {
        let pair = self.lowest.to_f64().abs().max(self.highest.to_f64().abs());
        pair + self.piece(1).0.to_f64() + self.gap_extend.to_f64()
    }

    /// Checks that every letter has a score, and that no alignment's score can overflow.
    pub fn check(&self, sequences: &Sequences) -> Result<()> {
        if let Pairs::Matrix { size, .. } = self.pairs
            && let Some((name, position, code)) = sequences.first_outside(size)
        {
            return Err(Error::invalid(format!(
                "{name}[{position}] has the code {code}, which has no row in the matrix"
            )));
        }
        let letters = sequences.a.len() + sequences.b.len();
        if (letters + 8) as f64 * self.largest_step() > T::LIMIT {
            return Err(Error::Overflow(format!(
                "scores could pass {:.1e} on {letters} letters; scale down match, mismatch, matrix, \
                 gap_open and gap_extend",
                T::LIMIT
            )));
        }
        Ok(())
    }

    /// The same scoring with each number converted.
    pub fn map<U: Score>(&self, convert: impl Fn(T) -> U) -> Result<Scoring<U>> {
        let pairs = match &self.pairs {
            Pairs::Uniform { matched, mismatched } => {
                Pairs::Uniform { matched: convert(*matched), mismatched: convert(*mismatched) }
            }
            Pairs::Matrix { size, scores } => Pairs::Matrix {
                size: *size,
                scores: scores.iter().copied().map(&convert).collect(),
            },
        };
        Ok(Scoring { wildcard: self.wildcard, ..self.with_pairs(pairs, convert)? })
    }

    /// The same gap costs, converted, with other pair scores.
    pub(super) fn with_pairs<U: Score>(
        &self,
        pairs: Pairs<U>,
        convert: impl Fn(T) -> U,
    ) -> Result<Scoring<U>> {
        let scoring = Scoring::new(pairs, convert(self.gap_open), convert(self.gap_extend))?;
        match self.second_piece {
            Some((open, extend)) => scoring.with_second_piece(convert(open), convert(extend)),
            None => Ok(scoring),
        }
    }
}

fn check_gap<T: Score>(gap_open: T, gap_extend: T) -> Result<()> {
    for (name, cost) in [("gap_open", gap_open), ("gap_extend", gap_extend)] {
        if !(0.0..f64::INFINITY).contains(&cost.to_f64()) {
            return Err(Error::invalid(format!(
                "{name} is a cost, so it must be finite and at least 0, got {cost:?}"
            )));
        }
    }
    Ok(())
}

impl Scoring<f64> {
    /// Small integers that equal these scores times a power of two, and that power. Float sums of
    /// such scores never round, so the faster integer kernels give the very same alignment.
    pub(crate) fn as_integers(&self) -> Option<(Scoring<i64>, f64)> {
        let scales = (0..=8).map(|power| f64::from(1 << power));
        scales.take_while(|scale| self.largest_step() * scale < 65536.0).find_map(|scale| {
            let whole = std::cell::Cell::new(true);
            let scaled = self.map(|score| {
                whole.set(whole.get() && (score * scale).fract() == 0.0);
                (score * scale) as i64
            });
            Some((scaled.ok().filter(|_| whole.get())?, scale))
        })
    }
}
