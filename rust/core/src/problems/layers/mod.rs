//! The best path through layers of equal width, each computed from the one before by the caller.
//!
//! Layers are the stages of a checkpoint schedule: two slots will do, and with `M` slots each of
//! about `M^L / L!` layers is computed at most `L` times.

use crate::checkpoint::{Demand, Reverse, Visit};
use crate::frontier::Semiring;
use crate::runtime::{Context, Error, Result, bytes_of, try_zeros};
use crate::traceback::Path;

/// A recurrence in layers.
pub trait Layers {
    /// The working memory that the recurrence holds itself, to be counted against the budget.
    fn own_bytes(&self) -> usize {
        0
    }

    /// Fills `current` with the values of `layer`, and `parents` with indices into `previous`.
    /// They arrive as unreachable: the worst infinity, and -1. It must answer alike every time.
    fn step(
        &mut self,
        layer: usize,
        previous: &[f64],
        current: &mut [f64],
        parents: &mut [i64],
    ) -> Result<()>;
}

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
    goal.check(first)?;
    let (width, stages) = (first.len(), goal.layers - 1);
    let stage_bytes = bytes_of::<f64>(width) + bytes_of::<u32>(width) + bytes_of::<Digests>(1);
    let other_bytes = recurrence.own_bytes() as u128 + bytes_of::<i64>(width);
    let schedule = Demand { stages, stage_bytes, other_bytes }.all_that_fit(ctx)?;
    let (slots, mut vertices) = (schedule.slots(), try_zeros(goal.layers)?);
    ctx.expect_work(schedule.cost().try_into().unwrap_or(u64::MAX));

    let _own = ctx.lease(recurrence.own_bytes())?;
    let (mut values, mut parents) = (ctx.zeros(slots * width)?, ctx.zeros::<u32>(slots * width)?);
    let (mut digests, mut answers) = (ctx.zeros::<Digests>(slots)?, ctx.zeros(width)?);
    let mut reverse = Reverse::new(ctx, schedule)?;
    let mut value = None;
    let mut expected = None;
    while let Some(Visit { stage, slot }) = reverse.next(|advance| {
        let (layer, (previous, current)) = (advance.stage + 1, advance.split(&mut values, width));
        current.fill(goal.worst());
        answers.fill(-1);
        recurrence.step(layer, previous.unwrap_or(first), current, &mut answers)?;
        let kept = &mut parents[advance.target * width..][..width];
        let digest = accept(layer, current, &answers, kept, goal.worst())?;
        digests[advance.target] = [advance.source.map_or(0, |slot| digests[slot][1]), digest];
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
            let last = &values[slot * width..][..width];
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

/// Checks a step's answers, narrows its parents into `kept`, and returns a digest of its values.
fn accept(
    layer: usize,
    values: &[f64],
    parents: &[i64],
    kept: &mut [u32],
    worst: f64,
) -> Result<u64> {
    let width = values.len() as u64;
    let is_sound =
        |value: f64, parent: i64| !value.is_nan() & (((parent as u64) < width) | (value == worst));
    // Fletcher's two sums, so that the digest depends on where each value is.
    let (mut sound, mut sum, mut sum_of_sums) = (true, 0u64, 0u64);
    for ((&value, &parent), kept) in values.iter().zip(parents).zip(kept) {
        sound &= is_sound(value, parent);
        *kept = (parent as u64).min(width) as u32;
        sum = sum.wrapping_add(value.to_bits() ^ value.to_bits() >> 32);
        sum_of_sums = sum_of_sums.wrapping_add(sum);
    }
    if sound {
        return Ok(sum ^ sum_of_sums.rotate_left(32));
    }
    let index = (0..values.len()).find(|&i| !is_sound(values[i], parents[i])).unwrap_or(0);
    Err(Error::invalid(if values[index].is_nan() {
        format!("step gave NaN at index {index} of layer {layer}; use {worst} for unreachable")
    } else {
        format!(
            "step gave the parent {} at index {index} of layer {layer}; it must be from 0 to {}",
            parents[index],
            width - 1
        )
    }))
}
