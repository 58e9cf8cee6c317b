//! A letter that scores 0 against every letter, under otherwise uniform scores.

use hashbrown::HashMap;

use super::{Alphabet, Pairs, Score, Scoring, Sequences};
use crate::runtime::{Error, Result, try_filled, try_vec};

/// The most letters that two sequences may share where one holds the wildcard.
const MOST_SHARED: usize = 1024;

/// The rows of the matrix that come before those of the shared letters.
const WILDCARD: u32 = 0;
const ONLY_IN: [u32; 2] = [1, 2];

impl<T: Score> Scoring<T> {
    /// Makes the codes with this [`row`](Alphabet::row) score 0 against every letter, as in
    /// Biopython. The scores must be uniform.
    pub fn with_wildcard(mut self, row: usize) -> Result<Self> {
        if !matches!(self.pairs(), Pairs::Uniform { .. }) {
            return Err(Error::invalid("a wildcard that scores 0 goes with uniform scores only"));
        }
        self.wildcard = Some(row);
        Ok(self)
    }

    /// The row given to [`with_wildcard`](Self::with_wildcard).
    pub fn wildcard(&self) -> Option<usize> {
        self.wildcard
    }

    /// For kernels, which know no wildcard: the same scores for these sequences without one, and how
    /// to read their codes then. That takes a matrix only if they hold the wildcard.
    pub(crate) fn without_wildcard(&self, sequences: &Sequences) -> Result<(Self, Alphabet)> {
        let Sequences { a, b, alphabet } = *sequences;
        let is_wild = |code| Some(alphabet.row(code)) == self.wildcard;
        let letters = alphabet.letters.clone();
        let (&Pairs::Uniform { matched, mismatched }, true) =
            (self.pairs(), self.wildcard.is_some() && a.iter().chain(b.iter()).any(is_wild))
        else {
            let rows = alphabet.rows.clone();
            return Ok((
                self.with_pairs(self.pairs().clone(), |score| score)?,
                Alphabet { letters, rows },
            ));
        };
        let mut rows = try_filled(a.alphabet().max(b.alphabet()), WILDCARD)?;
        for (symbols, side) in [a, b].into_iter().zip(ONLY_IN) {
            symbols
                .iter()
                .filter(|&code| !is_wild(code))
                .for_each(|code| rows[code as usize] |= side);
        }
        let mut by_letter = HashMap::<u32, u32>::new();
        for (code, &sides) in (0..).zip(&rows).filter(|&(_, &sides)| sides != WILDCARD) {
            *by_letter.entry(alphabet.letter(code)).or_default() |= sides;
        }
        let first_shared = ONLY_IN[0] | ONLY_IN[1];
        let mut size = first_shared as usize;
        for row in by_letter.values_mut().filter(|sides| **sides == first_shared) {
            (*row, size) = (size as u32, size + 1);
        }
        if size - first_shared as usize > MOST_SHARED {
            return Err(Error::invalid(format!(
                "wildcard takes sequences that share at most {MOST_SHARED} distinct items; leave it out"
            )));
        }
        for (code, row) in (0..).zip(&mut rows).filter(|(_, sides)| **sides != WILDCARD) {
            *row = by_letter[&alphabet.letter(code)];
        }
        let mut scores = try_vec(size * size)?;
        scores.extend((0..size * size).map(|at| match ((at / size) as u32, (at % size) as u32) {
            (WILDCARD, _) | (_, WILDCARD) => T::default(),
            (x, y) if x == y => matched,
            _ => mismatched,
        }));
        Ok((
            self.with_pairs(Pairs::Matrix { size, scores }, |score| score)?,
            Alphabet { letters, rows },
        ))
    }
}
