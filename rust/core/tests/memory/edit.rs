//! Memory of `edit`.
