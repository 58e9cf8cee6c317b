//! Tests of `dtw`.
