//! The shape of a cost: the inequality that a solver may rely on.

use crate::Error;

/// Which Monge (quadrangle) inequality a cost w obeys, for all a < b < c < d.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// w(a, c) + w(b, d) ≤ w(a, d) + w(b, c): a newer decision that wins a state wins all later ones.
    Convex,
    /// w(a, c) + w(b, d) ≥ w(a, d) + w(b, c): a newer decision that loses a state loses all later ones.
    Concave,
    /// Neither, so every decision must be tried.
    Any,
}

impl Shape {
    /// `"convex"`, `"concave"` or `"any"`.
    pub fn name(self) -> &'static str {
        ["convex", "concave", "any"][self as usize]
    }
}

pub(super) fn concave_but_infinite(call: &str) -> Error {
    Error::invalid(format!(
        "{call} is inf, which a concave cost may not be; use min_size for a least length, or \
         shape=\"any\""
    ))
}
