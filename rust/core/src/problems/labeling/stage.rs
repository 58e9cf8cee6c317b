//! One stage: the best score of all positions from `p` on, for each labelling of the frontier.
//!
//! ```text
//! best[p][labels] = max over x of  unary(p, x) + Σ pair(labels[u], x) + best[p + 1][labels, x]
//! ```
//!
//! A table is indexed by the frontier's labels as digits, its latest position being the lowest.

use super::model::OrderedProblem;
use crate::frontier::Value;
use crate::runtime::{Buffer, Context, Result, bytes_of};

/// With two labels or more, a wider frontier has a table of over 2^50 entries.
pub(super) const WIDEST: usize = 50;

/// The most scores that are tabulated for a stage's low digits, or the most labels of a lone digit.
const MOST_TABULATED: usize = 1 << 10;

const EFFORT_PER_TASK: usize = 1 << 16;

/// The positions before a stage that have a neighbour in it or later, descending.
#[derive(Clone, Copy)]
pub(super) struct Separator {
    len: usize,
    positions: [u32; WIDEST],
}

impl Separator {
    pub const EMPTY: Self = Self { len: 0, positions: [0; WIDEST] };

    /// Writes the length and the positions, for a slot that has room for no more than it needs.
    pub fn save(&self, words: &mut [u32]) {
        words[0] = self.len as u32;
        words[1..][..self.len].copy_from_slice(self.positions());
    }

    pub fn load(words: &[u32]) -> Self {
        let mut frontier = Self { len: words[0] as usize, ..Self::EMPTY };
        frontier.positions[..frontier.len].copy_from_slice(&words[1..][..frontier.len]);
        frontier
    }

    fn positions(&self) -> &[u32] {
        &self.positions[..self.len]
    }

    fn digit_of(&self, position: u32) -> Result<usize, usize> {
        self.positions().binary_search_by(|other| position.cmp(other))
    }

    /// The frontier before `position`, this being the one after it.
    fn before(&self, position: u32, model: &OrderedProblem) -> Self {
        let (mut before, done) = (Self::EMPTY, usize::from(self.digit_of(position).is_ok()));
        before.len = self.len - done;
        before.positions[..before.len].copy_from_slice(&self.positions()[done..]);
        for back_edge in model
            .back_edges(position as usize)
            .iter()
            .filter(|back_edge| back_edge.earlier != position)
        {
            if let Err(digit) = before.digit_of(back_edge.earlier) {
                before.positions.copy_within(digit..before.len, digit + 1);
                before.positions[digit] = back_edge.earlier;
                before.len += 1;
            }
        }
        before
    }
}

/// Computes stages a block of entries at a time. A block's entries differ in their low digits
/// only, whose share of the index and of the score is worked out once for all blocks.
pub(super) struct Eliminator<'a, V> {
    ctx: &'a Context,
    model: &'a OrderedProblem<'a>,
    /// For each entry of a block, its offset in the table of the position after.
    offsets: Buffer<'a, usize>,
    /// For each label and entry of a block, the scores of the edges to the low digits.
    low_scores: Buffer<'a, V>,
}

/// The digits that a block spans in a table of `entries`, and its length.
fn block_of(labels: usize, entries: u128) -> (usize, usize) {
    let (mut digits, mut len) = (0, 1);
    // Blocks of one entry are ten times slower, so the first digit may take more room.
    let fits = |len: usize| len * labels <= MOST_TABULATED / if len == 1 { 1 } else { labels };
    while (len as u128) < entries && fits(len) {
        (digits, len) = (digits + 1, len * labels);
    }
    (digits, len)
}

impl<'a, V: Value> Eliminator<'a, V> {
    pub fn bytes(labels: usize, largest: u128) -> u128 {
        let (_, block) = block_of(labels, largest);
        bytes_of::<usize>(block) + bytes_of::<V>(block * labels)
    }

    pub fn new(ctx: &'a Context, model: &'a OrderedProblem, largest: usize) -> Result<Self> {
        let (_, block) = block_of(model.labels, largest as u128);
        let (offsets, low_scores) = (ctx.zeros(block)?, ctx.zeros(block * model.labels)?);
        Ok(Self { ctx, model, offsets, low_scores })
    }

    /// Fills the table of `position` from `rest`, that of the position after, whose frontier is
    /// `later`. Returns the new table's frontier.
    pub fn eliminate(
        &mut self,
        position: usize,
        later: &Separator,
        rest: &[V],
        table: &mut [V],
    ) -> Result<Separator> {
        let (model, q) = (self.model, self.model.labels);
        let frontier = later.before(position as u32, model);
        let stride_of = |position| later.digit_of(position).map_or(0, |digit| q.pow(digit as u32));
        let mut strides = [0; WIDEST];
        for (stride, &position) in strides.iter_mut().zip(frontier.positions()) {
            *stride = stride_of(position);
        }
        let table = &mut table[..q.pow(frontier.len as u32)];
        let (low_digits, block) = block_of(q, table.len() as u128);
        self.tabulate_low_digits(position, &frontier.positions()[..low_digits], &strides, block);

        let (offsets, own_stride) = (&self.offsets[..block], stride_of(position as u32));
        let high_edges = || {
            let digits = model
                .back_edges(position)
                .iter()
                .map(|back_edge| (back_edge, frontier.digit_of(back_edge.earlier)));
            digits.filter_map(|(back_edge, digit)| {
                Some((back_edge, digit.ok().filter(|&d| d >= low_digits)?))
            })
        };
        let fill_block = |mut index: usize, out: &mut [V]| {
            let (mut labels, mut base) = ([0; WIDEST], 0);
            for digit in low_digits..frontier.len {
                (labels[digit], index) = (index % q, index / q);
                base += labels[digit] * strides[digit];
            }
            out.fill(V::LOWEST);
            for (label, low_scores) in self.low_scores.chunks(block).take(q).enumerate() {
                let pairs = high_edges()
                    .map(|(back_edge, digit)| model.pair(back_edge, labels[digit], label));
                let high_score = pairs.fold(V::ZERO, V::plus);
                let rest = &rest[base + label * own_stride..];
                for ((best, &offset), &low_score) in out.iter_mut().zip(offsets).zip(low_scores) {
                    let score = rest[offset].plus(low_score.plus(high_score));
                    *best = if *best > score { *best } else { score };
                }
            }
        };
        let blocks = (EFFORT_PER_TASK / (q * (block + model.back_edges(position).len()))).max(1);
        let tasks = table.chunks_mut(blocks * block).enumerate();
        self.ctx.for_each(self.ctx.threads(), tasks, |_, (task, part)| {
            for (index, out) in part.chunks_mut(block).enumerate() {
                fill_block(task * blocks + index, out);
            }
            self.ctx.add_work(part.len() as u64);
            Ok(())
        })?;
        Ok(frontier)
    }

    /// Fills `offsets` and `low_scores` for the digits `low`, one digit more at a time.
    fn tabulate_low_digits(
        &mut self,
        position: usize,
        low: &[u32],
        strides: &[usize],
        block: usize,
    ) {
        let (model, q) = (self.model, self.model.labels);
        let between = |other: u32, theirs: usize, ours: usize| {
            let back_edges =
                model.back_edges(position).iter().filter(|back_edge| back_edge.earlier == other);
            back_edges.map(|back_edge| model.pair(back_edge, theirs, ours)).fold(V::ZERO, V::plus)
        };
        for (label, scores) in self.low_scores.chunks_mut(block).take(q).enumerate() {
            scores[0] = between(position as u32, label, label).plus(model.unary(position, label));
        }
        let mut len = 1;
        for (&other, &stride) in low.iter().zip(strides) {
            // Descending, since label 0 overwrites the entries that the others start from.
            for theirs in (0..q).rev() {
                for entry in 0..len {
                    self.offsets[theirs * len + entry] = self.offsets[entry] + theirs * stride;
                }
            }
            for (ours, scores) in self.low_scores.chunks_mut(block).take(q).enumerate() {
                for theirs in (0..q).rev() {
                    let pairs = between(other, theirs, ours);
                    for entry in 0..len {
                        scores[theirs * len + entry] = scores[entry].plus(pairs);
                    }
                }
            }
            len *= q;
        }
    }

    /// Sets the lowest best label at `position`, given the labels before it and the table after.
    pub fn choose(&self, position: usize, later: &Separator, rest: &[V], labels: &mut [usize]) {
        let (q, vertex) = (self.model.labels, |position| self.model.vertex(position));
        let (mut best, mut chosen) = (V::LOWEST, 0);
        for label in 0..q {
            labels[vertex(position)] = label;
            let digits = later.positions().iter().rev();
            let entry = digits.fold(0, |entry, &other| entry * q + labels[vertex(other as usize)]);
            let score = rest[entry].plus(self.model.gain(position, label, labels));
            if score > best {
                (best, chosen) = (score, label);
            }
        }
        labels[vertex(position)] = chosen;
    }
}
