//! Pairwise alignment with affine gaps: O(nm) time, less on similar inputs, and O(min(n, m)) memory.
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
mod batch;
mod cigar;
mod differences;
mod feeds;
mod heights;
mod matrices;
mod problem;
mod rough;
mod scoring;
mod sequences;
mod sketch;
mod summit;
mod walk;

pub use aligner::{Alignable, Aligner, Alignment, FreeEnds, Mode};
pub use cigar::{Cigar, Op};
pub use matrices::{MATRIX_NAMES, named_matrix};
pub(crate) use rough::rough_score;
pub use scoring::{Pairs, Score, Scoring};
pub use sequences::{Alphabet, Sequences};
