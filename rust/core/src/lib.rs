//! Exact dynamic programming: the optimal path in about the memory of the frontier.
#![deny(missing_docs)]

pub mod checkpoint;
pub mod cordon;
pub mod frontier;
pub mod grid;
pub mod problems;
pub mod runtime;
pub mod traceback;

pub use runtime::{Context, Error, Options, Result, Stats};
