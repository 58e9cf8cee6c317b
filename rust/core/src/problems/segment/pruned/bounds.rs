//! Branch and bound over blocks of decisions.
//!
//! For a block of decisions j and a pivot b after them, superadditivity gives at every later state i
//!
//! ```text
//! D[j] + cost(j, i)  ≥  min over the block of (D[j] + cost(j, b))  +  cost(b, i)
//! ```
//!
//! The minimum does not depend on i, so one evaluation can rule out a whole block. PELT (Killick,
//! Fearnhead and Eckley, 2012) applies the inequality to single decisions, and drops them only after a
//! change. A block's bound exceeds the best total by about a penalty even where nothing changes.
//! The blocks form a binary tree, so a state then takes O(log n) evaluations.

use std::ops::Range;

use super::{Pass, Pruning};
use crate::cordon::{Choice, Cost};
use crate::runtime::{Buffer, Pace, bytes_of};
use crate::{Context, Result};

/// The decisions in a smallest block.
const LEAF: usize = 4;

pub fn bytes(n: usize) -> u128 {
    bytes_of::<f64>(2 * (n / LEAF))
}

/// The `2^height` leaves before the leaf `end`, which is a multiple of their number.
#[derive(Clone, Copy)]
struct Block {
    end: usize,
    height: u32,
}

impl Block {
    fn leaves(self) -> usize {
        1 << self.height
    }

    /// Its place in the tree's in-order.
    fn index(self) -> usize {
        2 * self.end - self.leaves() - 1
    }

    /// The older half and the newer, which has the same pivot as the whole.
    fn halves(self) -> [Self; 2] {
        [self.end - self.leaves() / 2, self.end].map(|end| Self { end, height: self.height - 1 })
    }
}

struct Tree<'a, 'p, 's> {
    pass: &'a mut Pass<'p, 's>,
    cost: &'a dyn Cost,
    first: usize,
    /// From a block's last decision to its pivot, and at least from there to a state.
    gap: usize,
    /// Each block's least total at its pivot.
    minima: Buffer<'a, f64>,
    /// The leaves whose blocks have their minima.
    built: usize,
    pace: Pace<'a>,
}

pub fn fill(ctx: &Context, pruning: Pruning<'_>, pass: &mut Pass<'_, '_>) -> Result<()> {
    let (decisions, least, cost) =
        (pass.decisions(), pass.problem.sizes.least, pass.problem.cost());
    let (minima, pace) = (ctx.zeros(2 * (decisions.len() / LEAF))?, pruning.pace(ctx));
    let mut tree =
        Tree { pass, cost, first: decisions.start, gap: pruning.shortest, minima, built: 0, pace };
    let mut best = Choice::NONE;
    for newest in decisions {
        let (state, next) = (newest + least, Block { end: tree.built + 1, height: 0 });
        if tree.decisions(next).end <= newest + 1 && tree.pivot(next) + tree.gap <= state {
            tree.build(next)?;
        }
        if state >= tree.pass.states.first {
            best = tree.search(state, best.decision)?;
            tree.pass.set(state, best);
        }
    }
    Ok(())
}

impl Tree<'_, '_, '_> {
    fn decisions(&self, block: Block) -> Range<usize> {
        self.first + (block.end - block.leaves()) * LEAF..self.first + block.end * LEAF
    }

    fn pivot(&self, block: Block) -> usize {
        self.decisions(block).end - 1 + self.gap
    }

    /// The oldest decision that `state` may take.
    fn oldest(&self, state: usize) -> usize {
        state.saturating_sub(self.pass.problem.sizes.most)
    }

    /// Lets each of `decisions` that may reach `state` compete with `best`.
    #[inline(always)]
    fn scan(&mut self, decisions: Range<usize>, state: usize, best: &mut Choice) -> Result<()> {
        for decision in decisions.start.max(self.oldest(state))..decisions.end {
            let value = self.pass.value(decision);
            if value < f64::INFINITY {
                let total = value + self.cost.cost(decision, state);
                *best = self.pass.ties.better(*best, Choice { decision, total });
            }
            self.pace.step(1, 1)?;
        }
        Ok(())
    }

    /// Finds the minima of a new leaf, and of the blocks that it completes.
    fn build(&mut self, leaf: Block) -> Result<()> {
        let (pivot, mut best) = (self.pivot(leaf), Choice::NONE);
        for height in 0..=leaf.end.trailing_zeros() {
            let block = Block { height, ..leaf };
            let rest = if height == 0 { leaf } else { block.halves()[0] };
            self.scan(self.decisions(rest), pivot, &mut best)?;
            self.minima[block.index()] = best.total;
        }
        self.built = leaf.end;
        Ok(())
    }

    /// The best decision of `state`. It starts from the `previous` state's, which usually wins again.
    fn search(&mut self, state: usize, previous: usize) -> Result<Choice> {
        let (allowed, mut best) = (self.pass.problem.sizes.decisions(state), Choice::NONE);
        self.scan(previous.max(self.first)..previous + 1, state, &mut best)?;
        self.scan(self.first + self.built * LEAF..allowed.end, state, &mut best)?;
        let mut end = self.built;
        while end > 0 {
            let block = Block { end, height: end.trailing_zeros() };
            self.visit(block, state, &mut best)?;
            end -= block.leaves();
        }
        Ok(best)
    }

    fn visit(&mut self, mut block: Block, state: usize, best: &mut Choice) -> Result<()> {
        if self.minima[block.index()] == f64::INFINITY
            || self.decisions(block).end <= self.oldest(state)
        {
            return Ok(());
        }
        let onwards = self.cost.cost(self.pivot(block), state);
        self.pace.step(1, 1)?;
        loop {
            let (decisions, bound) = (self.decisions(block), self.minima[block.index()] + onwards);
            let at_best = Choice { decision: decisions.start, total: bound };
            if bound == f64::INFINITY || self.pass.ties.better(*best, at_best) == *best {
                return Ok(());
            }
            if block.height == 0 {
                return self.scan(decisions, state, best);
            }
            let [older, newer] = block.halves();
            self.visit(older, state, best)?;
            block = newer;
        }
    }
}
