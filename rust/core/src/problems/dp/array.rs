//! The arrays that terms read, in place and in their own type.

use super::scalar::{Bounds, Scalar};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Pace, Result};

/// The elements of an array. They count as `i64` or `f64`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Elements<'a> {
    U8(&'a [u8]),
    I8(&'a [i8]),
    U16(&'a [u16]),
    I16(&'a [i16]),
    U32(&'a [u32]),
    I32(&'a [i32]),
    I64(&'a [i64]),
    F32(&'a [f32]),
    F64(&'a [f64]),
}

/// A type that arrays or lanes hold.
pub(super) trait Element: Copy + PartialOrd + 'static {
    const IS_FLOAT: bool;
    fn to_integer(self) -> i64;
    fn to_float(self) -> f64;
}

macro_rules! elements {
    ($($variant:ident($element:ty, $is_float:expr)),*) => {$(
        impl<'a> From<&'a [$element]> for Elements<'a> {
            fn from(values: &'a [$element]) -> Self {
                Self::$variant(values)
            }
        }

        impl Element for $element {
            const IS_FLOAT: bool = $is_float;

            #[inline(always)]
            fn to_integer(self) -> i64 {
                self as i64
            }
            #[inline(always)]
            fn to_float(self) -> f64 {
                self as f64
            }
        }
    )*};
}

elements!(U8(u8, false), I8(i8, false), U16(u16, false), I16(i16, false), U32(u32, false));
elements!(I32(i32, false), I64(i64, false), F32(f32, true), F64(f64, true));

/// Evaluates `$body` with `$values` as a slice of the elements' own type.
macro_rules! with_slice {
    ($elements:expr, $values:ident => $body:expr) => {
        match $elements {
            Elements::U8($values) => $body,
            Elements::I8($values) => $body,
            Elements::U16($values) => $body,
            Elements::I16($values) => $body,
            Elements::U32($values) => $body,
            Elements::I32($values) => $body,
            Elements::I64($values) => $body,
            Elements::F32($values) => $body,
            Elements::F64($values) => $body,
        }
    };
}
pub(super) use with_slice;

#[derive(Clone, Debug)]
pub(super) struct Array<'a> {
    pub elements: Elements<'a>,
    pub shape: Vec<usize>,
    pub len: usize,
}

impl<'a> Array<'a> {
    pub fn new(elements: Elements<'a>, shape: &[usize]) -> Result<Self> {
        let len = with_slice!(elements, values => values.len());
        if shape.iter().fold(1, |size: usize, &side| size.saturating_mul(side)) != len {
            return Err(Error::invalid(format!("{len} elements do not have the shape {shape:?}")));
        }
        Ok(Self { elements, shape: shape.to_vec(), len })
    }

    fn is_float(&self) -> bool {
        matches!(self.elements, Elements::F32(_) | Elements::F64(_))
    }

    /// The element at `offset`, or the last if there is none there.
    pub fn get(&self, offset: i64) -> Scalar {
        let at = (offset as usize).min(self.len - 1);
        with_slice!(self.elements, values => match self.is_float() {
            true => Scalar::Float(values[at].to_float()),
            false => Scalar::Integer(values[at].to_integer()),
        })
    }

    /// The range of its integers; `None` for floats, which are not read ahead of their use.
    pub fn range(&self, ctx: &Context) -> Result<Option<Bounds>> {
        if self.is_float() {
            return Ok(None);
        }
        with_slice!(self.elements, values => range_of(ctx, values).map(Some))
    }
}

fn range_of<E: Element>(ctx: &Context, values: &[E]) -> Result<Bounds> {
    let Some(&first) = values.first().filter(|_| !E::IS_FLOAT) else { return Ok([0, 0]) };
    let mut range = [first; 2];
    for chunk in values.chunks(Pace::VECTOR_INTERVAL) {
        range = dispatch!(ctx.simd(), _simd => widened(range, chunk));
        ctx.poll()?;
    }
    Ok(range.map(E::to_integer))
}

#[inline(always)]
fn widened<E: Element>([mut low, mut high]: [E; 2], values: &[E]) -> [E; 2] {
    for &value in values {
        low = if value < low { value } else { low };
        high = if value > high { value } else { high };
    }
    [low, high]
}
