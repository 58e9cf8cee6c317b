//! Two sequences, and how their codes are read.

use crate::runtime::Symbols;

/// Tables indexed by symbol code. A code past the end of a table stands for itself.
#[derive(Clone, Debug, Default)]
pub struct Alphabet {
    /// Codes with the same entry are equal letters, as when case is ignored.
    pub letters: Vec<u32>,
    /// Each code's row and column of the scoring matrix.
    pub rows: Vec<u32>,
}

impl Alphabet {
    /// Every code stands for itself.
    pub const PLAIN: &'static Self = &Self { letters: Vec::new(), rows: Vec::new() };

    /// The letter of a code.
    #[inline(always)]
    pub fn letter(&self, code: u32) -> u32 {
        *self.letters.get(code as usize).unwrap_or(&code)
    }

    /// The matrix row of a code.
    #[inline(always)]
    pub fn row(&self, code: u32) -> usize {
        *self.rows.get(code as usize).unwrap_or(&code) as usize
    }
}

/// The reference `a` and the query `b`.
#[derive(Clone, Copy, Debug)]
pub struct Sequences<'a> {
    /// The reference.
    pub a: Symbols<'a>,
    /// The query.
    pub b: Symbols<'a>,
    /// How to read their codes.
    pub alphabet: &'a Alphabet,
}

impl<'a> Sequences<'a> {
    /// Two byte strings, compared as they are.
    pub fn bytes(a: &'a [u8], b: &'a [u8]) -> Self {
        Self { a: a.into(), b: b.into(), alphabet: Alphabet::PLAIN }
    }

    /// The cells of their grid.
    pub fn cells(&self) -> u64 {
        (self.a.len() as u64).saturating_mul(self.b.len() as u64)
    }

    /// Whether `a[i]` and `b[j]` are equal letters.
    #[inline(always)]
    pub fn same(&self, i: usize, j: usize) -> bool {
        self.alphabet.letter(self.a.at(i)) == self.alphabet.letter(self.b.at(j))
    }

    /// The name of the sequence, the position and the code of the first letter that has no row in
    /// a matrix of `size` rows.
    pub fn first_outside(&self, size: usize) -> Option<(&'static str, usize, u32)> {
        [("a", self.a), ("b", self.b)].into_iter().find_map(|(name, symbols)| {
            let is_outside = |code| self.alphabet.row(code) >= size;
            let position = match symbols {
                Symbols::Narrow(codes) => codes.iter().position(|&code| is_outside(code.into())),
                Symbols::Wide(codes) => codes.iter().copied().position(is_outside),
            }?;
            Some((name, position, symbols.at(position)))
        })
    }
}
