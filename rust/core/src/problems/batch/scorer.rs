//! What a batch needs to know of a scorer: its items, its values, and its faster ways.

use super::collection::Lengths;
use super::driver::PairSize;
use super::keogh::Keogh;
use super::lanes::LaneKernel;
use crate::grid::{float_score, score_float};
use crate::problems::align::Score;
use crate::runtime::{Context, Result};

/// A value as an integer that is lower where the value is better.
pub(super) type Key = i64;
/// The key of a value beyond the cut-off. As a cut-off it lets everything through.
pub(super) const MISSED: Key = Key::MAX;

/// What a scorer's values are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub is_real: bool,
    pub higher_is_better: bool,
}

impl Scale {
    pub fn of_distances<T: Score>() -> Self {
        Self { is_real: !T::EXACT, higher_is_better: false }
    }

    pub fn of_scores<T: Score>() -> Self {
        Self { is_real: !T::EXACT, higher_is_better: true }
    }

    /// Turns a [`Score::key`] into a [`Key`], or back.
    #[inline(always)]
    pub fn orient(self, key: i64) -> i64 {
        if self.higher_is_better { !key } else { key }
    }

    /// The key of a value that a float holds exactly.
    #[inline(always)]
    pub fn key(self, value: f64) -> Key {
        self.orient(if self.is_real { float_score(value) } else { value as i64 })
    }

    /// The value of a key; `None` for an integer that a float would round.
    #[inline(always)]
    pub fn float(self, key: Key) -> Option<f64> {
        match self.orient(key) {
            _ if key == MISSED && self.higher_is_better => Some(f64::NEG_INFINITY),
            _ if key == MISSED => Some(f64::INFINITY),
            key if self.is_real => Some(score_float(key)),
            whole => (whole as f64 as i64 == whole).then_some(whole as f64),
        }
    }
}

/// One of the two lists of items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    A,
    B,
}

impl Side {
    /// Turns what belongs to `a` and `b` into what belongs to this side and the other, or back.
    #[inline(always)]
    pub fn first<T>(self, [a, b]: [T; 2]) -> [T; 2] {
        if self == Self::A { [a, b] } else { [b, a] }
    }
}

type Single<'a> = dyn Fn(&Context, [usize; 2], Key) -> Result<Key> + Sync + 'a;
type Bound<'a> = dyn Fn(usize, usize) -> Key + Sync + 'a;

/// Two lists of items, `a` and `b`, and a way to score an item of one against an item of the other.
/// If both are the very same list and the scores are symmetric, half of the pairs are enough.
pub struct Scorer<'a> {
    pub(super) lengths: [&'a Lengths<'a>; 2],
    pub(super) scale: Scale,
    /// The single-pair solver. It may give [`MISSED`] for a key beyond the one that it is passed.
    pub(super) single: Box<Single<'a>>,
    /// The size of the pair of the longest items.
    pub(super) largest: PairSize,
    pub(super) is_symmetric: bool,
    /// The worst key of interest.
    pub(super) cutoff: Key,
    /// Whether a cut-off was given, even one that every value meets.
    pub(super) has_cutoff: bool,
    /// The best key that items of two lengths could have. Bringing the lengths closer, by a change
    /// of either, never makes it worse.
    pub(super) by_lengths: Option<Box<Bound<'a>>>,
    pub(super) keogh: Option<Keogh<'a>>,
    pub(super) kernel: Option<Box<dyn LaneKernel + 'a>>,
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
            kernel: None,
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
