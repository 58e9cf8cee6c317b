//! Lets tests run a method on inputs for which another would be faster.

use std::cell::Cell;

/// A method for two sequences, to be used wherever it applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Forced {
    /// The grid engine.
    Tiles,
    /// Diagonal transition.
    Diagonal,
    /// Diagonal transition, pruned by the seed heuristic.
    Seeded,
    /// A search for where a semiglobal alignment lies.
    Search,
}

thread_local!(static FORCED: Cell<Option<Forced>> = const { Cell::new(None) });

impl Forced {
    /// Applies to the calls that this thread makes from now on. Returns what applied before.
    pub fn set(method: Option<Self>) -> Option<Self> {
        FORCED.replace(method)
    }

    #[inline]
    pub(crate) fn get() -> Option<Self> {
        FORCED.get()
    }
}
