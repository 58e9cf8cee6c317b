//! The `ensemble` family.
