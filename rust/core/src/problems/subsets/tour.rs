//! The cheapest path or cycle through every vertex.

use super::held_karp::{self, Route};
use crate::frontier::{Numbers, Precision, Score, Value};
use crate::runtime::{Context, Error, Result};
use crate::traceback::Path;

/// Where a Hamiltonian path starts and ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ends {
    /// The first vertex. A cycle with neither end given starts at 0.
    pub start: Option<usize>,
    /// The last vertex.
    pub end: Option<usize>,
    /// Whether to return from the last vertex to the first.
    pub cycle: bool,
}

/// The cheapest path that visits each of `n` vertices once, in O(2ⁿ n²) time and O(2ⁿ √n) memory.
///
/// `weights[u * n + v]` is the edge from `u` to `v`, `inf` for none. Going back from the end, the
/// lowest vertex wins a tie. A cycle lists each vertex once, and its value includes the return.
pub fn hamiltonian_path(
    ctx: &Context,
    weights: Numbers,
    n: usize,
    ends: Ends,
) -> Result<Path<Score>> {
    if n.checked_mul(n) != Some(weights.len()) {
        let len = weights.len();
        return Err(Error::invalid(format!("weights has {len} entries; it must be {n} × {n}")));
    }
    let ends = ends.settle(n)?;
    let bound = weights.magnitude(ctx, "weights", f64::INFINITY)? * n as f64;
    let precision = Precision::choose(&[weights], "weights", bound)?;
    ctx.set_method("held-karp");
    ctx.finish(match precision {
        Precision::Wide => solve::<i128>(ctx, weights, n, ends, precision),
        _ => solve::<f64>(ctx, weights, n, ends, precision),
    })
}

impl Ends {
    /// Valid ends, which differ, and of which a cycle has at least one.
    fn settle(mut self, n: usize) -> Result<Self> {
        for (name, vertex) in [("start", self.start), ("end", self.end)] {
            if let Some(vertex) = vertex.filter(|&vertex| vertex >= n) {
                return Err(Error::invalid(format!(
                    "{name} is {vertex}, but weights has only {n} vertices, numbered from 0"
                )));
            }
        }
        if n <= 1 {
            return Ok(Self::default());
        }
        if self.start == self.end {
            if self.cycle {
                (self.start, self.end) = (self.start.or(Some(0)), None);
            } else if let Some(vertex) = self.start {
                return Err(Error::invalid(format!(
                    "start and end are both {vertex}; pass cycle=True to return to the start"
                )));
            }
        }
        Ok(self)
    }
}

fn solve<V: Value>(
    ctx: &Context,
    weights: Numbers,
    n: usize,
    Ends { start, end, cycle }: Ends,
    precision: Precision,
) -> Result<Path<Score>> {
    let weight = |from: Option<usize>, to: Option<usize>| match (from, to) {
        (Some(from), Some(to)) => weights.at(from * n + to),
        _ => V::ZERO,
    };
    let (before, after) = if cycle { (start.or(end), end.or(start)) } else { (start, end) };
    let mut vertices: Vec<usize> = start.into_iter().collect();
    vertices.extend((0..n).filter(|&vertex| Some(vertex) != start && Some(vertex) != end));
    let inner = &mut vertices[usize::from(start.is_some())..];
    let mut value = held_karp::arrange(ctx, &Route { weight: &weight, before, after }, inner)?;
    vertices.extend(end);
    if cycle {
        value = value.plus(weight(end, start));
    }
    if value == V::HIGHEST {
        let kind = if cycle { "cycle" } else { "path" };
        return Err(Error::NoPath(format!("no {kind} of finite weight visits all {n} vertices")));
    }
    Ok(Path { value: precision.score(value), vertices })
}
