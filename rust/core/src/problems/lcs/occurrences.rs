//! Where each symbol occurs, which lists a row's matches without storing any.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::cordon::{count_pass, fork};
use crate::runtime::{Buffer, Context, Pace, Result, Symbols, bytes_of};

/// The groups of consecutive symbols that a parallel build first sorts the positions into.
const BUCKETS: usize = 256;

/// The ascending positions of every symbol in one sequence.
pub(super) struct Occurrences<'c> {
    /// The positions of symbol `s` are `positions[starts[s]..starts[s + 1]]`.
    starts: Buffer<'c, u32>,
    pub positions: Buffer<'c, u32>,
}

impl<'c> Occurrences<'c> {
    pub fn bytes(sequence: Symbols) -> u128 {
        bytes_of::<u32>(sequence.alphabet() + 1) + bytes_of::<u32>(sequence.len())
    }

    pub fn new(ctx: &'c Context, sequence: Symbols) -> Result<Self> {
        let alphabet = |part| Ok(sequence.slice(part).alphabet());
        let alphabet = fork::reduce(ctx, 0..sequence.len(), &alphabet, usize::max)?;
        let (starts, positions) = (ctx.zeros(alphabet + 1)?, ctx.zeros(sequence.len())?);
        let (mut lists, blocks) = (Self { starts, positions }, blocks(sequence).count());
        let scratch = bytes_of::<u32>(sequence.len() + blocks * BUCKETS);
        match ctx.threads() > 1 && blocks > 2 && scratch <= ctx.room() as u128 {
            true => lists.sort_in_parallel(ctx, sequence)?,
            false => lists.sort(ctx, sequence)?,
        }
        Ok(lists)
    }

    /// A counting sort.
    fn sort(&mut self, ctx: &Context, sequence: Symbols) -> Result<()> {
        let Self { starts, positions } = self;
        count_pass(2 * sequence.len() + starts.len());
        for block in blocks(sequence) {
            sequence.slice(block).iter().for_each(|symbol| starts[symbol as usize] += 1);
            ctx.poll()?;
        }
        for symbol in 1..starts.len() {
            starts[symbol] += starts[symbol - 1];
        }
        // Filling each list from its end turns the ends into starts.
        for block in blocks(sequence).rev() {
            for position in block.rev() {
                let start = &mut starts[sequence.at(position) as usize];
                *start -= 1;
                positions[*start as usize] = position as u32;
            }
            ctx.poll()?;
        }
        Ok(())
    }

    /// A radix sort: the blocks scatter their positions to buckets, and each bucket is then counted.
    fn sort_in_parallel(&mut self, ctx: &Context, sequence: Symbols) -> Result<()> {
        let alphabet = self.starts.len() - 1;
        let shift = alphabet.div_ceil(BUCKETS).next_power_of_two().ilog2();
        let bucket = |position: usize| (sequence.at(position) >> shift) as usize % BUCKETS;
        let mut places = ctx.zeros::<[u32; BUCKETS]>(blocks(sequence).count())?;
        fork::each(ctx, blocks(sequence).zip(places.iter_mut()), |(block, counts)| {
            count_pass(block.len());
            block.for_each(|position| counts[bucket(position)] += 1);
            Ok(())
        })?;
        count_pass(places.len() * BUCKETS);
        let mut bounds = [0; BUCKETS + 1];
        for bucket in 0..BUCKETS {
            let place = |start, places: &mut [u32; BUCKETS]| {
                start + std::mem::replace(&mut places[bucket], start)
            };
            bounds[bucket + 1] = places.iter_mut().fold(bounds[bucket], place);
        }
        let scattered = ctx.zeros::<AtomicU32>(sequence.len())?;
        fork::each(ctx, blocks(sequence).zip(places.iter_mut()), |(block, places)| {
            count_pass(block.len());
            for position in block {
                let place = &mut places[bucket(position)];
                scattered[*place as usize].store(position as u32, Relaxed);
                *place += 1;
            }
            Ok(())
        })?;

        self.starts[alphabet] = sequence.len() as u32;
        let mut rest = &mut self.positions[..];
        let buckets = self.starts[..alphabet].chunks_mut(1 << shift).zip(bounds.windows(2));
        let tasks = buckets.filter_map(|(starts, ends)| {
            Some((starts, ends[0], rest.split_off_mut(..(ends[1] - ends[0]) as usize)?))
        });
        fork::each(ctx, tasks, |(starts, first, positions)| {
            let members = &scattered[first as usize..][..positions.len()];
            if let [start] = starts {
                *start = first;
                return fork::fill(ctx, positions, |at| members[at].load(Relaxed));
            }
            count_pass(2 * members.len() + starts.len());
            let symbol = |member: &AtomicU32| {
                sequence.at(member.load(Relaxed) as usize) as usize & ((1 << shift) - 1)
            };
            for block in members.chunks(Pace::INTERVAL) {
                block.iter().for_each(|member| starts[symbol(member)] += 1);
                ctx.poll()?;
            }
            starts.iter_mut().fold(first, |end, start| {
                *start += end;
                *start
            });
            for block in members.rchunks(Pace::INTERVAL) {
                for member in block.iter().rev() {
                    let start = &mut starts[symbol(member)];
                    *start -= 1;
                    positions[(*start - first) as usize] = member.load(Relaxed);
                }
                ctx.poll()?;
            }
            Ok(())
        })
    }

    /// Where a symbol's list starts and ends in `positions`.
    #[inline]
    pub fn bounds(&self, symbol: u32) -> [u32; 2] {
        let from_symbol = self.starts.get(symbol as usize..).and_then(<[u32]>::first_chunk);
        from_symbol.copied().unwrap_or_default()
    }

    #[inline]
    pub fn of(&self, symbol: u32) -> &[u32] {
        let [start, end] = self.bounds(symbol);
        &self.positions[start as usize..end as usize]
    }

    /// The pairs of equal symbols between `other` and this sequence.
    pub fn count_matches(&self, ctx: &Context, other: Symbols) -> Result<u64> {
        let count = |part: Range<usize>| {
            let lists = other.slice(part).iter().map(|symbol| self.bounds(symbol));
            Ok(lists.map(|[start, end]| u64::from(end - start)).sum())
        };
        fork::reduce(ctx, 0..other.len(), &count, |a: u64, b| a + b)
    }

    /// About the share of the shorter sequence that a subsequence near the corners' diagonals keeps:
    /// that of a sample of `rows` which match there, as does a neighbour. These are the `columns`' lists.
    pub fn share_kept(&self, rows: Symbols, columns: Symbols) -> f64 {
        const SAMPLES: usize = 128;
        const CANDIDATES: usize = 16;
        let (n, m) = (rows.len(), columns.len());
        let margin = 4 * n.min(m).isqrt();
        let (behind, ahead) = (n.saturating_sub(m) + margin, m.saturating_sub(n) + margin);
        let same = |i: usize, j: usize| i < n && j < m && rows.at(i) == columns.at(j);
        let is_kept = |&i: &usize| {
            let list = self.of(rows.at(i));
            let first = list.partition_point(|&j| j as usize + behind < i);
            let near = list[first..].iter().take(CANDIDATES).map(|&j| j as usize);
            near.take_while(|&j| j <= i + ahead)
                .any(|j| same(i + 1, j + 1) || same(i.wrapping_sub(1), j.wrapping_sub(1)))
        };
        let step = n / SAMPLES + 1;
        let kept = (0..n).step_by(step).filter(is_kept).count() * step;
        (kept as f64 / n.min(m).max(1) as f64).min(1.0)
    }
}

fn blocks(sequence: Symbols) -> impl DoubleEndedIterator<Item = Range<usize>> + Send + use<> {
    let len = sequence.len();
    (0..len).step_by(Pace::INTERVAL).map(move |start| start..len.min(start + Pace::INTERVAL))
}
