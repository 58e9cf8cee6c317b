//! Memory of `graph`.
