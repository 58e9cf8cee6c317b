//! A topological order with a narrow frontier, or else a cycle.

use std::hint::black_box;

use super::BATCH;
use super::adjacency::{Adjacency, Weights};
use crate::runtime::{Context, Error, Pace, Result, try_vec, try_zeros};

#[derive(Debug)]
pub(super) struct Order {
    pub vertices: Vec<u32>,
    /// The inverse of `vertices`.
    pub positions: Vec<u32>,
}

impl Order {
    /// Orders the vertices by level, and within a level by number. A source's level is as late as
    /// its successors allow, and any other's as early as its predecessors do, so that neither
    /// stray sources nor dead ends lengthen the frontier.
    pub fn find(ctx: &Context, edges: &Adjacency) -> Result<Self> {
        let mut pace = Pace::new(ctx);
        let (mut vertices, mut levels) = peel_sinks(edges, &mut pace)?;
        let top = vertices.last().map_or(0, |&vertex| levels[vertex as usize]);
        let mut starts = try_zeros::<u32>(top as usize + 2)?;
        for batch in vertices.rchunks(BATCH) {
            edges.prefetch(batch, &levels);
            for &vertex in batch.iter().rev() {
                let sources = edges.sources(vertex as usize);
                let earliest = sources.iter().map(|&source| levels[source as usize] + 1).max();
                levels[vertex as usize] = earliest.unwrap_or_else(|| top - levels[vertex as usize]);
                pace.step(0, 1 + sources.len())?;
            }
        }
        for batch in levels.chunks(BATCH) {
            batch.iter().for_each(|&level| starts[level as usize + 1] += 1);
            pace.step(0, BATCH)?;
        }
        for level in 1..starts.len() {
            starts[level] += starts[level - 1];
        }
        let mut positions = levels;
        for (first, batch) in (0usize..).step_by(BATCH).zip(positions.chunks_mut(BATCH)) {
            for entry in &mut *batch {
                let next = &mut starts[*entry as usize];
                *entry = std::mem::replace(next, *next + 1);
            }
            for (vertex, &position) in (first..).zip(&*batch) {
                vertices[position as usize] = vertex as u32;
            }
            pace.step(0, BATCH)?;
        }
        Ok(Self { vertices, positions })
    }
}

impl Adjacency {
    /// The same graph with each vertex numbered by its position in `order`.
    pub fn renumber(
        self,
        ctx: &Context,
        weights: Weights,
        order: &Order,
    ) -> Result<(Self, Weights)> {
        let m = self.sources.len();
        let mut offsets = try_zeros(self.offsets.len())?;
        let (mut sources, mut bits) = (try_zeros(m)?, try_zeros(m)?);
        let (mut pace, mut place) = (Pace::new(ctx), 0);
        for (position, &vertex) in order.vertices.iter().enumerate() {
            if position % BATCH == 0 {
                let batch = &order.vertices[position..self.size().min(position + BATCH)];
                self.prefetch(batch, &order.positions);
                let first_weight = |&v: &u32| weights.bits.get(self.row(v as usize).start);
                black_box(batch.iter().filter_map(first_weight).fold(0, |all, bits| all ^ bits));
            }
            let row = self.row(vertex as usize);
            pace.step(0, 1 + row.len())?;
            for edge in row {
                sources[place] = order.positions[self.sources[edge] as usize];
                bits[place] = weights.bits[edge];
                place += 1;
            }
            offsets[position + 1] = place as u32;
        }
        Ok((Self { offsets, sources }, Weights { bits, ..weights }))
    }
}

/// Kahn's algorithm (1962), from the sinks. Returns the vertices by rising height, and each vertex's
/// height: the most edges on a path from it.
fn peel_sinks(edges: &Adjacency, pace: &mut Pace) -> Result<(Vec<u32>, Vec<u32>)> {
    let n = edges.size();
    let mut unpeeled = try_zeros::<u32>(n)?;
    for batch in edges.sources.chunks(BATCH) {
        batch.iter().for_each(|&source| unpeeled[source as usize] += 1);
        pace.step(0, BATCH)?;
    }
    let (mut queue, mut heights) = (try_vec(n)?, try_zeros(n)?);
    queue.extend((0..n as u32).filter(|&vertex| unpeeled[vertex as usize] == 0));
    let (mut height, mut level_end, mut fetched) = (0, queue.len(), 0);
    for next in 0..n {
        if next == level_end {
            (height, level_end) = (height + 1, queue.len());
        }
        let Some(&vertex) = queue.get(next) else {
            return Err(Error::Cycle(find_cycle(edges, &unpeeled, heights, pace)?));
        };
        if next == fetched {
            fetched = queue.len().min(next + BATCH);
            edges.prefetch(&queue[next..fetched], &unpeeled);
        }
        heights[vertex as usize] = height;
        let sources = edges.sources(vertex as usize);
        for &source in sources {
            unpeeled[source as usize] -= 1;
            if unpeeled[source as usize] == 0 {
                queue.push(source);
            }
        }
        pace.step(0, 1 + sources.len())?;
    }
    Ok((queue, heights))
}

/// Every vertex that could not be peeled has an edge to another, so a walk among them must loop.
fn find_cycle(
    edges: &Adjacency,
    unpeeled: &[u32],
    mut successor: Vec<u32>,
    pace: &mut Pace,
) -> Result<Vec<usize>> {
    let (mut vertex, mut left) = (0, 0);
    for target in (0..edges.size()).rev().filter(|&target| unpeeled[target] > 0) {
        let sources = edges.sources(target);
        sources.iter().for_each(|&source| successor[source as usize] = target as u32);
        (vertex, left) = (target, left + 1);
        pace.step(0, 1 + sources.len())?;
    }
    for _ in 0..left {
        vertex = successor[vertex] as usize;
        pace.step(0, 1)?;
    }
    let mut cycle = Vec::new();
    while cycle.first() != Some(&vertex) {
        cycle.push(vertex);
        vertex = successor[vertex] as usize;
        pace.step(0, 1)?;
    }
    let lowest = (0..cycle.len()).min_by_key(|&index| cycle[index]).unwrap_or(0);
    cycle.rotate_left(lowest);
    Ok(cycle)
}
