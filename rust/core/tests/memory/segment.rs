//! Memory of `segment`.
