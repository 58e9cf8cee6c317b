//! A frontier slot for each vertex, reused as soon as the vertex's last edge has been read.

use super::adjacency::Adjacency;
use super::{BATCH, BETWEEN_POLLS};
use crate::runtime::{Context, Pace, Result, try_zeros};

/// The slot that all vertices without outgoing edges share, and that nothing reads.
pub(super) const SINK: u32 = 0;

#[derive(Debug)]
pub(super) struct Slots {
    pub of_vertex: Vec<u32>,
    /// The slots other than [`SINK`] are `1..=width`.
    pub width: usize,
}

impl Slots {
    /// Every edge must run from a lower vertex to a higher one.
    ///
    /// Going backward, a vertex takes a slot at its last edge and returns it at its own place, so
    /// the slots in use are exactly the frontier. The loops run over edges and not over rows, whose
    /// uneven lengths would cost a mispredicted branch each.
    pub fn assign(ctx: &Context, edges: &Adjacency) -> Result<Self> {
        let (mut slots, offsets) = (try_zeros::<u32>(edges.size())?, &edges.offsets[..]);
        // The vertices from `unreturned` on have handed their slots over.
        let (mut unreturned, mut width) = (edges.size(), 0);
        let mut last_edges = [(0, 0); BATCH];
        let mut pace = Pace::new(ctx, BETWEEN_POLLS);
        for (batch, sources) in edges.sources.chunks(BATCH).enumerate().rev() {
            let mut found = 0;
            for (offset, &source) in sources.iter().enumerate().rev() {
                last_edges[found] = ((batch * BATCH + offset) as u32, source);
                let slot = &mut slots[source as usize];
                found += usize::from(*slot == SINK);
                *slot = (*slot).max(SINK + 1);
            }
            for &(edge, source) in &last_edges[..found] {
                while offsets[unreturned] > edge && slots[unreturned - 1] == SINK {
                    unreturned -= 1;
                }
                slots[source as usize] = if offsets[unreturned] > edge {
                    unreturned -= 1;
                    slots[unreturned]
                } else {
                    width += 1;
                    width
                };
            }
            pace.step(0, BATCH)?;
        }
        Ok(Self { of_vertex: slots, width: width as usize })
    }
}
