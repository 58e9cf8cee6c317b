//! Pairwise alignment, global (Needleman-Wunsch) or local (Smith-Waterman), with affine gaps (Gotoh)
//! of one or two pieces: O(nm) time, far less on similar inputs, and O(min(n, m)) memory.
//!
//! Ties: the alignment ends as early in `a` as it can, then as early in `b`. Going back from there
//! it stops as soon as it may, and otherwise takes a pair, then a deletion, then an insertion, each
//! gap as short as it can be. So a gap lies leftmost in a repeat.
//!
//! ```
//! use crestline::problems::align::{Aligner, Scoring, Sequences};
//! use crestline::{Context, Options};
//!
//! let aligner = Aligner::global(Scoring::uniform(2, -4, 4, 2)?);
//! let ctx = Context::new(Options::default())?;
//! let alignment = aligner.align(&ctx, Sequences::bytes(b"GATTTACA", b"GATTACA"))?;
//! assert_eq!((alignment.score, alignment.cigar.to_string().as_str()), (8, "2=1D5="));
//! # Ok::<(), crestline::Error>(())
//! ```

mod aligner;
mod best_cell;
mod differences;
mod gotoh;
mod lane;
mod matrices;
mod method;
mod pair_scores;
mod problem;
mod short;
mod walk;

#[doc(hidden)]
pub use super::pairwise::Forced;
pub use super::pairwise::{
    Alignment, Alphabet, Cigar, FreeEnds, Op, Pairs, Score, Scoring, Sequences,
};
pub use aligner::{Alignable, Aligner, Mode};
pub use matrices::{MATRIX_NAMES, named_matrix};
