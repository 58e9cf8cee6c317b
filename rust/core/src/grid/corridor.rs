//! A band that follows a chain of anchors, for a trial pass.

use super::geometry::{SECTIONS, Tiling};
use super::{Band, Kernel, Size};
use crate::runtime::{Context, Result};

/// For each of some equal stretches of rows, the diagonals from the anchor before it to that after.
pub(super) struct Corridor {
    rows: usize,
    bands: [Band; SECTIONS],
}

impl Corridor {
    /// With `margin` more diagonals on both sides; `None` if there are too few anchors to trust.
    pub fn new(ctx: &Context, kernel: &dyn Kernel, margin: usize) -> Result<Option<Self>> {
        const FEWEST: usize = 8;
        let Size { rows, cols } = kernel.layout().size;
        let mut corridor = Self { rows: rows.div_ceil(SECTIONS), bands: [Band::EMPTY; SECTIONS] };
        let (mut later, mut count) = ((rows - 1, cols as isize - rows as isize), 0);
        let mut join = |row: usize, col: usize| {
            let (diagonal, margin) = (col as isize - row as isize, margin as isize);
            let between =
                Band { low: diagonal.min(later.1) - margin, high: diagonal.max(later.1) + margin };
            for band in &mut corridor.bands[row / corridor.rows..=later.0 / corridor.rows] {
                *band = band.union(between);
            }
            (later, count) = ((row, diagonal), count + 1);
        };
        kernel.anchors(ctx, &mut join)?;
        join(0, 0);
        Ok((count > FEWEST).then_some(corridor))
    }

    /// Its mean number of diagonals.
    pub fn width(&self) -> usize {
        let bands = self.bands.iter().filter(|&&band| band != Band::EMPTY);
        bands.clone().map(|band| band.high.abs_diff(band.low)).sum::<usize>() / bands.count()
    }

    /// Makes each section of a tiling cover just its own part.
    pub fn impose(&self, tiling: &Tiling) {
        for strip in 0..tiling.count.rows {
            let Some(end) = tiling.section_end(strip) else { continue };
            let bands = &self.bands[strip * tiling.tile.rows / self.rows..=(end - 1) / self.rows];
            tiling.narrow(strip, bands.iter().copied().fold(Band::EMPTY, Band::union));
        }
    }
}
