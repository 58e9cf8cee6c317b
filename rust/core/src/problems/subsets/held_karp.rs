//! The Bellman-Held-Karp recurrence (Bellman, 1962; Held and Karp, 1962), in two layers and without parents.
//!
//! ```text
//! cost[S + v][v] = min over u in S of  cost[S][u] + weight(u, v)
//! ```
//!
//! A layer holds the sets of one size as one stream for each last vertex `u`: the sets that contain
//! `u`, ascending. Going through the sets in order then reads and writes every stream in order.
//!
//! Only the few largest sets' layers are kept, and they are small. They give the path's last
//! vertices; what is left is the same problem on fewer vertices, at a sixteenth of the cost.

use std::array;

use super::ranks::{MOST_MEMBERS, binomial, members, rank, rank_without, successor, unrank};
use crate::frontier::Value;
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Result, bytes_of};

const KEPT_LAYERS: usize = 4;
const SETS_PER_TASK: usize = 1 << 12;
const LANES: usize = 8;

/// A vertex's edges to all others.
type Row<V> = [[V; LANES]; MOST_MEMBERS / LANES];

/// The weights, and the fixed vertices on either side of those to arrange.
pub(super) struct Route<'a, V> {
    /// Zero if either end is `None`.
    pub weight: &'a dyn Fn(Option<usize>, Option<usize>) -> V,
    pub before: Option<usize>,
    pub after: Option<usize>,
}

/// Puts `vertices`, which ascend, in their cheapest order, and returns its cost with both ends.
pub(super) fn arrange<V: Value>(
    ctx: &Context,
    route: &Route<V>,
    vertices: &mut [usize],
) -> Result<V> {
    let count = vertices.len();
    if count == 0 {
        return Ok((route.weight)(route.before, route.after));
    }
    if count > MOST_MEMBERS {
        // Two middle layers, by Stirling's formula.
        let entries = (count as f64).exp2() * (count as f64 * 2.0 / std::f64::consts::PI).sqrt();
        return Err(Error::OutOfMemory { needed: (entries * size_of::<V>() as f64) as u128 });
    }
    let pairs = (1..=count).map(|size| layer_len(count, size) + layer_len(count, size + 1));
    let (pair_len, kept_len) =
        (pairs.max().unwrap_or(0), kept_sizes(count).map(|size| layer_len(count, size)).sum());
    ctx.require(bytes_of::<V>(pair_len + kept_len) + bytes_of::<Row<V>>(count))?;
    let passes = (1..=count).rev().step_by(KEPT_LAYERS);
    ctx.expect_work(passes.clone().map(|left| (left as u64) << (left - 1)).sum());

    let (mut arena, mut kept) = (ctx.zeros(pair_len)?, ctx.buffer(kept_len)?);
    let mut rows = ctx.zeros::<Row<V>>(count)?;
    let (mut after, mut total) = (route.after, None);
    for left in passes {
        let vertices = &mut vertices[..left];
        for u in 0..left {
            arena[u] = (route.weight)(route.before, Some(vertices[u]));
            for v in 0..left {
                rows[u][v / LANES][v % LANES] =
                    (route.weight)(Some(vertices[u]), Some(vertices[v]));
            }
        }
        ctx.add_work(left as u64);
        kept.clear();
        for size in 1..=left {
            // Odd layers lie at the front of the arena, even ones at its back.
            let (len, next_len) = (layer_len(left, size), layer_len(left, size + 1));
            let (layer, next) = if size % 2 == 1 {
                let (front, back) = arena.split_at_mut(pair_len - next_len);
                (&front[..len], back)
            } else {
                let (front, back) = arena.split_at_mut(pair_len - len);
                (&*back, &mut front[..next_len])
            };
            if kept_sizes(left).contains(&size) {
                kept.extend_from_slice(layer)?;
            }
            if size < left {
                fill(ctx, &rows[..left], size, layer, next)?;
            }
        }
        let value = take_last(route, &kept, vertices, &mut after);
        if *total.get_or_insert(value) == V::HIGHEST {
            break;
        }
    }
    Ok(total.unwrap_or(V::ZERO))
}

fn layer_len(count: usize, size: usize) -> usize {
    count * binomial(count - 1, size - 1)
}

fn kept_sizes(count: usize) -> std::ops::RangeInclusive<usize> {
    count.saturating_sub(KEPT_LAYERS) + 1..=count
}

/// Moves the last vertices of the best path, one for each kept layer, to the end of `vertices`;
/// `after` follows them back. Returns the cost of the path.
fn take_last<V: Value>(
    route: &Route<V>,
    mut kept: &[V],
    vertices: &mut [usize],
    after: &mut Option<usize>,
) -> V {
    let count = vertices.len();
    let names: [usize; MOST_MEMBERS] = array::from_fn(|index| vertices[index.min(count - 1)]);
    let (mut set, mut total) = ((1 << count) - 1, None);
    for size in kept_sizes(count).rev() {
        let layer;
        (kept, layer) = kept.split_at(kept.len() - layer_len(count, size));
        let costs = members(set).map(|u| {
            let cost = layer[u * binomial(count - 1, size - 1) + rank(set) - rank_without(set, u)];
            (cost.plus((route.weight)(Some(names[u]), *after)), u)
        });
        let least = costs.reduce(|best, other| if other.0 < best.0 { other } else { best });
        let (cost, last) = least.expect("a kept set is not empty");
        total.get_or_insert(cost);
        (vertices[size - 1], *after) = (names[last], Some(names[last]));
        set &= !(1 << last);
    }
    vertices.iter_mut().zip(members(set)).for_each(|(vertex, u)| *vertex = names[u]);
    total.unwrap_or(V::ZERO)
}

/// Consecutive sets of one size, with their part of each stream.
struct Task<'a, V> {
    first: u64,
    sets: usize,
    inputs: [&'a [V]; MOST_MEMBERS],
    outputs: [&'a mut [V]; MOST_MEMBERS],
}

/// Computes the layer after that of the sets of `size`.
fn fill<V: Value>(
    ctx: &Context,
    rows: &[Row<V>],
    size: usize,
    layer: &[V],
    next: &mut [V],
) -> Result<()> {
    let (count, total) = (rows.len(), binomial(rows.len(), size));
    let mut streams = next.chunks_mut(binomial(count - 1, size));
    let mut unwritten: [_; MOST_MEMBERS] = array::from_fn(|_| streams.next().unwrap_or_default());
    let tasks = (0..total).step_by(SETS_PER_TASK).map(|start| {
        let sets = SETS_PER_TASK.min(total - start);
        let (first, stop) = (unrank(size, start), unrank(size, start + sets));
        let mut task =
            Task { first, sets, inputs: [&[]; _], outputs: array::from_fn(|_| Default::default()) };
        for (v, stream) in layer.chunks(binomial(count - 1, size - 1)).enumerate() {
            let lacking = rank_without(first, v);
            task.inputs[v] = &stream[start - lacking..];
            let rest = std::mem::take(&mut unwritten[v]);
            (task.outputs[v], unwritten[v]) = rest.split_at_mut(rank_without(stop, v) - lacking);
        }
        task
    });
    // Waking a thread costs more than a small layer does.
    let workers = ctx.threads().min(total / (2 * SETS_PER_TASK));
    ctx.add_rounds(1);
    ctx.for_each(workers, tasks, |_, mut task| {
        dispatch!(ctx.simd(), _ => extend(rows, &mut task));
        ctx.add_work((task.sets * (count - size)) as u64);
        Ok(())
    })
}

#[inline(always)]
fn extend<V: Value>(rows: &[Row<V>], task: &mut Task<V>) {
    let (all, blocks) = ((1 << rows.len()) - 1, rows.len().div_ceil(LANES));
    let (mut read, mut written) = ([0; MOST_MEMBERS], [0; MOST_MEMBERS]);
    let mut ends = [(V::ZERO, &rows[0]); MOST_MEMBERS];
    let mut best: Row<V> = [[V::ZERO; LANES]; _];
    let mut set = task.first;
    for _ in 0..task.sets {
        for (end, u) in ends.iter_mut().zip(members(set)) {
            *end = (task.inputs[u][read[u]], &rows[u]);
            read[u] += 1;
        }
        // Whole vectors of next vertices, members too, cost less than picking out the others.
        for block in 0..blocks {
            let mut least = [V::HIGHEST; LANES];
            for &(cost, row) in &ends[..set.count_ones() as usize] {
                for lane in 0..LANES {
                    let longer = cost.plus(row[block][lane]);
                    least[lane] = if least[lane] < longer { least[lane] } else { longer };
                }
            }
            best[block] = least;
        }
        for v in members(all & !set) {
            task.outputs[v][written[v]] = best.as_flattened()[v];
            written[v] += 1;
        }
        set = successor(set);
    }
}
