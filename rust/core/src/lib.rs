//! Exact dynamic programming: the optimal path in about the memory of the DP's frontier, on every
//! core, and the same path whatever the budget, threads or CPU.
//!
//! The solvers are in [`problems`]. Each takes a [`Context`], which carries the call's memory
//! budget and threads:
//!
//! ```
//! use crestline::problems::align::{Aligner, Scoring, Sequences};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options { memory: Some(1 << 20), ..Options::default() })?;
//! let aligner = Aligner::global(Scoring::uniform(2, -4, 4, 2)?);
//! let found = ctx.finish(aligner.align(&ctx, Sequences::bytes(b"GATTACA", b"GATCACA")))?;
//! assert_eq!(found.cigar.to_string(), "3=1X3=");
//! # Ok::<(), crestline::Error>(())
//! ```
//!
//! [`Context::finish`] turns the cancellation that follows a failure on another thread back into
//! that failure.
//!
//! # Adding a recurrence
//!
//! A problem supplies a recurrence, and borrows an engine for memory and threads.
//!
//! | engine | implement | for |
//! |---|---|---|
//! | [`traceback`], which has a worked example | [`frontier::ImplicitDag`] | any DAG with a narrow frontier |
//! | [`checkpoint`] | a closure for [`checkpoint::Reverse`] | stages to be visited in reverse |
//! | [`grid`] | [`grid::Kernel`] | two sequences, tile by tile |
//! | [`cordon`] | [`cordon::Rounds`] | states that become ready in rounds |
//!
//! [`problems::dp`] runs a recurrence that is given as expressions, with no trait to implement.
#![deny(missing_docs)]

pub mod checkpoint;
pub mod cordon;
mod diagonal;
pub mod frontier;
pub mod grid;
pub mod problems;
pub mod runtime;
pub mod traceback;

pub use runtime::{Context, Error, Options, Result, Stats};
