//! The `subsets` family.
