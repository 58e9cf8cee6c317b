//! The Cordon method: round `r` removes the prefix minima, which are the items of rank `r`.

use std::ops::Range;

use super::Keys;
use crate::cordon::tournament::{Key, Tournament, Winner};
use crate::cordon::{self, Rounds, fork};
use crate::runtime::{Context, Result, try_zeros};

/// Each item's rank, and the highest.
pub(super) fn rank(ctx: &Context, keys: Keys) -> Result<(Vec<usize>, usize)> {
    let widen = |a: (u64, u64), b: (u64, u64)| (a.0.min(b.0), a.1.max(b.1));
    let extremes = |part: Range<usize>| {
        Ok(part.map(|index| (keys.at(index), keys.at(index))).fold((u64::MAX, 0), widen))
    };
    let (lowest, highest) = fork::reduce(ctx, 0..keys.len(), &extremes, widen)?;
    // The narrowest type that has a value to spare for a removed item.
    let offset = |index| keys.at(index).wrapping_sub(lowest);
    match highest.saturating_sub(lowest) {
        0..0xffff_ffff => rank_with(ctx, keys, |index| offset(index) as u32),
        u64::MAX => rank_with(ctx, keys, |index| u128::from(offset(index))),
        _ => rank_with(ctx, keys, offset),
    }
}

fn rank_with<K: Key>(
    ctx: &Context,
    keys: Keys,
    key_of: impl Fn(usize) -> K + Sync,
) -> Result<(Vec<usize>, usize)> {
    ctx.require(Tournament::<K>::bytes(keys.len()))?;
    let mut tree = Tournament::new(ctx, keys.len(), keys.order.strict)?;
    tree.fill(key_of)?;
    let forks = tree.may_fork();
    let mut ranking = Ranking { tree, ranks: try_zeros(keys.len())?, finished: 0 };
    ctx.fault_in(&mut ranking.ranks)?;
    fork::parallel(ctx, forks, || cordon::run(ctx, &mut ranking))?;
    Ok((ranking.ranks, ranking.finished))
}

struct Ranking<'c, K> {
    tree: Tournament<'c, K>,
    ranks: Vec<usize>,
    finished: usize,
}

impl<K: Key> Rounds for Ranking<'_, K> {
    /// The rank of the ready items. The tree holds the cordon itself, as its prefix minima.
    type Cordon = usize;

    fn find_cordon(&mut self, _: &Context) -> Result<Option<usize>> {
        Ok((!self.tree.is_over()).then_some(self.finished + 1))
    }

    fn finalise(&mut self, _: &Context, rank: usize) -> Result<()> {
        let remove = |winner: Winner<K, usize>| {
            *winner.payload = rank;
            K::GONE
        };
        self.tree.play(&mut self.ranks, || remove)?;
        self.finished = rank;
        Ok(())
    }
}
