//! Garsia and Wachs's algorithm (1977), in `O(n log n)` on every input.
//!
//! In a row `… c a b z …` with `c > b` and `a < z`, the pair `a b` is joined and its sum moves left
//! past all lighter nodes. Here the move is put off: sums wait in a heap, and one takes its place
//! only when the cursor comes back to it. The cursor steps right over a node a second time only if
//! a join has changed one of the two before it, so it takes `O(n)` steps in all.

use super::forest::{Forest, Node};
use super::heap::Heap;
use crate::runtime::{Context, Pace, Result, bytes_of};

/// The row and the heap.
pub(super) fn bytes(leaves: usize) -> u128 {
    bytes_of::<Node>(leaves + leaves / 2)
}

/// The row left of the cursor is `row[..left]` with the moving sums sorted in, and the row right of
/// it is `row[right..]`.
struct Cursor<'a> {
    row: &'a mut [Node],
    moving: Heap<'a>,
    left: usize,
    right: usize,
}

impl Cursor<'_> {
    fn placed(&self) -> Node {
        self.row[..self.left].last().copied().unwrap_or(Node::WALL)
    }

    fn before(&self) -> Node {
        self.placed().min(self.moving.least())
    }

    fn after(&self) -> Node {
        self.row.get(self.right).copied().unwrap_or(Node::WALL)
    }

    fn take_before(&mut self) -> Node {
        let placed = self.placed();
        self.moving.pop_below(placed).unwrap_or_else(|| {
            self.left = self.left.saturating_sub(1);
            placed
        })
    }

    fn put_before(&mut self, node: Node) {
        if node != Node::WALL {
            self.row[self.left] = node;
            self.left += 1;
        }
    }
}

pub(super) fn join_all(ctx: &Context, row: &mut [Node], forest: &Forest) -> Result<()> {
    let mut joins = row.len() - 1;
    let mut heap = ctx.zeros(row.len() / 2)?;
    ctx.expect_work(4 * row.len() as u64);
    let mut cursor = Cursor { row, moving: Heap::new(&mut heap), left: 0, right: 0 };
    // These two lie between the cursor's sides. Every moving sum has passed them.
    let (mut a, mut b) = (Node::WALL, Node::WALL);
    let mut pace = Pace::new(ctx);
    while joins > 0 {
        let z = cursor.after();
        if a >= z {
            cursor.right += 1;
            cursor.put_before(a);
            (a, b) = (b, z);
        } else if cursor.before() < b {
            cursor.right -= 1;
            cursor.row[cursor.right] = b;
            (a, b) = (cursor.take_before(), a);
        } else {
            cursor.moving.push(forest.join(a, b));
            b = cursor.take_before();
            a = cursor.take_before();
            joins -= 1;
        }
        pace.step(1, 1)?;
    }
    ctx.poll()
}
