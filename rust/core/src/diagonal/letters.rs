//! Runs of equal letters, compared a word at a time.

use crate::runtime::Symbols;

/// Rows are 32 bits wide, with room for a negative mark and for sums.
const LONGEST: usize = 1 << 29;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Bytes,
    Words,
    /// Bytes below 128 that are equal if they share a bit.
    Sets,
}

/// The type of a front's rows.
pub(super) trait Row: Copy + Into<i32> + From<u8> + std::ops::AddAssign {}
impl Row for i16 {}
impl Row for i32 {}

/// The two sequences, as bytes.
#[derive(Clone, Copy)]
pub(crate) struct Letters<'a> {
    a: &'a [u8],
    b: &'a [u8],
    kind: Kind,
}

/// Bytes are compared this many at a time, and in a long run by `memcmp` in ever larger blocks.
const SHORT: usize = 16;
const LONG: usize = 1024;
const LONGER: usize = 16 * LONG;

/// The bytes in whole blocks before the first difference.
fn equal_blocks<const BLOCK: usize>(a: &[u8], b: &[u8]) -> usize {
    let blocks = a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0);
    BLOCK * blocks.take_while(|(x, y)| x == y).count()
}

impl Kind {
    /// The bytes of a letter, as a power of two.
    #[inline(always)]
    fn shift(self) -> usize {
        if self == Self::Words { 2 } else { 0 }
    }

    /// A word that has a bit set in each letter where the two differ.
    #[inline(always)]
    fn unequal(self, x: [u8; 8], y: [u8; 8]) -> u64 {
        const TOP_BITS: u64 = u64::from_le_bytes([0x80; 8]);
        let (x, y) = (u64::from_le_bytes(x), u64::from_le_bytes(y));
        if self == Self::Sets { (TOP_BITS - (x & y)) & TOP_BITS } else { x ^ y }
    }

    /// The same for the `SHORT` bytes from `at` on.
    #[inline(always)]
    fn unequal_at(self, a: &[u8], b: &[u8], at: usize) -> u128 {
        let (a, b) = (a[at..at + SHORT].as_chunks().0, b[at..at + SHORT].as_chunks().0);
        u128::from(self.unequal(a[0], b[0])) | u128::from(self.unequal(a[1], b[1])) << 64
    }

    /// Of two stretches of one length, the bytes before the first difference.
    #[inline(always)]
    fn prefix(self, a: &[u8], b: &[u8]) -> usize {
        let Some(last) = a.len().checked_sub(SHORT) else {
            return a.iter().zip(b).take_while(|&(&x, &y)| self.same(x, y)).count();
        };
        let mut run = 0;
        loop {
            // The last look overlaps the one before, so that one loop does it all.
            let at = last.min(run);
            let unequal = self.unequal_at(a, b, at);
            if unequal != 0 || at == last {
                return at + unequal.trailing_zeros() as usize / 8;
            }
            run += SHORT;
            if run == LONG && self != Self::Sets && run < a.len() {
                let end = a.len().min(LONGER);
                run += equal_blocks::<LONG>(&a[run..end], &b[run..end]);
                if run == LONGER {
                    run += equal_blocks::<LONGER>(&a[run..], &b[run..]);
                    run += equal_blocks::<LONG>(&a[run..], &b[run..]);
                }
            }
        }
    }

    /// The same after the last difference.
    #[inline(always)]
    fn suffix(self, a: &[u8], b: &[u8]) -> usize {
        let Some(last) = a.len().checked_sub(SHORT) else {
            return a.iter().zip(b).rev().take_while(|&(&x, &y)| self.same(x, y)).count();
        };
        let mut run = 0;
        loop {
            let back = last.min(run);
            let unequal = self.unequal_at(a, b, last - back);
            if unequal != 0 || back == last {
                return back + unequal.leading_zeros() as usize / 8;
            }
            run += SHORT;
            if run == LONG && self != Self::Sets {
                let blocks = a.as_rchunks::<LONG>().1.iter().zip(b.as_rchunks::<LONG>().1);
                run += LONG * blocks.rev().skip(1).take_while(|(x, y)| x == y).count();
            }
        }
    }

    /// As [`Letters::slide`].
    #[inline(always)]
    fn slide<R: Row>(self, a: &[u8], b: &[u8], rows: &mut [R], diagonal: isize) -> Option<usize> {
        let (a_words, b_words) = (a.len().saturating_sub(7), b.len().saturating_sub(7));
        let end = diagonal + rows.len() as isize;
        for (row, k) in rows.iter_mut().zip(diagonal..end) {
            let i = ((*row).into() as isize as usize) << self.shift();
            let j = i.wrapping_add_signed(k << self.shift());
            let mut unequal = 0;
            if i < a_words && j < b_words {
                // SAFETY: the test above leaves 8 bytes at both places. The compiler does not see
                // that, and its own tests would slow the loop by a third.
                let word =
                    |bytes: &[u8], at| unsafe { bytes.as_ptr().add(at).cast::<[u8; 8]>().read() };
                unequal = self.unequal(word(a, i), word(b, j));
            }
            if unequal != 0 {
                *row += R::from((unequal.trailing_zeros() >> (3 + self.shift())) as u8);
            } else if (*row).into() >= 0 {
                return Some((k - diagonal) as usize);
            }
        }
        None
    }

    #[inline(always)]
    fn same(self, x: u8, y: u8) -> bool {
        if self == Self::Sets { x & y != 0 } else { x == y }
    }
}

/// Of two stretches of one length, the bytes before the first difference.
#[inline]
pub(crate) fn common_bytes(a: &[u8], b: &[u8]) -> usize {
    Kind::Bytes.prefix(a, b)
}

impl<'a> Letters<'a> {
    /// Letters that are equal if their codes are; `None` if one is narrow and the other wide.
    pub fn new(a: Symbols<'a>, b: Symbols<'a>) -> Option<Self> {
        match (a, b) {
            (Symbols::Narrow(a), Symbols::Narrow(b)) => Some(Self { a, b, kind: Kind::Bytes }),
            (Symbols::Wide(a), Symbols::Wide(b)) => {
                let (a, b) = (bytemuck::cast_slice(a), bytemuck::cast_slice(b));
                Some(Self { a, b, kind: Kind::Words })
            }
            _ => None,
        }
    }

    /// Sets of up to seven members, which are equal if they overlap.
    pub fn sets(a: &'a [u8], b: &'a [u8]) -> Self {
        Self { a, b, kind: Kind::Sets }
    }

    pub fn lengths(&self) -> (usize, usize) {
        (self.a.len() >> self.kind.shift(), self.b.len() >> self.kind.shift())
    }

    pub(super) fn are_too_long(&self) -> bool {
        self.lengths().0 + self.lengths().1 > LONGEST
    }

    /// The pairs of equal letters from `a[i]` and `b[j]` on.
    #[inline]
    pub fn run_from(&self, i: usize, j: usize) -> usize {
        let shift = self.kind.shift();
        let (a, b) = (&self.a[i << shift..], &self.b[j << shift..]);
        let most = a.len().min(b.len());
        let (a, b) = (&a[..most], &b[..most]);
        (if self.kind == Kind::Sets { Kind::Sets.prefix(a, b) } else { Kind::Bytes.prefix(a, b) })
            >> shift
    }

    /// The pairs of equal letters that end before `a[i]` and `b[j]`.
    #[inline]
    pub fn run_until(&self, i: usize, j: usize) -> usize {
        let (shift, most) = (self.kind.shift(), i.min(j));
        let a = &self.a[(i - most) << shift..i << shift];
        let b = &self.b[(j - most) << shift..j << shift];
        (if self.kind == Kind::Sets { Kind::Sets.suffix(a, b) } else { Kind::Bytes.suffix(a, b) })
            >> shift
    }

    /// Slides each row down its diagonal, the first being `diagonal`, if a difference lies within
    /// a word. Stops at the first that needs a longer look, and returns its index. Negative rows
    /// are left alone.
    #[inline(always)]
    pub(super) fn slide<R: Row>(&self, rows: &mut [R], diagonal: isize) -> Option<usize> {
        match self.kind {
            Kind::Bytes => slide_bytes(self.a, self.b, rows, diagonal),
            Kind::Words => Kind::Words.slide(self.a, self.b, rows, diagonal),
            Kind::Sets => Kind::Sets.slide(self.a, self.b, rows, diagonal),
        }
    }
}

/// The engine's inner loop. In a function of its own, all its values stay in registers.
#[inline(never)]
fn slide_bytes<R: Row>(a: &[u8], b: &[u8], rows: &mut [R], diagonal: isize) -> Option<usize> {
    Kind::Bytes.slide(a, b, rows, diagonal)
}
