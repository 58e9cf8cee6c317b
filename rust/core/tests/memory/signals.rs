//! Memory of `signals`.
