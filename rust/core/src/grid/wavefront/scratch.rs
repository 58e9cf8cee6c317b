//! Typed views of the words that the engine hands to a kernel.

use bytemuck::{Pod, cast_slice_mut};

/// The words that [`Scratch::take`] uses for `count` values: whole cache lines, to stay aligned.
pub(crate) const fn words_for<T>(count: usize) -> usize {
    (count * size_of::<T>()).div_ceil(64) * 8
}

/// Scratch space, carved from the front.
pub(crate) struct Scratch<'a>(pub &'a mut [u64]);

impl<'a> Scratch<'a> {
    #[inline(always)]
    pub fn take<T: Pod>(&mut self, count: usize) -> &'a mut [T] {
        let (taken, rest) = std::mem::take(&mut self.0).split_at_mut(words_for::<T>(count));
        self.0 = rest;
        &mut cast_slice_mut(taken)[..count]
    }
}

/// An edge as one word for the kernel's own use, and `N` planes with the corner at index 0.
pub(crate) struct TileEdge<'a, T, const N: usize> {
    pub header: &'a mut u64,
    pub planes: [&'a mut [T]; N],
}

impl<'a, T: Pod, const N: usize> TileEdge<'a, T, N> {
    /// The words of an edge along `cells` cells.
    pub fn words(cells: usize) -> usize {
        1 + N * ((cells + 1) * size_of::<T>()).div_ceil(8)
    }

    /// A view of the first `cells` cells of an edge, which may have been made for more.
    #[inline(always)]
    pub fn new(words: &'a mut [u64], cells: usize) -> Self {
        let (header, planes) = words.split_at_mut(1);
        let mut planes = planes.chunks_exact_mut(planes.len() / N);
        let plane = |_| &mut cast_slice_mut(planes.next().unwrap_or_default())[..=cells];
        Self { header: &mut header[0], planes: std::array::from_fn(plane) }
    }
}

impl<T, const N: usize> TileEdge<'_, T, N> {
    /// The planes, for a sweep to work on.
    #[inline(always)]
    pub fn reborrow(&mut self) -> [&mut [T]; N] {
        self.planes.each_mut().map(|plane| &mut **plane)
    }
}
