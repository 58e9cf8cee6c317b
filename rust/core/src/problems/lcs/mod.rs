//! The `lcs` family.
