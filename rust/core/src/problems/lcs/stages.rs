//! The witness of a method that works on matches, within the budget.
//!
//! A sweep logs the matches that improve on all earlier ones of their rank, and the witness is read
//! from that log backwards. Where the log could outgrow the budget, a stage is what fills it once,
//! and the checkpoint engine replays the stages last to first.

use super::CommonSubsequence;
use crate::checkpoint::{Reverse, Schedule};
use crate::runtime::{Buffer, Context, DEFAULT_PASSES, Need, Result, bytes_of, try_zeros};

/// With fewer slots the replay's time would grow as a high power of the stages.
const LEAST_SLOTS: usize = 8;

/// One line of the log. `rank` counts from 0.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Entry {
    pub row: u32,
    pub column: u32,
    pub rank: u32,
}

pub(super) struct Log<'c> {
    /// The first `len` are filled.
    room: Buffer<'c, Entry>,
    pub len: usize,
    /// Past this many entries, one more row or round might not fit.
    limit: usize,
}

impl Log<'_> {
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len > self.limit
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.room[self.len] = entry;
        self.len += 1;
    }

    /// The room that is left, of which the caller adds to `len` what it fills.
    pub fn rest(&mut self) -> &mut [Entry] {
        &mut self.room[self.len..]
    }

    fn entries(&self) -> &[Entry] {
        &self.room[..self.len]
    }
}

/// The witness, as it is filled from its end.
pub(super) struct Witness {
    found: CommonSubsequence,
    missing: usize,
}

impl Witness {
    /// The rank of the next match to take.
    #[inline]
    pub fn wants(&self, rank: u32) -> bool {
        rank as usize + 1 == self.missing
    }

    /// The next match lies before these positions of `a` and `b`.
    #[inline]
    pub fn limits(&self) -> (u32, u32) {
        let limit = |indices: &[usize]| indices.get(self.missing).map_or(u32::MAX, |&at| at as u32);
        (limit(&self.found.a_indices), limit(&self.found.b_indices))
    }

    pub fn take(&mut self, i: u32, j: u32) {
        self.missing -= 1;
        self.found.a_indices[self.missing] = i as usize;
        self.found.b_indices[self.missing] = j as usize;
    }
}

/// A pass over the matches that can be stopped, saved and taken up again.
pub(super) trait MatchPass {
    /// Goes on until the log is full, and says whether the pass is over.
    fn advance(&mut self, log: Option<&mut Log>) -> Result<bool>;

    /// The longest common subsequence so far.
    fn length(&self) -> usize;

    fn save(&self, slot: &mut [u32]);

    /// Returns to a saved state, or with `None` to the start.
    fn restore(&mut self, slot: Option<&[u32]>) -> Result<()>;

    /// Takes the witness's matches from the log of the stage that has just run.
    fn walk_back(&mut self, log: &[Entry], witness: &mut Witness) -> Result<()>;
}

/// The sizes that decide how a sweep is cut into stages.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The length of the shorter sequence, which bounds the entries of one row or round.
    pub step_entries: usize,
    pub slot_words: usize,
}

impl Extent {
    fn slot_bytes(self) -> u128 {
        bytes_of::<u32>(self.slot_words) + Schedule::BYTES_PER_SLOT as u128
    }

    pub fn least_bytes(self) -> u128 {
        bytes_of::<Entry>(2 * self.step_entries) + LEAST_SLOTS as u128 * self.slot_bytes()
    }

    /// The log and the slots each get half of the bytes to `spare`.
    fn log_limit(self, spare: usize) -> usize {
        self.step_entries + spare / 2 / size_of::<Entry>()
    }

    fn slots(self, spare: usize) -> usize {
        LEAST_SLOTS + spare / 2 / self.slot_bytes() as usize
    }

    fn need(self, most_entries: u64) -> Need {
        let least = self.least_bytes();
        Need::search(least, least + bytes_of::<Entry>(most_entries as usize), |room| {
            let spare = room - least as usize;
            let stages = most_entries as usize / (self.log_limit(spare) + 1) + 1;
            // The first sweep and the stages that are walked back are two passes themselves.
            Schedule::new(stages, self.slots(spare))
                .is_ok_and(|schedule| schedule.cost() <= (DEFAULT_PASSES - 1) * stages as u128)
        })
    }
}

/// Runs a fresh sweep, which logs at most `most_entries` in all, and traces its witness.
pub(super) fn trace(
    ctx: &Context,
    sweep: &mut dyn MatchPass,
    extent: Extent,
    most_entries: u64,
) -> Result<CommonSubsequence> {
    let room = ctx.require_for(extent.need(most_entries))?;
    let spare = room - extent.least_bytes() as usize;
    let mut log = if most_entries <= (room / size_of::<Entry>()) as u64 {
        Log { room: ctx.zeros(most_entries as usize)?, len: 0, limit: usize::MAX }
    } else {
        let limit = extent.log_limit(spare);
        Log { room: ctx.zeros(limit + extent.step_entries)?, len: 0, limit }
    };

    let mut earlier_stages = 0;
    while !sweep.advance(Some(&mut log))? {
        log.len = 0;
        earlier_stages += 1;
    }
    let length = sweep.length();
    let found = CommonSubsequence { a_indices: try_zeros(length)?, b_indices: try_zeros(length)? };
    let mut witness = Witness { found, missing: length };
    sweep.walk_back(log.entries(), &mut witness)?;
    if earlier_stages == 0 {
        return Ok(witness.found);
    }

    // A slot holds the state in which its stage starts.
    let slots = earlier_stages.min(extent.slots(spare));
    let mut saved = ctx.zeros(slots * extent.slot_words)?;
    let mut reverse = Reverse::new(ctx, Schedule::new(earlier_stages, slots)?)?;
    let mut replay = |sweep: &mut dyn MatchPass, slot: &[u32], witness: Option<&mut Witness>| {
        sweep.restore(Some(slot))?;
        log.len = 0;
        sweep.advance(Some(&mut log))?;
        witness.into_iter().try_for_each(|witness| sweep.walk_back(log.entries(), witness))?;
        ctx.poll()
    };
    while let Some(visit) = reverse.next(|advance| {
        let (source, target) = advance.split(&mut saved, extent.slot_words);
        match source {
            Some(slot) => replay(sweep, slot, None)?,
            None => sweep.restore(None)?,
        }
        sweep.save(target);
        Ok(())
    })? {
        let slot = &saved[visit.slot * extent.slot_words..][..extent.slot_words];
        replay(sweep, slot, Some(&mut witness))?;
    }
    Ok(witness.found)
}
