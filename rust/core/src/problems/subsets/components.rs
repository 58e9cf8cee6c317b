//! The weakly connected components of a DAG, and the ways to interleave their orders.

use num_bigint::BigUint;

use super::product::Factors;
use crate::problems::graph::Dag;
use crate::runtime::{Context, Pace, Result, bytes_of, try_collect, try_filled, try_zeros};

/// Vertices are named by their positions in the graph's order.
pub(super) struct Components {
    /// The vertices of each component in turn, ascending within it.
    members: Vec<u32>,
    /// Each vertex's index within its component.
    pub ranks: Vec<u32>,
}

impl Components {
    /// `None` if the graph is connected.
    pub fn of(ctx: &Context, dag: &Dag) -> Result<Option<Self>> {
        let roots = lowest_connected(ctx, dag)?;
        if roots.iter().all(|&root| root == 0) {
            return Ok(None);
        }
        let mut pace = Pace::new(ctx);
        let (mut starts, mut ranks) = (try_zeros::<u32>(dag.size())?, try_zeros(dag.size())?);
        for (rank, &root) in ranks.iter_mut().zip(&roots) {
            *rank = starts[root as usize];
            starts[root as usize] += 1;
            pace.step(0, 1)?;
        }
        starts.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let mut members = try_zeros(dag.size())?;
        for (vertex, (&root, &rank)) in (0..).zip(roots.iter().zip(&ranks)) {
            members[(starts[root as usize] + rank) as usize] = vertex;
            pace.step(0, 1)?;
        }
        Ok(Some(Self { members, ranks }))
    }

    /// The most that finding them, and then their interleavings, holds beside the product.
    pub fn bytes(&self) -> u128 {
        4 * bytes_of::<u32>(self.members.len() + 1)
    }

    /// The vertices of each.
    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        self.members.chunk_by(|_, &next| self.ranks[next as usize] > 0)
    }

    /// Multiplies by the multinomial coefficient `n! / (n₁! n₂! …)` of their sizes. Its prime
    /// factors come from Legendre's formula, so nothing large is ever divided.
    pub fn interleave(&self, ctx: &Context, product: &mut Factors) -> Result<()> {
        let (n, mut pace) = (self.members.len(), Pace::new(ctx));
        // The coefficient is the product of k^(1 - reaching[k]).
        let mut reaching = try_zeros::<u32>(n + 1)?;
        for &rank in &self.ranks {
            reaching[rank as usize + 1] += 1;
            pace.step(0, 1)?;
        }
        let mut is_prime = try_filled(n + 1, true)?;
        for prime in 2..=n {
            pace.step(1, 1)?;
            if !is_prime[prime] {
                continue;
            }
            let powers = std::iter::successors(Some(prime), |power| power.checked_mul(prime));
            let mut exponent = 0;
            for power in powers.take_while(|&power| power <= n) {
                for multiple in (power..=n).step_by(power) {
                    is_prime[multiple] = false;
                    exponent += 1 - i64::from(reaching[multiple]);
                    pace.step(0, 1)?;
                }
            }
            for _ in 0..exponent {
                product.push(BigUint::from(prime))?;
            }
        }
        Ok(())
    }
}

/// The lowest vertex of each vertex's component, by union-find with path halving.
fn lowest_connected(ctx: &Context, dag: &Dag) -> Result<Vec<u32>> {
    fn find(parents: &mut [u32], mut vertex: usize) -> usize {
        while parents[vertex] as usize != vertex {
            parents[vertex] = parents[parents[vertex] as usize];
            vertex = parents[vertex] as usize;
        }
        vertex
    }
    let mut parents = try_collect(0..dag.size() as u32)?;
    let mut pace = Pace::new(ctx);
    for vertex in 0..dag.size() {
        for &source in dag.predecessors(vertex) {
            let (ours, theirs) = (find(&mut parents, vertex), find(&mut parents, source as usize));
            parents[ours.max(theirs)] = ours.min(theirs) as u32;
            pace.step(0, 1)?;
        }
        pace.step(0, 1)?;
    }
    // A parent is lower than its child, so it already points to its root.
    for vertex in 0..dag.size() {
        parents[vertex] = parents[parents[vertex] as usize];
        pace.step(0, 1)?;
    }
    Ok(parents)
}
