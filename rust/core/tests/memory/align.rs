//! Memory of `align`.
