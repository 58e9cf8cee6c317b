//! What a caller passes in, and its checks.

use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Pace, Result, try_vec};

/// How far from 1 a row may sum; single precision and five printed digits pass.
const SUM_TOLERANCE: f64 = 1e-5;

/// Keeps sums of squared distances finite.
const LARGEST_COORDINATE: f64 = 1e100;

/// Keeps the sum along any path below infinity.
const LARGEST_LOG_LIKELIHOOD: f64 = 1e280;

/// The probabilities of a model with `S` states. Matrices are row-major, a row for each state.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    /// The probability of each first state.
    pub start: Vec<f64>,
    /// The moves between states, ascending by `from` and then by `to`. Any other is impossible.
    pub transitions: Vec<Transition>,
    /// What each state emits.
    pub emissions: Emissions,
}

/// A move from one state to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transition {
    /// The state at one step.
    pub from: u32,
    /// The state at the next.
    pub to: u32,
    /// The probability of `to`, given `from`.
    pub probability: f64,
}

impl Transition {
    /// The entries other than zero of a matrix with a row of `states` probabilities for each state.
    pub fn from_matrix(matrix: &[f64], states: usize) -> Result<Vec<Self>> {
        let mut transitions = try_vec(matrix.iter().filter(|&&p| p != 0.0).count())?;
        for (row, from) in matrix.chunks(states.max(1)).zip(0..) {
            let entries = row.iter().zip(0..).filter(|&(&p, _)| p != 0.0);
            transitions.extend(entries.map(|(&probability, to)| Self { from, to, probability }));
        }
        Ok(transitions)
    }
}

/// How states give rise to observations.
#[derive(Clone, Debug, PartialEq)]
pub enum Emissions {
    /// `S × K`: the probability of each symbol.
    Categorical(Vec<f64>),
    /// Independent normal distributions over `D` features.
    Gaussian {
        /// `S × D`.
        means: Vec<f64>,
        /// `S × D`.
        variances: Vec<f64>,
    },
    /// The observations are themselves log-likelihoods.
    Given,
}

/// A sequence of `T` observations.
#[derive(Clone, Copy, Debug)]
pub enum Observations<'a> {
    /// For [`Emissions::Categorical`].
    Symbols(&'a [i64]),
    /// `T × D` features for [`Emissions::Gaussian`], or `T × S` log-likelihoods for
    /// [`Emissions::Given`].
    Values(&'a [f64]),
}

/// Observations that may be several sequences, or have gaps.
#[derive(Clone, Copy, Debug)]
pub struct Dataset<'a> {
    pub(super) x: Observations<'a>,
    pub(super) lengths: Option<&'a [usize]>,
    pub(super) has_missing: bool,
}

impl<'a> From<Observations<'a>> for Dataset<'a> {
    fn from(x: Observations<'a>) -> Self {
        Self { x, lengths: None, has_missing: false }
    }
}

impl<'a> Dataset<'a> {
    /// Splits the observations into independent sequences, which lie end to end. Results lie end
    /// to end too, and log-probabilities are added up in order.
    #[must_use]
    pub fn with_lengths(self, lengths: &'a [usize]) -> Self {
        Self { lengths: Some(lengths), ..self }
    }

    /// Reads the symbol -1, or a Gaussian feature that is NaN, as missing. Among
    /// [`Emissions::Given`] log-likelihoods, a missing step is simply a row of zeros.
    #[must_use]
    pub fn with_missing(self) -> Self {
        Self { has_missing: true, ..self }
    }
}

/// The position of the first item that is not `good`.
fn first_bad<T: Copy>(
    ctx: &Context,
    items: &[T],
    good: impl Fn(T) -> bool,
) -> Result<Option<(usize, T)>> {
    for (index, chunk) in items.chunks(Pace::VECTOR_INTERVAL).enumerate() {
        // With no early exit, this scan vectorises.
        let all_good = dispatch!(ctx.simd(), _ => {
            let mut bad = 0u64;
            for &item in chunk {
                bad |= u64::from(!good(item));
            }
            bad == 0
        });
        if !all_good {
            let bad = chunk.iter().copied().enumerate().find(|&(_, item)| !good(item));
            return Ok(bad.map(|(offset, item)| (index * Pace::VECTOR_INTERVAL + offset, item)));
        }
        if chunk.len() == Pace::VECTOR_INTERVAL {
            ctx.poll()?;
        }
    }
    Ok(None)
}

fn element(name: &str, index: usize, columns: usize) -> String {
    match columns {
        1 => format!("{name}[{index}]"),
        _ => format!("{name}[{}, {}]", index / columns, index % columns),
    }
}

fn columns_of(name: &str, table: &[f64], states: usize) -> Result<usize> {
    if table.is_empty() || !table.len().is_multiple_of(states) {
        return Err(Error::invalid(format!(
            "{name} has {} values; it needs a row of one or more for each of the {states} states",
            table.len()
        )));
    }
    Ok(table.len() / states)
}

/// `entries` are columns with their probabilities.
fn check_distribution(
    name: &str,
    row: Option<usize>,
    entries: impl Iterator<Item = (usize, f64)> + Clone,
) -> Result<()> {
    let is_stray = |(_, p): &(usize, f64)| !(0.0..=1.0 + SUM_TOLERANCE).contains(p);
    if let Some((column, value)) = entries.clone().find(is_stray) {
        let row = row.map_or(String::new(), |row| format!("{row}, "));
        return Err(Error::invalid(format!(
            "{name}[{row}{column}] is {value:?}; it must be a probability from 0 to 1, not a \
             logarithm or a count"
        )));
    }
    let sum = entries.fold(0.0, |sum, (_, p)| sum + p);
    if (sum - 1.0).abs() > SUM_TOLERANCE {
        let row = row.map_or(String::new(), |row| format!("[{row}]"));
        return Err(Error::invalid(format!(
            "{name}{row} sums to {sum:?}, but must sum to 1; divide it by its sum"
        )));
    }
    Ok(())
}

fn check_rows(ctx: &Context, name: &str, table: &[f64], columns: usize) -> Result<()> {
    table.chunks(columns).enumerate().try_for_each(|(row, values)| {
        check_distribution(name, Some(row), values.iter().copied().enumerate())?;
        ctx.poll()
    })
}

fn check_transitions(ctx: &Context, mut rest: &[Transition], states: usize) -> Result<()> {
    let misplaced = || {
        Error::invalid(format!(
            "transitions must join the {states} states of start, and ascend by from and then by to"
        ))
    };
    for state in 0..states {
        let row;
        (row, rest) = rest.split_at(rest.iter().take_while(|t| t.from as usize == state).count());
        let ascends = row.is_sorted_by(|first, second| first.to < second.to);
        if !ascends || row.last().is_some_and(|last| last.to as usize >= states) {
            return Err(misplaced());
        }
        let entries = row.iter().map(|t| (t.to as usize, t.probability));
        check_distribution("transitions", Some(state), entries)?;
        ctx.poll()?;
    }
    if rest.is_empty() { Ok(()) } else { Err(misplaced()) }
}

fn check_coordinates(
    ctx: &Context,
    name: &str,
    values: &[f64],
    columns: usize,
    has_missing: bool,
) -> Result<()> {
    let good = |v: f64| (v.abs() <= LARGEST_COORDINATE) | (has_missing & v.is_nan());
    let Some((index, value)) = first_bad(ctx, values, good)? else { return Ok(()) };
    let found = format!("{} is {value:?}", element(name, index, columns));
    Err(match value.is_finite() {
        true => Error::Overflow(format!("{found}, past {LARGEST_COORDINATE:?}; scale it down")),
        false => Error::invalid(format!("{found}; it must be finite")),
    })
}

fn check_log_likelihoods(ctx: &Context, values: &[f64], states: usize) -> Result<()> {
    let Some((index, value)) = first_bad(ctx, values, |v| v <= LARGEST_LOG_LIKELIHOOD)? else {
        return Ok(());
    };
    let found = format!("{} is {value:?}", element("x", index, states));
    Err(match value.is_finite() {
        true => Error::Overflow(format!("{found}, too large to add up; pass log-likelihoods")),
        false => Error::invalid(format!("{found}; it must be finite or -inf")),
    })
}

impl Parameters {
    pub(super) fn check(&self, ctx: &Context) -> Result<()> {
        let states = self.start.len();
        if states == 0 {
            return Err(Error::invalid("start is empty; a model needs at least one state"));
        }
        check_distribution("start", None, self.start.iter().copied().enumerate())?;
        check_transitions(ctx, &self.transitions, states)?;
        match &self.emissions {
            Emissions::Categorical(table) => {
                check_rows(ctx, "emissions", table, columns_of("emissions", table, states)?)
            }
            Emissions::Gaussian { means, variances } => {
                let features = columns_of("means", means, states)?;
                if variances.len() != means.len() {
                    return Err(Error::invalid("variances must have the same shape as means"));
                }
                check_coordinates(ctx, "means", means, features, false)?;
                first_bad(ctx, variances, |v| v > 0.0 && v.is_finite())?.map_or(
                    Ok(()),
                    |(at, v)| {
                        Err(Error::invalid(format!(
                            "{} is {v:?}; a variance must be positive and finite",
                            element("variances", at, features)
                        )))
                    },
                )
            }
            Emissions::Given => Ok(()),
        }
    }

    /// Checks that the model can read the observations, and returns its number of steps.
    pub(super) fn steps_of(&self, ctx: &Context, data: Dataset<'_>) -> Result<usize> {
        let states = self.start.len();
        let rows = |values: &[f64], columns: usize| match values.len() % columns {
            0 => Ok(values.len() / columns),
            _ => Err(Error::invalid(format!("x must have {columns} values for each step"))),
        };
        match (&self.emissions, data.x) {
            (Emissions::Categorical(table), Observations::Symbols(symbols)) => {
                let count = (table.len() / states) as i64;
                let least = -i64::from(data.has_missing);
                match first_bad(ctx, symbols, |symbol| (least <= symbol) & (symbol < count))? {
                    None => Ok(symbols.len()),
                    Some((t, symbol)) if symbol < 0 => Err(Error::invalid(format!(
                        "x[{t}] is {symbol}, which is out of range: a symbol cannot be negative"
                    ))),
                    Some((t, symbol)) => Err(Error::invalid(format!(
                        "x[{t}] is {symbol}, which is out of range: emissions has {count} columns, \
                         so a symbol must be from 0 to {}",
                        count - 1
                    ))),
                }
            }
            (Emissions::Gaussian { means, .. }, Observations::Values(values)) => {
                check_coordinates(ctx, "x", values, means.len() / states, data.has_missing)?;
                rows(values, means.len() / states)
            }
            (Emissions::Given, Observations::Values(values)) => {
                check_log_likelihoods(ctx, values, states)?;
                rows(values, states)
            }
            _ => Err(Error::invalid("x must be symbols for categorical emissions, else values")),
        }
    }
}
