//! The two kinds of step: one that writes into the solver's slots, and one with arrays of its own.

use super::reader::LayerReader;
use crate::runtime::{Buffer, Result};

/// A piece of each array stays in the first-level cache while it is read, copied and cleared.
const PIECE: usize = 512;

const NO_PARENT: i64 = -1;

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

/// The `previous`, `current` and `parents` of a step.
#[doc(hidden)]
pub type Arrays<'a> = (&'a mut [f64], &'a mut [f64], &'a mut [i64]);

/// A recurrence that can work only on three arrays of its own, as one written in Python.
#[doc(hidden)]
pub trait ForeignLayers {
    /// As [`Layers::step`]. It may spoil `previous`.
    fn step(&mut self, layer: usize) -> Result<()>;

    /// Lends out the arrays, each as long as a layer, around the step of `layer`.
    fn lend(&mut self, layer: usize, action: &mut dyn FnMut(Arrays) -> Result<()>) -> Result<()>;
}

/// One layer to compute.
pub(super) struct LayerTask<'a> {
    pub layer: usize,
    pub worst: f64,
    /// Valid unless the layer before was the last one computed, and was not kept.
    pub previous: &'a [f64],
    pub current: &'a mut [f64],
    /// Whether `current` will be read by more than the next step.
    pub is_kept: bool,
}

pub(super) enum Stepper<'r, 'c> {
    InSlots { recurrence: &'r mut dyn Layers, parents: Buffer<'c, i64> },
    Foreign { recurrence: &'r mut dyn ForeignLayers, latest: Option<usize> },
}

impl Stepper<'_, '_> {
    /// What a step holds for each index of a layer, beside the slots.
    pub const IN_SLOTS_BYTES: usize = size_of::<i64>();
    pub const FOREIGN_BYTES: usize = size_of::<(f64, f64, i64)>();

    pub fn advance(&mut self, task: LayerTask, reader: &mut LayerReader) -> Result<()> {
        match self {
            Self::InSlots { recurrence, parents } => {
                task.current.fill(task.worst);
                parents.clear();
                parents.resize(task.current.len(), NO_PARENT)?;
                recurrence.step(task.layer, task.previous, task.current, parents)?;
                reader.take(task.current, parents)
            }
            Self::Foreign { recurrence, latest } => {
                advance_foreign(*recurrence, latest.replace(task.layer), task, reader)
            }
        }
    }
}

/// Taking a layer in leaves the arrays ready for the next, so only a jump back loads `previous`.
fn advance_foreign(
    recurrence: &mut dyn ForeignLayers,
    latest: Option<usize>,
    task: LayerTask,
    reader: &mut LayerReader,
) -> Result<()> {
    if latest != Some(task.layer - 1) {
        recurrence.lend(task.layer, &mut |(previous, current, parents)| {
            previous.copy_from_slice(task.previous);
            if latest.is_none() {
                current.fill(task.worst);
                parents.fill(NO_PARENT);
            }
            Ok(())
        })?;
    }
    recurrence.step(task.layer)?;
    recurrence.lend(task.layer, &mut |(previous, current, parents)| {
        for start in (0..current.len()).step_by(PIECE) {
            let piece = start..current.len().min(start + PIECE);
            let (values, parents) = (&mut current[piece.clone()], &mut parents[piece.clone()]);
            reader.take(values, parents)?;
            previous[piece.clone()].copy_from_slice(values);
            if task.is_kept {
                task.current[piece].copy_from_slice(values);
            }
            values.fill(task.worst);
            parents.fill(NO_PARENT);
        }
        Ok(())
    })
}
