//! Hidden Markov models: decoding, posteriors, sampling and training, with no table of all steps.
//!
//! A pass over `T` steps of `S` states takes `O(T (S + Z))` time, where `Z` counts the transitions
//! that are not zero. Steps are revisited from checkpoints, in as few as `O(log T)` rows.
//!
//! ```
//! use crestline::problems::hmm::{Emissions, Model, Observations, Parameters, Transition};
//! use crestline::{Context, Options};
//!
//! let parameters = Parameters {
//!     start: vec![0.5, 0.5],
//!     transitions: Transition::from_matrix(&[0.9, 0.1, 0.1, 0.9], 2)?,
//!     emissions: Emissions::Categorical(vec![0.9, 0.1, 0.1, 0.9]),
//! };
//! let ctx = Context::new(Options::default())?;
//! let model = Model::new(&ctx, parameters)?;
//! let decoding = model.viterbi(&ctx, Observations::Symbols(&[0, 0, 0, 1, 1, 1]))?;
//! assert_eq!(decoding.states, [0, 0, 0, 1, 1, 1]);
//! # Ok::<(), crestline::Error>(())
//! ```

mod counts;
mod emissions;
mod fit;
mod parameters;
mod posterior;
mod product;
mod sample;
mod shares;
mod smoother;
mod sweep;
mod transitions;
mod trellis;
mod viterbi;

pub use fit::{Fitted, Training};
pub use parameters::{Emissions, Observations, Parameters, Transition};

use crate::runtime::{Context, Result};
use emissions::Emitter;
use transitions::Transitions;

/// Rows are padded to whole vectors of this many states, on every instruction set, so that sums
/// round alike on all. A padding state has probability zero.
const LANES: usize = 4;

/// A hidden Markov model, checked and laid out for the kernels.
#[derive(Debug)]
pub struct Model {
    parameters: Parameters,
    states: usize,
    /// The length of a padded row.
    width: usize,
    transitions: Transitions,
    emitter: Emitter,
}

/// A state for each step.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decoding {
    /// The logarithm of the joint probability of these states and the observations.
    pub log_probability: f64,
    /// The state at each step.
    pub states: Vec<usize>,
}

impl Model {
    /// Checks the parameters and builds the model's tables, which no budget counts.
    pub fn new(ctx: &Context, parameters: Parameters) -> Result<Self> {
        parameters.check(ctx)?;
        let states = parameters.start.len();
        let width = states.next_multiple_of(LANES);
        let transitions = Transitions::new(ctx, &parameters.transitions, states, width)?;
        let emitter = Emitter::new(ctx, &parameters.emissions, states, width)?;
        Ok(Self { parameters, states, width, transitions, emitter })
    }

    /// The parameters that the model was made from.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}
