//! The longest increasing subsequence, in `O(n log k)` work for a length of `k`.
//!
//! An item's rank is the length of the longest subsequence that ends with it. Both methods find
//! all ranks; the witness then takes, going back, the latest item of each rank.
//!
//! ```
//! use crestline::problems::lis::{Order, Values, lis};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let found = lis(&ctx, Values::Integers(&[3, 1, 4, 1, 5, 2]), Order::default(), None)?;
//! assert_eq!(found.indices, [1, 2, 4]);
//! # Ok::<(), crestline::Error>(())
//! ```

pub(crate) mod patience;
mod rounds;

use crate::cordon::{Method, count_pass, fork};
use crate::runtime::{Context, Error, Result, try_vec, try_zeros};

/// The items of a sequence.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    /// Any integers.
    Integers(&'a [i64]),
    /// Any floats but NaN. The two zeros are equal.
    Floats(&'a [f64]),
}

/// Which subsequences count. The default is strictly increasing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// Whether equal neighbours are forbidden.
    pub strict: bool,
    /// Whether the items fall.
    pub decreasing: bool,
}

impl Default for Order {
    fn default() -> Self {
        Self { strict: true, decreasing: false }
    }
}

/// A longest monotone subsequence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subsequence {
    /// The positions of its items, ascending.
    pub indices: Vec<usize>,
    /// For each item of the input, the length of the longest subsequence that ends with it.
    pub ranks: Vec<usize>,
}

/// The items as unsigned keys that rise in the wanted direction.
#[derive(Clone, Copy)]
struct Keys<'a> {
    values: Values<'a>,
    order: Order,
}

impl Keys<'_> {
    fn len(self) -> usize {
        match self.values {
            Values::Integers(values) => values.len(),
            Values::Floats(values) => values.len(),
        }
    }

    #[inline]
    fn at(self, index: usize) -> u64 {
        let mut key = [0];
        self.read(index, &mut key);
        key[0]
    }

    /// The keys from `start` on.
    #[inline]
    fn read(self, start: usize, keys: &mut [u64]) {
        let flipped = if self.order.decreasing { i64::MAX } else { i64::MIN };
        let signed = |value: f64| value.abs().to_bits() as i64 * if value < 0.0 { -1 } else { 1 };
        match self.values {
            Values::Integers(values) => keys
                .iter_mut()
                .zip(&values[start..])
                .for_each(|(key, value)| *key = (value ^ flipped) as u64),
            Values::Floats(values) => keys
                .iter_mut()
                .zip(&values[start..])
                .for_each(|(key, &value)| *key = (signed(value) ^ flipped) as u64),
        }
    }
}

/// Finds a longest subsequence of `values` in the given order.
///
/// The sequential method needs no working memory. The Cordon method takes a round for each item of
/// the answer, and a tournament tree of about 4 bytes an item, or 9 if the keys span over 32 bits.
pub fn lis(
    ctx: &Context,
    values: Values,
    order: Order,
    method: Option<Method>,
) -> Result<Subsequence> {
    if let Values::Floats(values) = values
        && let Some(index) = fork::find(ctx, 0..values.len(), |index| values[index].is_nan())?
    {
        return Err(Error::invalid(format!("x[{index}] is NaN; drop or fill it")));
    }
    let keys = Keys { values, order };
    // The tournament does several times the work of the binary searches, at every length.
    let method = method.unwrap_or(Method::Sequential);
    ctx.set_method(method.name());
    ctx.expect_work(keys.len() as u64 * if method == Method::Cordon { 5 } else { 1 });
    let (ranks, mut indices) = match method {
        Method::Sequential => {
            let mut ranks = try_vec(keys.len())?;
            // There is a tail for each index of the answer, so they share one allocation.
            let tails = patience::rank(ctx, keys, &mut ranks)?;
            (ranks, tails.into_iter().map(|tail| tail as usize).collect())
        }
        Method::Cordon => {
            let (ranks, length) = rounds::rank(ctx, keys)?;
            (ranks, try_zeros(length)?)
        }
    };

    // Keys of one rank never rise, so the latest of the rank below always fits.
    let (mut wanted, mut end) = (indices.len(), ranks.len());
    while wanted > 0 && end > 0 {
        // A block at a time without a branch, then a parallel search past those with no such rank.
        let start = end.saturating_sub(fork::GRAIN);
        for (index, &rank) in (start..end).zip(&ranks[start..end]).rev() {
            let Some(place) = indices.get_mut(wanted.wrapping_sub(1)) else { break };
            (*place, wanted) = (index, wanted - usize::from(rank == wanted));
        }
        count_pass(end - start);
        let rest = if wanted > 0 { start } else { 0 };
        end = rest
            - fork::find(ctx, 0..rest, |back| ranks[rest - 1 - back] == wanted)?.unwrap_or(rest);
        ctx.poll()?;
    }
    Ok(Subsequence { indices, ranks })
}
