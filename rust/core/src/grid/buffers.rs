//! The space in which one thread sweeps a tile.

/// Words in a cache line.
pub(super) const LINE: usize = 8;

/// The edges of the current tile, and the kernel's scratch.
pub(super) struct TileBuffers<'a> {
    pub top: &'a mut [u64],
    pub left: &'a mut [u64],
    pub scratch: &'a mut [u64],
}

impl<'a> TileBuffers<'a> {
    pub fn new(words: &'a mut [u64], (top, left): (usize, usize)) -> Self {
        let (scratch, edges) = words.split_at_mut(words.len() - top - left);
        let (top, left) = edges.split_at_mut(top);
        Self { top, left, scratch }
    }
}

/// All but a line of the words, from the start of a cache line.
pub(super) fn aligned(words: &mut [u64]) -> &mut [u64] {
    let skipped = words.as_ptr().addr().wrapping_neg() / size_of::<u64>() % LINE;
    let len = words.len() - LINE;
    &mut words[skipped..][..len]
}
