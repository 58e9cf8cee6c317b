//! Tests of `lcs`.
