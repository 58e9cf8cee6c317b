//! Words of bits side by side, so that one source serves every instruction set.

use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use fearless_simd::prelude::*;

/// The most lanes on any instruction set, which sizes scratch space alike on every machine.
pub(crate) const MOST_LANES: usize = 8;

/// An instruction set's operations on a register of 64-bit words.
pub(crate) trait Lanes: Copy {
    type Words: Copy
        + BitAnd<Output = Self::Words>
        + BitOr<Output = Self::Words>
        + BitXor<Output = Self::Words>
        + Not<Output = Self::Words>
        + Shl<u32, Output = Self::Words>
        + Shr<u32, Output = Self::Words>;
    const COUNT: usize;

    fn splat(self, word: u64) -> Self::Words;
    /// Reads the first `COUNT` words.
    fn load(self, words: &[u64]) -> Self::Words;
    /// Writes the first `COUNT` words.
    fn store(register: Self::Words, words: &mut [u64]);
    fn lane(register: Self::Words, index: usize) -> u64;
    /// Each lane wraps on its own.
    fn add(first: Self::Words, second: Self::Words) -> Self::Words;
    /// Moves each lane down by one, and puts `word` in the top lane.
    fn shift_down(self, register: Self::Words, word: u64) -> Self::Words;
    /// Lane k comes from `yes` if bit k of `chosen` is set.
    fn blend(self, chosen: u64, yes: Self::Words, no: Self::Words) -> Self::Words;
    /// Bit k says whether `codes[k]` is `code`.
    fn find(self, codes: &[u8; 64], code: u8) -> u64;
}

/// One word at a time.
#[derive(Clone, Copy)]
pub(crate) struct OneLane;

impl Lanes for OneLane {
    type Words = u64;
    const COUNT: usize = 1;

    fn splat(self, word: u64) -> u64 {
        word
    }
    fn load(self, words: &[u64]) -> u64 {
        words[0]
    }
    fn store(register: u64, words: &mut [u64]) {
        words[0] = register;
    }
    fn lane(register: u64, _: usize) -> u64 {
        register
    }
    fn add(first: u64, second: u64) -> u64 {
        first.wrapping_add(second)
    }
    fn shift_down(self, _: u64, word: u64) -> u64 {
        word
    }
    fn blend(self, chosen: u64, yes: u64, no: u64) -> u64 {
        if chosen & 1 == 1 { yes } else { no }
    }
    fn find(self, codes: &[u8; 64], code: u8) -> u64 {
        codes.iter().rfold(0, |found, &other| found << 1 | u64::from(other == code))
    }
}

/// The registers of the instruction set `S`.
#[derive(Clone, Copy)]
pub(crate) struct Register<S>(pub S);

impl<S: Simd> Lanes for Register<S> {
    type Words = S::u64s;
    const COUNT: usize = S::u64s::LEN;

    #[inline(always)]
    fn splat(self, word: u64) -> S::u64s {
        S::u64s::splat(self.0, word)
    }
    #[inline(always)]
    fn load(self, words: &[u64]) -> S::u64s {
        S::u64s::from_slice(self.0, &words[..Self::COUNT])
    }
    #[inline(always)]
    fn store(register: S::u64s, words: &mut [u64]) {
        register.store_slice(&mut words[..Self::COUNT]);
    }
    #[inline(always)]
    fn lane(register: S::u64s, index: usize) -> u64 {
        register.as_slice()[index % Self::COUNT]
    }
    #[inline(always)]
    fn add(first: S::u64s, second: S::u64s) -> S::u64s {
        first + second
    }
    #[inline(always)]
    fn shift_down(self, register: S::u64s, word: u64) -> S::u64s {
        register.slide::<1>(self.splat(word))
    }
    #[inline(always)]
    fn blend(self, chosen: u64, yes: S::u64s, no: S::u64s) -> S::u64s {
        <S::u64s as SimdBase<S>>::Mask::from_bitmask(self.0, chosen).select(yes, no)
    }
    #[inline(always)]
    fn find(self, codes: &[u8; 64], code: u8) -> u64 {
        let (mut found, wanted) = (0, S::u8s::splat(self.0, code));
        for (part, codes) in codes.chunks_exact(S::u8s::LEN).enumerate() {
            let equal = S::u8s::from_slice(self.0, codes).simd_eq(wanted);
            found |= equal.to_bitmask() << (part * S::u8s::LEN);
        }
        found
    }
}
