//! Bounds on the optimum that take a pass over the sequences to find.

use std::sync::OnceLock;

use super::Seeds;
use crate::diagonal::Penalties;
use crate::grid::GreedyBound;
use crate::runtime::{Context, Result, Symbols};

/// Each is found at most once, and serves first diagonal transition and then the tiles.
#[derive(Default)]
pub(crate) struct KnownBounds {
    greedy: OnceLock<GreedyBound>,
    seeds: OnceLock<Seeds>,
}

impl KnownBounds {
    pub fn greedy(&self, find: impl FnOnce() -> Result<GreedyBound>) -> Result<GreedyBound> {
        if let Some(&known) = self.greedy.get() {
            return Ok(known);
        }
        let found = find()?;
        Ok(*self.greedy.get_or_init(|| found))
    }

    /// The seed heuristic, if it has been found.
    pub fn seeds(&self) -> Option<&Seeds> {
        self.seeds.get()
    }

    /// The same, found as by [`Seeds::new`] on the first call. Later calls must not raise `limit`.
    pub fn find_seeds(
        &self,
        ctx: &Context,
        symbols: (Symbols, Symbols),
        penalties: &Penalties,
        limit: usize,
    ) -> Result<Option<&Seeds>> {
        if self.seeds.get().is_none()
            && let Some(seeds) = Seeds::new(ctx, symbols, penalties, limit)?
        {
            self.seeds.get_or_init(|| seeds);
        }
        Ok(self.seeds())
    }
}
