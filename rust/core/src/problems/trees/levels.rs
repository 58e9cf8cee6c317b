//! Joining one valley, a level at a time.
//!
//! A level is a Cordon round. Its cordon is the lightest sum that the level makes: no join can come
//! between the nodes below that, so they pair up in order.

use std::mem::take;

use super::forest::{Forest, Node, Role, at};

/// One valley. Its units are `units[start..]`, each a spine node and perhaps a hanging leaf, by
/// ascending spine node. Sums above the cap collect in `units[..parked]`.
pub(super) struct Joining<'a> {
    pub units: &'a mut [Node],
    /// The `made` sums of this level.
    pub sums: &'a mut [Node],
    pub forest: &'a Forest<'a>,
    pub cap: Node,
    pub start: usize,
    pub parked: usize,
    pub made: usize,
}

impl<'a> Joining<'a> {
    pub fn new(
        units: &'a mut [Node],
        sums: &'a mut [Node],
        forest: &'a Forest<'a>,
        cap: Node,
    ) -> Self {
        Self { units, sums, forest, cap, start: 0, parked: 0, made: 0 }
    }

    /// Joins level by level until at most one node, the last of `units`, is left standing. Counts
    /// the nodes that it looks at, and returns the levels.
    pub fn run(mut self, work: &mut u64) -> u64 {
        let (mut changed, mut levels) = (self.units.len(), 0);
        while self.units.len() - self.start > 1 {
            let from = self.start;
            let scanned = self.join_low_leaves(changed);
            self.join_ready_pairs();
            changed = self.merge_back();
            *work += (scanned.max(changed) - from) as u64;
            levels += 1;
        }
        self.units[self.parked..self.start].iter_mut().for_each(|node| node.role = Role::Vacant);
        levels
    }

    /// The join of the first two nodes, which bounds the cordon.
    pub fn first_sum(&self) -> Node {
        match self.units[self.start..] {
            [a, b, ..] => self.forest.sum(a, b),
            _ => Node::WALL,
        }
    }

    fn make(&mut self, a: Node, b: Node) {
        self.sums[self.made] = self.forest.join(a, b);
        self.made += 1;
    }

    pub fn unit_end(&self, spine: usize) -> usize {
        let hangs = self.units.get(spine + 1).is_some_and(|next| next.role == Role::Hanging);
        spine + 1 + usize::from(hangs)
    }

    /// A leaf lighter than the end of the unit kept before it can pair only with its own spine
    /// node. Units from `changed` on have passed this test before. Returns where the scan stopped.
    fn join_low_leaves(&mut self, changed: usize) -> usize {
        let (mut read, mut kept) = (self.start, self.start);
        while read < self.units.len() {
            let (spine, end) = (read, self.unit_end(read));
            read = end;
            if end - spine == 2 && kept > self.start && self.units[end - 1] < self.units[kept - 1] {
                self.make(self.units[spine], self.units[end - 1]);
                continue;
            }
            self.units[kept] = self.units[spine];
            kept += end - spine;
            self.units[kept - 1] = self.units[end - 1];
            if spine >= changed {
                break;
            }
        }
        if kept < read {
            self.units.copy_within(self.start..kept, self.start + read - kept);
            self.start += read - kept;
        }
        read
    }

    /// No sum of this level can come before a unit below the cordon, so those pair up in order.
    fn join_ready_pairs(&mut self) {
        let cordon = self.sums[..self.made].iter().copied().fold(self.first_sum(), Node::min);
        let mut ready = self.start;
        while at(self.units, ready) < cordon {
            ready = self.unit_end(ready);
        }
        while self.start + 2 <= ready {
            self.make(self.units[self.start], self.units[self.start + 1]);
            self.start += 2;
        }
        if self.start < ready {
            self.units[self.start].role = Role::Standing;
        }
    }

    /// Parks the sums above the cap, and merges the others in as units. Returns where the untouched
    /// units start.
    fn merge_back(&mut self) -> usize {
        let made = take(&mut self.made);
        self.sums[..made].sort_unstable();
        let staying = self.sums[..made].partition_point(|&sum| sum < self.cap);
        for sum in &self.sums[staying..made] {
            self.units[self.parked] = sum.with_role(Role::Parked);
            self.parked += 1;
        }
        let mut read = self.start;
        self.start -= staying;
        let mut write = self.start;
        for &sum in &self.sums[..staying] {
            // A hanging leaf is lighter than its spine node, so it follows that node.
            while at(self.units, read) < sum {
                self.units[write] = self.units[read];
                (write, read) = (write + 1, read + 1);
            }
            self.units[write] = sum;
            write += 1;
        }
        read
    }
}
