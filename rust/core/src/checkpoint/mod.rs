//! Optimal checkpoints: visit the stages of a computation last to first, in few slots.
//!
//! Each stage is computed from the one before, and a slot holds one stage. With `M` slots, Newberg's
//! (2008) [`Schedule`] computes each of about `M^L / L!` stages at most `L` times, and no schedule
//! computes fewer. With stages computed in place it is Griewank's (1992) binomial checkpointing.
//! [`Reverse`] drives it over slots that the caller owns. Within the crate, `Demand`
//! turns a budget into a schedule, and `Blocks` makes stages of steps too cheap to be stages alone.
//!
//! ```
//! use crestline::checkpoint::{Reverse, Schedule};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let mut slots = [0u64; 3];
//! let mut reverse = Reverse::new(&ctx, Schedule::new(6, slots.len())?)?;
//! let mut factorials = Vec::new();
//! while let Some(visit) = reverse.next(|advance| {
//!     let previous = advance.source.map_or(1, |slot| slots[slot]);
//!     slots[advance.target] = previous * (advance.stage as u64 + 1);
//!     Ok(())
//! })? {
//!     factorials.push(slots[visit.slot]);
//! }
//! assert_eq!(factorials, [720, 120, 24, 6, 2, 1]);
//! # Ok::<(), crestline::Error>(())
//! ```

mod blocks;
mod budget;
mod reverse;
mod schedule;
mod steps;

pub(crate) use blocks::{Blocks, RowRecurrence, RowShape, TABLE_BYTES};
pub(crate) use budget::Demand;
pub use reverse::Reverse;
pub use schedule::{Schedule, slots_for};
pub use steps::{Advance, Step, Steps, Visit};
