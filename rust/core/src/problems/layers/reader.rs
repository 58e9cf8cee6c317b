//! Reading what a step wrote: one pass checks the values, keeps the parents and takes a checksum.

use crate::runtime::simd::dispatch;
use crate::runtime::{Error, Result, SimdLevel};

const LANES: usize = 8;

/// Reads the values and parents of one layer, a piece at a time.
pub(super) struct LayerReader<'a> {
    simd: SimdLevel,
    layer: usize,
    worst: f64,
    /// The layer's parents in 32 bits, with the width standing for none.
    kept: &'a mut [u32],
    taken: usize,
    /// Fletcher's two sums in each lane, so that the digest depends on where each value is.
    sums: [[u64; LANES]; 2],
}

impl<'a> LayerReader<'a> {
    pub fn new(simd: SimdLevel, layer: usize, worst: f64, kept: &'a mut [u32]) -> Self {
        Self { simd, layer, worst, kept, taken: 0, sums: [[0; LANES]; 2] }
    }

    /// Takes the next values and their parents.
    pub fn take(&mut self, values: &[f64], parents: &[i64]) -> Result<()> {
        let (width, worst) = (self.kept.len() as u64, self.worst);
        let (kept, sums) = (&mut self.kept[self.taken..][..values.len()], &mut self.sums);
        let all_valid = dispatch!(self.simd, _ => {
            add_to_digest(values, sums);
            narrow(values, parents, kept, width, worst)
        });
        if !all_valid {
            let is_invalid = |&i: &usize| !is_valid(values[i], parents[i], width, worst);
            let at = (0..values.len()).find(is_invalid).unwrap_or(0);
            return Err(self.refuse(self.taken + at, values[at], parents[at]));
        }
        self.taken += values.len();
        Ok(())
    }

    /// A digest of the values so far.
    pub fn digest(&self) -> u64 {
        // Multiplying by an odd number loses nothing, so a change in one sum always shows.
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let mix = |digest: u64, sum: &u64| (digest ^ sum).wrapping_mul(MIXER).rotate_left(29);
        self.sums.as_flattened().iter().fold(0, mix)
    }

    #[cold]
    fn refuse(&self, index: usize, value: f64, parent: i64) -> Error {
        let Self { layer, worst, .. } = self;
        Error::invalid(if value.is_nan() {
            format!("step gave NaN at index {index} of layer {layer}; use {worst} for unreachable")
        } else {
            format!(
                "step gave the parent {parent} at index {index} of layer {layer}; \
                 it must be from 0 to {}",
                self.kept.len() - 1
            )
        })
    }
}

#[inline(always)]
fn is_valid(value: f64, parent: i64, width: u64, worst: f64) -> bool {
    !value.is_nan() & (((parent as u64) < width) | (value == worst))
}

/// Returns whether every entry [`is_valid`].
#[inline(always)]
fn narrow(values: &[f64], parents: &[i64], kept: &mut [u32], width: u64, worst: f64) -> bool {
    let (values, parents) = (&values[..kept.len()], &parents[..kept.len()]);
    let mut faults = 0;
    for index in 0..kept.len() {
        let parent = parents[index];
        faults |= u64::from(!is_valid(values[index], parent, width, worst));
        kept[index] = if (parent as u64) < width { parent as u32 } else { width as u32 };
    }
    faults == 0
}

#[inline(always)]
fn add_to_digest(values: &[f64], sums: &mut [[u64; LANES]; 2]) {
    let (groups, rest) = values.as_chunks::<LANES>();
    let mut last = [0.0; LANES];
    last[..rest.len()].copy_from_slice(rest);
    let mut held = *sums;
    for group in groups {
        add_group(group, &mut held);
    }
    add_group(&last, &mut held);
    *sums = held;
}

#[inline(always)]
fn add_group(group: &[f64; LANES], [sums, sums_of_sums]: &mut [[u64; LANES]; 2]) {
    for lane in 0..LANES {
        let bits = group[lane].to_bits();
        sums[lane] = sums[lane].wrapping_add(bits ^ bits >> 32);
        sums_of_sums[lane] = sums_of_sums[lane].wrapping_add(sums[lane]);
    }
}
