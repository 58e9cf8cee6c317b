//! Memory of `ensemble`.
