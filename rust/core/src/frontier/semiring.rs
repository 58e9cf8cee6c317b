//! The five ways to measure a path and to choose between two.

use std::str::FromStr;

use super::{Value, Weight};
use crate::runtime::{Error, Result};

/// How to choose between paths, then how to extend one by an edge.
///
/// A weight of `inf` when minimising, or of `-inf` when maximising, makes its edge impassable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semiring {
    /// The shortest path.
    MinPlus,
    /// The longest path.
    MaxPlus,
    /// The likeliest path; weights are finite and at least 0. Products below the range of floats
    /// are still told apart, though they are reported as 0.
    MaxTimes,
    /// The widest path.
    MaxMin,
    /// The path with the lowest peak.
    MinMax,
}

impl Semiring {
    /// All five.
    pub const ALL: [Self; 5] =
        [Self::MinPlus, Self::MaxPlus, Self::MaxTimes, Self::MaxMin, Self::MinMax];

    /// The name that `parse` takes.
    pub fn name(self) -> &'static str {
        ["min-plus", "max-plus", "max-times", "max-min", "min-max"][self as usize]
    }

    #[inline(always)]
    fn minimizes(self) -> bool {
        matches!(self, Self::MinPlus | Self::MinMax)
    }

    /// The value where there is no path. For max-times it lies below the semiring's zero, so that
    /// a path of product 0 is still a path.
    #[inline(always)]
    pub(crate) fn unreached<V: Value>(self) -> V {
        if self.minimizes() { V::HIGHEST } else { V::LOWEST }
    }

    /// The value of a path without edges.
    #[inline(always)]
    pub(crate) fn one<V: Value>(self) -> V {
        match self {
            Self::MinPlus | Self::MaxPlus => V::ZERO,
            Self::MaxTimes => V::ONE,
            Self::MaxMin => V::HIGHEST,
            Self::MinMax => V::LOWEST,
        }
    }

    /// Whether `a` is strictly better than `b`.
    #[inline(always)]
    pub(crate) fn prefers<V: PartialOrd>(self, a: V, b: V) -> bool {
        if self.minimizes() { a < b } else { a > b }
    }

    /// The value of a path with one more edge: unreached if either is, and infinite on overflow.
    #[inline(always)]
    pub(crate) fn extend<V: Value>(self, path: V, weight: V) -> V {
        match self {
            Self::MinPlus | Self::MaxPlus => path.plus(weight),
            Self::MaxTimes if path < V::ZERO => path,
            Self::MaxTimes => path.times(weight),
            Self::MaxMin | Self::MinMax if self.prefers(path, weight) => weight,
            Self::MaxMin | Self::MinMax => path,
        }
    }

    /// Whether a path's value has grown to the best infinity, as only a bottleneck may be.
    #[inline(always)]
    pub(crate) fn has_overflowed<V: Value>(self, path: V) -> bool {
        match self {
            Self::MinPlus => path <= V::LOWEST,
            Self::MaxPlus | Self::MaxTimes => path >= V::HIGHEST,
            Self::MaxMin | Self::MinMax => false,
        }
    }

    /// Whether an edge may have this weight.
    #[inline(always)]
    pub(crate) fn admits<V: Value>(self, weight: V) -> bool {
        match self {
            Self::MinPlus => weight > V::LOWEST,
            Self::MaxPlus => weight < V::HIGHEST,
            Self::MaxTimes => weight >= V::ZERO && weight < V::HIGHEST,
            Self::MaxMin | Self::MinMax => weight >= V::LOWEST,
        }
    }

    /// The error for a weight that it does not admit.
    #[cold]
    pub(crate) fn refuse(self, source: usize, target: usize, weight: impl Weight) -> Error {
        let rule = match self {
            Self::MinPlus => "finite or inf",
            Self::MaxPlus => "finite or -inf",
            Self::MaxTimes => "finite and at least 0",
            Self::MaxMin | Self::MinMax => "numbers",
        };
        Error::invalid(format!(
            "the edge from vertex {source} to vertex {target} has the weight {weight}; \
             {} weights must be {rule}",
            self.name()
        ))
    }
}

impl FromStr for Semiring {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|semiring| semiring.name() == name).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join("', '");
            Error::invalid(format!("semiring must be one of '{names}', not '{name}'"))
        })
    }
}
