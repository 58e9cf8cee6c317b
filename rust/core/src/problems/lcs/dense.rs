//! The dense method: the table of insertions and deletions, on bit vectors.

use super::{CommonSubsequence, Method};
use crate::grid;
use crate::problems::align::Op;
use crate::problems::edit::{Indel, Table, Unit};
use crate::runtime::{Context, Result, Symbols, try_vec};

pub(super) struct Dense<'a> {
    ctx: &'a Context,
    table: Table<'a>,
    kernel: Unit<'a, Indel, 1>,
}

impl<'a> Dense<'a> {
    pub fn new(ctx: &'a Context, a: Symbols<'a>, b: Symbols<'a>) -> Self {
        let table = Table::new(a, b, false);
        let rule = Indel { turned: table.turned, matches_first: false };
        Self { ctx, table, kernel: Unit::new(table, rule, ctx.simd()) }
    }

    pub fn least_bytes(&self, traced: bool) -> u128 {
        if self.table.size.cols == 0 { 0 } else { grid::least_memory(&self.kernel, traced) }
    }

    pub fn length(&self) -> Result<usize> {
        self.ctx.set_method(Method::Dense.name());
        if self.table.size.cols == 0 {
            return Ok(0);
        }
        Ok(self.kept(self.table.solve(self.ctx, &self.kernel, false)?.score))
    }

    pub fn subsequence(&self) -> Result<CommonSubsequence> {
        self.ctx.set_method(Method::Dense.name());
        if self.table.size.cols == 0 {
            return Ok(CommonSubsequence { a_indices: Vec::new(), b_indices: Vec::new() });
        }
        let script = self.table.solve(self.ctx, &self.kernel, true)?;
        let length = self.kept(script.score);
        let (mut a_indices, mut b_indices) = (try_vec(length)?, try_vec(length)?);
        let (mut i, mut j) = (0, 0);
        for (op, count) in script.cigar.runs() {
            if op == Op::Match {
                a_indices.extend(i..i + count);
                b_indices.extend(j..j + count);
            }
            i += if op == Op::Insert { 0 } else { count };
            j += if op == Op::Delete { 0 } else { count };
        }
        Ok(CommonSubsequence { a_indices, b_indices })
    }

    /// The items that a script of this many insertions and deletions keeps.
    fn kept(&self, distance: i64) -> usize {
        (self.table.size.rows + self.table.size.cols - distance as usize) / 2
    }

    /// About the nanoseconds of one sweep over this many diagonals.
    fn sweep_time(&self, diagonals: usize) -> f64 {
        let Table { size, cols, .. } = self.table;
        let width = diagonals.saturating_add(256).min(size.cols) as f64;
        let tile = (width / 16.0).clamp(256.0, 1024.0).min(width);
        let tiles = width / tile.max(1.0);
        let speedup = 0.4 + 0.6 * (tiles / 4.0).clamp(1.0, self.ctx.threads() as f64);
        let tile_row = match cols {
            Symbols::Narrow(_) => 4.5 + 0.0065 * tile,
            Symbols::Wide(_) => 8.0 + 0.017 * tile,
        };
        size.rows as f64 * tile_row * tiles / speedup
    }

    /// The same with the walk back, which sweeps a narrow band again.
    fn time(&self, diagonals: usize) -> f64 {
        self.sweep_time(diagonals) + self.sweep_time(256)
    }

    /// About the nanoseconds of the whole table.
    pub fn full_time(&self) -> f64 {
        self.time(usize::MAX)
    }

    /// Whether it will take less than `rival` nanoseconds. With pruning that can depend on the share
    /// of the shorter sequence that is `kept`.
    pub fn is_faster_than(&self, rival: f64, kept: impl FnOnce() -> f64) -> bool {
        let size = self.table.size;
        let pruned = |kept: f64| {
            let distance = (size.rows + size.cols) as f64 - 2.0 * kept * size.cols as f64;
            // The band narrows as the sweep goes on, after the trial passes that find it. The rival
            // slows down as the subsequence grows.
            let time =
                self.time((distance * (0.5 - 0.2 * kept)) as usize) + 5.0 * self.sweep_time(256);
            time < rival * (1.0 + 0.2 * kept)
        };
        self.full_time() <= rival || (pruned(1.0) && pruned(kept()))
    }
}
