//! Distances of short byte strings, in one or two machine words and with no set-up: Myers's edit
//! distance in Hyyrö's form, and the LCS of Allison and Dix.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl};

use crate::diagonal::Letters;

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
    let (rises, falls) = last_column::<W>(pattern, text);
    text.len() + rises.count(pattern.len()) - falls.count(pattern.len())
}

/// Where the distance of all of the text rises, and where it falls, with each letter of the pattern.
#[inline(always)]
fn last_column<W: Word>(pattern: &[u8], text: &[u8]) -> (W, W) {
    let (places, one) = (places::<W>(pattern), W::from(true));
    let (mut rises, mut falls) = (!W::from(false), W::from(false));
    for &letter in text {
        let equal = places[usize::from(letter)];
        let level = ((equal & rises).plus(rises) ^ rises) | equal | falls;
        let (up, down) = ((falls | !(level | rises)) << 1 | one, (level & rises) << 1);
        (rises, falls) = (down | !(level | up), up & level);
    }
    (rises, falls)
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
    let (rises, falls) = last_column::<u128>(&a[..letters + cutoff], &b[..letters]);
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

/// The fewest insertions and deletions; `None` if the strings are too long.
pub fn indel(a: &[u8], b: &[u8]) -> Option<usize> {
    by_length(a, b, [indel_in::<u32>, indel_in::<u64>, indel_in::<u128>])
}
