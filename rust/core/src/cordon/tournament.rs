//! A tournament tree that finds all prefix minima of a changing sequence, once a round.
//!
//! A node holds the least key of each of its sixteen subtrees and is scanned as one vector. A round
//! with `w` winners among `n` leaves visits `O(w log(n / w))` nodes. What bounds a subtree is known
//! from the keys to its left before the round starts, so subtrees are played independently.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u32x16, u64x8};

use super::{count_pass, fork};
use crate::runtime::simd::dispatch;
use crate::runtime::{Buffer, Context, Result, bytes_of};

const FAN_OUT: usize = 16;
const MAX_LEVELS: usize = (usize::BITS / FAN_OUT.ilog2()) as usize;
/// The winners that a subtree must be expected to have before its children are forked.
const WINNERS_PER_FORK: usize = 256;
/// The least height of a node that forks its children.
const LOWEST_FORK: usize = 2;
/// A walk that has met this many winners leaves the rest of its subtree to forks.
const WINNERS_PER_WALK: usize = 1 << 12;

/// An unsigned integer that a tournament compares.
pub(crate) trait Key:
    Copy + Ord + Send + Sync + bytemuck::Zeroable + From<bool> + std::ops::Add<Output = Self>
{
    /// The key of a leaf that has left the tournament.
    const GONE: Self;

    /// A bit for each key below `bound`.
    #[inline(always)]
    fn below<S: Simd>(_: S, keys: &[Self; FAN_OUT], bound: Self) -> u64 {
        keys.iter().rev().fold(0, |bits, &key| bits << 1 | u64::from(key < bound))
    }

    #[inline(always)]
    fn least<S: Simd>(_: S, keys: &[Self; FAN_OUT]) -> Self {
        keys.iter().copied().fold(Self::GONE, Self::min)
    }
}

impl Key for u32 {
    const GONE: Self = Self::MAX;

    #[inline(always)]
    fn below<S: Simd>(simd: S, keys: &[Self; FAN_OUT], bound: Self) -> u64 {
        u32x16::from_slice(simd, keys).simd_lt(bound).to_bitmask()
    }

    #[inline(always)]
    fn least<S: Simd>(simd: S, keys: &[Self; FAN_OUT]) -> Self {
        u32x16::from_slice(simd, keys).reduce_min()
    }
}

impl Key for u64 {
    const GONE: Self = Self::MAX;

    #[inline(always)]
    fn below<S: Simd>(simd: S, keys: &[Self; FAN_OUT], bound: Self) -> u64 {
        let low = u64x8::from_slice(simd, &keys[..8]).simd_lt(bound).to_bitmask();
        let high = u64x8::from_slice(simd, &keys[8..]).simd_lt(bound).to_bitmask();
        high << 8 | low
    }
}

impl Key for u128 {
    const GONE: Self = Self::MAX;
}

type Node<K> = [K; FAN_OUT];

/// The nodes among `keys`, which have one to spare so that they can start on a cache line.
fn aligned<K>(keys: &mut [K]) -> &mut [Node<K>] {
    let (skipped, len) = (keys.as_ptr().align_offset(64).min(FAN_OUT), keys.len() - FAN_OUT);
    keys[skipped..][..len].as_chunks_mut().0
}

/// The leaves under one child of a node at `height`.
fn child_leaves(height: usize) -> usize {
    1 << (FAN_OUT.ilog2() as usize * height)
}

/// The nodes under one child of a node at `height`, that child included.
fn child_nodes(height: usize) -> usize {
    child_leaves(height) / (FAN_OUT - 1)
}

fn root_height(leaves: usize) -> usize {
    ((leaves.max(2) - 1).ilog2() / FAN_OUT.ilog2()) as usize
}

fn node_count(leaves: usize) -> usize {
    let nodes_at = |height| leaves.max(1).div_ceil(child_leaves(height)).div_ceil(FAN_OUT);
    (0..=root_height(leaves)).map(nodes_at).sum()
}

/// A leaf whose key is a prefix minimum.
pub(crate) struct Winner<'a, K, P> {
    pub leaf: usize,
    pub key: K,
    /// The keys that would win at this leaf are those below this one.
    pub bound: K,
    pub payload: &'a mut P,
}

/// The tree, with its nodes in preorder so that a subtree is a slice.
pub(crate) struct Tournament<'c, K> {
    ctx: &'c Context,
    keys: Buffer<'c, K>,
    leaves: usize,
    least: K,
    ties_win: bool,
    last_winners: usize,
}

impl<'c, K: Key> Tournament<'c, K> {
    pub fn bytes(leaves: usize) -> u128 {
        bytes_of::<Node<K>>(node_count(leaves) + 1)
    }

    /// A tree to [`fill`](Self::fill). `ties_win` says whether a key equal to the least before it is
    /// a prefix minimum.
    pub fn new(ctx: &'c Context, leaves: usize, ties_win: bool) -> Result<Self> {
        let keys = ctx.zeros((node_count(leaves) + 1) * FAN_OUT)?;
        Ok(Self { ctx, keys, leaves, least: K::GONE, ties_win, last_winners: 0 })
    }

    /// Sets every leaf's key.
    pub fn fill(&mut self, key_of: impl Fn(usize) -> K + Sync) -> Result<()> {
        let (nodes, height) = (aligned(&mut self.keys), root_height(self.leaves));
        self.least = fill(self.ctx, nodes, height, 0..self.leaves, &key_of)?;
        Ok(())
    }

    /// Whether the tree is tall enough for a round to use several threads.
    pub fn may_fork(&self) -> bool {
        root_height(self.leaves) >= LOWEST_FORK
    }

    /// Whether every leaf is gone.
    pub fn is_over(&self) -> bool {
        self.least == K::GONE
    }

    /// Plays one round and returns how many leaves won. Each task gets a closure from `referee`,
    /// which is shown that task's winners from left to right and returns their next keys.
    pub fn play<P: Send, R: FnMut(Winner<'_, K, P>) -> K>(
        &mut self,
        payloads: &mut [P],
        referee: impl Fn() -> R + Sync,
    ) -> Result<usize> {
        let round = Round { ctx: self.ctx, ties: K::from(self.ties_win), referee };
        let height = root_height(self.leaves);
        let mut tree =
            Subtree { nodes: aligned(&mut self.keys), payloads, height, first: 0, key: K::GONE };
        // Successive rounds are of like size, so the last one tells whether forking will pay.
        let expected = if self.ctx.threads() > 1 { self.last_winners } else { 0 };
        self.last_winners = round.play(&mut tree, K::GONE, expected)?;
        self.least = tree.key;
        Ok(self.last_winners)
    }
}

/// Fills the subtree over these leaves, and returns its least key.
fn fill<K: Key>(
    ctx: &Context,
    nodes: &mut [Node<K>],
    height: usize,
    leaves: Range<usize>,
    key_of: &(impl Fn(usize) -> K + Sync),
) -> Result<K> {
    let (keys, below) = nodes.split_first_mut().expect("a subtree has a root");
    *keys = [K::GONE; FAN_OUT];
    if height == 0 {
        count_pass(leaves.len());
        keys.iter_mut().zip(leaves).for_each(|(key, leaf)| *key = key_of(leaf));
    } else {
        let subtrees =
            below.chunks_mut(child_nodes(height)).zip(fork::parts(leaves, child_leaves(height)));
        let mut children = keys.iter_mut().zip(subtrees);
        let fill_child = |(key, (nodes, leaves)): (&mut K, _)| {
            fill(ctx, nodes, height - 1, leaves, key_of).map(|least| *key = least)
        };
        match child_leaves(height) >= fork::GRAIN {
            true => fork::each(ctx, children, fill_child)?,
            false => children.try_for_each(fill_child)?,
        }
    }
    Ok(keys.iter().copied().fold(K::GONE, K::min))
}

struct Subtree<'a, K, P> {
    nodes: &'a mut [Node<K>],
    payloads: &'a mut [P],
    height: usize,
    first: usize,
    /// The least key, once the round is played.
    key: K,
}

impl<K, P> Subtree<'_, K, P> {
    /// Starts to load what the walk may visit below `node`, so that the cache misses overlap.
    #[inline(always)]
    fn prefetch_children(&self, node: usize, height: usize, offset: usize, mut children: u64) {
        while children != 0 {
            let child = children.trailing_zeros() as usize;
            prefetch(self.nodes, node + 1 + child * child_nodes(height));
            if height == 1 {
                prefetch(self.payloads, offset + child * FAN_OUT + FAN_OUT / 4);
                prefetch(self.payloads, offset + child * FAN_OUT + 3 * FAN_OUT / 4);
            }
            children &= children - 1;
        }
    }
}

#[inline(always)]
fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, whatever the address, and every x86-64 has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

struct Round<'c, K, F> {
    ctx: &'c Context,
    ties: K,
    referee: F,
}

impl<K: Key, F: Sync> Round<'_, K, F> {
    fn play<P: Send, R>(&self, tree: &mut Subtree<K, P>, bound: K, expected: usize) -> Result<usize>
    where
        F: Fn() -> R,
        R: FnMut(Winner<'_, K, P>) -> K,
    {
        if expected < WINNERS_PER_FORK || tree.height < LOWEST_FORK {
            let (winners, rest) = dispatch!(self.ctx.simd(), simd => self.walk(simd, tree, bound));
            // No leaf that it has passed is below the bound at which it stopped.
            return rest
                .map_or(Ok(winners), |bound| Ok(winners + self.play(tree, bound, winners)?));
        }
        self.ctx.poll()?;
        let (keys, below) = tree.nodes.split_first_mut().expect("a subtree has a root");
        let (height, leaves) = (tree.height, child_leaves(tree.height));
        let children = below.chunks_mut(child_nodes(height)).zip(tree.payloads.chunks_mut(leaves));

        let mut tasks = [const { None }; FAN_OUT];
        let (mut count, mut bound) = (0, bound);
        for (child, (nodes, payloads)) in children.enumerate() {
            let (key, first) = (keys[child], tree.first + child * leaves);
            if key < bound {
                let subtree = Subtree { nodes, payloads, height: height - 1, first, key };
                tasks[count] = Some((subtree, bound));
                (count, bound) = (count + 1, key + self.ties);
            }
        }
        let winners = self.fork(&mut tasks[..count], expected)?;
        for (subtree, _) in tasks.iter().flatten() {
            keys[(subtree.first - tree.first) / leaves] = subtree.key;
        }
        tree.key = keys.iter().copied().fold(K::GONE, K::min);
        Ok(winners)
    }

    fn fork<P: Send, R>(
        &self,
        tasks: &mut [Option<(Subtree<K, P>, K)>],
        expected: usize,
    ) -> Result<usize>
    where
        F: Fn() -> R,
        R: FnMut(Winner<'_, K, P>) -> K,
    {
        match tasks {
            [] | [None] => Ok(0),
            [Some((subtree, bound))] => self.play(subtree, *bound, expected),
            _ => {
                let (left, right) = tasks.split_at_mut(tasks.len() / 2);
                let half = |tasks| move || self.fork(tasks, expected / 2);
                fork::join(self.ctx, half(left), half(right)).map(|(left, right)| left + right)
            }
        }
    }

    /// Visits, depth first, each child whose key is below the running bound. Returns the winners,
    /// and that bound if it has stopped early.
    #[inline(always)]
    fn walk<S: Simd, P, R>(
        &self,
        simd: S,
        tree: &mut Subtree<K, P>,
        mut bound: K,
    ) -> (usize, Option<K>)
    where
        F: Fn() -> R,
        R: FnMut(Winner<'_, K, P>) -> K,
    {
        let mut referee = (self.referee)();
        let mut parents = [0; MAX_LEVELS];
        let (mut height, mut node, mut offset) = (tree.height, 0, 0);
        let (mut unvisited, mut winners) = (!0u64, 0);
        let (mut visits, mut rest) = (0, None);
        loop {
            visits += 1;
            let mut contenders = K::below(simd, &tree.nodes[node], bound) & unvisited;
            if height > 0 && contenders != 0 {
                if unvisited == !0 {
                    tree.prefetch_children(node, height, offset, contenders);
                }
                let child = contenders.trailing_zeros() as usize;
                parents[height] = node;
                node += 1 + child * child_nodes(height);
                offset += child * child_leaves(height);
                (height, unvisited) = (height - 1, !0);
                continue;
            }
            let keys = &mut tree.nodes[node];
            let before = *keys;
            while contenders != 0 {
                let child = contenders.trailing_zeros() as usize % FAN_OUT;
                let (key, leaf) = (before[child], offset + child);
                let payload = &mut tree.payloads[leaf];
                keys[child] = referee(Winner { leaf: tree.first + leaf, key, bound, payload });
                bound = key + self.ties;
                contenders = K::below(simd, &before, bound) & !1 << child;
                winners += 1;
            }
            if winners > WINNERS_PER_WALK && rest.is_none() {
                // No key is below 0, so the walk now only climbs back.
                (rest, bound) = (Some(bound), K::from(false));
            }
            let least = K::least(simd, keys);
            if height == tree.height {
                tree.key = least;
                self.ctx.add_work(visits + winners as u64);
                return (winners, rest);
            }
            height += 1;
            let child = offset / child_leaves(height) % FAN_OUT;
            offset -= child * child_leaves(height);
            node = parents[height];
            tree.nodes[node][child] = least;
            unvisited = !1 << child;
        }
    }
}
