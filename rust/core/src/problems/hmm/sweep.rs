//! The forward and the backward algorithm, which are one recurrence on the two sides of the matrix.
//!
//! ```text
//! spread:  prior[j]    = Σ over the links (i, p) of j:  weighted[i] · p
//! weigh:   weighted[j] = prior[j] · likelihood of x[t] in j
//! ```
//!
//! Going forward `weighted` is α. Going backward `prior` is β. All rows are shares.

use std::ops::Range;

use fearless_simd::Simd;

use super::product::{Total, product};
use super::shares::{self, SAFE, from_ln, largest, ln};
use super::transitions::{Links, Lists, Side};
use super::trellis::{Trellis, kernel, pieces};
use crate::checkpoint::Recurrence;
use crate::runtime::{Error, Pace, Result, Rows};

/// Tables, with a row for each step in ascending order, that a sweep fills unless they are empty.
#[derive(Default)]
pub struct Record<'a> {
    /// The row that `prior` was spread from; zeros at the first step of a sweep.
    pub source: &'a mut [f64],
    pub prior: &'a mut [f64],
    pub weighted: &'a mut [f64],
}

const ROWS: usize = 3;

/// Aligned so that two sweeps on two threads share no cache line.
#[repr(align(128))]
pub struct Sweep<'a> {
    trellis: Trellis<'a>,
    side: Side,
    /// `prior`, `weighted` and a scratch row.
    rows: Rows<'a>,
    /// Whether `weighted` belongs to a step; until then `prior` is that of the first.
    started: bool,
    faint: bool,
    /// The logarithm of all factors taken out so far, and the rounding error of that sum.
    log_scale: (f64, f64),
    pace: Pace<'a>,
}

impl<'a> Sweep<'a> {
    pub fn bytes(trellis: &Trellis<'_>) -> u128 {
        trellis.bytes_of_rows(ROWS)
    }

    pub fn forward(trellis: &Trellis<'a>) -> Result<Self> {
        Self::new(trellis, Side::Incoming)
    }

    pub fn backward(trellis: &Trellis<'a>) -> Result<Self> {
        Self::new(trellis, Side::Outgoing)
    }

    fn new(trellis: &Trellis<'a>, side: Side) -> Result<Self> {
        let (rows, pace, log_scale) = (
            trellis.rows(ROWS)?,
            Pace::new(trellis.ctx, trellis.steps_between_polls()),
            (0.0, 0.0),
        );
        let mut sweep =
            Self { trellis: *trellis, side, rows, started: false, faint: false, log_scale, pace };
        sweep.restart();
        Ok(sweep)
    }

    /// Begins a new sequence.
    pub fn restart(&mut self) {
        let start = &self.trellis.model.parameters.start;
        self.rows.fill(0.0);
        match self.side {
            Side::Incoming => self.rows[..start.len()].copy_from_slice(start),
            Side::Outgoing => self.rows[..start.len()].fill(1.0),
        }
        (self.started, self.log_scale) = (false, (0.0, 0.0));
    }

    pub fn is_forward(&self) -> bool {
        matches!(self.side, Side::Incoming)
    }

    pub fn prior(&self) -> &[f64] {
        &self.rows[..self.trellis.model.width]
    }

    pub fn weighted(&self) -> &[f64] {
        let width = self.trellis.model.width;
        &self.rows[width..2 * width]
    }

    pub fn log_scale(&self) -> f64 {
        let (sum, error) = self.log_scale;
        if sum.is_finite() { sum + error } else { f64::NEG_INFINITY }
    }

    /// Takes the next `steps`: ascending if it goes forward, else descending.
    pub fn run(&mut self, steps: Range<usize>, mut record: Record<'_>) -> Result<()> {
        let trellis = self.trellis;
        for done in pieces(0..steps.len(), trellis.steps_between_polls()) {
            kernel!(trellis, (simd, width) => {
                self.run_with(simd, width, &steps, done.clone(), &mut record)
            })
            .map_err(|t| {
                Error::NoPath(format!(
                    "x is impossible under this model: no state that can be reached at step {t} \
                     can emit x[{t}]; look for zeros in start, transitions and emissions"
                ))
            })?;
            self.pace.step(done.len() as u64, done.len())?;
        }
        Ok(())
    }

    /// Takes those of `steps` that come `part`-th in the sweep's order; fails with the step at
    /// which every state is impossible.
    #[inline(always)]
    fn run_with<S: Simd>(
        &mut self,
        simd: S,
        width: usize,
        steps: &Range<usize>,
        part: Range<usize>,
        record: &mut Record<'_>,
    ) -> Result<(), usize> {
        let (Trellis { model, x, .. }, side) = (self.trellis, self.side);
        let (prior, rest) = self.rows.split_at_mut(width);
        let (weighted, rest) = rest.split_at_mut(width);
        let (scratch, transitions) = (&mut rest[..width], &model.transitions);
        for k in part {
            let offset = if matches!(side, Side::Incoming) { k } else { steps.len() - 1 - k };
            let t = steps.start + offset;
            keep(record.source, offset, weighted);
            if std::mem::replace(&mut self.started, true) {
                if self.faint {
                    scratch.iter_mut().zip(&*weighted).for_each(|(p, share)| *p = share.max(0.0));
                }
                let plain = if self.faint { &*scratch } else { &*weighted };
                product::<S, Total>(simd, transitions, side, t % 2 == 1, plain, prior);
                if self.faint || transitions.faint {
                    mend_sums(transitions.on(side), weighted, &mut prior[..model.states], scratch);
                }
            }
            let (likelihoods, log_factor) = model.emitter.shares(simd, x, t, scratch);
            let scaled = shares::multiply(simd, prior, likelihoods, weighted);
            if scaled.log_factor == f64::NEG_INFINITY {
                return Err(t);
            }
            let ((sum, error), term) = (self.log_scale, scaled.log_factor + log_factor);
            self.log_scale = (sum + term, error + (term - (sum + term - sum)));
            // A function of the row alone, so that a sweep resumed from it rounds the same way.
            self.faint = scaled.faint && has_faint(weighted);
            keep(record.prior, offset, prior);
            keep(record.weighted, offset, weighted);
        }
        Ok(())
    }
}

#[inline(always)]
fn keep(table: &mut [f64], offset: usize, row: &[f64]) {
    if !table.is_empty() {
        table[offset * row.len()..][..row.len()].copy_from_slice(row);
    }
}

/// Does again, in logarithms, the sums so small that faint terms may matter.
#[inline(never)]
fn mend_sums(lists: &Lists, shares: &[f64], sums: &mut [f64], logs: &mut [f64]) {
    if sums.iter().any(|&sum| sum < SAFE) {
        logs.iter_mut().zip(shares).for_each(|(log, &share)| *log = ln(share));
        for (state, sum) in sums.iter_mut().enumerate().filter(|(_, sum)| **sum < SAFE) {
            *sum = sum_in_logs(lists.of(state), logs);
        }
    }
}

fn has_faint(row: &[f64]) -> bool {
    row.iter().any(|&share| share < 0.0)
}

/// The share that a state gets over its links, from a row of logarithms.
fn sum_in_logs(links: Links<'_>, logs: &[f64]) -> f64 {
    const NEGLIGIBLE: f64 = -50.0;
    let terms = || links.logs.iter().enumerate().map(|(k, log)| log + logs[links.other(k)]);
    let top = largest(terms());
    let ratios = terms().map(|term| term - top).filter(|&ratio| ratio > NEGLIGIBLE);
    from_ln(top + ratios.map(f64::exp).sum::<f64>().ln())
}

impl Recurrence for Sweep<'_> {
    fn first(&mut self, t: usize, row: &mut [f64]) -> Result<()> {
        self.restart();
        self.run(t..t + 1, Record { weighted: row, ..Record::default() })
    }

    fn extend(&mut self, t: usize, table: &mut [f64]) -> Result<()> {
        let width = self.trellis.model.width;
        let (known, rest) = table.split_at_mut(width);
        self.rows[width..2 * width].copy_from_slice(known);
        (self.started, self.faint) = (true, has_faint(known));
        self.run(t + 1..t + 1 + rest.len() / width, Record { weighted: rest, ..Record::default() })
    }
}

impl Trellis<'_> {
    /// Sets each row of `out` to the probabilities in proportion to that of `a ⊙ b`, or fails if
    /// that is all zero. Returns the logarithm of the dot product of the last rows.
    pub fn combine(&self, a: &[f64], b: &[f64], out: &mut [f64]) -> Result<f64> {
        let (mut log, mut sum) = (0.0, 1.0);
        kernel!(self, (simd, width) => {
            let factors = a.chunks_exact(width).zip(b.chunks_exact(width));
            for ((a, b), out) in factors.zip(out.chunks_exact_mut(width)) {
                if sum != 0.0 {
                    (log, sum) = shares::normalize(simd, a, b, out);
                }
            }
        });
        if sum == 0.0 { Err(Error::NoPath(String::new())) } else { Ok(log + sum.ln()) }
    }

    /// Words the [`Error::NoPath`] of any pass by the first step that is impossible.
    pub fn explain(&self, error: Error) -> Error {
        if !matches!(error, Error::NoPath(_)) {
            return error;
        }
        let search = |mut sweep: Sweep<'_>| sweep.run(0..self.steps, Record::default());
        Sweep::forward(self).and_then(search).err().unwrap_or_else(|| {
            Error::Overflow(
                "the log-probability of x is below the range of float64; scale x down".into(),
            )
        })
    }
}
