//! A chain cover: a DAG's vertices split into chains, along each of which every vertex precedes the
//! next.
//!
//! A *downset* (order ideal) holds all predecessors of its members, so it is a set that can start a
//! topological order. It holds a prefix of each chain, so a few lengths name it however many vertices
//! there are.

use crate::runtime::{Context, Error, Pace, Result, bytes_of, try_vec, try_zeros};

/// A graph that needs more chains has far too many sets.
pub(super) const MOST_CHAINS: usize = 128;

/// The shortest and the longest prefix that a set may hold of one chain.
pub(super) type PrefixRange = (u32, u32);

pub(super) struct ChainCover {
    /// Each chain's vertices, numbered in topological order.
    pub members: Vec<Vec<u32>>,
    /// For each vertex, how much of each chain is at or before it; omitted lengths are 0.
    lengths: Vec<u32>,
    starts: Vec<usize>,
}

impl ChainCover {
    /// Appends each vertex to the first chain that lies wholly before it.
    pub fn cover<I: Iterator<Item = u32>>(
        ctx: &Context,
        size: usize,
        predecessors: impl Fn(usize) -> I,
    ) -> Result<Self> {
        let mut chains = Self { members: vec![], lengths: vec![], starts: try_vec(size + 1)? };
        chains.starts.push(0);
        let mut pace = Pace::new(ctx);
        for vertex in 0..size {
            let (mut before, count) = ([0; MOST_CHAINS], chains.members.len());
            for source in predecessors(vertex) {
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

    /// The most that [`cover`](Self::cover) held: a vector that doubles briefly has both blocks.
    pub fn bytes(&self) -> u128 {
        let words = self.lengths.capacity() + self.members.iter().map(Vec::capacity).sum::<usize>();
        let grown = bytes_of::<u32>(words) + bytes_of::<Vec<u32>>(self.members.capacity());
        grown * 3 / 2 + bytes_of::<usize>(self.starts.len())
    }

    pub fn len(&self) -> usize {
        self.members.len()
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

    /// The bounds of a set of which nothing is known.
    pub fn free_bounds(&self) -> Vec<PrefixRange> {
        self.members.iter().map(|chain| (0, chain.len() as u32)).collect()
    }

    /// Narrows the bounds of the chains after `chain`, given that a set holds `length` of it.
    /// Requirements are transitive, so any length within the bounds leads to a set.
    #[inline]
    pub fn narrow(&self, chain: usize, length: u32, later: &mut [PrefixRange]) {
        let last = length.checked_sub(1).map(|last| self.members[chain][last as usize]);
        for (other, (low, high)) in (chain + 1..).zip(later).filter(|(_, (low, high))| low < high) {
            *low = last.map_or(0, |last| self.required(last, other)).max(*low);
            let open = &self.members[other][*low as usize..*high as usize];
            *high = *low + open.partition_point(|&v| self.required(v, chain) <= length) as u32;
        }
    }

    /// For each size of set from 0 on, how many chains can supply the last vertex of its orders.
    pub fn choices(&self, ctx: &Context) -> Result<Vec<u32>> {
        let mut choices = try_zeros(self.vertices() + 1)?;
        let mut pace = Pace::new(ctx);
        for (chain, members) in self.members.iter().enumerate() {
            // How much of each chain can go before the vertex, and the sizes dealt with.
            let (mut ahead, mut done) = ([0; MOST_CHAINS], 0);
            for (length, &vertex) in (0..).zip(members) {
                for (ahead, others) in ahead.iter_mut().zip(&self.members) {
                    let can_precede = |&&other: &&u32| self.required(other, chain) <= length;
                    *ahead += others[*ahead..].iter().take_while(can_precede).count();
                }
                let earliest = self.lengths_at(vertex).iter().sum::<u32>() as usize;
                let latest = 1 + ahead[..self.len()].iter().sum::<usize>();
                choices[earliest.max(done + 1)..=latest].iter_mut().for_each(|count| *count += 1);
                pace.step(0, self.len() + latest - done)?;
                done = latest;
            }
        }
        Ok(choices)
    }
}
