//! The `graph` family.
