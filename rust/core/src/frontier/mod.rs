//! Semirings, implicit DAGs, and the forward pass that holds only a frontier of values.
//!
//! Vertices are in topological order. The frontier after `v` is the vertices up to `v` that still
//! have an edge beyond it, and its largest size is the width ω. Each vertex takes the best
//! `value(u) ⊗ weight` over its incoming edges, the earliest edge winning a tie.

mod implicit;
mod layout;
mod measure;
mod numbers;
mod semiring;
mod sweep;
mod value;

pub use implicit::ImplicitDag;
pub(crate) use implicit::Ring;
pub(crate) use layout::{BATCH, Incoming, Index, Layout, Scratch, ValueOf};
pub(crate) use measure::{Measure, Product};
pub use numbers::Numbers;
pub(crate) use numbers::Precision;
pub use semiring::Semiring;
pub(crate) use sweep::{Batch, Frontier, NO_PARENT, Pass};
pub use value::{Score, Value, Weight};
