//! Tests of `branches`.
