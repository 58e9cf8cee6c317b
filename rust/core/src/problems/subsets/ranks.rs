//! Subsets of one size as bit masks, ranked by the combinatorial number system.

/// The most members of the ground set; its layers would take tens of terabytes.
pub(super) const MOST_MEMBERS: usize = 40;

static PASCAL: [[u64; MOST_MEMBERS + 2]; MOST_MEMBERS + 1] = {
    let mut table = [[0; MOST_MEMBERS + 2]; MOST_MEMBERS + 1];
    let mut n = 0;
    while n <= MOST_MEMBERS {
        table[n][0] = 1;
        let mut k = 1;
        while k <= n {
            table[n][k] = table[n - 1][k - 1] + table[n - 1][k];
            k += 1;
        }
        n += 1;
    }
    table
};

pub(super) fn binomial(n: usize, k: usize) -> usize {
    PASCAL[n][k] as usize
}

/// The members of a set, ascending.
#[inline(always)]
pub(super) fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// The next set of the same size (Gosper's hack).
#[inline(always)]
pub(super) fn successor(set: u64) -> u64 {
    let carried = set + (set & set.wrapping_neg());
    carried | ((set ^ carried) >> 2 >> set.trailing_zeros())
}

/// How many sets of its size come before `set`.
pub(super) fn rank(set: u64) -> usize {
    members(set).enumerate().map(|(lower, member)| binomial(member, lower + 1)).sum()
}

/// The set of this size and rank.
pub(super) fn unrank(size: usize, mut rank: usize) -> u64 {
    (1..=size).rev().fold(0, |set, left| {
        let member =
            (0..=MOST_MEMBERS).rfind(|&member| binomial(member, left) <= rank).unwrap_or(0);
        rank -= binomial(member, left);
        set | 1 << member
    })
}

/// How many of the sets that come before `set` lack `absent`.
pub(super) fn rank_without(set: u64, absent: usize) -> usize {
    // An earlier set agrees with this one above some member, and lacks that member.
    let is_kept = set >> absent & 1 == 1;
    let first_differences = members(set).enumerate().filter(|&(_, at)| !is_kept || at >= absent);
    first_differences.map(|(lower, at)| binomial(at - usize::from(absent < at), lower + 1)).sum()
}
