//! Hidden Markov models: decoding, filtering, smoothing, sampling and training, with no table of all steps.
//!
//! | task | algorithm | module |
//! |---|---|---|
//! | the most probable path | Viterbi (1967) | `viterbi`, `backtrack` |
//! | likelihood, filtering and smoothing | forward-backward (Rabiner, 1989) | `recursion`, `posterior`, `smoother` |
//! | sampling paths | forward filtering, backward sampling | `sample` |
//! | training | Baum-Welch (Baum et al., 1970) | `fit`, `counts`, `update`, `train` |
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

mod backtrack;
mod cached;
mod corpus;
mod counts;
mod emissions;
mod fit;
mod floors;
mod hybrid;
mod kmeans;
mod lanes;
mod parameters;
mod posterior;
mod product;
mod recursion;
mod sample;
mod semiring;
mod smoother;
mod train;
mod transitions;
mod trellis;
mod update;
mod viterbi;

pub use fit::{Fitted, Trained, Trainer, Training};
pub use floors::Collapse;
pub use parameters::{Dataset, Emissions, Observations, Parameters, Transition};
pub use train::Family;
pub use update::Frozen;

use crate::runtime::{Context, Result, try_collect};
use emissions::Emitter;
use transitions::Transitions;

/// Rows are padded to whole vectors of this many states, on every instruction set, so that sums
/// round alike on all. A padding state has probability zero.
const LANES: usize = 4;

/// With at most this many states, a row stays in registers from step to step.
const NARROW: usize = 2 * LANES;

/// A hidden Markov model, checked and laid out for the kernels.
#[derive(Debug)]
pub struct Model {
    parameters: Parameters,
    states: usize,
    /// The length of a padded row.
    width: usize,
    transitions: Transitions,
    emitter: Emitter,
    log_start: Vec<f64>,
    steps_between_polls: usize,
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
        let log_start = try_collect(parameters.start.iter().map(|p| p.ln()))?;
        let steps_between_polls = trellis::steps_between_polls(width, &transitions, &emitter);
        Ok(Self { parameters, states, width, transitions, emitter, log_start, steps_between_polls })
    }

    /// About how many transitions and emission parameters a pass over `x` reads.
    #[doc(hidden)]
    pub fn cost_of(&self, x: Observations<'_>) -> usize {
        let steps = match (x, &self.emitter) {
            (Observations::Symbols(symbols), _) => symbols.len(),
            (Observations::Values(values), Emitter::Given { states }) => values.len() / states,
            (Observations::Values(values), emitter) => values.len() / emitter.rows_read(),
        };
        steps.saturating_mul(self.transitions.entries() + self.emitter.rows_read() * self.width)
    }

    /// The parameters that the model was made from.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}
