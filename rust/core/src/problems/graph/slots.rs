//! A frontier slot for each vertex, reused as soon as the vertex's last edge has been read.

use std::sync::{Mutex, OnceLock};

use super::GROUP;
use super::adjacency::Adjacency;
use crate::runtime::{Context, Pace, Result, try_zeros};

/// The slot that all vertices without outgoing edges share, and that nothing reads.
pub(super) const SINK: u32 = 0;

const WORD: usize = u64::BITS as usize;

#[derive(Debug)]
pub(super) struct Slots {
    pub of_vertex: Vec<u32>,
    /// The slots other than [`SINK`] are `1..=width`.
    pub width: usize,
}

/// Slots that are assigned when a pass first needs them, in memory that was set aside at the start.
#[derive(Debug)]
pub(super) struct LazySlots {
    assigned: OnceLock<Slots>,
    spare: Mutex<Option<Vec<u32>>>,
}

impl LazySlots {
    /// `spare` has a word for each vertex.
    pub fn new(spare: Vec<u32>) -> Self {
        Self { assigned: OnceLock::new(), spare: Mutex::new(Some(spare)) }
    }

    /// Without a context it cannot be cancelled.
    pub fn get(&self, ctx: Option<&Context>, edges: &Adjacency) -> Result<&Slots> {
        if let Some(slots) = self.assigned.get() {
            return Ok(slots);
        }
        // No thread waits for another, which might not exist in a forked child.
        let spare = self.spare.try_lock().ok().and_then(|mut spare| spare.take());
        let room = spare.map_or_else(|| try_zeros(edges.size()), Ok)?;
        let slots = Slots::assign(edges, room, ctx.map(Pace::new))?;
        Ok(self.assigned.get_or_init(|| slots))
    }
}

impl Slots {
    pub fn at(&self, position: usize) -> usize {
        self.of_vertex[position] as usize
    }

    /// Every edge must run from a lower vertex to a higher one, and `slots` have a word for each.
    ///
    /// Going backward, a vertex takes a slot at its last edge and returns it at its own place, so
    /// the slots in use are exactly the frontier. The loops run over edges and not over rows, whose
    /// uneven lengths would cost a mispredicted branch each.
    fn assign(edges: &Adjacency, mut slots: Vec<u32>, mut pace: Option<Pace>) -> Result<Self> {
        for chunk in slots.chunks_mut(Pace::INTERVAL) {
            chunk.fill(SINK);
            pace.as_mut().map_or(Ok(()), |pace| pace.step(0, chunk.len()))?;
        }
        let offsets = &edges.offsets[..];
        // The vertices from `unreturned` on have handed their slots over.
        let (mut unreturned, mut width) = (edges.size(), 0);
        for (word, sources) in edges.sources.chunks(WORD).enumerate().rev() {
            let mut last_edges = mark_sources(&mut slots, sources);
            while last_edges != 0 {
                let offset = sources.len() - 1 - last_edges.trailing_zeros() as usize;
                let (edge, source) = ((word * WORD + offset) as u32, sources[offset]);
                last_edges &= last_edges - 1;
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
            pace.as_mut().map_or(Ok(()), |pace| pace.step(0, WORD))?;
        }
        Ok(Self { of_vertex: slots, width: width as usize })
    }
}

/// Marks the sources as no sinks, last first. Bit `k` tells whether the `k`-th from the end was new.
#[inline(always)]
fn mark_sources(slots: &mut [u32], sources: &[u32]) -> u64 {
    let (mut were_new, mut bit) = (0, 0);
    let mut mark = |source: u32| {
        let slot = &mut slots[source as usize];
        let is_new = *slot == SINK;
        *slot += u32::from(is_new);
        were_new |= u64::from(is_new) << bit;
        bit += 1;
    };
    let (rest, groups) = sources.as_rchunks::<GROUP>();
    for &group in groups.iter().rev() {
        for index in (0..GROUP).rev() {
            mark(group[index]);
        }
    }
    rest.iter().rev().copied().for_each(mark);
    were_new
}
