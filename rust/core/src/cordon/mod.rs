//! The Cordon algorithm of Ding, Gu and Sun, "Parallel and (Nearly) Work-Efficient Dynamic
//! Programming" (2024).
//!
//! A state is *ready* when no unfinished state can improve it. In each round the unfinished states
//! take tentative values from the finished ones, and put a *sentinel* on every state that they
//! would improve. The sentinels form the *cordon*; all that lies before it is ready, and is
//! finished at once. So the rounds number the depth of the optimal decisions, not the states.
//!
//! A problem implements [`Rounds`] and hands it to [`run`]. It may find its cordon with
//! [`PrefixDoubling`], [`DecisionIntervals`] or a tournament tree.

mod cost;
pub(crate) mod fork;
mod intervals;
pub(crate) mod lanes;
mod method;
pub(crate) mod minima;
mod shape;
mod sort;
mod span;
mod spot_check;
pub(crate) mod tournament;
mod violation;

use std::ops::Range;

pub use cost::{Cost, Function, Sizes, Starts};
pub use intervals::{Choice, DecisionIntervals};
pub(crate) use intervals::{NEWEST_WINS, bisect, gallop};
pub use method::Method;
pub(crate) use method::parse_method;
pub use shape::Shape;
pub(crate) use sort::sort;
pub(crate) use span::count_pass;
pub use spot_check::spot_check;
pub(crate) use spot_check::{check_quadruples, spot_check_at, spot_check_superadditive};
#[doc(hidden)]
pub use {
    fork::copied,
    span::{WorkAndSpan, work_and_span},
};

use crate::runtime::Pace;
use crate::{Context, Result};

/// A dynamic program that is solved in rounds.
///
/// Here a round finishes the next non-increasing run of a sequence:
///
/// ```
/// use crestline::{Context, Options, Result, cordon};
///
/// struct Runs<'a>(&'a [i32]);
///
/// impl cordon::Rounds for Runs<'_> {
///     type Cordon = usize;
///
///     fn find_cordon(&mut self, _: &Context) -> Result<Option<usize>> {
///         Ok(self.0.chunk_by(|a, b| a >= b).next().map(<[i32]>::len))
///     }
///
///     fn finalise(&mut self, _: &Context, cordon: usize) -> Result<()> {
///         self.0 = &self.0[cordon..];
///         Ok(())
///     }
/// }
///
/// let ctx = Context::new(Options::default())?;
/// assert_eq!(cordon::run(&ctx, &mut Runs(&[3, 1, 4, 1, 5]))?, 3);
/// # Ok::<(), crestline::Error>(())
/// ```
pub trait Rounds {
    /// Where the ready states end.
    type Cordon;

    /// Finds the cordon, with at least one ready state before it; `None` if no state is left.
    fn find_cordon(&mut self, ctx: &Context) -> Result<Option<Self::Cordon>>;

    /// Finishes the states before the cordon, so that later states can depend on them.
    fn finalise(&mut self, ctx: &Context, cordon: Self::Cordon) -> Result<()>;
}

/// Runs rounds until no state is left, adds them to the context's count, and returns their number.
///
/// Rounds may be tiny, so this polls the context only now and then; a long round polls for itself.
/// If the rounds fork, call this inside [`Context::parallel`].
pub fn run(ctx: &Context, problem: &mut impl Rounds) -> Result<u64> {
    let (mut rounds, mut pace) = (0, Pace::every(ctx, Pace::CALLBACK_INTERVAL));
    while let Some(cordon) = problem.find_cordon(ctx)? {
        problem.finalise(ctx, cordon)?;
        rounds += 1;
        pace.step(0, 1)?;
    }
    ctx.add_rounds(rounds);
    Ok(rounds)
}

/// Consecutive batches of states that double in size. A search for the cordon that stops at the
/// first batch with a sentinel wastes at most about as many states as it finds ready.
#[derive(Clone, Debug)]
pub struct PrefixDoubling {
    rest: Range<usize>,
    size: usize,
    following: usize,
}

impl PrefixDoubling {
    /// Batches of 1, 2, 4, … of `states`.
    pub fn new(states: Range<usize>) -> Self {
        Self { rest: states, size: 1, following: 2 }
    }

    /// A first batch a little over `expected`, such as the last round's count; then the doubling
    /// starts from a fraction of that.
    pub fn expecting(states: Range<usize>, expected: usize) -> Self {
        Self { rest: states, size: expected + expected / 8 + 1, following: expected / 2 + 2 }
    }
}

impl Iterator for PrefixDoubling {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        let batch = self.rest.start..self.rest.start + self.size.min(self.rest.len());
        self.rest.start = batch.end;
        (self.size, self.following) = (self.following, self.following.saturating_mul(2));
        (!batch.is_empty()).then_some(batch)
    }
}
