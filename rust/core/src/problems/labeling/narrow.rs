//! Looking for an order of the vertices with small frontiers. The best is NP-hard to find.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::neighbours::{NONE, Neighbours};
use super::sorting::inverse;
use super::stage::WIDEST;
use crate::runtime::{Context, Pace, Result, try_filled, try_vec, try_zeros};

/// The order decides between equally good labellings, so it must stay the same from release to
/// release. Orders by slices are therefore tried only where a table would have more values than this.
const LARGE_TABLE: f64 = (1 << 24) as f64;

impl Neighbours {
    /// The most that planning holds beside the model: the edges and this graph, and with a
    /// `search` two guides, the best order, and the tables and the heap of a greedy one.
    pub fn planning_bytes(n: usize, m: usize, search: bool) -> u128 {
        let (each_vertex, each_edge) = if search { (4 + 12 + 17 + 8, 16 + 8) } else { (4 + 5, 16) };
        each_vertex * (n as u128 + 1) + each_edge * m as u128
    }

    /// The widest frontier of an order, and the entries of all its tables. It stops at a frontier
    /// whose table would have more entries than can be stated.
    pub fn measure(&self, ctx: &Context, order: &[u32], labels: usize) -> Result<(usize, f64)> {
        let mut is_listed = try_filled(order.len(), false)?;
        let (mut size, mut widest, mut entries) = (0, 0, 0.0);
        let mut pace = Pace::new(ctx);
        // Going backward, a vertex joins at its last neighbour and leaves at its own place.
        for &vertex in order.iter().skip(1).rev() {
            size -= usize::from(std::mem::replace(&mut is_listed[vertex as usize], true));
            for &other in self.of(vertex) {
                size += usize::from(!std::mem::replace(&mut is_listed[other as usize], true));
            }
            widest = widest.max(size);
            entries += (labels as f64).powi(size.min(128) as i32);
            if widest >= 128 {
                break;
            }
            pace.step(0, 1 + self.of(vertex).len())?;
        }
        Ok((widest, entries))
    }

    /// The narrowest of a few orders: the numbering itself, a breadth-first one for strips and
    /// grids, a preorder for trees, and a greedy order guided by each of those two. If they are all
    /// wide, orders by slices are tried too.
    pub fn narrow_order(&self, ctx: &Context, labels: usize) -> Result<Vec<u32>> {
        let mut best = try_vec(self.len())?;
        best.extend(0..self.len() as u32);
        let mut least = self.measure(ctx, &best, labels)?;
        if least.0 <= 1 {
            return Ok(best);
        }
        // Each component's last vertex in one search is peripheral, and a good start for another.
        let (first_search, _) = self.breadth_first(ctx, best.iter().copied())?;
        let (breadth_first, parents) = self.breadth_first(ctx, first_search.into_iter().rev())?;
        let preorder = heavy_last_preorder(&breadth_first, &parents)?;
        drop(parents);
        let mut offer = |order: &[u32], most_width: usize| {
            let measure = self.measure(ctx, order, labels)?;
            if measure < least && measure.0 <= most_width {
                least = measure;
                best.copy_from_slice(order);
            }
            Result::<_>::Ok(least.0)
        };
        offer(&breadth_first, usize::MAX)?;
        let mut width = offer(&preorder, usize::MAX)?;
        for guide in [breadth_first, preorder] {
            if let Some(order) = self.greedy(ctx, &guide, None)? {
                width = offer(&order, usize::MAX)?;
            }
        }
        if (labels as f64).powi(width as i32) > LARGE_TABLE {
            for stride in self.strides(ctx)? {
                offer(&self.transposed(stride)?, width - 2)?;
            }
            let (guide, levels) = self.levels_from_a_side(ctx)?;
            if let Some(order) = self.greedy(ctx, &guide, Some(&levels))? {
                offer(&order, width - 2)?;
            }
        }
        Ok(best)
    }

    /// Breadth-first search from each root not yet reached: its order, and each vertex's parent.
    fn breadth_first(
        &self,
        ctx: &Context,
        roots: impl Iterator<Item = u32>,
    ) -> Result<(Vec<u32>, Vec<u32>)> {
        let (mut order, mut parents) = (try_vec(self.len())?, try_filled(self.len(), NONE)?);
        let (mut pace, mut next) = (Pace::new(ctx), 0);
        for root in roots {
            if parents[root as usize] == NONE {
                parents[root as usize] = root;
                order.push(root);
            }
            while let Some(&vertex) = order.get(next) {
                next += 1;
                for &other in self.of(vertex) {
                    if parents[other as usize] == NONE {
                        parents[other as usize] = vertex;
                        order.push(other);
                    }
                }
                pace.step(0, 1 + self.of(vertex).len())?;
            }
        }
        Ok((order, parents))
    }

    /// Keeps taking the neighbour that grows the frontier least, the earliest in `guide` among
    /// equals. With `levels`, by which `guide` is grouped, it finishes each before the next.
    /// `None` if the frontier gets too wide to be of use.
    fn greedy(
        &self,
        ctx: &Context,
        guide: &[u32],
        levels: Option<&[u32]>,
    ) -> Result<Option<Vec<u32>>> {
        let (n, ranks) = (self.len(), inverse(guide)?);
        let (mut order, mut is_placed) = (try_vec(n)?, try_filled(n, false)?);
        // For each vertex, its neighbours yet to come, and those that wait for it alone.
        let (mut awaited, mut releases) = (try_vec::<u32>(n)?, try_zeros::<i32>(n)?);
        awaited.extend(self.starts.windows(2).map(|row| row[1] - row[0]));
        // A vertex's growth only falls, so its newest entry comes out first. An edge makes one
        // entry, and so does a vertex.
        let mut candidates = BinaryHeap::from(try_vec(self.starts[n] as usize / 2 + n + 1)?);
        let (mut pace, mut size) = (Pace::new(ctx), 0);
        let same_level = |&u: &u32, &v: &u32| {
            levels.is_some_and(|levels| levels[u as usize] == levels[v as usize])
        };
        for roots in guide.chunk_by(same_level) {
            let open_ranks = if levels.is_some() { order.len() + roots.len() } else { n };
            for root in roots.iter().map(|&root| root as usize) {
                let growth = i32::from(awaited[root] > 0) - releases[root];
                candidates.push(Reverse((growth, ranks[root])));
            }
            while let Some(Reverse((growth, rank))) = candidates.pop() {
                let vertex = guide[rank as usize];
                if std::mem::replace(&mut is_placed[vertex as usize], true) {
                    continue;
                }
                order.push(vertex);
                size += growth;
                if size > WIDEST as i32 {
                    return Ok(None);
                }
                self.of(vertex).iter().for_each(|&other| awaited[other as usize] -= 1);
                for &changed in self.of(vertex).iter().chain([&vertex]) {
                    let mut next = changed as usize;
                    if is_placed[next] {
                        if awaited[next] != 1 {
                            continue;
                        }
                        let last = self.of(changed).iter().find(|&&v| !is_placed[v as usize]);
                        next = *last.expect("one neighbour is awaited") as usize;
                        releases[next] += 1;
                    }
                    let growth = i32::from(awaited[next] > 0) - releases[next];
                    if (ranks[next] as usize) < open_ranks {
                        candidates.push(Reverse((growth, ranks[next])));
                    }
                }
                pace.step(0, 16 * (1 + self.of(vertex).len()))?;
            }
        }
        Ok(Some(order))
    }
}

/// The preorder of a search tree that enters each vertex's largest subtree last. On a tree, a
/// vertex then waits only while a subtree of at most half its own is done: at most log2(n) do.
fn heavy_last_preorder(breadth_first: &[u32], parents: &[u32]) -> Result<Vec<u32>> {
    let n = breadth_first.len();
    let (mut sizes, mut largest) = (try_filled(n, 1u32)?, try_filled(n, NONE)?);
    let with_parent = |&vertex: &u32| (vertex as usize, parents[vertex as usize] as usize);
    for (vertex, parent) in
        breadth_first.iter().rev().map(with_parent).filter(|(v, parent)| v != parent)
    {
        sizes[parent] += sizes[vertex];
        if largest[parent] == NONE || sizes[vertex] > sizes[largest[parent] as usize] {
            largest[parent] = vertex as u32;
        }
    }
    let (mut order, mut next_child, mut next_root) = (try_zeros(n)?, try_zeros::<u32>(n)?, 0);
    let mut ends = try_zeros::<u32>(n)?;
    for (vertex, parent) in breadth_first.iter().map(with_parent) {
        ends[vertex] = if largest[parent] == vertex as u32 {
            ends[parent]
        } else {
            let next = if vertex == parent { &mut next_root } else { &mut next_child[parent] };
            *next += sizes[vertex];
            *next
        };
        let position = ends[vertex] - sizes[vertex];
        (order[position as usize], next_child[vertex]) = (vertex as u32, position + 1);
    }
    Ok(order)
}
