//! What every solver shares: the memory budget, threads, cancellation, progress, statistics,
//! SIMD dispatch and errors. One [`Context`] carries them through a call.

mod budget;
mod clock;
mod context;
mod cores;
pub(crate) mod draws;
mod environment;
mod error;
#[cfg(unix)]
mod groups;
mod machine;
mod memory;
mod pace;
mod pool;
mod rows;
mod share;
pub(crate) mod simd;
mod size;
mod symbols;
mod threads;
mod turns;

pub use budget::DEFAULT_MEMORY;
pub(crate) use budget::{DEFAULT_PASSES, Need};
pub use context::{Context, Monitor, Options, Stats};
pub use error::{Error, Result};
pub use memory::{Buffer, Lease, bytes_of, try_collect, try_filled, try_vec, try_zeros};
pub(crate) use pace::Pace;
#[doc(hidden)]
pub use pool::end_idle_pools;
pub(crate) use rows::Rows;
pub(crate) use share::Share;
pub use simd::SimdLevel;
pub use size::parse_size;
pub use symbols::Symbols;
pub use threads::Backoff;
pub(crate) use turns::Turns;
