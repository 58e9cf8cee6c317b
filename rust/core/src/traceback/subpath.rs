//! What a cutting pass learns about the best path.

use bytemuck::Zeroable;

use crate::frontier::{DagPass, NO_PARENT};

/// Where the best path to a vertex crossed the latest cut.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Crossing {
    /// The path's last vertex before the cut, or `NO_PARENT` if it starts after it.
    pub crossing: usize,
    /// The path's vertices after the cut.
    pub hops: usize,
}

impl Crossing {
    pub const START: Self = Self { crossing: NO_PARENT, hops: 1 };
}

/// The piece of the best path between two cuts: `hops` vertices after its pass's start, up to `last`.
#[derive(Clone, Copy)]
pub(super) struct Subpath<M> {
    pub pass: DagPass<M>,
    pub last: usize,
    pub value: M,
    pub hops: usize,
}
