//! Many small problems in one call: pair by pair, all pairs, or each query's nearest items.
//!
//! One driver spreads the pairs over the threads, each of which runs the ordinary solver in a share
//! of the budget. A pair that would keep the others waiting gets all threads afterwards. Where a
//! [`Scorer`] has a kernel with a pair to a SIMD lane, items of similar length go through it together
//! (inter-sequence vectorisation, as in Rognes, 2011).
//!
//! ```
//! use crestline::problems::batch::{Collection, Scorer, nearest};
//! use crestline::{Context, Options};
//!
//! let words = Collection::new(b"sittingmittenkitchen"[..].into(), &[0, 7, 13, 20])?;
//! let typed = Collection::new(b"kitten"[..].into(), &[0, 6])?;
//! let ctx = Context::new(Options::default())?;
//! let scorer = Scorer::lcs_length(&ctx, [&words, &typed], None, None)?;
//! let found = ctx.finish(nearest(&ctx, &scorer, 2))?;
//! assert_eq!((found.indices, found.values), (vec![1, 2], vec![5.0, 5.0]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod align_many;
mod all_pairs;
mod collection;
mod driver;
mod keogh;
mod key;
mod lanes;
mod matrix;
mod nearest;
mod paired;
mod schedule;
mod scorer;
mod sequences;
mod series;

pub use collection::{Collection, SeriesList};
pub use driver::PairSize;
pub use matrix::{Element, Matrix, cdist};
pub use nearest::{Neighbors, nearest};
pub use paired::paired;
pub use scorer::Scorer;
