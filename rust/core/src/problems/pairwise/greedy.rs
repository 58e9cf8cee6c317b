//! A path through two similar sequences, found greedily in linear time.
//!
//! It follows equal symbols. At a difference it takes the fewest edits that lead to a short run of
//! them, as diagonal transition would; failing that, it jumps to the nearest long run. It never
//! looks back, so the path need not be optimal.

use crate::diagonal::common_bytes;
use crate::runtime::{Result, Symbols};

/// The most edits between two short runs.
pub(super) const MOST_EDITS: usize = 15;
/// Runs of these many equal symbols are rarely chance: after a few edits, and after a jump.
const SHORT_RUN: usize = 6;
const LONG_RUN: usize = 16;
/// The symbols that are compared after an edit: a word of bytes.
const LOOKAHEAD: usize = 8;
/// The most symbols that one step looks at, so that the call can be stopped.
const HORIZON: usize = 1 << 20;
/// The search stops after this many edits plus one for every six pairs. On sequences that differ
/// more, its bound is too loose to be useful.
const SPARE_EDITS: usize = 64;
/// The places in `a` that one search for a jump tries.
const SEEDS: usize = 256;

/// Pairs along a diagonal, from `a[i]` and `b[j]` on. What lies between two stretches is in gaps.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub i: usize,
    pub j: usize,
    pub pairs: usize,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Equal,
    Substitution,
    /// Letters that a jump to a long run passes over. They may be equal or not.
    Uncompared,
}

/// Visits the stretches in order. They stop early where the sequences have no more in common.
pub(super) fn greedy_path(
    a: Symbols,
    b: Symbols,
    visit: &mut impl FnMut(Stretch) -> Result<()>,
) -> Result<()> {
    match (a, b) {
        (Symbols::Narrow(a), Symbols::Narrow(b)) => GreedySearch { a, b }.follow(visit),
        (Symbols::Wide(a), Symbols::Wide(b)) => GreedySearch { a, b }.follow(visit),
        _ => Ok(()),
    }
}

struct GreedySearch<'a, S> {
    a: &'a [S],
    b: &'a [S],
}

/// How far into `a` so many edits reach on each diagonal, the starting one being in the middle.
type Fronts = [[i16; 2 * MOST_EDITS + 3]; MOST_EDITS + 1];
const MIDDLE: usize = MOST_EDITS + 1;
const UNREACHED: i16 = i16::MIN;

/// One more edit onto a diagonal: the diagonal that it comes from, and how far into `a` it ends.
fn best_edit(front: &[i16], diagonal: usize) -> (usize, i16) {
    let further = |x: (usize, i16), y: (usize, i16)| if y.1 > x.1 { y } else { x };
    let gap = further((diagonal + 1, front[diagonal + 1] + 1), (diagonal - 1, front[diagonal - 1]));
    further((diagonal, front[diagonal] + 1), gap)
}

impl<S: bytemuck::Pod + Eq> GreedySearch<'_, S> {
    fn follow(&self, visit: &mut impl FnMut(Stretch) -> Result<()>) -> Result<()> {
        // Each search rewrites the diagonals that it can reach, and the rest stay so.
        let mut fronts: Fronts = [[UNREACHED; _]; _];
        fronts[0][MIDDLE] = 0;
        let (mut i, mut j, mut spent) = (0, 0, 0);
        while i < self.a.len() && j < self.b.len() && spent < SPARE_EDITS + i.min(j) / 6 {
            let run = self.run(i, j, HORIZON);
            if run > 0 {
                visit(Stretch { i, j, pairs: run, kind: Kind::Equal })?;
                (i, j) = (i + run, j + run);
            } else if let Some((edits, diagonal)) = self.edit(i, j, &mut fronts) {
                (i, j) = replay(&fronts[..=edits], diagonal, (i, j), visit)?;
                spent += edits;
            } else if let Some((p, q)) = self.jump(i, j) {
                let pairs = (p - i).min(q - j);
                visit(Stretch { i: p - pairs, j: q - pairs, pairs, kind: Kind::Uncompared })?;
                (i, j) = (p, q);
                spent += MOST_EDITS + pairs / 4;
            } else {
                break;
            }
        }
        Ok(())
    }

    /// The equal symbols from `a[i]` and `b[j]` on, up to `most`.
    fn run(&self, i: usize, j: usize, most: usize) -> usize {
        let most = most.min(self.a.len() - i).min(self.b.len() - j);
        let (a, b) = (&self.a[i..][..most], &self.b[j..][..most]);
        common_bytes(bytemuck::cast_slice(a), bytemuck::cast_slice(b)) / size_of::<S>()
    }

    /// The fewest edits that lead to a short run or to an end, and the diagonal that they reach.
    fn edit(&self, i: usize, j: usize, fronts: &mut Fronts) -> Option<(usize, usize)> {
        for edits in 1..=MOST_EDITS {
            let mut furthest = None;
            for diagonal in MIDDLE - edits..=MIDDLE + edits {
                let along = best_edit(&fronts[edits - 1], diagonal).1 as usize;
                let (p, q) = (i + along, j + along + diagonal - MIDDLE);
                let run = match (self.a.get(p..p + LOOKAHEAD), self.b.get(q..q + LOOKAHEAD)) {
                    (Some(a), Some(b)) => common_prefix(a, b),
                    _ => self.run(p, q, LOOKAHEAD),
                };
                fronts[edits][diagonal] = (along + run) as i16;
                if run >= SHORT_RUN || p + run == self.a.len() || q + run == self.b.len() {
                    furthest = furthest.max(Some((p + q + 2 * run, diagonal)));
                }
            }
            if let Some((_, diagonal)) = furthest {
                return Some((edits, diagonal));
            }
        }
        None
    }

    /// The start of a long run nearby. The search takes time in proportion to the distance.
    fn jump(&self, i: usize, j: usize) -> Option<(usize, usize)> {
        let (a, b) = (&self.a[i..], &self.b[j..]);
        // After a longer jump, a bound would rule out little.
        let longest = a.len().abs_diff(b.len()) + self.a.len().min(self.b.len()) / 4;
        let reaches = std::iter::successors(Some(4 * LONG_RUN), |&reach| {
            (reach < longest.min(HORIZON)).then_some(4 * reach)
        });
        let mut searches = reaches.map(|reach| reach.min(longest) + LONG_RUN);
        let (p, q) = searches
            .find_map(|reach| nearest_run(&a[..reach.min(a.len())], &b[..reach.min(b.len())]))?;
        let before = a[..p].iter().rev().zip(b[..q].iter().rev());
        let earlier = before.take_while(|(x, y)| x == y).count();
        Some((i + p - earlier, j + q - earlier))
    }
}

/// Visits the stretches that lead to a diagonal of the last front, and returns where they end.
fn replay(
    fronts: &[[i16; 2 * MOST_EDITS + 3]],
    diagonal: usize,
    origin: (usize, usize),
    visit: &mut impl FnMut(Stretch) -> Result<()>,
) -> Result<(usize, usize)> {
    let [.., previous, last] = fronts else { return Ok(origin) };
    let (source, along) = best_edit(previous, diagonal);
    let (i, j) = replay(&fronts[..fronts.len() - 1], source, origin, visit)?;
    if source == diagonal {
        visit(Stretch { i, j, pairs: 1, kind: Kind::Substitution })?;
    }
    let (i, j) = (i + usize::from(source >= diagonal), j + usize::from(source <= diagonal));
    let pairs = (last[diagonal] - along) as usize;
    if pairs > 0 {
        visit(Stretch { i, j, pairs, kind: Kind::Equal })?;
    }
    Ok((i + pairs, j + pairs))
}

/// Among the long runs that start at one of a few places in `a`, the one nearest the origin.
fn nearest_run<S: bytemuck::Pod + Eq>(a: &[S], b: &[S]) -> Option<(usize, usize)> {
    const SLOTS: usize = 8 * SEEDS;
    let slot = |run: &[S]| {
        let mix = |hash: u64, word: u64| (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (words(run).fold(0, mix) >> (64 - SLOTS.ilog2())) as usize
    };
    let (mut seeds, stride) = ([u16::MAX; SLOTS], a.len().div_ceil(SEEDS).max(1));
    for (seed, run) in a.windows(LONG_RUN).step_by(stride).enumerate().rev() {
        seeds[slot(run)] = seed as u16;
    }
    let mut nearest = None::<(usize, usize)>;
    for (q, run) in b.windows(LONG_RUN).enumerate() {
        let (p, limit) = (usize::from(seeds[slot(run)]) * stride, nearest.map(|(p, q)| p + q));
        if limit.is_some_and(|limit| q >= limit) {
            break;
        }
        if a.get(p..p + LONG_RUN) == Some(run) && limit.is_none_or(|limit| p + q < limit) {
            nearest = Some((p, q));
        }
    }
    nearest
}

#[inline(always)]
fn common_prefix<S: bytemuck::Pod + Eq>(a: &[S], b: &[S]) -> usize {
    let mut run = 0;
    for (x, y) in words(a).zip(words(b)) {
        if x != y {
            return run + (x ^ y).trailing_zeros() as usize / 8 / size_of::<S>();
        }
        run += 8 / size_of::<S>();
    }
    run + a[run..].iter().zip(&b[run..]).take_while(|(x, y)| x == y).count()
}

/// The whole words of some symbols, the first symbol lowest.
#[inline(always)]
fn words<S: bytemuck::Pod>(symbols: &[S]) -> impl Iterator<Item = u64> {
    bytemuck::cast_slice::<S, u8>(symbols)
        .as_chunks()
        .0
        .iter()
        .map(|&word| u64::from_le_bytes(word))
}
