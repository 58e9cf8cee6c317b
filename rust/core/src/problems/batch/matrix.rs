//! The matrix of all pairs' values, in the number type that the caller wants.

use std::fmt;
use std::sync::atomic::{AtomicU8, AtomicU16, AtomicU32, AtomicU64, Ordering::Relaxed};

use bytemuck::Zeroable;

use super::all_pairs::{self, QueryPairs, Sink};
use super::collection::Side;
use super::key::{Key, MISSED, Scale};
use super::lanes::MOST_ITEMS;
use super::schedule::Purpose;
use super::scorer::Scorer;
use crate::runtime::{Context, Error, Result, try_zeros};

/// The type of a matrix's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Element {
    /// A signed integer of 1, 2, 4 or 8 bytes.
    Signed(usize),
    /// An unsigned integer of 1, 2, 4 or 8 bytes.
    Unsigned(usize),
    /// A float of 4 or 8 bytes.
    Float(usize),
}

/// The type's name in NumPy.
impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Signed(bytes) => write!(out, "int{}", 8 * bytes),
            Self::Unsigned(bytes) => write!(out, "uint{}", 8 * bytes),
            Self::Float(bytes) => write!(out, "float{}", 8 * bytes),
        }
    }
}

impl Scorer<'_> {
    /// The element that suits its values: `i64`, unless they are real or may miss a cut-off.
    pub fn element(&self) -> Element {
        if self.scale.is_real || self.has_cutoff { Element::Float(8) } else { Element::Signed(8) }
    }
}

impl Element {
    /// The least and the greatest value of an integer type, as far as an `i64` goes.
    fn range(self) -> Option<(i64, i64)> {
        match self {
            Self::Signed(bytes) => {
                Some((i64::MIN >> (64 - 8 * bytes), i64::MAX >> (64 - 8 * bytes)))
            }
            Self::Unsigned(bytes) => Some((0, i64::MAX >> 63usize.saturating_sub(8 * bytes))),
            Self::Float(_) => None,
        }
    }
}

/// The bits of a matrix's elements, row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Matrix {
    /// Elements of one byte.
    Bits8(Vec<u8>),
    /// Elements of two bytes.
    Bits16(Vec<u16>),
    /// Elements of four bytes.
    Bits32(Vec<u32>),
    /// Elements of eight bytes.
    Bits64(Vec<u64>),
}

/// The value of each item of `a` against each item of `b`, with a row for each item of `a`.
///
/// A value beyond the cut-off is the worst infinity. An integer that an element cannot hold
/// exactly is an [`Error::Overflow`]. A real value is rounded, unless it is too large for the
/// element, which is that error too.
pub fn cdist(ctx: &Context, scorer: &Scorer, element: Element) -> Result<Matrix> {
    let refusal = |reason: &str| {
        Error::invalid(format!("dtype {element} cannot hold {reason}; use a float type"))
    };
    match element {
        Element::Float(4) => fill::<AtomicU32>(ctx, scorer, element).map(Matrix::Bits32),
        Element::Float(8) => fill::<AtomicU64>(ctx, scorer, element).map(Matrix::Bits64),
        Element::Signed(bytes @ (1 | 2 | 4 | 8)) | Element::Unsigned(bytes @ (1 | 2 | 4 | 8)) => {
            match bytes {
                _ if scorer.scale.is_real => Err(refusal("this scorer's real values")),
                _ if scorer.has_cutoff => Err(refusal("the infinity of a missed cutoff")),
                1 => fill::<AtomicU8>(ctx, scorer, element).map(Matrix::Bits8),
                2 => fill::<AtomicU16>(ctx, scorer, element).map(Matrix::Bits16),
                4 => fill::<AtomicU32>(ctx, scorer, element).map(Matrix::Bits32),
                _ => fill::<AtomicU64>(ctx, scorer, element).map(Matrix::Bits64),
            }
        }
        _ => Err(Error::invalid(format!(
            "dtype must be an integer type, float32 or float64, not {element}"
        ))),
    }
}

/// An element that threads can write side by side.
trait AtomicElement: Zeroable + Sync {
    type Bits;
    fn set(&self, bits: u64);
    fn into_bits(self) -> Self::Bits;
}

macro_rules! slots {
    ($($slot:ty: $bits:ty),*) => {$(
        impl AtomicElement for $slot {
            type Bits = $bits;

            #[inline(always)]
            fn set(&self, bits: u64) {
                self.store(bits as $bits, Relaxed);
            }
            #[inline(always)]
            fn into_bits(self) -> $bits {
                self.into_inner()
            }
        }
    )*};
}
slots!(AtomicU8: u8, AtomicU16: u16, AtomicU32: u32, AtomicU64: u64);

fn fill<S: AtomicElement>(
    ctx: &Context,
    scorer: &Scorer,
    element: Element,
) -> Result<Vec<S::Bits>> {
    let [rows, columns] = scorer.shape();
    let slots = try_zeros::<S>(rows.saturating_mul(columns))?;
    let Scorer { scale, cutoff, is_symmetric, .. } = *scorer;
    let sink = MatrixSink { slots: &slots, columns, element, scale, cutoff, is_symmetric };
    all_pairs::score(ctx, scorer, Purpose::Matrix, &sink)?;
    // This reuses the allocation.
    Ok(slots.into_iter().map(S::into_bits).collect())
}

struct MatrixSink<'a, S> {
    slots: &'a [S],
    columns: usize,
    element: Element,
    scale: Scale,
    cutoff: Key,
    is_symmetric: bool,
}

impl<S: AtomicElement> MatrixSink<'_, S> {
    /// Stores each key's `bits`, which is `None` for a value that does not fit.
    #[inline(always)]
    fn store(
        &self,
        pairs: QueryPairs,
        keys: &[Key],
        bits: impl Fn(Key) -> Option<u64>,
    ) -> Result<()> {
        let Self { slots, columns, is_symmetric, .. } = *self;
        let QueryPairs { side, items, query } = pairs;
        if side == Side::B || is_symmetric {
            let row = &slots[query * columns..][..columns];
            for (&item, &key) in items.iter().zip(keys) {
                let Some(bits) = bits(key) else {
                    return Err(self.overflow(pairs.with(item), key));
                };
                row[item as usize].set(bits);
            }
        }
        if side == Side::A || is_symmetric {
            for (&item, &key) in items.iter().zip(keys) {
                let Some(bits) = bits(key) else {
                    return Err(self.overflow(pairs.with(item), key));
                };
                slots[item as usize * columns + query].set(bits);
            }
        }
        Ok(())
    }

    #[cold]
    fn overflow(&self, [i, j]: [usize; 2], key: Key) -> Error {
        let (value, name) = (self.scale.orient(key), self.element);
        if let Some(real) = self.scale.float(key).filter(|_| self.scale.is_real) {
            return Error::Overflow(format!(
                "a[{i}] against b[{j}] gives {real:e}, which is too large for {name}; use \
                 dtype=float64, or scale the input down"
            ));
        }
        Error::Overflow(format!(
            "a[{i}] against b[{j}] gives {value}, which {name} cannot hold exactly; use \
             dtype=int64, and no cutoff"
        ))
    }
}

impl<S: AtomicElement> Sink for MatrixSink<'_, S> {
    fn cutoff(&self, _: QueryPairs) -> Key {
        self.cutoff
    }

    fn put(&self, pairs: QueryPairs, keys: &[Key]) -> Result<()> {
        let Self { scale, cutoff, .. } = *self;
        let float = |key: Key| scale.float(if key > cutoff { MISSED } else { key });
        match self.element.range() {
            Some((least, greatest)) => self.store(pairs, keys, |key| {
                let value = scale.orient(key);
                let fits = value.wrapping_sub(least) as u64 <= greatest.abs_diff(least);
                fits.then_some(value as u64)
            }),
            None if size_of::<S>() == size_of::<f64>() => {
                self.store(pairs, keys, |key| float(key).map(f64::to_bits))
            }
            None => self.store(pairs, keys, |key| {
                let value = float(key)?;
                let rounded = value as f32;
                let fits = f64::from(rounded) == value || (scale.is_real && rounded.is_finite());
                fits.then_some(rounded.to_bits().into())
            }),
        }
    }

    fn miss(&self, pairs: QueryPairs) -> Result<()> {
        self.put(pairs, &[MISSED; MOST_ITEMS])
    }
}
