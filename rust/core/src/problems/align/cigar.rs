//! The steps of an alignment or edit script.

use std::fmt;

use crate::grid::Runs;
use crate::runtime::Result;

/// One column of an alignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Op {
    /// `=`: equal items of `a` and `b`.
    Match,
    /// `X`: different items of `a` and `b`.
    Mismatch,
    /// `D`: an item of `a` alone.
    Delete,
    /// `I`: an item of `b` alone.
    Insert,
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
