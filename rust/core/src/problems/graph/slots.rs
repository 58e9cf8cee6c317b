//! A frontier slot for each vertex, reused as soon as the vertex's last edge has been read.

use std::hint::select_unpredictable;

use super::BETWEEN_POLLS;
use super::adjacency::Adjacency;
use crate::frontier::Pace;
use crate::runtime::{Context, Result, try_zeros};

/// The slot that all vertices without outgoing edges share, and that nothing reads.
pub(super) const SINK: u32 = 0;

#[derive(Debug)]
pub(super) struct Slots {
    pub of_vertex: Vec<u32>,
    /// The slots other than [`SINK`] are `1..=width`.
    pub width: usize,
}

impl Slots {
    /// `None` unless every edge runs from a lower vertex to a higher one.
    ///
    /// Going backward, a vertex takes a slot at its last edge and returns it at its own place, so
    /// the slots in use are exactly the frontier.
    pub fn assign(ctx: &Context, edges: &Adjacency) -> Result<Option<Self>> {
        let mut slots = try_zeros::<u32>(edges.size())?;
        // `free[live..width]` have been returned; a zero past them stands for a new slot.
        let mut free = try_zeros::<u32>(edges.size())?;
        let (mut live, mut width) = (0, 0);
        let mut pace = Pace::new(ctx, BETWEEN_POLLS);
        for vertex in (0..edges.size()).rev() {
            if slots[vertex] != SINK {
                live -= 1;
                free[live] = slots[vertex];
            }
            let sources = edges.sources(vertex);
            for &source in sources {
                let Some(slot) = slots[..vertex].get_mut(source as usize) else { return Ok(None) };
                let next = if free[live] == 0 { live as u32 + 1 } else { free[live] };
                let is_last_edge = *slot == SINK;
                *slot = select_unpredictable(is_last_edge, next, *slot);
                live += usize::from(is_last_edge);
            }
            width = width.max(live);
            pace.step(0, 1 + sources.len())?;
        }
        Ok(Some(Self { of_vertex: slots, width }))
    }
}
