//! Two sequences, and how their codes are read.

use crate::runtime::{Result, Symbols, try_collect};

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

/// Two sequences whose codes are equal exactly where their letters are, so that whole words of them
/// can be compared. They are copies only if some letter has two codes.
pub(crate) enum Folded<'a> {
    Given(Symbols<'a>, Symbols<'a>),
    Narrow(Vec<u8>, Vec<u8>),
    Wide(Vec<u32>, Vec<u32>),
}

impl<'a> Folded<'a> {
    pub fn new(sequences: Sequences<'a>) -> Result<Self> {
        let Sequences { a, b, alphabet } = sequences;
        if alphabet.letters.is_empty() {
            return Ok(Self::Given(a, b));
        }
        let (ours, theirs) = (extremes(a), extremes(b));
        let (least, most) = (ours.0.min(theirs.0), ours.1.max(theirs.1));
        let shift = |code: u32| alphabet.letter(code).wrapping_sub(code);
        let listed = least..=most.min(alphabet.letters.len() as u32);
        match listed.into_iter().all(|code| shift(code) == shift(least)) {
            true => Ok(Self::Given(a, b)),
            false => Self::letters(sequences),
        }
    }

    /// The letters themselves.
    pub fn letters(Sequences { a, b, alphabet }: Sequences<'a>) -> Result<Self> {
        let fits_a_byte = || alphabet.letters.iter().take(256).all(|&letter| letter < 256);
        Ok(match (a, b) {
            (Symbols::Narrow(a), Symbols::Narrow(b)) if fits_a_byte() => {
                let letter = |&code: &u8| alphabet.letter(code.into()) as u8;
                Self::Narrow(try_collect(a.iter().map(letter))?, try_collect(b.iter().map(letter))?)
            }
            _ => {
                let letter = |code| alphabet.letter(code);
                Self::Wide(try_collect(a.iter().map(letter))?, try_collect(b.iter().map(letter))?)
            }
        })
    }

    pub fn symbols(&self) -> (Symbols<'_>, Symbols<'_>) {
        match self {
            Self::Given(a, b) => (*a, *b),
            Self::Narrow(a, b) => (Symbols::Narrow(a), Symbols::Narrow(b)),
            Self::Wide(a, b) => (Symbols::Wide(a), Symbols::Wide(b)),
        }
    }
}

/// The least and the greatest code.
fn extremes(symbols: Symbols) -> (u32, u32) {
    fn of<C: Copy + Ord + Into<u32>>(codes: &[C], empty: (C, C)) -> (u32, u32) {
        let (least, most) = codes.iter().fold(empty, |(l, m), &code| (l.min(code), m.max(code)));
        (least.into(), most.into())
    }
    match symbols {
        Symbols::Narrow(codes) => of(codes, (u8::MAX, 0)),
        Symbols::Wide(codes) => of(codes, (u32::MAX, 0)),
    }
}
