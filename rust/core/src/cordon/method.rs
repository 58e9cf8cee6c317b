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
        parse_method(name, [Self::Sequential, Self::Cordon].map(|method| (method.name(), method)))
    }
}

/// The one of the `known` methods that has this name, or `None` for `"auto"`.
pub(crate) fn parse_method<M: Copy, const N: usize>(
    name: &str,
    known: [(&str, M); N],
) -> Result<Option<M>> {
    let named = known.iter().find(|(known, _)| *known == name);
    if named.is_none() && name != "auto" {
        let names = known.map(|(name, _)| name).join("', '");
        return Err(Error::invalid(format!(
            "method must be one of 'auto', '{names}', not '{name}'"
        )));
    }
    Ok(named.map(|&(_, method)| method))
}
