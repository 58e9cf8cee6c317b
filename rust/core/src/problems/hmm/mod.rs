//! The `hmm` family.
