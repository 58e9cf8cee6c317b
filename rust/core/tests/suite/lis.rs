//! Tests of `lis`.
