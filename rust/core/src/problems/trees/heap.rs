//! The heap in which joined nodes wait for their place in the row.

use std::hint::select_unpredictable;

use super::forest::Node;

/// A min-heap in a slice that the caller has drawn from the budget. It is wide, so that a pop waits
/// for memory at fewer levels.
pub(super) struct Heap<'a> {
    nodes: &'a mut [Node],
    len: usize,
}

impl<'a> Heap<'a> {
    const ARITY: usize = 4;

    pub fn new(nodes: &'a mut [Node]) -> Self {
        Self { nodes, len: 0 }
    }

    /// The lightest node, or the wall.
    #[inline]
    pub fn least(&self) -> Node {
        if self.len > 0 { self.nodes[0] } else { Node::WALL }
    }

    #[inline]
    pub fn push(&mut self, node: Node) {
        self.len += 1;
        self.rise(self.len - 1, node);
    }

    /// Removes the lightest node, if it is lighter than `bound`.
    #[inline]
    pub fn pop_below(&mut self, bound: Node) -> Option<Node> {
        let least = Some(self.least()).filter(|&least| least < bound)?;
        self.len -= 1;
        let mut hole = 0;
        while Self::ARITY * hole + 1 < self.len {
            let first = Self::ARITY * hole + 1;
            let lighter = |a, b| select_unpredictable(self.nodes[b] < self.nodes[a], b, a);
            let child = (first + 1..self.len.min(first + Self::ARITY)).fold(first, lighter);
            self.nodes[hole] = self.nodes[child];
            hole = child;
        }
        self.rise(hole, self.nodes[self.len]);
        Some(least)
    }

    /// All the nodes, in no order.
    pub fn into_nodes(self) -> &'a mut [Node] {
        &mut self.nodes[..self.len]
    }

    #[inline]
    fn rise(&mut self, mut hole: usize, node: Node) {
        while hole > 0 && node < self.nodes[(hole - 1) / Self::ARITY] {
            self.nodes[hole] = self.nodes[(hole - 1) / Self::ARITY];
            hole = (hole - 1) / Self::ARITY;
        }
        self.nodes[hole] = node;
    }
}
