//! The steps of an alignment or edit script.

use std::fmt;
use std::ops::Range;

use crate::diagonal::{DELETE, Found, INSERT, MATCH, MISMATCH};
use crate::grid::Runs;
use crate::runtime::Result;

/// An optimal alignment.
#[derive(Clone, Debug, PartialEq)]
pub struct Alignment<T> {
    /// Its score.
    pub score: T,
    /// The part of `a` that it covers.
    pub a: Range<usize>,
    /// The part of `b` that it covers.
    pub b: Range<usize>,
    /// Its columns.
    pub cigar: Cigar,
}

impl<T> Alignment<T> {
    /// One with no columns, at the end of so many letters of each sequence.
    pub(crate) fn at(score: T, (i, j): (usize, usize)) -> Self {
        Self { score, a: i..i, b: j..j, cigar: Cigar::default() }
    }

    pub(crate) fn of_fronts(score: T, Found { start, end, steps, .. }: Found) -> Self {
        Self { score, a: start.0..end.0, b: start.1..end.1, cigar: Cigar::from_walk(steps) }
    }

    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Alignment<U> {
        Alignment { score: convert(self.score), a: self.a, b: self.b, cigar: self.cigar }
    }

    /// The same for an `a` with `offset` more letters in front.
    pub(crate) fn shifted(self, offset: usize) -> Self {
        Self { a: self.a.start + offset..self.a.end + offset, ..self }
    }
}

/// One column of an alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Op {
    /// `=`: equal items of `a` and `b`.
    Match = MATCH,
    /// `X`: different items of `a` and `b`.
    Mismatch = MISMATCH,
    /// `D`: an item of `a` alone.
    Delete = DELETE,
    /// `I`: an item of `b` alone.
    Insert = INSERT,
}

impl Op {
    /// `Match` or `Mismatch`.
    #[inline]
    pub fn pair(equal: bool) -> Self {
        if equal { Self::Match } else { Self::Mismatch }
    }

    /// Its letter in a CIGAR string.
    pub fn letter(self) -> char {
        char::from(b"=XDI"[self as usize])
    }
}

/// Runs of [`Op`]s. It prints as a CIGAR string.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cigar(Runs);

impl Cigar {
    /// The CIGAR of a walk back that pushed `op as u8` for each step, last first.
    pub fn from_walk(mut steps: Runs) -> Self {
        steps.reverse();
        Self(steps)
    }

    /// Appends `count` columns, joining them to a last run of the same kind.
    #[inline]
    pub fn push(&mut self, op: Op, count: usize) -> Result<()> {
        self.0.push(op as u8, count)
    }

    /// Turns it around.
    pub fn reverse(&mut self) {
        self.0.reverse();
    }

    /// Each run's operation and length.
    pub fn runs(&self) -> impl DoubleEndedIterator<Item = (Op, usize)> + ExactSizeIterator + '_ {
        const OPS: [Op; 4] = [Op::Match, Op::Mismatch, Op::Delete, Op::Insert];
        self.0.iter().map(|(kind, count)| (OPS[usize::from(kind)], count))
    }

    /// The CIGAR string, several times faster than through the formatter.
    pub fn text(&self) -> String {
        let mut text = String::with_capacity(4 * self.runs().len());
        let digit = |number: usize| char::from(b'0' + (number % 10) as u8);
        for (op, count) in self.runs() {
            if count >= 10 {
                (1..=count.ilog10())
                    .rev()
                    .for_each(|place| text.push(digit(count / 10usize.pow(place))));
            }
            text.push(digit(count));
            text.push(op.letter());
        }
        text
    }
}

impl fmt::Display for Cigar {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text())
    }
}
