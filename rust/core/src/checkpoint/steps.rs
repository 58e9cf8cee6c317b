//! A schedule unrolled into steps, lazily and without recursion.

use super::Schedule;

/// Compute `stage` into slot `target`, from the stage before it in slot `source`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Advance {
    /// The stage to compute.
    pub stage: usize,
    /// The slot of the stage before; `None` for stage 0.
    pub source: Option<usize>,
    /// The slot to fill. It is `source` only in a schedule made by [`Schedule::in_place`].
    pub target: usize,
}

impl Advance {
    /// The source and the target, in an arena of slots of `width` items each.
    ///
    /// # Panics
    /// If the arena is too short, or the step is in place.
    pub fn split<'a, T>(&self, arena: &'a mut [T], width: usize) -> (Option<&'a [T]>, &'a mut [T]) {
        let (before, rest) = arena.split_at_mut(self.target * width);
        let (target, after) = rest.split_at_mut(width);
        let source = self.source.map(|slot| match slot.checked_sub(self.target + 1) {
            Some(offset) => &after[offset * width..][..width],
            None => &before[slot * width..][..width],
        });
        (source, target)
    }
}

/// `stage` is ready in `slot`, and will not be needed again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    /// The stage to use.
    pub stage: usize,
    /// The slot that holds it.
    pub slot: usize,
}

/// One step of a [`Schedule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Compute a stage.
    Advance(Advance),
    /// Use a stage.
    Visit(Visit),
}

/// The steps of a [`Schedule`], in order.
#[derive(Clone, Debug)]
pub struct Steps {
    schedule: Schedule,
    /// The stage kept in each slot, from slot 0 up. The last may be chosen but not yet computed.
    kept: Vec<usize>,
    /// The stage to compute next, and the slot of the one before it.
    next: usize,
    source: Option<usize>,
    /// The stages from here on have been visited.
    visited: usize,
}

impl IntoIterator for Schedule {
    type Item = Step;
    type IntoIter = Steps;

    fn into_iter(self) -> Steps {
        Steps::new(self, Vec::new())
    }
}

impl Steps {
    /// `kept` is empty; with room for an entry a slot, the steps allocate nothing.
    pub(super) fn new(schedule: Schedule, kept: Vec<usize>) -> Self {
        Self { schedule, kept, next: 0, source: None, visited: schedule.stages }
    }

    /// Whether the stage that was just computed is kept.
    pub(super) fn is_checkpoint(&self, stage: usize) -> bool {
        self.kept.last() == Some(&stage)
    }

    /// The stage to keep in the first free slot.
    fn next_checkpoint(&self) -> usize {
        let stages = self.visited - self.next;
        let slots = self.schedule.slots - self.kept.len();
        if stages <= slots {
            return self.next;
        }
        self.next + Schedule { stages, slots, ..self.schedule }.first_checkpoint() - 1
    }
}

impl Iterator for Steps {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if self.next == self.visited {
            let stage = self.kept.pop()?;
            let slot = self.kept.len();
            self.visited = stage;
            self.next = self.kept.last().map_or(0, |checkpoint| checkpoint + 1);
            self.source = slot.checked_sub(1);
            return Some(Step::Visit(Visit { stage, slot }));
        }
        if self.kept.last().is_none_or(|&checkpoint| checkpoint < self.next) {
            self.kept.push(self.next_checkpoint());
        }
        // Alternate between two slots, so that the checkpoint lands in the lower one.
        let slot = self.kept.len() - 1;
        let detour = if self.schedule.in_place { 0 } else { (self.kept[slot] - self.next) % 2 };
        let advance = Advance { stage: self.next, source: self.source, target: slot + detour };
        self.next += 1;
        self.source = Some(advance.target);
        Some(Step::Advance(advance))
    }
}
