//! The two types of score.

use std::fmt::Debug;
use std::ops::{Add, Mul, Neg, Sub};

use crate::grid::{float_score, score_float};

/// A score: `i64`, which is exact, or `f64`.
pub trait Score:
    bytemuck::Pod
    + Debug
    + Default
    + PartialOrd
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    /// No alignment may score beyond this, up or down.
    const LIMIT: f64;
    /// Whether sums never round.
    const EXACT: bool;
    /// A length as a score.
    fn of_length(length: usize) -> Self;
    /// The nearest float.
    fn to_f64(self) -> f64;
    /// An integer that orders as the score does, for the grid engine.
    fn key(self) -> i64;
    /// The inverse of [`key`](Self::key).
    fn from_key(key: i64) -> Self;
}

impl Score for i64 {
    const LIMIT: f64 = (1u64 << 62) as f64;
    const EXACT: bool = true;

    fn of_length(length: usize) -> Self {
        length as Self
    }
    fn to_f64(self) -> f64 {
        self as f64
    }
    fn key(self) -> i64 {
        self
    }
    fn from_key(key: i64) -> Self {
        key
    }
}

impl Score for f64 {
    const LIMIT: f64 = f64::MAX / 4.0;
    const EXACT: bool = false;

    fn of_length(length: usize) -> Self {
        length as Self
    }
    fn to_f64(self) -> f64 {
        self
    }
    fn key(self) -> i64 {
        float_score(self)
    }
    fn from_key(key: i64) -> Self {
        score_float(key)
    }
}
