//! The `segment` family.
