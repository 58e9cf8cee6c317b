//! The `trees` family.
