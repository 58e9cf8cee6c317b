//! Memory of `hmm`.
