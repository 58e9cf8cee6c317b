//! A path as runs of equal steps.

use crate::runtime::{Error, Result, bytes_of};

/// Steps of up to four kinds, which the kernel names, packed at four bytes a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Runs(Vec<u32>);

const LONGEST: usize = (u32::MAX >> 2) as usize;

impl Runs {
    /// Appends `count` steps of a `kind` below 4.
    #[inline]
    pub fn push(&mut self, kind: u8, mut count: usize) -> Result<()> {
        while count > 0 {
            match self.0.last_mut() {
                Some(run) if *run as u8 & 3 == kind && ((*run >> 2) as usize) < LONGEST => {
                    let taken = count.min(LONGEST - (*run >> 2) as usize);
                    *run += (taken as u32) << 2;
                    count -= taken;
                }
                _ => {
                    let needed = bytes_of::<u32>(2 * self.0.len());
                    if self.0.len() == self.0.capacity() {
                        self.0.try_reserve(32).map_err(|_| Error::OutOfMemory { needed })?;
                    }
                    self.0.push(kind.into());
                }
            }
        }
        Ok(())
    }

    /// Turns the path around.
    pub fn reverse(&mut self) {
        self.0.reverse();
    }

    /// Each run's kind and length. A run of over 2³⁰ steps comes in pieces.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u8, usize)> + ExactSizeIterator + '_ {
        self.0.iter().map(|&run| (run as u8 & 3, (run >> 2) as usize))
    }
}
