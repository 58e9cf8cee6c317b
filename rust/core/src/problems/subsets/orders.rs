//! The number of topological orders of a DAG.
//!
//! ```text
//! orders[S + v] += orders[S]    for each v whose predecessors are all in S
//! ```
//!
//! A layer lists the sets of one size by ascending key. Adding the next vertex of one chain keeps
//! that order, so the next layer is a merge of one stream for each chain, with no hashing.

use std::array;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_bigint::BigUint;

use super::chains::{Chains, MOST_CHAINS};
use crate::frontier::Pace;
use crate::problems::graph::Dag;
use crate::runtime::{Context, Error, Result, bytes_of, try_vec};

/// The key ranges that threads share a large layer in.
const PARTS: usize = 64;
const LEAST_SHARED: usize = 1 << 13;
const BETWEEN_POLLS: usize = 1 << 16;

/// The number of topological orders, in time linear in the number of sets that can start one.
pub fn count_orders(ctx: &Context, dag: &Dag) -> Result<BigUint> {
    if dag.size() == 0 {
        return Ok(1u8.into());
    }
    let chains = Chains::cover(ctx, dag)?;
    let fields = Field::pack(&chains);
    let words = fields.last().map_or(1, |field| field.word + 1);
    let guess =
        (chains.estimate_largest_layer(ctx)? * bytes_of::<u64>(2 * (words + 1)) as f64) as u128;
    if let Err(error @ Error::OutOfMemory { .. }) = ctx.require(guess) {
        return Err(error);
    }
    let sizes = chains.census(ctx)?;
    ctx.finish(match words {
        1 => Lattice::<1>::new(ctx, &chains, fields)?.count(ctx, &sizes),
        2..=3 => Lattice::<3>::new(ctx, &chains, fields)?.count(ctx, &sizes),
        4..=16 => Lattice::<16>::new(ctx, &chains, fields)?.count(ctx, &sizes),
        _ => Err(Error::Overflow(
            "the graph is both too long and too wide to count its orders; split it".into(),
        )),
    })
}

/// A set: its length of each chain in a bit field, with a clear guard bit above each field.
type Key<const WORDS: usize> = [u64; WORDS];

/// Where a chain's length lies in a key, and where its vertices start among all the chains'.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    bits: u32,
    start: usize,
}

impl Field {
    fn pack(chains: &Chains) -> Vec<Self> {
        let mut next = Self { word: 0, shift: 0, bits: 0, start: 0 };
        let place = |members: &Vec<u32>| {
            next.bits = members.len().ilog2() + 1;
            // The top bit stays clear, so that no key is the marker of an exhausted stream.
            if next.shift + next.bits + 1 >= u64::BITS {
                (next.word, next.shift) = (next.word + 1, 0);
            }
            let field = next;
            next.shift += next.bits + 1;
            next.start += members.len() + 1;
            field
        };
        chains.members.iter().map(place).collect()
    }

    #[inline(always)]
    fn grown<const WORDS: usize>(&self, mut key: Key<WORDS>) -> Key<WORDS> {
        key[self.word] += 1 << self.shift;
        key
    }
}

/// A way to grow a set along one chain.
struct Move<const WORDS: usize> {
    /// The least set that it applies to.
    required: Key<WORDS>,
    /// One more than the position of the chain's last vertex so far, and of the one that it adds.
    last: u32,
    added: u32,
}

/// The sets that can start a topological order, and the moves between them.
struct Lattice<const WORDS: usize> {
    fields: Vec<Field>,
    guards: Key<WORDS>,
    /// For each chain, a move from each length; that from its whole length never applies.
    moves: Vec<Move<WORDS>>,
}

/// The sets of one size, each with a count of `limbs` words, lowest first.
#[derive(Clone, Copy)]
struct Layer<'a, const WORDS: usize> {
    keys: &'a [Key<WORDS>],
    counts: &'a [u64],
    limbs: usize,
}

impl<const WORDS: usize> Lattice<WORDS> {
    fn new(ctx: &Context, chains: &Chains, fields: Vec<Field>) -> Result<Self> {
        let (mut guards, mut moves) = ([0; WORDS], try_vec(chains.vertices() + fields.len())?);
        let mut pace = Pace::new(ctx, BETWEEN_POLLS);
        for (chain, (own, members)) in fields.iter().zip(&chains.members).enumerate() {
            guards[own.word] |= 1 << (own.shift + own.bits);
            let mut last = 0;
            for &vertex in members {
                let mut required = [0; WORDS];
                for (other, field) in fields.iter().enumerate().filter(|&(c, _)| c != chain) {
                    required[field.word] |=
                        u64::from(chains.required(vertex, other)) << field.shift;
                }
                moves.push(Move { required, last, added: vertex + 1 });
                last = vertex + 1;
                pace.step(0, fields.len())?;
            }
            let mut required = [0; WORDS];
            required[own.word] = 1 << (own.shift + own.bits);
            moves.push(Move { required, last, added: 0 });
        }
        Ok(Self { fields, guards, moves })
    }

    #[inline(always)]
    fn next_move(&self, key: &Key<WORDS>, field: &Field) -> &Move<WORDS> {
        let length = key[field.word] >> field.shift & ((1 << field.bits) - 1);
        &self.moves[field.start + length as usize]
    }

    /// Compares all fields at once: one that is too small borrows its guard bit.
    #[inline(always)]
    fn allows(&self, key: &Key<WORDS>, next: &Move<WORDS>) -> bool {
        let kept = |word: usize| {
            ((key[word] | self.guards[word]) - next.required[word]) & self.guards[word]
        };
        (0..WORDS).all(|word| kept(word) == self.guards[word])
    }

    /// Enough words for a count in each layer: a set has no more ways in than it has vertices, than
    /// there are chains, or than the layer before has sets.
    fn limbs<'a>(&self, sizes: &'a [usize]) -> impl Iterator<Item = usize> + 'a {
        let chains = self.fields.len();
        (0..sizes.len()).scan(0.0, move |bits: &mut f64, size| {
            let ways = if size == 0 { 1 } else { size.min(chains).min(sizes[size - 1]) };
            *bits = (*bits + (ways as f64).log2()).next_up();
            Some((*bits + 0.01) as usize / 64 + 1)
        })
    }

    fn count(&self, ctx: &Context, sizes: &[usize]) -> Result<BigUint> {
        let (mut most_keys, mut most_limbs) = ([0; 2], [0; 2]);
        for (size, (&sets, limbs)) in sizes.iter().zip(self.limbs(sizes)).enumerate() {
            most_keys[size % 2] = sets.max(most_keys[size % 2]);
            most_limbs[size % 2] = sets.saturating_mul(limbs).max(most_limbs[size % 2]);
        }
        let bytes = |side: usize| {
            bytes_of::<Key<WORDS>>(most_keys[side]) + bytes_of::<u64>(most_limbs[side])
        };
        ctx.require(bytes(0) + bytes(1))?;
        ctx.expect_work(sizes[1..].iter().sum::<usize>() as u64);
        ctx.set_method("merge");
        let (mut keys, mut next_keys) = (ctx.zeros(most_keys[0])?, ctx.zeros(most_keys[1])?);
        let (mut counts, mut next_counts) = (ctx.zeros(most_limbs[0])?, ctx.zeros(most_limbs[1])?);
        counts[0] = 1;
        let mut limbs = 1;
        for (size, next_limbs) in self.limbs(sizes).enumerate().skip(1) {
            let layer = Layer { keys: &keys[..sizes[size - 1]], counts: &counts, limbs };
            let sets = sizes[size];
            self.fill(ctx, layer, &mut next_keys[..sets], &mut next_counts[..sets * next_limbs])?;
            (keys, next_keys, counts, next_counts) = (next_keys, keys, next_counts, counts);
            limbs = next_limbs;
            ctx.add_rounds(1);
            ctx.poll()?;
        }
        let halves = counts[..limbs].iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
        Ok(BigUint::new(halves.collect()))
    }

    /// Computes the layer after `layer`, which is exactly as long as `keys`.
    fn fill(
        &self,
        ctx: &Context,
        layer: Layer<WORDS>,
        mut keys: &mut [Key<WORDS>],
        mut counts: &mut [u64],
    ) -> Result<()> {
        if ctx.threads() == 1 || layer.keys.len() < LEAST_SHARED {
            return self.merge(ctx, layer, [0; WORDS], keys, counts);
        }
        let lows: [_; PARTS] = array::from_fn(|part| match part {
            0 => [0; WORDS],
            _ => layer.keys[part * layer.keys.len() / PARTS],
        });
        let limbs = counts.len() / keys.len();
        let parts = lows.into_iter().zip(self.part_lengths(ctx, layer.keys, &lows)?);
        let tasks = parts.map_while(move |(low, len)| {
            Some((low, keys.split_off_mut(..len)?, counts.split_off_mut(..len * limbs)?))
        });
        ctx.for_each(ctx.threads(), tasks, |_, (low, keys, counts)| {
            self.merge(ctx, layer, low, keys, counts)
        })
    }

    /// How many sets of the next layer fall between each of `lows` and the next. Each is counted
    /// once: from the set that lacks its latest vertex.
    fn part_lengths(
        &self,
        ctx: &Context,
        keys: &[Key<WORDS>],
        lows: &[Key<WORDS>; PARTS],
    ) -> Result<[usize; PARTS]> {
        let totals = [const { AtomicUsize::new(0) }; PARTS];
        ctx.for_each(ctx.threads(), keys.chunks(LEAST_SHARED / 2), |_, keys| {
            let mut lengths = [0; PARTS];
            for key in keys {
                let moves = self.fields.iter().map(|field| (field, self.next_move(key, field)));
                let latest = moves.clone().fold(0, |latest, (_, next)| next.last.max(latest));
                for (field, next) in moves {
                    if next.added > latest && self.allows(key, next) {
                        let grown = field.grown(*key);
                        lengths[lows.partition_point(|low| *low <= grown) - 1] += 1;
                    }
                }
            }
            for (total, length) in totals.iter().zip(lengths) {
                total.fetch_add(length, Relaxed);
            }
            Ok(())
        })?;
        Ok(totals.map(AtomicUsize::into_inner))
    }

    /// Fills `keys` and `counts` with the next layer's sets from `low` on.
    fn merge(
        &self,
        ctx: &Context,
        layer: Layer<WORDS>,
        low: Key<WORDS>,
        keys: &mut [Key<WORDS>],
        counts: &mut [u64],
    ) -> Result<()> {
        let Some(limbs) = counts.len().checked_div(keys.len()) else { return Ok(()) };
        // The first set from `from` on that can grow along the chain, and what it grows to.
        let seek = |field: &Field, from: usize| {
            let can_grow = |key| self.allows(key, self.next_move(key, field));
            let found = layer.keys[from..].iter().position(can_grow).map(|offset| from + offset);
            found.map_or((0, [u64::MAX; WORDS]), |at| (at, field.grown(layer.keys[at])))
        };
        let (mut cursors, mut heads) = ([0; MOST_CHAINS], [[0; WORDS]; MOST_CHAINS]);
        for (chain, field) in self.fields.iter().enumerate() {
            let from = layer.keys.partition_point(|&key| field.grown(key) < low);
            (cursors[chain], heads[chain]) = seek(field, from);
        }
        let heads = &mut heads[..self.fields.len()];
        let mut pace = Pace::new(ctx, BETWEEN_POLLS);
        for (key, count) in keys.iter_mut().zip(counts.chunks_mut(limbs)) {
            *key = heads.iter().copied().min().expect("there is a chain");
            count.fill(0);
            for (chain, head) in heads.iter_mut().enumerate().filter(|(_, head)| *head == key) {
                let from = cursors[chain];
                add(count, &layer.counts[from * layer.limbs..][..layer.limbs]);
                (cursors[chain], *head) = seek(&self.fields[chain], from + 1);
            }
            pace.step(1, heads.len() * limbs)?;
        }
        Ok(())
    }
}

/// Adds in place; a layer's counts lie in one array, since a heap block for each would be several
/// times their size.
#[inline(always)]
fn add(sum: &mut [u64], term: &[u64]) {
    let mut carry = 0;
    for (index, limb) in sum.iter_mut().enumerate() {
        carry += u128::from(*limb) + u128::from(term.get(index).copied().unwrap_or(0));
        (*limb, carry) = (carry as u64, carry >> 64);
    }
}
