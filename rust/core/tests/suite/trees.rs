//! Tests of `trees`.
