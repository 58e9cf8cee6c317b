//! The `lis` family.
