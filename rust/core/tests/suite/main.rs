//! The core crate's tests, in one binary so that it links once.

mod align;
mod batch;
mod branches;
mod checkpoint;
mod cluster;
mod cordon;
mod ctc;
mod dp;
mod dtw;
mod edit;
mod ensemble;
mod gap;
mod graph;
mod hmm;
mod lcs;
mod lis;
mod portable;
mod runtime;
mod segment;
mod traceback;
mod trees;

use crestline::runtime::SimdLevel;
use crestline::{Context, Options};

/// A context with the given budget and threads, on the best instruction set.
fn context(memory: Option<usize>, threads: usize) -> Context {
    Context::new(Options { memory, threads: Some(threads), simd: None }).unwrap()
}

/// A context for each instruction set that the machine has, on one thread and on several.
fn contexts(memory: Option<usize>) -> impl Iterator<Item = Context> {
    SimdLevel::available().flat_map(move |simd| {
        [1, 3].map(|threads| {
            Context::new(Options { memory, threads: Some(threads), simd: Some(simd) }).unwrap()
        })
    })
}
