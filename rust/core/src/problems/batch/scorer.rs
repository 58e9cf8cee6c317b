//! What a batch needs to know of a scorer: its items, its solver, its lower bounds and its kernels.

use super::collection::Lengths;
use super::driver::PairSize;
use super::keogh::LbKeogh;
use super::key::{Key, MISSED, Scale};
use super::lanes::LaneKernel;
use crate::problems::align::Score;
use crate::runtime::{Context, Result};

type PairSolver<'a> = dyn Fn(&Context, [usize; 2], Key) -> Result<Key> + Sync + 'a;
type LengthBound<'a> = dyn Fn(usize, usize) -> Key + Sync + 'a;

/// Two lists of items, `a` and `b`, and a way to score an item of one against an item of the other.
/// If both are the very same list and the scores are symmetric, half of the pairs are enough.
pub struct Scorer<'a> {
    pub(super) lengths: [&'a Lengths<'a>; 2],
    pub(super) scale: Scale,
    /// The single-pair solver. It may give [`MISSED`] for a key beyond the one that it is passed.
    pub(super) single: Box<PairSolver<'a>>,
    /// The size of the pair of the longest items.
    pub(super) largest: PairSize,
    pub(super) is_symmetric: bool,
    /// The worst key of interest.
    pub(super) cutoff: Key,
    /// Whether a cut-off was given, even one that every value meets.
    pub(super) has_cutoff: bool,
    /// The best key that items of two lengths could have. Bringing the lengths closer, by a change
    /// of either, never makes it worse.
    pub(super) by_lengths: Option<Box<LengthBound<'a>>>,
    pub(super) keogh: Option<LbKeogh<'a>>,
    /// The first sets the order of the items. A later one has the same limits on lengths, takes more
    /// memory, and is preferred for the groups on which it pays.
    pub(super) kernels: Vec<Box<dyn LaneKernel + 'a>>,
}

impl<'a> Scorer<'a> {
    /// A scorer that solves one pair at a time, passing on a cut-off where there is one.
    pub(super) fn new<T: Score>(
        lengths: [&'a Lengths<'a>; 2],
        scale: Scale,
        solve: impl Fn(&Context, [usize; 2], Option<T>) -> Result<Option<T>> + Sync + 'a,
    ) -> Self {
        let single = move |ctx: &Context, pair, cutoff| {
            let cutoff = (cutoff != MISSED).then(|| T::from_key(scale.orient(cutoff)));
            Ok(solve(ctx, pair, cutoff)?.map_or(MISSED, |value| scale.orient(value.key())))
        };
        Self {
            lengths,
            scale,
            single: Box::new(single),
            largest: PairSize::sequences(lengths[0].longest, lengths[1].longest),
            is_symmetric: false,
            cutoff: MISSED,
            has_cutoff: false,
            by_lengths: None,
            keogh: None,
            kernels: Vec::new(),
        }
    }

    /// Sets the worst value of interest, inclusive, in the type of the scorer's values.
    pub(super) fn within<T: Score>(self, cutoff: Option<T>) -> Self {
        let key = cutoff.map_or(MISSED, |value| self.scale.orient(value.key()));
        Self { cutoff: key, has_cutoff: cutoff.is_some(), ..self }
    }

    /// The number of items in `a` and in `b`.
    pub fn shape(&self) -> [usize; 2] {
        self.lengths.map(Lengths::count)
    }
}
