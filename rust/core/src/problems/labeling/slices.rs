//! Orders that cross an image or a volume one slice at a time, whichever way it is numbered.
//!
//! Where neighbours include diagonals, a search from a corner advances along two sides of a square,
//! which is twice as wide as a slice.

use super::neighbours::{NONE, Neighbours};
use crate::runtime::{Context, Pace, Result, try_filled, try_vec};

/// A stencil has few offsets that divide the number of vertices: about one for each axis.
const MOST_STRIDES: usize = 8;

impl Neighbours {
    /// What could be the strides of an array that the vertices number row by row: the offsets
    /// between neighbours that divide its size.
    pub fn strides(&self, ctx: &Context) -> Result<Vec<usize>> {
        let (mut strides, mut pace) = (Vec::new(), Pace::new(ctx));
        for vertex in 0..self.len() as u32 {
            for &other in self.of(vertex).iter().filter(|&&other| other > vertex + 1) {
                let offset = (other - vertex) as usize;
                let is_new = strides.len() < MOST_STRIDES && !strides.contains(&offset);
                if is_new && self.len().is_multiple_of(offset) {
                    strides.push(offset);
                }
            }
            pace.step(0, 1 + self.of(vertex).len())?;
        }
        Ok(strides)
    }

    /// The numbering of the transposed array.
    pub fn transposed(&self, stride: usize) -> Result<Vec<u32>> {
        let mut order = try_vec(self.len())?;
        for column in 0..stride as u32 {
            order.extend((column..self.len() as u32).step_by(stride));
        }
        Ok(order)
    }

    /// The vertices by their distance from the far side of their component and then by degree, and
    /// those distances. The far side is the last level of a search from a pseudo-peripheral vertex,
    /// which is chosen as by George and Liu (1979): of least degree in the last level of another search.
    pub fn levels_from_a_side(&self, ctx: &Context) -> Result<(Vec<u32>, Vec<u32>)> {
        let (mut order, mut levels) = (try_vec(self.len())?, try_filled(self.len(), NONE)?);
        let mut pace = Pace::new(ctx);
        for root in 0..self.len() as u32 {
            if levels[root as usize] != NONE {
                continue;
            }
            let first = order.len();
            order.push(root);
            // The first search finds a corner, the second the far side, and the third starts there.
            for most_seeds in [1, usize::MAX] {
                let last_level = self.search(&mut order, first, &mut levels, &mut pace)?;
                order[first..].iter().for_each(|&vertex| levels[vertex as usize] = NONE);
                order.drain(first..last_level);
                order.truncate(first.saturating_add(most_seeds));
            }
            self.search(&mut order, first, &mut levels, &mut pace)?;
        }
        Ok((order, levels))
    }

    /// Breadth-first search from all of `order[first..]`. Returns where its last level starts.
    fn search(
        &self,
        order: &mut Vec<u32>,
        mut first: usize,
        levels: &mut [u32],
        pace: &mut Pace,
    ) -> Result<usize> {
        order[first..].iter().for_each(|&seed| levels[seed as usize] = 0);
        loop {
            let end = order.len();
            order[first..].sort_unstable_by_key(|&vertex| (self.of(vertex).len(), vertex));
            for index in first..end {
                let vertex = order[index];
                for &other in self.of(vertex) {
                    if levels[other as usize] == NONE {
                        levels[other as usize] = levels[vertex as usize] + 1;
                        order.push(other);
                    }
                }
                pace.step(0, 1 + self.of(vertex).len())?;
            }
            if order.len() == end {
                return Ok(first);
            }
            first = end;
        }
    }
}
