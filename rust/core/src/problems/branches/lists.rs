//! Persistent decision intervals: a list for each node, whose tail it shares with its ancestors.
//!
//! Nothing is ever popped, since a sibling may still need it, and the amortised bound of the queue
//! would not hold on a broom. Each entry has a skew-binary jump pointer instead, so that any search
//! of a list takes O(log n) steps.

use super::tree::{Node, Tree};
use super::{ByRank, Problem};
use crate::cordon::{Cost, Shape, gallop};
use crate::problems::segment::Carry;
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Result};

/// No node.
pub const NONE: u32 = u32::MAX;

/// Where a decision goes in a list.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// Convex: the first rank that it wins. Concave: the last.
    pub bound: u32,
    /// The next older decision that still wins a rank.
    older: u32,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    place: Place,
    jump: u32,
    /// The entries from this one on.
    length: u32,
}

pub struct Lists<'a> {
    tree: &'a Tree<'a>,
    cost: &'a ByRank<'a>,
    pub shape: Shape,
    carry: Option<Carry<'a>>,
    entries: Buffer<'a, Entry>,
    /// The newest decision of each node's list.
    heads: Buffer<'a, u32>,
    pub carried: Buffer<'a, f64>,
}

impl<'a> Lists<'a> {
    pub fn bytes(n: usize) -> u128 {
        bytes_of::<Entry>(n) + bytes_of::<u32>(n) + bytes_of::<f64>(n)
    }

    pub fn new(
        ctx: &'a Context,
        tree: &'a Tree<'a>,
        cost: &'a ByRank<'a>,
        problem: &Problem<'a>,
    ) -> Result<Self> {
        let (n, Problem { shape, carry, .. }) = (tree.nodes.len(), *problem);
        let (entries, heads) = (ctx.filled(n, Entry::default())?, ctx.zeros(n)?);
        Ok(Self { tree, cost, shape, carry, entries, heads, carried: ctx.zeros(n)? })
    }

    fn node(&self, node: u32) -> Node {
        self.tree.nodes[node as usize]
    }

    /// Gives a node its parent's list.
    pub fn inherit(&mut self, node: u32) {
        let parent = self.node(node).parent;
        self.heads[node as usize] = self.heads.get(parent as usize).copied().unwrap_or(NONE);
    }

    /// What a node passes on. A leaf passes on nothing, so `carry` is not asked there.
    pub fn carry(&self, node: u32, value: f64) -> f64 {
        match self.carry {
            _ if self.node(node).nearest == NONE => f64::INFINITY,
            Some(carry) if value < f64::INFINITY => carry(value, node as usize),
            _ => value,
        }
    }

    fn total(&self, decision: u32, value: f64, rank: u32, work: &mut u64) -> f64 {
        *work += 1;
        value + self.cost.cost(self.node(decision).rank as usize, rank as usize)
    }

    /// The newest entry from `entry` on for which `holds`, which then holds for all older ones.
    fn find(&self, mut entry: u32, mut holds: impl FnMut(u32, u32) -> bool) -> Option<(u32, u32)> {
        let bound = |entry: u32| self.entries[entry as usize].place.bound;
        while entry != NONE && !holds(entry, bound(entry)) {
            entry = loop {
                let Entry { place, jump, .. } = self.entries[entry as usize];
                if jump == place.older || jump == NONE || holds(jump, bound(jump)) {
                    break place.older;
                }
                entry = jump;
            };
        }
        (entry != NONE).then(|| (entry, bound(entry)))
    }

    fn owner(&self, list: u32, rank: u32) -> Option<u32> {
        let concave = self.shape == Shape::Concave;
        self.find(list, |_, bound| if concave { rank <= bound } else { bound <= rank })
            .map(|found| found.0)
    }

    /// The node's value and decision, from the list that it has inherited.
    pub fn best(&self, node: u32, work: &mut u64) -> (f64, u32) {
        let (list, Node { parent, rank, .. }) = (self.heads[node as usize], self.node(node));
        let mut from = |decision: u32| {
            (self.total(decision, self.carried[decision as usize], rank, work), decision)
        };
        let none = (f64::INFINITY, NONE);
        match self.shape {
            _ if parent == NONE => (0.0, NONE),
            Shape::Any => {
                let older = |&entry: &u32| {
                    Some(self.entries[entry as usize].place.older).filter(|&older| older != NONE)
                };
                let all = std::iter::successors((list != NONE).then_some(list), older);
                all.map(from)
                    .fold(none, |newer, older| if older.0 <= newer.0 { older } else { newer })
            }
            _ => self.owner(list, rank).map_or(none, &mut from),
        }
    }

    /// Where a node that carries `value` would go in its inherited list, if it wins any depth below.
    pub fn place(&self, node: u32, value: f64, work: &mut u64) -> Option<Place> {
        if value == f64::INFINITY {
            return None;
        }
        let (list, Node { nearest, deepest, .. }) = (self.heads[node as usize], self.node(node));
        let mut beats = |older: u32, rank: u32| {
            let old = self.total(older, self.carried[older as usize], rank, work);
            old == f64::INFINITY || self.total(node, value, rank, work) < old
        };
        match self.shape {
            Shape::Any => Some(Place { bound: nearest, older: list }),
            Shape::Convex => {
                let stays =
                    |older, first| first <= nearest || (first <= deepest && !beats(older, first));
                match self.find(list, stays) {
                    Some((older, first)) if first > nearest || !beats(older, nearest) => {
                        let after = first.max(nearest) as usize + 1;
                        let bound =
                            gallop(after, deepest as usize + 1, |rank| beats(older, rank as u32))
                                as u32;
                        (bound <= deepest).then_some(Place { bound, older })
                    }
                    _ => Some(Place { bound: nearest, older: NONE }),
                }
            }
            Shape::Concave => {
                if self.owner(list, nearest).is_some_and(|older| !beats(older, nearest)) {
                    return None;
                }
                let stays =
                    |older, last| last >= deepest || (last >= nearest && !beats(older, last));
                match self.find(list, stays) {
                    Some((older, last)) if last < deepest || !beats(older, deepest) => {
                        let (after, lost) = (nearest as usize + 1, last.min(deepest) as usize);
                        let bound = gallop(after, lost, |rank| !beats(older, rank as u32))
                            .max(after) as u32
                            - 1;
                        Some(Place { bound, older })
                    }
                    _ => Some(Place { bound: deepest, older: NONE }),
                }
            }
        }
    }

    /// Makes a node the head of its own list, if it has a place.
    pub fn insert(&mut self, node: u32, place: Option<Place>) {
        let Some(place) = place else { return };
        let end = Entry { jump: NONE, ..Entry::default() };
        let entry = |node: u32| self.entries.get(node as usize).copied().unwrap_or(end);
        let older = entry(place.older);
        let (near, far) = (entry(older.jump), entry(entry(older.jump).jump));
        let doubles = older.length - near.length == near.length - far.length;
        let jump = if doubles { near.jump } else { place.older };
        self.entries[node as usize] = Entry { place, jump, length: older.length + 1 };
        self.heads[node as usize] = node;
    }
}
