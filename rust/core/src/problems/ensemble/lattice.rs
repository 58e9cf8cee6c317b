//! The grid of two sequences, transposed if need be so that `i` runs along the shorter, and its weights.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use fearless_simd::{f64x4, prelude::*};

use super::extended::{EXPONENT_LIMIT, Extended, ExtendedVector, LANES};
use crate::problems::align::{Pairs, Scoring, Sequences};
use crate::runtime::{Error, Result, Symbols, try_vec};

/// Cell `(i, j)` stands for the first `i` letters of the shorter sequence and `j` of the longer,
/// and lies on diagonal `i + j`.
pub struct Lattice {
    pub short: usize,
    pub long: usize,
    /// Whether `a` is the longer sequence.
    pub transposed: bool,
    pub local: bool,
    /// The weights of opening a gap, and of each of its letters.
    pub open: Extended,
    pub extend: Extended,
    /// `1 - open`.
    pub not_open: Extended,
    /// The shorter sequence, and the longer one backwards, so that both ascend along a diagonal.
    /// Each has `LANES` codes of padding at either end.
    codes: [Vec<u32>; 2],
    /// The weights of unequal and equal letters or, if `is_matrix`, by the sum of the two codes.
    weights: Vec<Extended>,
    is_matrix: bool,
}

impl Lattice {
    pub fn new(
        scoring: &Scoring<f64>,
        local: bool,
        temperature: f64,
        sequences: &Sequences,
    ) -> Result<Self> {
        let Sequences { a, b, alphabet } = *sequences;
        let span = (a.len() + b.len() + 1) as f64 * scoring.largest_step() / temperature;
        if span * LOG2_E > EXPONENT_LIMIT {
            return Err(Error::Overflow(format!(
                "score / temperature could reach {span:.1e}, past {:.1e}; raise temperature or \
                 scale the scores down",
                EXPONENT_LIMIT / LOG2_E
            )));
        }
        let (scores, size) = match scoring.pairs() {
            Pairs::Uniform { matched, mismatched } => (&[*mismatched, *matched][..], None),
            Pairs::Matrix { size, scores } => (&scores[..], Some(*size)),
        };
        let mut weights = try_vec(scores.len())?;
        weights.extend(scores.iter().map(|score| Extended::exp(score / temperature)));
        let encode = |symbols: Symbols, stride: usize| {
            let mut codes = try_vec(symbols.len() + 2 * LANES)?;
            codes.extend([0; LANES]);
            codes.extend(symbols.iter().map(|code| match size {
                Some(_) => (alphabet.row(code) * stride) as u32,
                None => alphabet.letter(code),
            }));
            codes.extend([0; LANES]);
            Result::<_>::Ok(codes)
        };
        let mut codes = [encode(a, size.unwrap_or(0))?, encode(b, 1)?];
        let transposed = a.len() > b.len();
        codes.rotate_left(usize::from(transposed));
        codes[1].reverse();
        let log_open = -scoring.gap_open() / temperature;
        Ok(Self {
            short: a.len().min(b.len()),
            long: a.len().max(b.len()),
            transposed,
            local,
            open: Extended::exp(log_open),
            extend: Extended::exp(-scoring.gap_extend() / temperature),
            not_open: Extended::exp((-log_open.exp_m1()).ln()),
            codes,
            weights,
            is_matrix: size.is_some(),
        })
    }

    pub fn diagonals(&self) -> usize {
        self.short + self.long + 1
    }

    pub fn cells(&self) -> u128 {
        (self.short + 1) as u128 * (self.long + 1) as u128
    }

    /// The `i` of a diagonal's cells.
    #[inline(always)]
    pub fn span(&self, diagonal: usize) -> Range<usize> {
        diagonal.saturating_sub(self.long)..diagonal.min(self.short) + 1
    }

    /// The groups of `LANES` cells that cover them.
    #[inline(always)]
    pub fn groups(&self, diagonal: usize) -> Range<usize> {
        let span = self.span(diagonal);
        span.start / LANES..span.end.div_ceil(LANES)
    }

    pub fn most_groups(&self) -> usize {
        (self.short + 1).div_ceil(LANES)
    }

    /// Turns `[i, j]` into positions in `a` and `b`, or those back.
    #[inline]
    pub fn orient(&self, [first, second]: [usize; 2]) -> [usize; 2] {
        if self.transposed { [second, first] } else { [first, second] }
    }

    /// The weights of the pairs that end at the cells of a group; anything where there is no pair.
    /// A `mirrored` grid is that of both sequences backwards.
    #[inline(always)]
    pub fn pair_weights<S: Simd>(
        &self,
        simd: S,
        mirrored: bool,
        diagonal: usize,
        group: usize,
    ) -> ExtendedVector<S> {
        let i = group * LANES;
        let starts = match mirrored {
            false => [LANES - 1 + i, LANES + self.long + i - diagonal],
            true => [self.short + 1 - i, diagonal - i],
        };
        let (x, y) = (&self.codes[0][starts[0]..][..LANES], &self.codes[1][starts[1]..][..LANES]);
        let (mantissa, exponent) = if self.is_matrix {
            let found: [Extended; LANES] =
                std::array::from_fn(|k| self.weights[(x[k] + y[k]) as usize]);
            (
                f64x4::from_fn(simd, |k| found[k].mantissa),
                f64x4::from_fn(simd, |k| found[k].exponent),
            )
        } else {
            let equal = f64x4::from_fn(simd, |k| f64::from((x[k] ^ y[k]) as i32)).simd_eq(0.0);
            let (same, other) = (self.weights[1].splat(simd), self.weights[0].splat(simd));
            (
                equal.select(same.mantissa, other.mantissa),
                equal.select(same.exponent, other.exponent),
            )
        };
        match mirrored {
            false => Extended { mantissa, exponent },
            true => Extended { mantissa: mantissa.reverse(), exponent: exponent.reverse() },
        }
    }
}
