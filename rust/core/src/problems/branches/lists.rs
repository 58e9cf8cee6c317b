//! Persistent decision intervals: a list for each node, whose tail it shares with its ancestors.
//!
//! Nothing is ever popped, since a sibling may still need it, and the amortised bound of the queue
//! would not hold on a long path that ends in many leaves. Each entry has a skew-binary jump pointer
//! (Myers, 1983) instead, so that any search of a list takes O(log n) steps.
//!
//! Threads write to different nodes side by side, which is all that the atomics are for.

use std::sync::atomic::{AtomicI64, AtomicU32, AtomicU64, Ordering::Relaxed};

use super::paths::Paths;
use super::tree::{Node, Tree};
use super::{Branches, ByRank, NONE, Problem};
use crate::cordon::{Choice, Cost, Shape, gallop};
use crate::problems::segment::Carry;
use crate::runtime::{Buffer, bytes_of, try_zeros};
use crate::{Context, Result};

/// Where a decision goes in a list.
#[derive(Clone, Copy, Default)]
struct Place {
    /// Convex: the first rank that it wins. Concave: the last.
    bound: u32,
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
    /// Present if the tree's nodes are in the order of these paths, and not in the caller's.
    paths: Option<&'a Paths<'a>>,
    cost: &'a ByRank<'a>,
    pub shape: Shape,
    carry: Option<Carry<'a>>,
    entries: Buffer<'a, [AtomicU32; 4]>,
    /// The newest decision of each node's list.
    heads: Buffer<'a, AtomicU32>,
    /// The bits of what each node passes on.
    carried: Buffer<'a, AtomicU64>,
    /// The result, by the caller's numbers.
    values: Vec<AtomicU64>,
    decisions: Vec<AtomicI64>,
}

impl<'a> Lists<'a> {
    pub fn bytes(n: usize) -> u128 {
        bytes_of::<Entry>(n) + bytes_of::<u32>(n) + bytes_of::<f64>(n)
    }

    pub fn new(
        ctx: &'a Context,
        tree: &'a Tree<'a>,
        paths: Option<&'a Paths<'a>>,
        cost: &'a ByRank<'a>,
        problem: &Problem<'a>,
    ) -> Result<Self> {
        let (n, Problem { shape, carry, .. }) = (tree.nodes.len(), *problem);
        let (entries, heads, carried) = (ctx.zeros(n)?, ctx.zeros(n)?, ctx.zeros(n)?);
        let (values, decisions) = (try_zeros(n)?, try_zeros(n)?);
        Ok(Self { tree, paths, cost, shape, carry, entries, heads, carried, values, decisions })
    }

    /// The choices of all nodes, once they are finished.
    pub fn into_branches(self) -> Branches {
        Branches {
            values: self.values.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect(),
            decisions: self.decisions.into_iter().map(AtomicI64::into_inner).collect(),
        }
    }

    pub fn node(&self, node: u32) -> Node {
        self.tree.nodes[node as usize]
    }

    /// The list of a finished node; for no node, the empty one.
    pub fn head(&self, node: u32) -> u32 {
        self.heads.get(node as usize).map_or(NONE, |head| head.load(Relaxed))
    }

    #[inline]
    fn entry(&self, node: u32) -> Entry {
        let Some(words) = self.entries.get(node as usize) else {
            return Entry { jump: NONE, ..Entry::default() };
        };
        let [bound, older, jump, length] = words.each_ref().map(|word| word.load(Relaxed));
        Entry { place: Place { bound, older }, jump, length }
    }

    /// What a decision offers at a rank. `work` counts evaluations, and the entries that searches visit.
    #[inline]
    pub fn choose(&self, decision: u32, rank: u32, work: &mut u64) -> Choice {
        *work += 1;
        let value = f64::from_bits(self.carried[decision as usize].load(Relaxed));
        let cost = self.cost.cost(self.node(decision).rank as usize, rank as usize);
        Choice { decision: decision as usize, total: value + cost }
    }

    /// A convex cost that forbids a segment forbids all longer ones, so there the newer one wins.
    #[inline]
    pub fn beats(&self, newer: u32, older: u32, rank: u32, work: &mut u64) -> bool {
        let old = self.choose(older, rank, work).total;
        old == f64::INFINITY || self.choose(newer, rank, work).total < old
    }

    /// The newest entry from `entry` on for which `holds`, which then holds for all older ones.
    fn find(
        &self,
        mut entry: u32,
        work: &mut u64,
        holds: impl Fn(u32, u32, &mut u64) -> bool,
    ) -> Option<(u32, u32)> {
        let mut visit = |entry: u32| {
            *work += 1;
            holds(entry, self.entry(entry).place.bound, work)
        };
        while entry != NONE && !visit(entry) {
            entry = loop {
                let Entry { place, jump, .. } = self.entry(entry);
                if jump == place.older || jump == NONE || visit(jump) {
                    break place.older;
                }
                entry = jump;
            };
        }
        (entry != NONE).then(|| (entry, self.entry(entry).place.bound))
    }

    /// The best decision of a list at a rank, if the cost has a shape.
    pub fn owner(&self, list: u32, rank: u32, work: &mut u64) -> Option<u32> {
        let concave = self.shape == Shape::Concave;
        self.find(list, work, |_, bound, _| if concave { rank <= bound } else { bound <= rank })
            .map(|found| found.0)
    }

    /// A node's best decision in a list of its ancestors.
    pub fn best(&self, node: u32, list: u32, work: &mut u64) -> Choice {
        let Node { parent, rank, .. } = self.node(node);
        let none = Choice { decision: NONE as usize, ..Choice::NONE };
        match self.shape {
            _ if parent == NONE => Choice { total: 0.0, ..none },
            Shape::Any => {
                let listed = |entry: u32| (entry != NONE).then_some(entry);
                let all =
                    std::iter::successors(listed(list), |&at| listed(self.entry(at).place.older));
                all.fold(none, |newer, older| self.choose(older, rank, work).or_newer(newer))
            }
            _ => self.owner(list, rank, work).map_or(none, |owner| self.choose(owner, rank, work)),
        }
    }

    /// Records a node's choice, and gives it its own list: `list`, with itself in front if it wins
    /// any depth below. Returns that.
    pub fn finish(&self, node: u32, choice: Choice, list: u32, work: &mut u64) -> u32 {
        let (at, Choice { decision, total }) = (node as usize, choice);
        let is_reached = total < f64::INFINITY && decision != NONE as usize;
        let label = |node: usize| self.paths.map_or(node, |paths| paths.label(node));
        self.values[label(at)].store(total.to_bits(), Relaxed);
        let decision = if is_reached { label(decision) as i64 } else { -1 };
        self.decisions[label(at)].store(decision, Relaxed);
        // A leaf passes on nothing, so `carry` is not asked there.
        let carried = match self.carry {
            _ if self.node(node).nearest == NONE => f64::INFINITY,
            Some(carry) if total < f64::INFINITY => carry(total, label(at)),
            _ => total,
        };
        self.carried[at].store(carried.to_bits(), Relaxed);
        let place = self.place(node, carried, list, work);
        let head = place.map_or(list, |place| self.insert(node, place));
        self.heads[at].store(head, Relaxed);
        head
    }

    fn place(&self, node: u32, value: f64, list: u32, work: &mut u64) -> Option<Place> {
        if value == f64::INFINITY {
            return None;
        }
        let Node { nearest, deepest, .. } = self.node(node);
        let beats = |older: u32, rank: u32, work: &mut u64| self.beats(node, older, rank, work);
        match self.shape {
            Shape::Any => Some(Place { bound: nearest, older: list }),
            Shape::Convex => {
                let stays = |older, first, work: &mut u64| {
                    first <= nearest || (first <= deepest && !beats(older, first, work))
                };
                match self.find(list, work, stays) {
                    Some((older, first)) if first > nearest || !beats(older, nearest, work) => {
                        let after = first.max(nearest) as usize + 1;
                        let bound = gallop(after, deepest as usize + 1, |rank| {
                            beats(older, rank as u32, work)
                        }) as u32;
                        (bound <= deepest).then_some(Place { bound, older })
                    }
                    _ => Some(Place { bound: nearest, older: NONE }),
                }
            }
            Shape::Concave => {
                if self.owner(list, nearest, work).is_some_and(|older| !beats(older, nearest, work))
                {
                    return None;
                }
                let stays = |older, last, work: &mut u64| {
                    last >= deepest || (last >= nearest && !beats(older, last, work))
                };
                match self.find(list, work, stays) {
                    Some((older, last)) if last < deepest || !beats(older, deepest, work) => {
                        let (after, lost) = (nearest as usize + 1, last.min(deepest) as usize);
                        let bound = gallop(after, lost, |rank| !beats(older, rank as u32, work))
                            .max(after) as u32
                            - 1;
                        Some(Place { bound, older })
                    }
                    _ => Some(Place { bound: deepest, older: NONE }),
                }
            }
        }
    }

    fn insert(&self, node: u32, place: Place) -> u32 {
        let older = self.entry(place.older);
        let (near, far) = (self.entry(older.jump), self.entry(self.entry(older.jump).jump));
        let doubles = older.length - near.length == near.length - far.length;
        let jump = if doubles { near.jump } else { place.older };
        let words = [place.bound, place.older, jump, older.length + 1];
        self.entries[node as usize]
            .iter()
            .zip(words)
            .for_each(|(at, word)| at.store(word, Relaxed));
        node
    }
}
