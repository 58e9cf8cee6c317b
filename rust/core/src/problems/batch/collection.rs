//! The items of one side of a batch.

use std::borrow::Cow;

use crate::problems::dtw::Series;
use crate::runtime::{Error, Result, Symbols, bytes_of};

/// One of the two lists of items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    A,
    B,
}

impl Side {
    /// Turns what belongs to `a` and `b` into what belongs to this side and the other, or back.
    #[inline(always)]
    pub fn first<T>(self, [a, b]: [T; 2]) -> [T; 2] {
        if self == Self::A { [a, b] } else { [b, a] }
    }
}

/// Items are numbered in 32 bits.
fn check_count(count: usize) -> Result<()> {
    let too_many = |_| Error::Overflow("a batch takes fewer than 2^32 items; split it".into());
    u32::try_from(count).map(drop).map_err(too_many)
}

fn try_push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    let needed = bytes_of::<T>(2 * items.len());
    items.try_reserve(1).map_err(|_| Error::OutOfMemory { needed })?;
    items.push(item);
    Ok(())
}

/// The lengths of a list of items, as their running sums from 0.
#[derive(Clone, Debug)]
pub(super) struct Lengths<'a> {
    starts: Cow<'a, [usize]>,
    pub longest: usize,
}

impl Default for Lengths<'_> {
    fn default() -> Self {
        Self { starts: Cow::Borrowed(&[0]), longest: 0 }
    }
}

impl Lengths<'_> {
    fn push(&mut self, len: usize) -> Result<()> {
        check_count(self.count() + 1)?;
        let end = self.sum() + len;
        self.longest = self.longest.max(len);
        try_push(self.starts.to_mut(), end)
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn sum(&self) -> usize {
        self.starts[self.count()]
    }

    #[inline(always)]
    pub fn of(&self, index: usize) -> usize {
        self.starts[index + 1] - self.starts[index]
    }
}

/// Sequences of symbol codes that lie end to end.
#[derive(Clone, Debug)]
pub struct Collection<'a> {
    pub(super) symbols: Symbols<'a>,
    pub(super) lengths: Lengths<'a>,
}

impl<'a> Collection<'a> {
    /// `starts` has the position of each sequence in `symbols`, and then the end of the last.
    pub fn new(symbols: Symbols<'a>, starts: &'a [usize]) -> Result<Self> {
        if starts.first() != Some(&0)
            || starts.last() != Some(&symbols.len())
            || !starts.is_sorted()
        {
            return Err(Error::invalid("starts must rise from 0 to the number of symbols"));
        }
        check_count(starts.len() - 1)?;
        let longest = starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        Ok(Self { symbols, lengths: Lengths { starts: starts.into(), longest } })
    }

    /// The number of sequences.
    pub fn count(&self) -> usize {
        self.lengths.count()
    }

    /// The sequence at `index`.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Symbols<'a> {
        self.symbols.slice(self.lengths.starts[index]..self.lengths.starts[index + 1])
    }

    pub(super) fn is_wide(&self) -> bool {
        matches!(self.symbols, Symbols::Wide(_))
    }
}

/// Series that stay where their owner keeps them.
#[derive(Clone, Debug, Default)]
pub struct SeriesList<'a> {
    /// Each one's values, point after point, and the dimensions of a point.
    items: Vec<(&'a [f64], usize)>,
    pub(super) lengths: Lengths<'a>,
}

impl<'a> SeriesList<'a> {
    /// Appends a series, given as for [`Series::new`].
    pub fn push(&mut self, values: &'a [f64], dimensions: usize) -> Result<()> {
        Series::new(values, dimensions)?;
        try_push(&mut self.items, (values, dimensions))?;
        self.lengths.push(values.len() / dimensions)
    }

    /// The number of series.
    pub fn count(&self) -> usize {
        self.items.len()
    }

    /// The series at `index`.
    pub fn get(&self, index: usize) -> Result<Series<'a>> {
        Series::new(self.values(index), self.dimensions(index))
    }

    /// The points of the series at `index`.
    pub fn len(&self, index: usize) -> usize {
        self.lengths.of(index)
    }

    /// The dimensions of the series at `index`.
    pub fn dimensions(&self, index: usize) -> usize {
        self.items[index].1
    }

    #[inline(always)]
    pub(super) fn values(&self, index: usize) -> &'a [f64] {
        self.items[index].0
    }
}
