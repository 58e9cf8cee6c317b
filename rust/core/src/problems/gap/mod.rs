//! The `gap` family.
