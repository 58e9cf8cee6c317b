//! The `labeling` family.
