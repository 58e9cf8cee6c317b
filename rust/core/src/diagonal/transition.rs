//! The recurrence from earlier fronts to the next, a vector of diagonals at a time.

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

/// The row of a diagonal that no path reaches. Adding to it leaves it negative.
pub(super) const UNREACHED: i32 = i32::MIN / 2;
pub(super) const LANES: usize = 8;

/// A front has an array for the best paths, then one for each piece's deletions and insertions.
pub(super) const BEST: usize = 0;
pub(super) const ARRAYS: usize = 5;

pub(super) const fn deletions(piece: usize) -> usize {
    1 + 2 * piece
}

pub(super) const fn insertions(piece: usize) -> usize {
    2 + 2 * piece
}

/// One front from the earlier ones. The fields are indices into the arena.
pub(super) struct Transition {
    pub mismatched: usize,
    /// For each piece, where a deletion and an insertion open, and where they go on.
    pub sources: [[usize; 4]; 2],
    pub targets: [usize; ARRAYS],
    pub width: usize,
    pub margin: usize,
}

impl Transition {
    /// With rows as values, x a mismatch, and o, d and i a piece's opening and letters:
    ///
    /// ```text
    /// Delete(s, k) = max(Best(s - o - d, k + 1), Delete(s - d, k + 1)) + 1
    /// Insert(s, k) = max(Best(s - o - i, k - 1), Insert(s - i, k - 1))
    /// Best(s, k)   = max(Best(s - x, k) + 1, Delete(s, k), Insert(s, k))
    /// ```
    #[inline(always)]
    pub fn run<S: Simd, const PIECES: usize>(&self, simd: S, arena: &mut [i32]) {
        #[inline(always)]
        fn load<S: Simd>(simd: S, arena: &[i32], index: usize) -> i32x8<S> {
            i32x8::from_slice(simd, &arena[index..index + LANES])
        }
        #[inline(always)]
        fn store<S: Simd>(rows: i32x8<S>, arena: &mut [i32], index: usize) {
            rows.store_slice(&mut arena[index..index + LANES]);
        }
        let (one, best) = (i32x8::splat(simd, 1), self.targets[BEST]);
        if PIECES == 0 {
            let [deleted, inserted, ..] = self.sources[0];
            for k in (0..self.width.div_ceil(LANES)).map(|vector| vector * LANES) {
                let down =
                    load(simd, arena, self.mismatched + k).max(load(simd, arena, deleted + k));
                store((down + one).max(load(simd, arena, inserted + k)), arena, best + k);
            }
        }
        for piece in 0..PIECES {
            let [opens_down, opens_right, goes_down, goes_right] = self.sources[piece];
            let (down_at, right_at) =
                (self.targets[deletions(piece)], self.targets[insertions(piece)]);
            // The second piece improves on what the first has left.
            let (others, step) =
                if piece == 0 { (self.mismatched, one) } else { (best, i32x8::splat(simd, 0)) };
            for k in (0..self.width.div_ceil(LANES)).map(|vector| vector * LANES) {
                let down =
                    load(simd, arena, opens_down + k).max(load(simd, arena, goes_down + k)) + one;
                let right =
                    load(simd, arena, opens_right + k).max(load(simd, arena, goes_right + k));
                store((load(simd, arena, others + k) + step).max(down).max(right), arena, best + k);
                store(down, arena, down_at + k);
                store(right, arena, right_at + k);
            }
        }
        let unreached = i32x8::splat(simd, UNREACHED);
        for &start in &self.targets[..1 + 2 * PIECES] {
            for k in (0..self.margin / LANES).map(|vector| vector * LANES) {
                store(unreached, arena, start - self.margin + k);
                store(unreached, arena, start + self.width + k);
            }
        }
    }
}
