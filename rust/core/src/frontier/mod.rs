//! Semirings, implicit DAGs, and the forward pass that holds only a frontier of values.
//!
//! Vertices are in topological order. The frontier after `v` is the vertices up to `v` that still
//! have an edge beyond it, and its largest size is the width ω. Each vertex takes the best
//! `value(u) ⊗ weight` over its incoming edges, the earliest edge winning a tie. This is Bellman's
//! recurrence over a semiring (Mohri, 2002), and ω is the vertex separation of the order.

mod implicit;
mod numbers;
mod path_value;
mod prefetch;
mod semiring;
mod sweep;
mod value;
mod view;

pub use implicit::ImplicitDag;
pub(crate) use implicit::ImplicitView;
pub use numbers::Numbers;
pub(crate) use numbers::Precision;
pub(crate) use path_value::{PathValue, Product};
pub(crate) use prefetch::prefetch_line;
pub use semiring::Semiring;
pub(crate) use sweep::{DagPass, Frontier, NO_PARENT, VertexBatch};
pub use value::{Score, Value, Weight};
pub(crate) use view::{BATCH, DagView, EdgeBuffers, Incoming, Index, ValueOf};
