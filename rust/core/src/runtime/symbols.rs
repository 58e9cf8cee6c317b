//! Sequences as the solvers see them.

use std::ops::Range;

/// A sequence of symbol codes: two items are equal exactly when their codes are.
#[derive(Clone, Copy, Debug)]
pub enum Symbols<'a> {
    /// A byte a symbol.
    Narrow(&'a [u8]),
    /// Any alphabet. Some solvers keep a table entry per code, so keep the codes dense.
    Wide(&'a [u32]),
}

impl<'a> Symbols<'a> {
    /// The number of symbols.
    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Narrow(codes) => codes.len(),
            Self::Wide(codes) => codes.len(),
        }
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The code at `index`.
    #[inline]
    pub fn at(self, index: usize) -> u32 {
        match self {
            Self::Narrow(codes) => codes[index].into(),
            Self::Wide(codes) => codes[index],
        }
    }

    /// A part of the sequence.
    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Narrow(codes) => Self::Narrow(&codes[range]),
            Self::Wide(codes) => Self::Wide(&codes[range]),
        }
    }

    /// The codes in order.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator + 'a {
        (0..self.len()).map(move |index| self.at(index))
    }

    /// One more than the largest code.
    pub fn alphabet(self) -> usize {
        let largest = match self {
            Self::Narrow(codes) => codes.iter().copied().max().map(u32::from),
            Self::Wide(codes) => codes.iter().copied().max(),
        };
        largest.map_or(0, |code| code as usize + 1)
    }
}

impl<'a> From<&'a [u8]> for Symbols<'a> {
    fn from(codes: &'a [u8]) -> Self {
        Self::Narrow(codes)
    }
}

impl<'a> From<&'a [u32]> for Symbols<'a> {
    fn from(codes: &'a [u32]) -> Self {
        Self::Wide(codes)
    }
}
