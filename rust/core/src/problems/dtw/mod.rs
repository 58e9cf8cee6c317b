//! The `dtw` family.
