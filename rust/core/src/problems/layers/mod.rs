//! The `layers` family.
