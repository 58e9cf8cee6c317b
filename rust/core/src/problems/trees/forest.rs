//! The nodes that both alphabetic methods join, and the record of those joins.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::cordon::fork;
use crate::runtime::{Buffer, Context, Result, bytes_of, try_zeros};

/// Node ids are 32 bits wide, and a tree has twice as many nodes as leaves.
pub(super) const MAX_LEAVES: usize = (1 << 31) - 1;

/// A tree of the forest. Nodes are ordered by weight, then leaf count, then last leaf. That order
/// is total and agrees with joining, so it acts as a perturbation that leaves one optimal tree.
#[derive(Clone, Copy, Debug, Zeroable)]
pub(super) struct Node {
    weight: u128,
    /// The leaf count in the high half, and the largest leaf index in the low half.
    tie_break: u64,
    id: u32,
    pub role: Role,
    /// The block of the row that it moves to, in the bytes that were spare.
    destination: [u8; 3],
}

/// What a node is to the method in rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub(super) enum Role {
    /// No node: the place was freed by a join.
    Vacant = 0,
    /// In the row, or on a valley's spine.
    Standing,
    /// The leaf that hangs from the spine node before it.
    Hanging,
    /// Too heavy for its valley, and waiting to move right.
    Parked,
}

impl Node {
    /// Heavier than any node: what lies past either end of the row.
    pub const WALL: Self = Self {
        weight: 1 << 127,
        tie_break: u64::MAX,
        id: u32::MAX,
        role: Role::Vacant,
        destination: [0; 3],
    };

    pub fn leaf(index: usize, weight: u128) -> Self {
        Self {
            weight,
            tie_break: 1 << 32 | index as u64,
            id: index as u32,
            role: Role::Standing,
            ..Self::WALL
        }
    }

    pub fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub fn bound_for(self, block: usize) -> Self {
        let [low, middle, high, _] = (block as u32).to_le_bytes();
        Self { destination: [low, middle, high], ..self }
    }

    pub fn destination(self) -> usize {
        let [low, middle, high] = self.destination;
        u32::from_le_bytes([low, middle, high, 0]) as usize
    }

    fn last_leaf(self) -> u32 {
        self.tie_break as u32
    }
}

/// A node of a row, or the wall.
#[inline]
pub(super) fn at(row: &[Node], index: usize) -> Node {
    row.get(index).copied().unwrap_or(Node::WALL)
}

impl Ord for Node {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.weight, self.tie_break).cmp(&(other.weight, other.tie_break))
    }
}

impl PartialOrd for Node {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    /// The same order, as one subtraction with a borrow.
    #[inline]
    fn lt(&self, other: &Self) -> bool {
        self.weight < other.weight + u128::from(self.tie_break < other.tie_break)
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// Each node's parent; 0, a leaf's id, stands for none. Threads join disjoint nodes side by side.
pub(super) struct Forest<'c> {
    parents: Buffer<'c, AtomicU32>,
    leaves: u32,
}

impl<'c> Forest<'c> {
    pub fn bytes(leaves: usize) -> u128 {
        bytes_of::<AtomicU32>(2 * leaves)
    }

    pub fn new(ctx: &'c Context, leaves: usize) -> Result<Self> {
        Ok(Self { parents: ctx.zeros(2 * leaves)?, leaves: leaves as u32 })
    }

    /// The node that joining these two would make.
    #[inline]
    pub fn sum(&self, a: Node, b: Node) -> Node {
        // A leaf stops being the last of its tree just once, so it can name that join.
        let outranked = a.last_leaf().min(b.last_leaf());
        Node {
            weight: a.weight + b.weight,
            tie_break: a.tie_break + b.tie_break - u64::from(outranked),
            id: self.leaves + outranked,
            role: Role::Standing,
            ..Node::WALL
        }
    }

    #[inline]
    pub fn join(&self, a: Node, b: Node) -> Node {
        let parent = self.sum(a, b);
        self.parents[a.id as usize].store(parent.id, Relaxed);
        self.parents[b.id as usize].store(parent.id, Relaxed);
        parent
    }

    /// The depth of each leaf, once the forest is one tree.
    pub fn into_depths(self, ctx: &Context) -> Result<Vec<usize>> {
        let mut depths = try_zeros(self.leaves as usize)?;
        fork::fill(ctx, &mut depths, |leaf| self.depth(leaf as u32) as usize).map(|()| depths)
    }

    /// A parent link is at least `leaves` and a depth is less, so depths can replace the links on the
    /// way up. Another thread may do so at any time, with the same depths.
    #[inline]
    fn depth(&self, leaf: u32) -> u32 {
        let link = |node: u32| self.parents[node as usize].load(Relaxed);
        let (mut above, mut depth) = (link(leaf), 0);
        while above >= self.leaves {
            (above, depth) = (link(above), depth + 1);
        }
        depth += above;
        let (mut node, mut own) = (link(leaf), depth);
        while node >= self.leaves
            && let parent = link(node)
            && parent >= self.leaves
        {
            own -= 1;
            self.parents[node as usize].store(own, Relaxed);
            node = parent;
        }
        depth
    }
}
