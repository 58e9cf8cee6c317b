//! Stored DAGs: best paths in five semirings, distances, and counts of paths.
//!
//! A pass relaxes the edges in topological order, which Kahn's algorithm (1962) finds unless the
//! vertices are already numbered in one.
//!
//! Building takes O(n + m) time. A pass then holds one value for each vertex on the frontier,
//! however long the edges are, since each vertex is given a slot that is reused once it is done.
//!
//! ```
//! use crestline::frontier::{Numbers, Score, Semiring};
//! use crestline::problems::graph::Dag;
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let dag = Dag::new(&ctx, &[0, 1, 0], &[1, 2, 2], Some(Numbers::Integers(&[-5, 2, 1])), None)?;
//! let path = dag.best_path(&ctx, Some(0), Some(2), Semiring::MinPlus)?;
//! assert_eq!((path.value, path.vertices), (Score::Integer(-3), vec![0, 1, 2]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod adjacency;
mod counts;
mod input;
mod order;
mod paths;
mod slots;

use self::adjacency::{Adjacency, Weights};
use self::input::{EdgeList, Sorted};
use self::order::Order;
use self::slots::{LazySlots, Slots};
use crate::frontier::Numbers;
use crate::runtime::{Context, Error, Result, try_filled};

/// Edges or vertices whose places are all looked up before any is used, so that the cache misses
/// of a shuffled graph overlap.
const BATCH: usize = 256;

/// Edges whose ends are all loaded before anything is stored by them. Some processors hold a load
/// back until the address of every earlier store is known.
const GROUP: usize = 4;

/// A ring is used only if it is small beside the table of parents.
const VERTICES_PER_RING_SLOT: usize = 64;

/// A weighted directed acyclic graph on the vertices `0..n`.
#[derive(Debug)]
pub struct Dag {
    /// By position in the topological order, as are `weights` and `slots`.
    edges: Adjacency,
    weights: Weights,
    slots: LazySlots,
    /// If all edges are short, a power of two that none spans more than. A pass with memory to spare
    /// then keeps vertex `v` in slot `v mod ring`, and needs no `slots`.
    ring: Option<usize>,
    /// `None` if the vertices are numbered in topological order.
    order: Option<Order>,
}

impl Dag {
    /// The graph with an edge from each of `sources` to the same place in `targets`. Weights
    /// default to 1, and `n` to one more than the largest vertex.
    pub fn new(
        ctx: &Context,
        sources: &[i64],
        targets: &[i64],
        weights: Option<Numbers>,
        n: Option<usize>,
    ) -> Result<Self> {
        let Sorted { mut edges, mut weights, reach } =
            EdgeList::new(ctx, sources, targets, weights, n)?.sort()?;
        let order = reach.is_none().then(|| Order::find(ctx, &edges)).transpose()?;
        if let Some(order) = &order {
            (edges, weights) = edges.renumber(ctx, weights, order)?;
        }
        let slots = LazySlots::new(try_filled(edges.size(), 0)?);
        let ring = reach.filter(|&reach| reach <= edges.size() / VERTICES_PER_RING_SLOT);
        if ring.is_none() {
            slots.get(Some(ctx), &edges)?;
        }
        Ok(Self { edges, weights, slots, ring, order })
    }

    /// The number of vertices.
    pub fn size(&self) -> usize {
        self.edges.size()
    }

    /// The vertices in the topological order that passes follow: `0..n` if that is one.
    pub fn order(&self) -> impl ExactSizeIterator<Item = usize> {
        (0..self.size()).map(|position| self.vertex_at(position))
    }

    /// The most vertices that at some point of the order still have an edge beyond it.
    pub fn width(&self) -> usize {
        self.slots.get(None, &self.edges).expect("memory was set aside for the slots").width
    }

    /// As [`width`](Self::width), which may take a pass over the edges, but able to be cancelled.
    #[doc(hidden)]
    pub fn find_width(&self, ctx: &Context) -> Result<usize> {
        Ok(self.slots(ctx)?.width)
    }

    fn slots(&self, ctx: &Context) -> Result<&Slots> {
        self.slots.get(Some(ctx), &self.edges)
    }

    /// The edges as `(source, target)`, grouped by target and otherwise in the order given.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.size()).flat_map(move |v| {
            let ends = move |&u| (self.vertex_at(u as usize), self.vertex_at(v));
            self.predecessors(v).iter().map(ends)
        })
    }

    /// The weights of [`edges`](Self::edges).
    pub fn weights(&self) -> Numbers<'_> {
        self.weights.numbers()
    }

    /// Whether no weight is infinite or NaN.
    #[doc(hidden)]
    pub fn has_finite_weights(&self) -> bool {
        self.weights.largest.is_finite()
    }

    /// The positions in the order that have an edge to this one.
    pub(crate) fn predecessors(&self, position: usize) -> &[u32] {
        self.edges.sources(position)
    }

    #[inline]
    fn vertex_at(&self, position: usize) -> usize {
        self.order.as_ref().map_or(position, |order| order.vertices[position] as usize)
    }

    fn position_of(&self, vertex: usize, argument: &str) -> Result<usize> {
        if vertex >= self.size() {
            return Err(Error::invalid(format!(
                "{argument} is {vertex}, but the graph has only {} vertices, numbered from 0",
                self.size()
            )));
        }
        Ok(self.order.as_ref().map_or(vertex, |order| order.positions[vertex] as usize))
    }
}
