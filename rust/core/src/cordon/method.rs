//! The choice that every one-sequence solver offers.

use crate::{Error, Result};

/// How to solve a problem that has a Cordon algorithm. Solvers take `None` to choose for themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// One state after another.
    Sequential,
    /// In parallel rounds.
    Cordon,
}

impl Method {
    /// `"sequential"` or `"cordon"`.
    pub fn name(self) -> &'static str {
        ["sequential", "cordon"][self as usize]
    }

    /// The method with this name, or `None` for `"auto"`.
    pub fn parse(name: &str) -> Result<Option<Self>> {
        let named = [Self::Sequential, Self::Cordon].into_iter().find(|known| known.name() == name);
        if named.is_none() && name != "auto" {
            let message = format!("method must be 'auto', 'sequential' or 'cordon', not '{name}'");
            return Err(Error::invalid(message));
        }
        Ok(named)
    }
}
