//! Transposing runs of 16 bytes into vectors, which stands in for a gather.

use fearless_simd::prelude::*;

use super::lane::Lane;

type Block<S, T> = <<T as Lane>::Register<S> as SimdBase<S>>::Block;

/// Where runs start. Knowing the last of them spares a test for each run.
#[derive(Clone, Copy)]
pub(crate) struct Starts<'a> {
    offsets: &'a [u32],
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    last: usize,
}

impl<'a> Starts<'a> {
    #[inline(always)]
    pub fn new(offsets: &'a [u32]) -> Self {
        Self { offsets, last: offsets.iter().fold(0, |last, &start| start.max(last)) as usize }
    }

    #[inline(always)]
    pub fn at(self, index: usize) -> usize {
        self.offsets[index] as usize
    }

    #[inline(always)]
    pub fn skip(self, count: usize) -> Self {
        Self { offsets: &self.offsets[count..], ..self }
    }

    #[inline(always)]
    pub fn groups(self, len: usize) -> impl Iterator<Item = Self> {
        self.offsets.chunks_exact(len).map(move |offsets| Self { offsets, ..self })
    }
}

/// `to[j * stride + i] = from[starts[i] + j]`, for a register's worth of i and 16 bytes' worth of j.
#[inline(always)]
pub(super) fn transpose<S: Simd, T: Lane>(
    simd: S,
    from: &[T],
    starts: Starts,
    to: &mut [T],
    stride: usize,
) {
    let (side, lanes) = (Block::<S, T>::LEN, T::Register::<S>::LEN);
    let to = &mut to[..(side - 1) * stride + lanes];
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        for first in (0..lanes).step_by(2 * side) {
            two_squares(avx2, from, starts.skip(first), &mut to[first..], stride);
        }
        return;
    }
    for first in (0..lanes).step_by(side) {
        square(simd, from, starts.skip(first), &mut to[first..], stride);
    }
}

/// Transposes the first `side` of `rows`: each perfect shuffle rotates the bits of an element's
/// position by one.
macro_rules! shuffle {
    ($rows:ident, $side:expr, |$x:ident, $y:ident| $zipped:expr) => {
        for _ in 0..$side.ilog2() {
            let before = $rows;
            for i in 0..$side / 2 {
                let ($x, $y) = (before[i], before[i + $side / 2]);
                ($rows[2 * i], $rows[2 * i + 1]) = $zipped;
            }
        }
    };
}

#[inline(always)]
fn square<S: Simd, T: Lane>(simd: S, from: &[T], starts: Starts, to: &mut [T], stride: usize) {
    let side = Block::<S, T>::LEN;
    let mut rows = [Block::<S, T>::splat(simd, T::default()); 16];
    for i in 0..side {
        rows[i] = Block::<S, T>::from_slice(simd, &from[starts.at(i)..][..side]);
    }
    shuffle!(rows, side, |x, y| (x.zip_low(y), x.zip_high(y)));
    for j in 0..side {
        rows[j].store_slice(&mut to[j * stride..][..side]);
    }
}

/// AVX2 zips each half of a register apart, which portable code cannot ask for.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn two_squares<T: Lane>(
    _: fearless_simd::x86::Avx2,
    from: &[T],
    starts: Starts,
    to: &mut [T],
    stride: usize,
) {
    use std::arch::x86_64::*;

    let side = 16 / size_of::<T>();
    assert!(starts.offsets.len() >= 2 * side && starts.last + side <= from.len());
    let run = |i: usize| from.as_ptr().wrapping_add(starts.at(i)).cast();
    // SAFETY: the token proves AVX2. Each load reads `side` values that the assertion keeps inside
    // `from`, and each store fills a slice of just 32 bytes.
    unsafe {
        let mut rows = [_mm256_setzero_si256(); 16];
        for i in 0..side {
            rows[i] = _mm256_loadu2_m128i(run(side + i), run(i));
        }
        shuffle!(rows, side, |x, y| match size_of::<T>() {
            1 => (_mm256_unpacklo_epi8(x, y), _mm256_unpackhi_epi8(x, y)),
            2 => (_mm256_unpacklo_epi16(x, y), _mm256_unpackhi_epi16(x, y)),
            4 => (_mm256_unpacklo_epi32(x, y), _mm256_unpackhi_epi32(x, y)),
            _ => (_mm256_unpacklo_epi64(x, y), _mm256_unpackhi_epi64(x, y)),
        });
        for j in 0..side {
            _mm256_storeu_si256(to[j * stride..][..2 * side].as_mut_ptr().cast(), rows[j]);
        }
    }
}
