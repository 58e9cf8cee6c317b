//! Memory of `order`.
