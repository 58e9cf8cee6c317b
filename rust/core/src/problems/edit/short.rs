//! Distances and scripts of short byte strings, in one or two machine words and with no set-up: the
//! edit distance of Myers (1999) in Hyyrö's form, and the LCS of Allison and Dix (1986).

use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr, BitXor, Not, Shl};

use crate::diagonal::Letters;
use crate::problems::pairwise::{Alignment, Cigar, Op};
use crate::runtime::Result;

/// The longer string's most letters, so that a call ends within microseconds.
const LONGEST: usize = 4096;

trait Word:
    Copy
    + From<bool>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + Shl<usize, Output = Self>
{
    fn plus(self, other: Self) -> Self;
    /// The bits that are set among the lowest `length`, which is not 0.
    fn count(self, length: usize) -> usize;
    fn has(self, bit: usize) -> bool;
}

macro_rules! words {
    ($($word:ty),*) => {$(
        impl Word for $word {
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            fn count(self, length: usize) -> usize {
                (self << (Self::BITS as usize - length)).count_ones() as usize
            }
            fn has(self, bit: usize) -> bool {
                self >> bit & 1 == 1
            }
        }
    )*};
}

words!(u32, u64, u128);

/// For each byte, where the pattern has it.
#[inline(always)]
fn places<W: Word>(pattern: &[u8]) -> [W; 256] {
    let (mut places, mut bit) = ([W::from(false); 256], W::from(true));
    for &letter in pattern {
        places[usize::from(letter)] = places[usize::from(letter)] | bit;
        bit = bit << 1;
    }
    places
}

fn levenshtein_in<W: Word>(pattern: &[u8], text: &[u8]) -> usize {
    let (rises, falls) = last_column::<W>(pattern, text, |_, _| {});
    text.len() + rises.count(pattern.len()) - falls.count(pattern.len())
}

/// The table's last column, as the rows at which the distance rises and those at which it falls. The
/// pattern runs down the rows. `visit` sees each column's rises, and its cells that equal the one
/// before on their diagonal.
///
/// ```text
/// D(i, j) = min(D(i-1, j-1) + [pattern(i) ≠ text(j)], D(i-1, j) + 1, D(i, j-1) + 1)
/// ```
#[inline(always)]
fn last_column<W: Word>(pattern: &[u8], text: &[u8], mut visit: impl FnMut(W, W)) -> (W, W) {
    let (places, one) = (places::<W>(pattern), W::from(true));
    let (mut rises, mut falls) = (!W::from(false), W::from(false));
    for &letter in text {
        let equal = places[usize::from(letter)];
        let level = ((equal & rises).plus(rises) ^ rises) | equal | falls;
        let (up, down) = ((falls | !(level | rises)) << 1 | one, (level & rises) << 1);
        (rises, falls) = (down | !(level | up), up & level);
        visit(rises, level);
    }
    (rises, falls)
}

/// Whether a long run of equal letters follows the first edit, which suggests so few edits that
/// diagonal transition is faster than two words a column.
fn looks_similar(a: &[u8], b: &[u8], letters: Letters, prefix: usize) -> bool {
    const LONG_RUN: usize = 12;
    let after_an_edit = [(prefix + 1, prefix + 1), (prefix + 1, prefix), (prefix, prefix + 1)];
    prefix < a.len().min(b.len())
        && after_an_edit.into_iter().any(|(i, j)| letters.run_from(i, j) >= LONG_RUN)
}

/// The script of unit edits, if few letters lie past the common prefix and no other method is faster.
pub(super) fn script(a: &[u8], b: &[u8]) -> Result<Option<Alignment<i64>>> {
    let Some(letters) = Letters::new(a.into(), b.into()) else { return Ok(None) };
    let prefix = letters.run_from(0, 0);
    match a.len().max(b.len()) - prefix {
        ..=32 => script_in::<u32, { u32::BITS as usize }>(a, b, letters, prefix).map(Some),
        33..=64 => script_in::<u64, { u64::BITS as usize }>(a, b, letters, prefix).map(Some),
        65..=128 if !looks_similar(a, b, letters, prefix) => {
            script_in::<u128, { u128::BITS as usize }>(a, b, letters, prefix).map(Some)
        }
        _ => Ok(None),
    }
}

fn script_in<W: Word, const LETTERS: usize>(
    a: &[u8],
    b: &[u8],
    letters: Letters,
    prefix: usize,
) -> Result<Alignment<i64>> {
    let mut columns = [(W::from(false), W::from(false)); LETTERS];
    let mut next = columns.iter_mut();
    last_column::<W>(&a[prefix..], &b[prefix..], |rises, level| {
        next.next().into_iter().for_each(|column| *column = (rises, level));
    });
    let (mut i, mut j, mut cigar, mut score) = (a.len(), b.len(), Cigar::default(), 0);
    loop {
        let equal = letters.run_until(i, j);
        cigar.push(Op::Match, equal)?;
        (i, j) = (i - equal, j - equal);
        let op = if i.min(j) > prefix {
            let ((rises, level), row) = (columns[j - prefix - 1], i - prefix - 1);
            if !level.has(row) {
                Op::Mismatch
            } else if rises.has(row) {
                Op::Delete
            } else {
                Op::Insert
            }
        } else {
            // One is now a prefix of the other, so their distance is the difference of their lengths.
            match i.cmp(&j) {
                Ordering::Greater => Op::Delete,
                Ordering::Less => Op::Insert,
                Ordering::Equal => break,
            }
        };
        cigar.push(op, 1)?;
        (i, j, score) =
            (i - usize::from(op != Op::Insert), j - usize::from(op != Op::Delete), score + 1);
    }
    cigar.reverse();
    Ok(Alignment { score, a: 0..a.len(), b: 0..b.len(), cigar })
}

/// Whether the first letters alone show that the strings are over `cutoff` unit edits apart, as they
/// do for most unrelated ones. Every path crosses the column after those letters (Ukkonen).
pub(super) fn starts_beyond(a: &[u8], b: &[u8], cutoff: usize) -> bool {
    // Two words of `a` hold every row that a path within the cut-off can reach.
    let cutoff = cutoff.min(128);
    let letters = (5 * cutoff / 2 + 8).min(128usize.saturating_sub(cutoff));
    if letters < 2 * cutoff || a.len().min(b.len()) < 256 {
        return false;
    }
    let (rises, falls) = last_column::<u128>(&a[..letters + cutoff], &b[..letters], |_, _| {});
    // The distance changes by at most one a row, so it can skip as many as it is above the cut-off.
    let mut row = letters - cutoff;
    while row <= letters + cutoff {
        match (letters + rises.count(row) - falls.count(row)).saturating_sub(cutoff) {
            0 => return false,
            excess => row += excess,
        }
    }
    true
}

fn indel_in<W: Word>(pattern: &[u8], text: &[u8]) -> usize {
    let (places, mut level) = (places::<W>(pattern), !W::from(false));
    for &letter in text {
        let equal = places[usize::from(letter)];
        level = level.plus(level & equal) | (level & !equal);
    }
    text.len() + 2 * level.count(pattern.len()) - pattern.len()
}

type Distance = fn(&[u8], &[u8]) -> usize;

#[inline(always)]
fn by_length(a: &[u8], b: &[u8], [in_32, in_64, in_128]: [Distance; 3]) -> Option<usize> {
    let (mut short, mut long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    if long.len() > LONGEST {
        return None;
    }
    if long.len() > 32 {
        let prefix = Letters::new(short.into(), long.into())?.run_from(0, 0);
        (short, long) = (&short[prefix..], &long[prefix..]);
        let suffix = Letters::new(short.into(), long.into())?.run_until(short.len(), long.len());
        (short, long) = (&short[..short.len() - suffix], &long[..long.len() - suffix]);
    }
    match short.len() {
        0 => Some(long.len()),
        1..=32 => Some(in_32(short, long)),
        33..=64 => Some(in_64(short, long)),
        65..=128 => Some(in_128(short, long)),
        _ => None,
    }
}

/// The fewest insertions, deletions and substitutions; `None` if the strings are too long.
pub fn levenshtein(a: &[u8], b: &[u8]) -> Option<usize> {
    by_length(a, b, [levenshtein_in::<u32>, levenshtein_in::<u64>, levenshtein_in::<u128>])
}

/// As [`levenshtein`], with `Some(None)` for a distance over `cutoff`. The lengths or the first
/// letters show that for most unrelated strings, however long.
#[inline]
pub fn levenshtein_within(a: &[u8], b: &[u8], cutoff: usize) -> Option<Option<usize>> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let surplus = long.len() - short.len();
    if surplus > cutoff {
        return Some(None);
    }
    // The distance never falls along the diagonal of the last cell. Unrelated letters raise it by
    // over a half each, even in DNA.
    let letters = cutoff.saturating_mul(2).saturating_add(8);
    if letters <= 64
        && 2 * letters <= short.len()
        && levenshtein_in::<u64>(&short[..letters], &long[..letters + surplus]) > cutoff
    {
        return Some(None);
    }
    levenshtein(a, b).map(|distance| (distance <= cutoff).then_some(distance))
}

/// The fewest insertions and deletions; `None` if the strings are too long.
pub fn indel(a: &[u8], b: &[u8]) -> Option<usize> {
    by_length(a, b, [indel_in::<u32>, indel_in::<u64>, indel_in::<u128>])
}
