//! The `branches` family.
