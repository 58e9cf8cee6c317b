//! The `ctc` family.
