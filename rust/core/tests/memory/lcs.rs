//! Memory of `lcs`.
