//! The best path through layers of equal width, each computed from the one before by the caller.
//!
//! If the parents of all layers fit, one pass finds the path. Otherwise layers are the stages of a
//! checkpoint schedule (Newberg, 2008): two slots will do, and with `M` slots each of about `M^L / L!` layers is
//! computed at most `L` times.

mod reader;
mod steps;

use self::reader::LayerReader;
pub use self::steps::{Arrays, ForeignLayers, Layers};
use self::steps::{LayerTask, Stepper};
use crate::checkpoint::{Advance, Demand, Reverse, Schedule, Visit};
use crate::frontier::Semiring;
use crate::runtime::{Context, Error, Need, Result, bytes_of, try_zeros};
use crate::traceback::Path;

/// The path that [`trace_layers`] is to find.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The number of layers, the first included.
    pub layers: usize,
    /// Whether larger values are better.
    pub maximize: bool,
    /// The index in the last layer; `None` for its first best value.
    pub end: Option<usize>,
}

/// Digests of the values that a slot was computed from, and of its own.
type Digests = [u64; 2];

/// The index in each layer of the path that the parents give, starting from the values `first`.
pub fn trace_layers(
    ctx: &Context,
    recurrence: &mut dyn Layers,
    first: &[f64],
    goal: Goal,
) -> Result<Path<f64>> {
    let own_bytes = recurrence.own_bytes();
    let plan = LayerPlan::new(ctx, first, goal, own_bytes, Stepper::IN_SLOTS_BYTES)?;
    let (_own, parents) = (ctx.lease(own_bytes)?, ctx.buffer(first.len())?);
    solve(ctx, Stepper::InSlots { recurrence, parents }, first, goal, plan)
}

/// As [`trace_layers`], for a step with arrays of its own.
#[doc(hidden)]
pub fn trace_foreign_layers(
    ctx: &Context,
    recurrence: &mut dyn ForeignLayers,
    first: &[f64],
    goal: Goal,
) -> Result<Path<f64>> {
    let plan = LayerPlan::new(ctx, first, goal, 0, Stepper::FOREIGN_BYTES)?;
    let _arrays = ctx.lease(first.len() * Stepper::FOREIGN_BYTES)?;
    solve(ctx, Stepper::Foreign { recurrence, latest: None }, first, goal, plan)
}

struct LayerPlan {
    schedule: Schedule,
    /// With a slot for each layer's parents no layer is computed twice, so values take turns in two.
    is_table: bool,
}

impl LayerPlan {
    /// The step holds `own_bytes`, and `each_index` bytes for each index of a layer.
    fn new(
        ctx: &Context,
        first: &[f64],
        goal: Goal,
        own_bytes: usize,
        each_index: usize,
    ) -> Result<Self> {
        goal.check(first)?;
        let (width, stages) = (first.len(), goal.layers - 1);
        let (values, fewest) = (bytes_of::<f64>(width), Schedule::least_slots(stages));
        let parents = bytes_of::<u32>(width) + bytes_of::<Digests>(1);
        let other_bytes = own_bytes as u128 + width as u128 * each_index as u128;
        let checkpoints = Demand { stages, stage_bytes: values + parents, other_bytes };
        let other_bytes = other_bytes + fewest as u128 * values;
        let table = Demand { stages, stage_bytes: parents, other_bytes }.bytes(stages.max(1));

        let need = checkpoints.need(fewest);
        let room = ctx.require_for(Need { fast: need.fast.min(table), most: table, ..need })?;
        let is_table = table <= room as u128;
        let slots = if is_table { stages.max(1) } else { checkpoints.slots_in(room) };
        let schedule = Schedule::new(stages, slots)?;
        ctx.set_method(if is_table { "table" } else { "checkpoint" });
        ctx.expect_work(schedule.cost().try_into().unwrap_or(u64::MAX));
        Ok(Self { schedule, is_table })
    }

    /// Where the values of a slot lie.
    fn place(&self, slot: usize) -> usize {
        if self.is_table { slot % 2 } else { slot }
    }
}

fn solve(
    ctx: &Context,
    mut stepper: Stepper,
    first: &[f64],
    goal: Goal,
    plan: LayerPlan,
) -> Result<Path<f64>> {
    let (width, stages, worst) = (first.len(), goal.layers - 1, goal.worst());
    let (slots, mut vertices) = (plan.schedule.slots(), try_zeros(goal.layers)?);
    let mut values = ctx.zeros(if plan.is_table { slots.min(2) } else { slots } * width)?;
    let mut parents = ctx.zeros::<u32>(slots * width)?;
    let mut digests = ctx.zeros::<Digests>(slots)?;
    let mut reverse = Reverse::new(ctx, plan.schedule)?;
    let mut value = None;
    let mut expected = None;
    while let Some(Visit { stage, slot }) = reverse.next_marked(|advance, is_checkpoint| {
        let Advance { stage, source, target } = advance;
        let places = Advance {
            stage,
            source: source.map(|slot| plan.place(slot)),
            target: plan.place(target),
        };
        let (layer, (previous, current)) = (stage + 1, places.split(&mut values, width));
        let is_kept = if plan.is_table { layer == stages } else { is_checkpoint };
        let task =
            LayerTask { layer, worst, previous: previous.unwrap_or(first), current, is_kept };
        let kept = &mut parents[target * width..][..width];
        let mut reader = LayerReader::new(ctx.simd(), layer, worst, kept);
        stepper.advance(task, &mut reader)?;
        digests[target] = [source.map_or(0, |slot| digests[slot][1]), reader.digest()];
        ctx.tick(1)
    })? {
        let (layer, [source_digest, digest]) = (stage + 1, digests[slot]);
        if expected.replace(source_digest).is_some_and(|expected| expected != digest) {
            return Err(Error::invalid(format!(
                "layer {layer} came out differently when it was computed again; \
                 step must be deterministic, and depend on nothing that it changes"
            )));
        }
        if value.is_none() {
            let last = &values[plan.place(slot) * width..][..width];
            vertices[layer] = goal.end_in(last)?;
            value = Some(last[vertices[layer]]);
        }
        vertices[stage] = parents[slot * width + vertices[layer]] as usize;
        if vertices[stage] >= width {
            return Err(Error::invalid(format!(
                "the path leads to index {} of layer {layer}, which is unreachable and has no \
                 parent; step must choose parents among the reachable entries",
                vertices[layer]
            )));
        }
    }
    if stages == 0 {
        vertices[0] = goal.end_in(first)?;
    }
    Ok(Path { value: value.unwrap_or(first[vertices[0]]), vertices })
}

impl Goal {
    fn semiring(&self) -> Semiring {
        if self.maximize { Semiring::MaxPlus } else { Semiring::MinPlus }
    }

    fn worst(&self) -> f64 {
        self.semiring().unreached()
    }

    fn check(&self, first: &[f64]) -> Result<()> {
        let width = first.len();
        if width == 0 || self.layers == 0 {
            return Err(Error::invalid("first must hold a value, and layers must be at least 1"));
        }
        if width >= u32::MAX as usize {
            return Err(Error::Overflow(format!("first has {width} values; the most is 2^32 - 2")));
        }
        if let Some(index) = first.iter().position(|value| value.is_nan()) {
            return Err(Error::invalid(format!("first[{index}] is NaN; use {}", self.worst())));
        }
        match self.end {
            Some(end) if end >= width => Err(Error::invalid(format!(
                "end is {end}, but a layer has only {width} values, numbered from 0"
            ))),
            _ => Ok(()),
        }
    }

    fn end_in(&self, last: &[f64]) -> Result<usize> {
        let better = |best, index| {
            if self.semiring().prefers(last[index], last[best]) { index } else { best }
        };
        let end = self.end.unwrap_or_else(|| (1..last.len()).fold(0, better));
        if last[end] == self.worst() {
            let place = self.end.map_or("every value".into(), |end| format!("the value at {end}"));
            return Err(Error::NoPath(format!(
                "{place} in the last layer is {}; if there should be a path, check that step \
                 writes into current, and does not rebind or return it",
                self.worst()
            )));
        }
        Ok(end)
    }
}
