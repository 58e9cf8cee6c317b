//! The `cluster` family.
