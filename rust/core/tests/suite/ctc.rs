//! Tests of `ctc`.
