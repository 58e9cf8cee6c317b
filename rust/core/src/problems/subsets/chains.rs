//! A DAG's vertices split into chains, along each of which every vertex precedes the next.
//!
//! A set that can start a topological order holds a prefix of each chain, so a few lengths name
//! it however many vertices there are.

use crate::frontier::Pace;
use crate::problems::graph::Dag;
use crate::runtime::{Context, Error, Result, try_vec};

/// A graph that needs more chains has far too many sets.
pub(super) const MOST_CHAINS: usize = 128;

pub(super) struct Chains {
    /// Each chain's vertices, as positions in the graph's order.
    pub members: Vec<Vec<u32>>,
    /// For each vertex, how much of each chain is at or before it; omitted lengths are 0.
    lengths: Vec<u32>,
    starts: Vec<usize>,
}

impl Chains {
    /// Appends each vertex to the first chain that lies wholly before it.
    pub fn cover(ctx: &Context, dag: &Dag) -> Result<Self> {
        let mut chains =
            Self { members: vec![], lengths: vec![], starts: try_vec(dag.size() + 1)? };
        chains.starts.push(0);
        let mut pace = Pace::new(ctx, 1 << 16);
        for vertex in 0..dag.size() {
            let (mut before, count) = ([0; MOST_CHAINS], chains.members.len());
            for &source in dag.predecessors(vertex) {
                let lengths = before.iter_mut().zip(chains.lengths_at(source));
                lengths.for_each(|(most, &length)| *most = length.max(*most));
                pace.step(0, count)?;
            }
            let is_before = |&chain: &usize| before[chain] as usize == chains.members[chain].len();
            let chain = (0..count).find(is_before).unwrap_or(count);
            if chain == MOST_CHAINS {
                return Err(Error::OutOfMemory { needed: u128::MAX });
            }
            chains.members.resize(count.max(chain + 1), Vec::new());
            chains.members[chain].push(vertex as u32);
            before[chain] += 1;
            let row = &before[..chains.members.len()];
            let needed = 4 * (chains.lengths.len() + row.len()) as u128;
            chains.lengths.try_reserve(row.len()).map_err(|_| Error::OutOfMemory { needed })?;
            chains.lengths.extend(row);
            chains.starts.push(chains.lengths.len());
            pace.step(0, 1 + count)?;
        }
        Ok(chains)
    }

    pub fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    fn lengths_at(&self, vertex: u32) -> &[u32] {
        &self.lengths[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    /// How many members of `chain` a set that holds `vertex` must hold.
    #[inline]
    pub fn required(&self, vertex: u32, chain: usize) -> u32 {
        self.lengths_at(vertex).get(chain).copied().unwrap_or(0)
    }
}
