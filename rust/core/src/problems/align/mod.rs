//! The `align` family.
