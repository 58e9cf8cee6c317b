//! Rows of floats that one thread writes to at every step.

use std::ops::{Deref, DerefMut, Range};

use super::{Buffer, Context, Result, bytes_of};

/// Floats that start on a cache line, with padding on both sides to prevent false sharing.
pub(crate) struct Rows<'a>(Buffer<'a, f64>);

impl<'a> Rows<'a> {
    /// The floats in a cache line.
    const MARGIN: usize = 8;

    pub fn bytes(len: usize) -> u128 {
        bytes_of::<f64>(len + 2 * Self::MARGIN)
    }

    /// `len` zeros.
    pub fn new(ctx: &'a Context, len: usize) -> Result<Self> {
        Ok(Self(ctx.zeros(len + 2 * Self::MARGIN)?))
    }

    #[inline(always)]
    fn span(&self) -> Range<usize> {
        let first = Self::MARGIN - self.0.as_ptr().addr() / size_of::<f64>() % Self::MARGIN;
        first..first + self.0.len() - 2 * Self::MARGIN
    }
}

impl Deref for Rows<'_> {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0[self.span()]
    }
}

impl DerefMut for Rows<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        let span = self.span();
        &mut self.0[span]
    }
}
