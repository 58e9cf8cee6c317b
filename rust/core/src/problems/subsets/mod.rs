//! Dynamic programs over subsets, a layer for each subset size: Hamiltonian paths, and the number
//! of topological orders. Only two layers are held at a time, and each is filled in parallel.
//!
//! ```
//! use crestline::frontier::{Numbers, Score};
//! use crestline::problems::subsets::{Ends, hamiltonian_path};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let weights = Numbers::Integers(&[0, 9, 1, 9, 0, 9, 9, 2, 0]);
//! let path = hamiltonian_path(&ctx, weights, 3, Ends::default())?;
//! assert_eq!((path.value, path.vertices), (Score::Integer(3), vec![0, 2, 1]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod chains;
mod components;
mod estimate;
mod held_karp;
mod lattice;
mod layer_sizes;
mod orders;
mod product;
mod ranks;
mod tour;

pub use orders::count_orders;
pub use tour::{Ends, hamiltonian_path};
