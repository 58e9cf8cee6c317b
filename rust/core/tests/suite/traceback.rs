//! Tests of `traceback`.
