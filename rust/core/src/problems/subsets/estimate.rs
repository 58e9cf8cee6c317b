//! An estimate of the largest layer, to refuse at once a graph whose downsets would take minutes
//! even to count.
//!
//! It is Knuth's estimator of the size of a search tree (1975), with resampling as in sequential
//! Monte Carlo. A *particle* is a partial downset, whose prefix of one chain after another gets
//! fixed. Only so many are kept at each step, and their weights make up for those that are dropped.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::chains::{ChainCover, MOST_CHAINS, PrefixRange};
use crate::runtime::{Context, Error, Pace, Result, bytes_of, try_vec, try_zeros};

/// Counting this many sets exactly takes a fraction of a second.
const QUICKLY_COUNTED: f64 = 1e7;

/// Particles times the square of the chains, which is what a sample costs.
const EFFORT: usize = 1 << 21;
const MOST_PARTICLES: usize = 1 << 13;
const PILOT_PARTICLES: usize = 64;
/// The lengths that a step tries for each particle, unless it has room for more.
const BRANCHES: usize = 4;

/// A need is raised by this factor, so that a low one does not start a hopeless count.
const MARGIN: f64 = 1.25;
/// The small pilot sample refuses a graph only if it needs this many times the machine's memory.
const PILOT_MARGIN: f64 = 1e4;

/// The bounds of every chain for each particle, and the number of partial downsets that it stands for.
struct Particles {
    bounds: Vec<PrefixRange>,
    weights: Vec<f64>,
}

pub(super) struct LayerEstimator<'a> {
    chains: &'a ChainCover,
    particles: usize,
    /// Whether to try every length of the first chain, so as not to miss a long graph's wide spot.
    is_thorough: bool,
}

impl<'a> LayerEstimator<'a> {
    /// `None` if the exact count is quick anyway.
    pub fn of(chains: &'a ChainCover) -> Option<Self> {
        let particles = (EFFORT / chains.len().pow(2)).min(MOST_PARTICLES);
        (combinations(&chains.free_bounds()) > QUICKLY_COUNTED).then_some(Self {
            chains,
            particles,
            is_thorough: true,
        })
    }

    pub fn bytes(&self) -> u128 {
        let particle = bytes_of::<PrefixRange>(self.chains.len()) + bytes_of::<f64>(1);
        2 * (self.particles as u128 + 1) * particle + bytes_of::<f64>(self.chains.vertices() + 2)
    }

    /// Fails if the machine cannot hold two layers, given the bytes of a set of each size.
    pub fn check(&self, ctx: &Context, set_bytes: &dyn Fn(usize) -> f64) -> Result<()> {
        // A thorough sample is slow where long chains are free to differ, but those are hopeless.
        let pilot = Self { particles: PILOT_PARTICLES, is_thorough: false, ..*self };
        for (sample, margin) in [(&pilot, PILOT_MARGIN), (self, 1.0)] {
            let needed = 2.0 * MARGIN * sample.largest_layer(ctx, set_bytes)?;
            if let Err(Error::OutOfMemory { .. }) = ctx.require((needed / margin) as u128) {
                return Err(Error::OutOfMemory { needed: needed as u128 });
            }
        }
        Ok(())
    }

    fn largest_layer(&self, ctx: &Context, set_bytes: &dyn Fn(usize) -> f64) -> Result<f64> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut changes = try_zeros::<f64>(self.chains.vertices() + 2)?;
        for (bounds, weight) in self.descend(ctx, &mut rng, None)?.iter(self.chains) {
            changes[*sizes(bounds).start()] += weight;
            changes[sizes(bounds).end() + 1] -= weight;
        }
        let (mut sets, mut most, mut peak) = (0.0, 0.0, 0);
        for size in 0..=self.chains.vertices() {
            sets += changes[size];
            if sets * set_bytes(size) > most {
                (most, peak) = (sets * set_bytes(size), size);
            }
        }
        // A lucky particle inflates its layer, so that layer is measured afresh, and alone.
        let sets: f64 = self.descend(ctx, &mut rng, Some(peak))?.weights.iter().sum();
        Ok(sets * set_bytes(peak))
    }

    /// Fixes every chain but the last, towards sets of one `size` or of any.
    fn descend(
        &self,
        ctx: &Context,
        rng: &mut Xoshiro256PlusPlus,
        size: Option<usize>,
    ) -> Result<Particles> {
        let mut kept = Particles { bounds: self.chains.free_bounds(), weights: vec![1.0] };
        for chain in 0..self.chains.len() - 1 {
            let step =
                Branching { ctx, sample: self, from: &kept, chain, size, seed: rng.random() };
            let mut total = 0.0;
            step.branch(&mut |_, _, importance| total += importance)?;
            let mut next = Particles {
                bounds: try_vec((self.particles + 1) * self.chains.len())?,
                weights: try_vec(self.particles + 1)?,
            };
            // Stratified resampling: chances below 1 lie end to end, with one draw in each unit.
            let (mut passed, mut point) = (0.0, rng.random::<f64>());
            step.branch(&mut |bounds, weight, importance| {
                let (chance, mut worth) = (importance / total * self.particles as f64, 1.0);
                if chance < 1.0 {
                    (passed, worth) = (passed + chance, 0.0);
                    while point < passed {
                        worth += 1.0 / chance;
                        point = point.floor() + 1.0 + rng.random::<f64>();
                    }
                }
                if worth > 0.0 {
                    next.bounds.extend_from_slice(bounds);
                    next.weights.push(weight * worth);
                }
            })?;
            kept = next;
        }
        Ok(kept)
    }
}

impl Particles {
    fn iter(&self, chains: &ChainCover) -> impl Iterator<Item = (&[PrefixRange], f64)> {
        self.bounds.chunks(chains.len()).zip(self.weights.iter().copied())
    }
}

/// The ways to take particles one chain further.
struct Branching<'a> {
    ctx: &'a Context,
    sample: &'a LayerEstimator<'a>,
    from: &'a Particles,
    chain: usize,
    size: Option<usize>,
    seed: u64,
}

impl Branching<'_> {
    /// Visits the same branches at each call: their bounds, their weight, and a guess at the sets
    /// that they lead to.
    fn branch(&self, visit: &mut dyn FnMut(&[PrefixRange], f64, f64)) -> Result<()> {
        let (chains, chain) = (self.sample.chains, self.chain);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut pace = Pace::new(self.ctx);
        let narrowed = &mut [(0, 0); MOST_CHAINS][..chains.len()];
        let tried = BRANCHES * self.sample.particles / self.from.weights.len().max(1);
        for (bounds, weight) in self.from.iter(chains) {
            let (low, high) = bounds[chain];
            let stride = if chain == 0 && self.sample.is_thorough {
                1
            } else {
                ((high - low) as usize + 1).div_ceil(tried)
            };
            let weight = weight * stride as f64;
            for length in (low..=high).skip(rng.random_range(0..stride)).step_by(stride) {
                narrowed.copy_from_slice(bounds);
                narrowed[chain] = (length, length);
                chains.narrow(chain, length, &mut narrowed[chain + 1..]);
                if self.size.is_none_or(|size| sizes(narrowed).contains(&size)) {
                    // The later chains constrain each other too, so their product is far too high.
                    visit(narrowed, weight, weight * combinations(&narrowed[chain + 1..]).sqrt());
                }
                pace.step(0, chains.len())?;
            }
        }
        Ok(())
    }
}

fn combinations(bounds: &[PrefixRange]) -> f64 {
    bounds.iter().map(|&(low, high)| f64::from(high - low) + 1.0).product()
}

fn sizes(bounds: &[PrefixRange]) -> std::ops::RangeInclusive<usize> {
    let (low, high) = bounds.iter().fold((0, 0), |sum, (low, high)| (sum.0 + low, sum.1 + high));
    low as usize..=high as usize
}
