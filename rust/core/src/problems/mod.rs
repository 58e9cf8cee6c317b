//! The solvers: each supplies a recurrence and borrows an engine for memory and threads.

pub mod align;
pub mod batch;
pub mod branches;
pub mod cluster;
pub mod ctc;
pub mod dp;
pub mod dtw;
pub mod edit;
pub mod ensemble;
pub mod gap;
pub mod graph;
pub mod hmm;
pub mod labeling;
pub mod layers;
pub mod lcs;
pub mod lis;
pub(crate) mod pairwise;
pub mod segment;
pub mod subsets;
pub mod trees;
