//! The decisions of a long path, in pieces whose lists are built side by side.
//!
//! Under a convex cost a run of newer decisions beats a run of older ones from some rank on, and
//! under a concave cost up to some rank. So that one crossing merges their lists, as in Overmars and
//! van Leeuwen's hulls. The pieces of a path are merged as a Fenwick tree: new pieces take
//! O(log n) parallel steps, and a look-up takes O(log n) comparisons for each path above.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::NONE;
use super::lists::Lists;
use crate::cordon::{Shape, bisect, fork};
use crate::runtime::{Buffer, bytes_of};
use crate::{Context, Result};

/// The nodes in a piece.
pub const PIECE: usize = 1 << 9;

/// The crossings that one task finds.
const CROSSINGS: usize = 8;

/// With q its number and b the lowest bit of q, a piece ends the run of the b pieces up to it.
#[derive(bytemuck::Zeroable)]
struct Piece {
    /// Its last node.
    last: AtomicU32,
    /// From 1 on its path.
    number: AtomicU32,
    /// The last piece above its path.
    above: AtomicU32,
    /// Where its run crosses all decisions before, and where it crosses the next b pieces.
    with_older: AtomicU32,
    with_newer: AtomicU32,
}

/// A piece's index is the position of its first node over [`PIECE`].
pub struct Pieces<'a> {
    lists: &'a Lists<'a>,
    pieces: Buffer<'a, Piece>,
}

fn load(field: &AtomicU32) -> u32 {
    field.load(Relaxed)
}

impl<'a> Pieces<'a> {
    pub fn bytes(n: usize) -> u128 {
        bytes_of::<Piece>(n / PIECE)
    }

    pub fn new(ctx: &'a Context, lists: &'a Lists<'a>, n: usize) -> Result<Self> {
        Ok(Self { lists, pieces: ctx.zeros(n / PIECE)? })
    }

    fn newer_wins(&self, crossing: &AtomicU32, rank: u32) -> bool {
        (rank >= load(crossing)) == (self.lists.shape == Shape::Convex)
    }

    /// The best decision for `rank` in the piece at `index` and all before it.
    pub fn owner(&self, mut index: u32, rank: u32, work: &mut u64) -> Option<u32> {
        loop {
            let piece = self.pieces.get(index as usize)?;
            *work += 1;
            if self.newer_wins(&piece.with_older, rank) {
                let run = 1 << load(&piece.number).trailing_zeros();
                return self.owner_in_run(index as usize, run, rank, work);
            }
            index = self.before_run(index as usize);
        }
    }

    fn before_run(&self, index: usize) -> u32 {
        let (piece, number) = (&self.pieces[index], load(&self.pieces[index].number));
        match number.is_power_of_two() {
            true => load(&piece.above),
            false => index as u32 - (1 << number.trailing_zeros()),
        }
    }

    /// The same among the `run` pieces up to `index`.
    fn owner_in_run(
        &self,
        mut index: usize,
        mut run: usize,
        rank: u32,
        work: &mut u64,
    ) -> Option<u32> {
        while run > 1 {
            run /= 2;
            *work += 1;
            if !self.newer_wins(&self.pieces[index - run].with_newer, rank) {
                index -= run;
            }
        }
        self.lists.owner(self.lists.head(load(&self.pieces[index].last)), rank, work)
    }

    /// The first rank below the piece at `index` where the other of two owners is the better.
    fn crossing(
        &self,
        index: usize,
        owners: impl Fn(u32, &mut u64) -> [Option<u32>; 2],
        work: &mut u64,
    ) -> u32 {
        let node = self.lists.node(load(&self.pieces[index].last));
        bisect(node.nearest as usize, node.deepest as usize + 1, |rank| {
            let newer_wins = match owners(rank as u32, work) {
                [Some(older), Some(newer)] => self.lists.beats(newer, older, rank as u32, work),
                [_, newer] => newer.is_some(),
            };
            newer_wins == (self.lists.shape == Shape::Convex)
        }) as u32
    }

    /// Merges in the pieces with these `numbers`, of the path that starts at the position `top`
    /// and lies below the piece `above`.
    pub fn add(&self, ctx: &Context, top: usize, above: u32, numbers: Range<usize>) -> Result<()> {
        let index = |number: usize| Self::index(top, number) as usize;
        for number in numbers.clone() {
            let piece = &self.pieces[index(number)];
            piece.last.store((top + number * PIECE - 1) as u32, Relaxed);
            piece.number.store(number as u32, Relaxed);
            piece.above.store(above, Relaxed);
        }
        let for_multiples = |step: usize, job: &(dyn Fn(usize, &mut u64) + Sync)| {
            let multiples = numbers.start.div_ceil(step)..numbers.end.div_ceil(step);
            fork::each(ctx, fork::parts(multiples, CROSSINGS), |multiples| {
                let mut work = 0;
                multiples.for_each(|multiple| job(multiple * step, &mut work));
                ctx.tick(work)
            })
        };
        let runs = (0..numbers.end.ilog2() + 1).map(|height| 1 << height);
        for run in runs.clone() {
            for_multiples(2 * run, &|number, work| {
                let ends = [index(number - run), index(number)];
                let owners =
                    |rank, work: &mut u64| ends.map(|end| self.owner_in_run(end, run, rank, work));
                self.pieces[ends[0]]
                    .with_newer
                    .store(self.crossing(ends[1], owners, work), Relaxed);
            })?;
        }
        for run in runs.rev() {
            for_multiples(run, &|number, work| {
                if number & run != 0 {
                    let end = index(number);
                    let owners = |rank, work: &mut u64| {
                        [
                            self.owner(self.before_run(end), rank, work),
                            self.owner_in_run(end, run, rank, work),
                        ]
                    };
                    self.pieces[end].with_older.store(self.crossing(end, owners, work), Relaxed);
                }
            })?;
        }
        Ok(())
    }

    /// The index of the piece with this number on the path that starts at the position `top`.
    pub fn index(top: usize, number: usize) -> u32 {
        number.checked_sub(1).map_or(NONE, |before| (top / PIECE + before) as u32)
    }
}
