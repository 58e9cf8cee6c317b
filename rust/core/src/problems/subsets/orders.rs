//! The number of topological orders (linear extensions) of a DAG, by dynamic programming over its
//! lattice of downsets (De Loof, De Meyer and De Baets, 2006).
//!
//! ```text
//! orders[S + v] += orders[S]    for each v whose predecessors are all in S
//! ```
//!
//! A layer lists the sets of one size by ascending key. Adding the next vertex of one chain keeps
//! that order, so the next layer is a merge of one stream for each chain, with no hashing.
//!
//! The sets of separate components would multiply, so each component is counted alone.

use std::array;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use num_bigint::BigUint;

use super::chains::{ChainCover, MOST_CHAINS};
use super::components::Components;
use super::estimate::LayerEstimator;
use super::lattice::{Field, Key, Lattice};
use super::product::Factors;
use crate::problems::graph::Dag;
use crate::runtime::{Context, Error, Pace, Result, bytes_of};

/// The key ranges that threads share a large layer in.
const PARTS: usize = 64;
const LEAST_SHARED: usize = 1 << 13;

/// The number of topological orders, in time linear in the number of sets that can start an order
/// of one component.
pub fn count_orders(ctx: &Context, dag: &Dag) -> Result<BigUint> {
    if dag.size() == 0 {
        return Ok(1u8.into());
    }
    ctx.set_method("merge");
    ctx.finish(match Components::of(ctx, dag)? {
        Some(components) => count_apart(ctx, dag, &components),
        None => count_connected(ctx, dag),
    })
}

fn count_connected(ctx: &Context, dag: &Dag) -> Result<BigUint> {
    let chains =
        ChainCover::cover(ctx, dag.size(), |vertex| dag.predecessors(vertex).iter().copied())?;
    let plan = CountPlan::new(ctx, chains)?;
    ctx.require(plan.least_bytes())?;
    ctx.expect_work(plan.work());
    plan.count(ctx)
}

fn count_apart(ctx: &Context, dag: &Dag, components: &Components) -> Result<BigUint> {
    // `None` for a chain, which has one order.
    let plan = |members: &[u32]| {
        if members.len() <= 2 {
            return Ok(None);
        }
        let rank = |&source: &u32| components.ranks[source as usize];
        let predecessors =
            |index: usize| dag.predecessors(members[index] as usize).iter().map(rank);
        let chains = ChainCover::cover(ctx, members.len(), predecessors)?;
        (chains.len() > 1).then(|| CountPlan::new(ctx, chains)).transpose()
    };
    // Each plan is made twice, since the need must be known first and all of them may not fit.
    let (mut least, mut work, mut chains) = (0, dag.size() as u64, 0);
    let mut pace = Pace::new(ctx);
    for members in components.iter() {
        let plan = plan(members)?;
        chains += plan.as_ref().map_or(1, |plan| plan.chains.len());
        if let Some(plan) = plan {
            (least, work) = (least.max(plan.least_bytes()), work.saturating_add(plan.work()));
        }
        pace.step(0, members.len())?;
    }
    // An order is known by the chain that each of its places takes from.
    let bits = dag.size() as u128 * u128::from(chains.next_power_of_two().ilog2());
    let held = components.bytes() + Factors::bytes(bits);
    ctx.require(held + least)?;
    let _held = ctx.lease(held as usize)?;
    ctx.expect_work(work);
    let mut factors = Factors::new(ctx);
    for members in components.iter() {
        if let Some(plan) = plan(members)? {
            factors.push(plan.count(ctx)?)?;
        }
        pace.step(0, members.len())?;
    }
    components.interleave(ctx, &mut factors)?;
    factors.product()
}

/// The words of a key, and the code for keys of that length.
#[derive(Clone, Copy)]
struct KeyKind {
    words: usize,
    lattice_bytes: fn(&ChainCover) -> u128,
    count: fn(CountPlan, &Context) -> Result<BigUint>,
}

impl KeyKind {
    fn of<const WORDS: usize>() -> Self {
        Self {
            words: WORDS,
            lattice_bytes: Lattice::<WORDS>::bytes,
            count: CountPlan::count_with::<WORDS>,
        }
    }
}

/// All that is known of a connected graph before its orders are counted.
struct CountPlan {
    chains: ChainCover,
    fields: Vec<Field>,
    keys: KeyKind,
    /// By size: the number of sets, and the words of a count.
    sets: Vec<usize>,
    limbs: Vec<u32>,
    /// The words of the largest layer of even size, and of odd size.
    arenas: [usize; 2],
    sampling_bytes: u128,
}

/// The words that a key may have. Each length is compiled separately.
const SHORT_KEY: usize = 1;
const MEDIUM_KEY: usize = 3;
const LONG_KEY: usize = 16;

impl CountPlan {
    fn new(ctx: &Context, chains: ChainCover) -> Result<Self> {
        let fields = Field::pack(&chains);
        let keys = match Field::words(&fields) {
            words if words <= SHORT_KEY => KeyKind::of::<SHORT_KEY>(),
            words if words <= MEDIUM_KEY => KeyKind::of::<MEDIUM_KEY>(),
            words if words <= LONG_KEY => KeyKind::of::<LONG_KEY>(),
            _ => {
                return Err(Error::Overflow(
                    "the graph is both too long and too wide to count its orders; split it".into(),
                ));
            }
        };
        let limbs = limbs_by_size(ctx, &chains)?;
        let set_words = |size: usize| keys.words + limbs[size] as usize;
        let sample = LayerEstimator::of(&chains);
        if let Some(sample) = &sample {
            sample.check(ctx, &|size| bytes_of::<u64>(set_words(size)) as f64)?;
        }
        let sampling_bytes = sample.map_or(0, |sample| sample.bytes());
        let sets = chains.layer_sizes(ctx)?;
        let arenas = [0, 1].map(|parity| {
            let sizes = (parity..sets.len()).step_by(2);
            sizes.map(|size| sets[size].saturating_mul(set_words(size))).max().unwrap_or(0)
        });
        Ok(Self { chains, fields, keys, sets, limbs, arenas, sampling_bytes })
    }

    fn own_bytes(&self) -> u128 {
        self.chains.bytes()
            + self.chains.layer_sizes_bytes()
            + bytes_of::<u32>(self.limbs.len())
            + (self.keys.lattice_bytes)(&self.chains)
    }

    /// The need is known only from the plan, so the plan is counted after it has been made.
    fn least_bytes(&self) -> u128 {
        self.own_bytes() + self.sampling_bytes.max(self.arenas.map(bytes_of::<u64>).iter().sum())
    }

    fn work(&self) -> u64 {
        self.sets[1..].iter().sum::<usize>() as u64
    }

    fn count(self, ctx: &Context) -> Result<BigUint> {
        (self.keys.count)(self, ctx)
    }

    fn count_with<const WORDS: usize>(self, ctx: &Context) -> Result<BigUint> {
        let _plan = ctx.lease(self.own_bytes() as usize)?;
        drop(ctx.lease(self.sampling_bytes as usize)?);
        let [even, odd] = self.arenas;
        let arenas = [&mut *ctx.zeros(even)?, &mut *ctx.zeros(odd)?];
        let lattice = Lattice::<WORDS>::new(ctx, &self.chains, self.fields)?;
        lattice.count(ctx, (&self.sets, &self.limbs), arenas)
    }
}

/// Enough words for the count of a set of each size. Such a set has no more ways in than it has
/// vertices, or than there are choices of its last one.
fn limbs_by_size(ctx: &Context, chains: &ChainCover) -> Result<Vec<u32>> {
    let (mut limbs, mut bits) = (chains.choices(ctx)?, 0f64);
    for (size, entry) in (0..).zip(&mut limbs) {
        bits = (bits + f64::from(size.min(*entry).max(1)).log2()).next_up();
        *entry = ((bits + 0.01) / 64.0) as u32 + 1;
    }
    Ok(limbs)
}

/// The sets of one size, each with a count of `limbs` words, lowest first.
#[derive(Clone, Copy)]
struct Layer<'a, const WORDS: usize> {
    keys: &'a [Key<WORDS>],
    counts: &'a [u64],
    limbs: usize,
}

impl<const WORDS: usize> Lattice<WORDS> {
    /// `sets` and `limbs` are by size. Layers of even size lie in one arena, the rest in the other.
    fn count(
        &self,
        ctx: &Context,
        (sets, limbs): (&[usize], &[u32]),
        [mut arena, mut next]: [&mut [u64]; 2],
    ) -> Result<BigUint> {
        arena[WORDS] = 1;
        for size in 1..sets.len() {
            let (keys, counts) = arena.split_at(sets[size - 1] * WORDS);
            let layer = Layer { keys: keys.as_chunks().0, counts, limbs: limbs[size - 1] as usize };
            let (keys, counts) = next.split_at_mut(sets[size] * WORDS);
            let counts = &mut counts[..sets[size] * limbs[size] as usize];
            self.fill(ctx, layer, keys.as_chunks_mut().0, counts)?;
            (arena, next) = (next, arena);
            ctx.add_rounds(1);
            ctx.poll()?;
        }
        let count = &arena[WORDS..][..limbs[sets.len() - 1] as usize];
        let halves = count.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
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
                let moves =
                    self.fields.iter().map(|field| (field, self.next_extension(key, field)));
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
            let can_grow = |key| self.allows(key, self.next_extension(key, field));
            let found = layer.keys[from..].iter().position(can_grow).map(|offset| from + offset);
            found.map_or((0, [u64::MAX; WORDS]), |at| (at, field.grown(layer.keys[at])))
        };
        let (mut cursors, mut heads) = ([0; MOST_CHAINS], [[0; WORDS]; MOST_CHAINS]);
        for (chain, field) in self.fields.iter().enumerate() {
            let from = layer.keys.partition_point(|&key| field.grown(key) < low);
            (cursors[chain], heads[chain]) = seek(field, from);
        }
        let heads = &mut heads[..self.fields.len()];
        let mut pace = Pace::new(ctx);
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
