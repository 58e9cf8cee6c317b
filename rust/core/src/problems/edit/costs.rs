//! What edits cost.

use crate::problems::pairwise::{Score, gcd};
use crate::runtime::{Context, Error, Pace, Result};

/// The cost of inserting an item of `b`, or of deleting one of `a`.
#[derive(Clone, Copy, Debug)]
pub enum Gap<'a, T> {
    /// The same at every position.
    Uniform(T),
    /// One for each position of that sequence.
    PerPosition(&'a [T]),
}

impl<T: Score> Gap<'_, T> {
    #[inline(always)]
    pub(super) fn at(self, position: usize) -> T {
        match self {
            Self::Uniform(cost) => cost,
            Self::PerPosition(costs) => costs[position],
        }
    }

    fn values(&self) -> &[T] {
        match self {
            Self::Uniform(cost) => std::slice::from_ref(cost),
            Self::PerPosition(costs) => costs,
        }
    }

    pub(super) fn least(self) -> f64 {
        // A minimum of integers vectorises.
        let least = self.values().iter().map(|cost| cost.key()).min();
        least.map_or(f64::INFINITY, |key| T::from_key(key).to_f64())
    }

    /// Checks the costs of a sequence of `len` items, and returns about their sum.
    fn check(self, ctx: &Context, name: &str, sequence: &str, len: usize) -> Result<f64> {
        let costs = match self {
            Self::Uniform(cost) => return Ok(checked(cost, || name.into())? * len.max(1) as f64),
            Self::PerPosition(costs) => costs,
        };
        if costs.len() != len {
            return Err(Error::invalid(format!(
                "{name} has {} costs, but {sequence} has {len} items; give one number, or a cost \
                 for each position of {sequence}",
                costs.len()
            )));
        }
        let (mut sum, mut pace) = (0.0, Pace::every(ctx, Pace::VECTOR_INTERVAL));
        for (at, &cost) in costs.iter().enumerate() {
            sum += checked(cost, || format!("{name}[{at}]"))?;
            pace.step(0, 1)?;
        }
        Ok(sum)
    }
}

fn checked<T: Score>(cost: T, name: impl Fn() -> String) -> Result<f64> {
    if (0.0..f64::INFINITY).contains(&cost.to_f64()) {
        return Ok(cost.to_f64());
    }
    Err(Error::invalid(format!("{} is {cost:?}; a cost must be finite and at least 0", name())))
}

/// The costs of the three edits, as `i64` or `f64`. Keeping an item costs nothing.
#[derive(Clone, Copy, Debug)]
pub struct Costs<'a, T> {
    /// For an item of `b` alone.
    pub insert: Gap<'a, T>,
    /// For an item of `a` alone.
    pub delete: Gap<'a, T>,
    /// For replacing an item by a different one; `None` forbids it.
    pub substitute: Option<T>,
}

impl Costs<'_, i64> {
    /// Levenshtein's: every edit costs 1.
    pub const UNIT: Self = Self::uniform(1, 1, Some(1));
}

impl<T: Score> Costs<'_, T> {
    /// The same costs at every position.
    pub const fn uniform(insert: T, delete: T, substitute: Option<T>) -> Self {
        Self { insert: Gap::Uniform(insert), delete: Gap::Uniform(delete), substitute }
    }

    /// Checks the costs against the lengths, and returns a bound on every sum that a solver forms.
    pub(super) fn check(&self, ctx: &Context, a_len: usize, b_len: usize) -> Result<f64> {
        let gaps = self.insert.check(ctx, "insert", "b", b_len)?
            + self.delete.check(ctx, "delete", "a", a_len)?;
        let substitute =
            self.substitute.map_or(Ok(0.0), |cost| checked(cost, || "substitute".into()))?;
        // Twice, for the rounding of these sums and to leave the lanes room.
        let bound = 2.0 * (gaps + substitute);
        if bound >= T::LIMIT {
            return Err(Error::Overflow(format!(
                "the costs add up to more than {:.1e}; scale down insert, delete and substitute",
                T::LIMIT / 2.0
            )));
        }
        Ok(bound)
    }
}

/// Costs that are the same at every position, as small whole multiples of one unit.
#[derive(Clone, Copy)]
pub(super) struct Multiples<T> {
    pub unit: T,
    pub insert: i64,
    pub delete: i64,
    /// `None` if it never pays, not even in a tie.
    pub substitute: Option<i64>,
}

impl<T> Multiples<T> {
    /// No multiple is as large as this, so that sums are exact as floats too.
    pub const BEYOND: i64 = 1 << 20;
}

impl Multiples<i64> {
    pub fn of_integers(costs: &Costs<i64>) -> Option<Self> {
        let (Gap::Uniform(insert), Gap::Uniform(delete)) = (costs.insert, costs.delete) else {
            return None;
        };
        let substitute = costs.substitute.filter(|&cost| cost <= insert + delete);
        let unit = gcd(gcd(insert, delete), substitute.unwrap_or(0)).max(1);
        let (insert, delete) = (insert / unit, delete / unit);
        let substitute = substitute.map(|cost| cost / unit);
        (insert + delete < Self::BEYOND).then_some(Self { unit, insert, delete, substitute })
    }
}

impl Multiples<f64> {
    /// Only for small multiples of 1/256, whose sums never round.
    pub fn of_floats(costs: &Costs<f64>) -> Option<Self> {
        const SCALE: f64 = 256.0;
        let (Gap::Uniform(insert), Gap::Uniform(delete)) = (costs.insert, costs.delete) else {
            return None;
        };
        let whole = |cost: f64| {
            let scaled = (cost * SCALE) as i64;
            (scaled < Self::BEYOND && scaled as f64 == cost * SCALE).then_some(scaled)
        };
        let substitute = costs.substitute.map_or(Some(None), |cost| whole(cost).map(Some))?;
        let Multiples { unit, insert, delete, substitute } =
            Multiples::of_integers(&Costs::uniform(whole(insert)?, whole(delete)?, substitute))?;
        Some(Self { unit: unit as f64 / SCALE, insert, delete, substitute })
    }
}
