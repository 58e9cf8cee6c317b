//! The base case: a parent for every vertex of a piece.

use crate::runtime::{Buffer, Context, Pace, Result, bytes_of};

/// The link of a path's first vertex, or of its last once the path is reversed.
const END: u32 = u32::MAX;

/// A link for each vertex from `first` on, as an offset from `first`.
pub(super) struct ParentTable<'c> {
    ctx: &'c Context,
    first: usize,
    links: Buffer<'c, u32>,
    head: u32,
}

impl<'c> ParentTable<'c> {
    pub const LONGEST: usize = END as usize;

    pub fn bytes(len: usize) -> u128 {
        bytes_of::<u32>(len)
    }

    pub fn longest_in(bytes: u128) -> usize {
        (bytes / Self::bytes(1)).min(Self::LONGEST as u128) as usize
    }

    pub fn new(ctx: &'c Context, first: usize, len: usize) -> Result<Self> {
        Ok(Self { ctx, first, links: ctx.zeros(len)?, head: END })
    }

    /// Takes the parents of the vertices from `vertex` on.
    pub fn set_parents(&mut self, vertex: usize, parents: &[usize]) {
        let first = self.first;
        let links = &mut self.links[vertex - first..][..parents.len()];
        for index in 0..parents.len() {
            // No parent, or one before `first`, is further away than any offset.
            links[index] = parents[index].wrapping_sub(first).min(END as usize) as u32;
        }
    }

    /// Reverses the links on the path to `last`, so that they point forward, and returns its length.
    pub fn reverse_path(&mut self, last: usize) -> Result<usize> {
        let mut pace = Pace::new(self.ctx);
        let (mut offset, mut hops) = ((last - self.first) as u32, 0);
        while offset != END {
            let parent = std::mem::replace(&mut self.links[offset as usize], self.head);
            (self.head, offset) = (offset, parent);
            hops += 1;
            pace.step(0, 1)?;
        }
        Ok(hops)
    }

    /// Emits the reversed path, first vertex first.
    pub fn follow(self, mut emit: impl FnMut(usize) -> Result<()>) -> Result<()> {
        let mut pace = Pace::new(self.ctx);
        let mut offset = self.head;
        while offset != END {
            emit(self.first + offset as usize)?;
            offset = self.links[offset as usize];
            pace.step(0, 1)?;
        }
        Ok(())
    }
}
