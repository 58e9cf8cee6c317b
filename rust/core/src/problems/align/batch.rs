//! Many alignments at once.

use super::{Alignable, Aligner, Alignment, Scoring, Sequences};
use crate::problems::batch::{PairSize, paired};
use crate::runtime::{Context, Result};

impl<T: Alignable> Aligner<T> {
    /// The optimal alignment of each pair, in order.
    pub fn align_many(&self, ctx: &Context, pairs: &[Sequences]) -> Result<Vec<Alignment<T>>> {
        let size = |index: usize| PairSize::sequences(pairs[index].a.len(), pairs[index].b.len());
        paired(ctx, pairs.len(), &size, &|ctx, index| self.align(ctx, pairs[index]))
    }

    /// The scores as integers, and the factor that made them so, if no sum of them rounds and
    /// they are all that there is: no second piece, and no wildcard.
    pub(crate) fn whole_scores(&self) -> Option<(Scoring<i64>, f64)> {
        match T::EXACT {
            _ if self.scoring().second_piece().is_some() || self.scoring().wildcard().is_some() => {
                None
            }
            true => Some((self.scoring().map(T::key).ok()?, 1.0)),
            false => T::scaled(self.scoring()),
        }
    }
}
