//! Hashes of q-grams: runs of q symbols, in up to 16 bytes.

use crate::runtime::Symbols;

/// The q-grams of one sequence.
#[derive(Clone, Copy)]
pub(super) struct Grams<'a> {
    bytes: &'a [u8],
    /// The bytes of a symbol.
    width: usize,
    mask: u128,
}

impl<'a> Grams<'a> {
    /// The longest that these symbols allow.
    pub fn longest(symbols: Symbols) -> usize {
        if matches!(symbols, Symbols::Narrow(_)) { 16 } else { 4 }
    }

    pub fn new(symbols: Symbols<'a>, q: usize) -> Self {
        let (bytes, width) = match symbols {
            Symbols::Narrow(codes) => (codes, 1),
            Symbols::Wide(codes) => (bytemuck::cast_slice(codes), 4),
        };
        Self { bytes, width, mask: u128::MAX >> (128 - 8 * width * q) }
    }

    /// The hash of the one that starts at `position`. Its high bits are the best mixed.
    #[inline(always)]
    pub fn hash(&self, position: usize) -> u64 {
        let rest = &self.bytes[position * self.width..];
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        let gram = u128::from_le_bytes(bytes) & self.mask;
        let (low, high) = (gram as u64, (gram >> 64) as u64);
        (low ^ high.wrapping_mul(0xd6e8_feb8_6659_fd93)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}

/// About the chance that two symbols drawn from the sequence are equal.
pub(super) fn chance_of_match(symbols: Symbols) -> f64 {
    const SAMPLE: usize = 1024;
    let (mut counts, stride) = ([0u32; 256], symbols.len().div_ceil(SAMPLE) | 1);
    for position in (0..symbols.len()).step_by(stride) {
        counts[symbols.at(position) as usize % 256] += 1;
    }
    let squares: u32 = counts.iter().map(|count| count * count).sum();
    f64::from(squares) / f64::from(counts.iter().sum::<u32>().pow(2).max(1))
}
