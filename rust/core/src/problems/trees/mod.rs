//! Optimal alphabetic trees and optimal binary search trees.
//!
//! ```
//! use crestline::problems::trees::{TreeCost, Weights, alphabetic_tree};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let tree = alphabetic_tree(&ctx, Weights::Integers(&[5, 1, 1, 2]), None)?;
//! assert_eq!((tree.cost, tree.depths), (TreeCost::Integer(15), vec![1, 3, 3, 2]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod alphabetic;
mod forest;
mod garsia_wachs;
mod heap;
mod levels;
mod parallel_levels;
mod reinsertion;
mod search;
mod valleys;
mod weights;

pub use alphabetic::{AlphabeticTree, alphabetic_tree};
pub use search::{SearchTree, search_tree};
pub use weights::{TreeCost, Weights};
