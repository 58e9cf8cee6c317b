//! The adjacency lists that the search for an order works on.

use super::sorting::group;
use crate::runtime::{Context, Pace, Result, try_zeros};

pub(super) const NONE: u32 = u32::MAX;

/// An undirected graph without loops or parallel edges.
pub(super) struct Neighbours {
    pub starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Neighbours {
    pub fn new(ctx: &Context, n: usize, edges: &[[u32; 2]]) -> Result<Self> {
        let mut neighbours = try_zeros(2 * edges.len())?;
        let both_ways = edges.iter().flat_map(|&[u, v]| [(u, v), (v, u)]);
        let mut starts = group(ctx, n, both_ways, &mut neighbours)?;
        let (mut pace, mut kept) = (Pace::new(ctx), 0);
        for vertex in 0..n {
            let row = starts[vertex] as usize..starts[vertex + 1] as usize;
            pace.step(0, 1 + row.len())?;
            neighbours[row.clone()].sort_unstable();
            starts[vertex] = kept as u32;
            let mut last = NONE;
            for place in row {
                let other = neighbours[place];
                if other != vertex as u32 && std::mem::replace(&mut last, other) != other {
                    neighbours[kept] = other;
                    kept += 1;
                }
            }
        }
        starts[n] = kept as u32;
        Ok(Self { starts, neighbours })
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, vertex: u32) -> &[u32] {
        let vertex = vertex as usize;
        &self.neighbours[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}
