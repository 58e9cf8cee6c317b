//! The built-in costs, which know their size and shape and are inlined into the solvers.

mod absolute;
pub(crate) mod gaps;
mod interleaved;
mod length;
mod moments;
mod poisson;
pub(super) mod series;
mod span;
mod squared;
mod sums;

pub(super) use absolute::{Absolute, WeightedAbsolute};
use absolute::{BOTH_PARTS, HIGH_PARTS};
use gaps::Loss;
pub(super) use length::Length;
pub(crate) use moments::Points;
pub(super) use series::{Series, SeriesLoss};
pub(super) use span::Span;
pub(super) use squared::Squared;
use squared::{UNWEIGHTED, WITH_WEIGHTS};

use crate::cordon::{Cost, DecisionIntervals, Shape, Sizes, check_quadruples, fork, spot_check};
use crate::runtime::{Lease, bytes_of};
use crate::{Context, Error, Result};

/// Every whole number below this is a float.
pub(super) const WHOLE_BELOW: f64 = (1u64 << 53) as f64;

/// How high and low a cost goes.
#[derive(Clone, Copy)]
pub(super) struct Magnitudes {
    /// At most 0.
    pub lowest: f64,
    pub highest: f64,
    /// A cost above this does not fall as its segment grows.
    pub falling: f64,
    /// Whether two decisions' costs to one state, if huge, differ by far more than their rounding.
    pub steep: bool,
}

/// A built-in cost on the states `0..=n`.
#[derive(Debug)]
pub struct Builtin {
    pub(super) kind: Kind,
    n: usize,
    shape: Shape,
}

#[derive(Debug)]
pub(super) enum Kind {
    Squared(Squared<UNWEIGHTED>),
    WeightedSquared(Squared<WITH_WEIGHTS>),
    /// Its sums are exact in one float each.
    ShortAbsolute(Absolute<HIGH_PARTS>),
    Absolute(Absolute<BOTH_PARTS>),
    WeightedAbsolute(WeightedAbsolute),
    Length(Length),
    Span(Span),
}

impl Builtin {
    /// The weighted squared error of `x[j..i]` about its mean, for sorted `x`.
    pub fn squared_error(ctx: &Context, x: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        let points = points(ctx, x, weights)?;
        let n = points.len();
        let kind = match points.is_weighted() {
            true => Kind::WeightedSquared(Squared::new(ctx, points)?),
            false => Kind::Squared(Squared::new(ctx, points)?),
        };
        Ok(Self { kind, n, shape: Shape::Convex })
    }

    /// The weighted distance of `x[j..i]` from its median, for sorted `x`: the post office.
    pub fn absolute_error(ctx: &Context, x: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Self> {
        let points = points(ctx, x, weights)?;
        let n = points.len();
        let kind = match points.is_weighted() {
            true => Kind::WeightedAbsolute(WeightedAbsolute::new(ctx, points)?),
            false => absolute::unweighted(ctx, points)?,
        };
        Ok(Self { kind, n, shape: Shape::Convex })
    }

    /// `table[i - j]`, with `inf` for a forbidden length. Its shape is found from the table.
    pub fn length(table: Vec<f64>) -> Result<Self> {
        let n = last_state("table", table.len())?;
        let length = Length::new(table)?;
        Ok(Self { shape: length.shape(), kind: Kind::Length(length), n })
    }

    /// `(x[i] - x[j]).powf(power)` for sorted `x`: convex from a power of 1 on, else concave.
    pub fn span(x: Vec<f64>, power: f64) -> Result<Self> {
        let n = last_state("x", x.len())?;
        check_sorted(&x, "sort it")?;
        let shape = if power >= 1.0 { Shape::Convex } else { Shape::Concave };
        Ok(Self { kind: Kind::Span(Span::new(x, power)?), n, shape })
    }

    /// The most that the tables of an error cost on `n` points take, beside the points themselves.
    pub(crate) fn table_bytes(n: usize, weighted: bool) -> u128 {
        bytes_of::<f64>(n + 4) * if weighted { 6 } else { 4 } + Points::tree_bytes(n)
    }

    /// An error cost on points whose far [`gaps`] are narrowed, if it has such and there is room.
    pub(super) fn narrowed<'c>(
        &self,
        ctx: &'c Context,
        k: Option<usize>,
        penalty: f64,
    ) -> Result<Option<(Self, Lease<'c>)>> {
        let Some(points) = self.points().filter(|points| gaps::may_be_far_apart(&points.x)) else {
            return Ok(None);
        };
        let bytes = Self::table_bytes(self.n, points.is_weighted()) + 2 * bytes_of::<f64>(self.n);
        let needed = bytes + super::least_bytes(self.n, Shape::Convex, k, false);
        // The slow path of whole costs is exact, as the tie rule needs.
        if ctx.require(needed).is_err() || self.is_whole() {
            return Ok(None);
        }
        let (lease, weights) = (ctx.lease(bytes as usize)?, points.weights.as_deref());
        let (loss, make): (_, fn(_, _, _) -> _) = match self.kind {
            Kind::Squared(_) | Kind::WeightedSquared(_) => (Loss::Squared, Self::squared_error),
            _ => (Loss::Absolute, Self::absolute_error),
        };
        let Some(x) = gaps::narrowed(&points.x, weights, loss, k, penalty)? else {
            return Ok(None);
        };
        let weights = weights.map(|weights| fork::copied(ctx, weights)).transpose()?;
        Ok(Some((make(ctx, x, weights)?, lease)))
    }

    /// The last state.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The shape that the cost is known to have.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// Checks that the cost, called `name`, has `shape` too, as a linear one has both.
    pub fn check_shape(&self, ctx: &Context, name: &str, shape: Shape) -> Result<()> {
        if shape == Shape::Any || shape == self.shape {
            return Ok(());
        }
        if let Kind::Length(length) = &self.kind {
            let broken = length.first_break(shape).map(|at| [0, 1, at.max(1), self.n.min(at + 1)]);
            check_quadruples(ctx, length, name, shape, broken.as_slice(), &|at| at.to_string())?;
        }
        spot_check(ctx, self.as_cost(), name, self.n, shape, Sizes::ANY)
    }

    /// The cost itself.
    pub fn as_cost(&self) -> &dyn Cost {
        match &self.kind {
            Kind::Squared(cost) => cost,
            Kind::WeightedSquared(cost) => cost,
            Kind::ShortAbsolute(cost) => cost,
            Kind::Absolute(cost) => cost,
            Kind::WeightedAbsolute(cost) => cost,
            Kind::Length(cost) => cost,
            Kind::Span(cost) => cost,
        }
    }

    /// The values that the cost was made from, and their weights.
    pub fn inputs(&self) -> (&[f64], Option<&[f64]>) {
        match &self.kind {
            Kind::Length(Length { table: values }) | Kind::Span(Span { x: values, .. }) => {
                (values, None)
            }
            _ => self.points().map_or((&[], None), |points| (&points.x, points.weights.as_deref())),
        }
    }

    /// The points of an error cost.
    pub(crate) fn points(&self) -> Option<&Points> {
        match &self.kind {
            Kind::Squared(Squared { points, .. })
            | Kind::WeightedSquared(Squared { points, .. })
            | Kind::ShortAbsolute(Absolute { points, .. })
            | Kind::Absolute(Absolute { points, .. })
            | Kind::WeightedAbsolute(WeightedAbsolute { points, .. }) => Some(points),
            Kind::Length(_) | Kind::Span(_) => None,
        }
    }

    /// Whether every cost below [`WHOLE_BELOW`] is a whole number, and exact.
    pub(super) fn is_whole(&self) -> bool {
        let (values, weights) = self.inputs();
        match &self.kind {
            Kind::Squared(_) | Kind::WeightedSquared(_) => false,
            Kind::Span(span) if span.factors.is_none() => false,
            _ => all_whole(values) && weights.is_none_or(all_whole),
        }
    }

    /// Bounds on a convex cost over the segments of these sizes.
    pub(super) fn magnitudes(&self, sizes: Sizes) -> Magnitudes {
        let Kind::Length(Length { table }) = &self.kind else {
            let highest = if self.n > 0 { self.as_cost().cost(0, self.n) } else { 0.0 };
            return Magnitudes { lowest: 0.0, highest, falling: 0.0, steep: false };
        };
        let allowed = table.get(sizes.least..=sizes.most.min(self.n)).unwrap_or_default();
        let finite = &allowed[..allowed.partition_point(|cost| cost.is_finite())];
        let [first, last] =
            [finite.first(), finite.last()].map(|end| end.map_or(0.0, |end| end.max(0.0)));
        let lowest = finite.iter().copied().fold(first, f64::min);
        let falling = if lowest < first { first } else { 0.0 };
        Magnitudes { lowest: lowest.min(0.0), highest: first.max(last), falling, steep: true }
    }

    /// The points of an error cost, without its tables.
    pub(crate) fn into_points(self) -> Option<Points> {
        match self.kind {
            Kind::Squared(cost) => Some(cost.points),
            Kind::WeightedSquared(cost) => Some(cost.points),
            Kind::ShortAbsolute(cost) => Some(cost.points),
            Kind::Absolute(cost) => Some(cost.points),
            Kind::WeightedAbsolute(cost) => Some(cost.points),
            Kind::Length(_) | Kind::Span(_) => None,
        }
    }
}

fn all_whole(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_infinite() || value.fract() == 0.0)
}

fn last_state(name: &str, len: usize) -> Result<usize> {
    let n = len.checked_sub(1).ok_or_else(|| {
        Error::invalid(format!("{name} is empty; it needs an entry for each of the states 0 to n"))
    })?;
    check_size(n).map(|()| n)
}

pub(crate) fn check_size(n: usize) -> Result<()> {
    match n <= DecisionIntervals::MOST_STATES {
        true => Ok(()),
        false => Err(Error::Overflow(format!("n is {n}, but can be at most 2**32 - 2"))),
    }
}

fn points(ctx: &Context, x: Vec<f64>, weights: Option<Vec<f64>>) -> Result<Points> {
    check_size(x.len())?;
    // The sequential checks run only to name a fault.
    let is_bad = |at: usize| !x[at].is_finite() || x[at] < x[at.saturating_sub(1)];
    if fork::find(ctx, 0..x.len(), is_bad)?.is_some() {
        check_sorted(
            &x,
            "this cost is convex on sorted values only; use changepoints for a time series, or \
             cluster to group the values",
        )?;
    }
    if let Some(weights) = &weights {
        let is_bad = |at: usize| !(0.0..f64::INFINITY).contains(&weights[at]);
        if weights.len() != x.len() || fork::find(ctx, 0..x.len(), is_bad)?.is_some() {
            check_weights(Some(weights), x.len())?;
        }
    }
    Points::new(ctx, x, weights)
}

pub(crate) fn check_finite(name: &str, values: &[f64]) -> Result<()> {
    match values.iter().enumerate().find(|(_, value)| !value.is_finite()) {
        Some((at, value)) => {
            let rule = if value.is_nan() { "drop or fill it" } else { "it must be finite" };
            Err(Error::invalid(format!("{name}[{at}] is {value}; {rule}")))
        }
        None => Ok(()),
    }
}

fn check_sorted(x: &[f64], way_out: &str) -> Result<()> {
    check_finite("x", x)?;
    match x.windows(2).position(|pair| pair[0] > pair[1]) {
        Some(at) => Err(Error::invalid(format!(
            "x is not sorted: x[{}] is below x[{at}]; {way_out}",
            at + 1
        ))),
        None => Ok(()),
    }
}

pub(crate) fn check_weights(weights: Option<&[f64]>, n: usize) -> Result<()> {
    let Some(weights) = weights else { return Ok(()) };
    if weights.len() != n {
        return Err(Error::invalid(format!(
            "weights has {} values but x has {n}; give one weight for each",
            weights.len()
        )));
    }
    check_finite("weights", weights)?;
    match weights.iter().enumerate().find(|(_, weight)| **weight < 0.0) {
        Some((at, weight)) => {
            Err(Error::invalid(format!("weights[{at}] is {weight}; it must not be negative")))
        }
        None => Ok(()),
    }
}
