//! Many alignments at once.

use super::{PairSize, paired};
use crate::problems::align::{Alignable, Aligner, Alignment, Sequences};
use crate::runtime::{Context, Result};

impl<T: Alignable> Aligner<T> {
    /// The optimal alignment of each pair, in order.
    pub fn align_many(&self, ctx: &Context, pairs: &[Sequences]) -> Result<Vec<Alignment<T>>> {
        let size = |index: usize| PairSize::sequences(pairs[index].a.len(), pairs[index].b.len());
        paired(ctx, pairs.len(), &size, &|ctx, index| self.align(ctx, pairs[index]))
    }
}
