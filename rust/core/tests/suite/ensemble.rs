//! Tests of `ensemble`.
