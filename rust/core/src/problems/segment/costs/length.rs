//! A cost that depends on a segment's length alone.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::{WHOLE_BELOW, all_whole};
use crate::cordon::lanes::{CONSECUTIVE, LANES, Lanes, read, vector_loops};
use crate::cordon::{Cost, Shape};
use crate::{Error, Result};

#[derive(Debug)]
pub struct Length {
    pub table: Vec<f64>,
}

impl Length {
    pub fn new(table: Vec<f64>) -> Result<Self> {
        match table.iter().position(|cost| cost.is_nan() || *cost == f64::NEG_INFINITY) {
            Some(at) => Err(Error::invalid(format!(
                "table[{at}] is {}; it must be a number, or inf to forbid that length",
                table[at]
            ))),
            None => Ok(Self { table }),
        }
    }

    pub fn shape(&self) -> Shape {
        let holds = |&shape: &Shape| self.first_break(shape).is_none();
        [Shape::Convex, Shape::Concave].into_iter().find(holds).unwrap_or(Shape::Any)
    }

    /// The first length at which the table bends the wrong way, or forbids what it may not.
    /// No segment is empty, so the entry for 0 plays no part.
    pub fn first_break(&self, shape: Shape) -> Option<usize> {
        let table = &self.table;
        let whole = all_whole(table);
        (1..table.len()).find(|&at| {
            let (here, next) = (table[at], table.get(at + 1).copied().unwrap_or(f64::INFINITY));
            if here.is_infinite() {
                return shape == Shape::Concave || next.is_finite();
            }
            if at == 1 || next.is_infinite() {
                return false;
            }
            let bend = (next - here) - (here - table[at - 1]);
            // An entry such as |0.1 k - 5| has the rounding of 0.1 k, however small it is itself.
            let slope = (next - here).abs().min((here - table[at - 1]).abs());
            let size =
                next.abs() + 2.0 * here.abs() + table[at - 1].abs() + 8.0 * slope * at as f64;
            let exact = whole && here.abs() < WHOLE_BELOW;
            let rounding = if exact { 0.0 } else { f64::EPSILON * size };
            if shape == Shape::Concave { bend > rounding } else { bend < -rounding }
        })
    }
}

impl Cost for Length {
    #[inline(always)]
    fn cost(&self, j: usize, i: usize) -> f64 {
        self.table[i - j]
    }

    vector_loops!();
}

impl Lanes for Length {
    type Ends<S: Simd> = ();

    #[inline(always)]
    fn ends<S: Simd, const RUN: bool>(&self, _: S, _: usize) {}

    #[inline(always)]
    fn costs<S: Simd, const STARTS_RUN: bool>(
        &self,
        simd: S,
        (j, ()): (usize, ()),
        (i, ()): (usize, ()),
    ) -> f64x8<S> {
        match STARTS_RUN {
            true => read::<S, CONSECUTIVE>(simd, &self.table, i - j - (LANES - 1)).reverse(),
            false => read::<S, CONSECUTIVE>(simd, &self.table, i - j),
        }
    }
}
