//! The forward and the backward algorithm (Baum et al., 1970; Rabiner, 1989). They are one
//! recursion, over the incoming and over the outgoing transitions of each state.
//!
//! ```text
//! predict: prior[j]    = Σ over the transitions (i, p) of j:  weighted[i] · p
//! update:  weighted[j] = prior[j] · likelihood of x[t] in j
//! ```
//!
//! Going forward `weighted` is α. Going backward `prior` is β. All rows are in [`hybrid`] form.

mod narrow;

use std::ops::Range;

use fearless_simd::Simd;

use super::emissions::Likelihoods;
use super::hybrid::{self, Dot, SAFE, from_ln, largest, ln};
use super::product::{FOUR_PAIRS, ONE_PAIR, ONE_VECTOR, TWO_PAIRS, TWO_VECTORS, product};
use super::semiring::SumProduct;
use super::transitions::{Adjacency, Arcs, Direction};
use super::trellis::{Trellis, kernel, pieces};
use super::{LANES, NARROW, Observations};
use crate::checkpoint::RowRecurrence;
use crate::runtime::simd::dispatch;
use crate::runtime::{Error, Pace, Result, Rows};

/// Tables, with a row for each step in ascending order, that a recursion fills unless they are empty.
#[derive(Default)]
pub struct Record<'a> {
    /// The row that `prior` was predicted from; zeros at the first step of a recursion.
    pub source: &'a mut [f64],
    pub prior: &'a mut [f64],
    pub weighted: &'a mut [f64],
}

const ROWS: usize = 3;

/// With few states, the likelihoods of this many steps are computed ahead of the recursion.
const LOOKAHEAD: usize = 32;

/// Aligned so that two recursions on two threads share no cache line.
#[repr(align(128))]
pub struct Recursion<'a> {
    trellis: Trellis<'a>,
    direction: Direction,
    /// `prior`, `weighted` and a scratch row.
    rows: Rows<'a>,
    /// Whether `weighted` belongs to a step; until then `prior` is that of the first.
    started: bool,
    /// Whether `weighted` has values in the log domain.
    has_logs: bool,
    /// The order of a wide row's sums alternates with each step from this one.
    pub origin: usize,
    /// The logarithm of all factors taken out so far, and the rounding error of that sum.
    log_scale: (f64, f64),
    /// The step at which it failed, since every state was impossible.
    pub impossible_step: Option<usize>,
    pace: Pace<'a>,
}

impl<'a> Recursion<'a> {
    pub fn bytes(trellis: &Trellis<'_>) -> u128 {
        trellis.bytes_of_rows(ROWS)
    }

    pub fn forward(trellis: &Trellis<'a>) -> Result<Self> {
        Self::new(trellis, Direction::Incoming)
    }

    pub fn backward(trellis: &Trellis<'a>) -> Result<Self> {
        Self::new(trellis, Direction::Outgoing)
    }

    fn new(trellis: &Trellis<'a>, direction: Direction) -> Result<Self> {
        let mut recursion = Self {
            trellis: *trellis,
            direction,
            rows: trellis.rows(ROWS)?,
            started: false,
            has_logs: false,
            origin: 0,
            log_scale: (0.0, 0.0),
            impossible_step: None,
            pace: trellis.pace(),
        };
        recursion.restart();
        Ok(recursion)
    }

    /// Begins a new sequence.
    pub fn restart(&mut self) {
        let start = &self.trellis.model.parameters.start;
        self.rows.fill(0.0);
        match self.direction {
            Direction::Incoming => self.rows[..start.len()].copy_from_slice(start),
            Direction::Outgoing => self.rows[..start.len()].fill(1.0),
        }
        (self.started, self.log_scale) = (false, (0.0, 0.0));
    }

    /// Begins the sequence whose lowest step is `origin`, to round as if it stood alone.
    pub fn restart_at(&mut self, origin: usize) {
        self.origin = origin;
        self.restart();
    }

    /// Goes on from a step whose `weighted` row was kept.
    pub fn resume(&mut self, weighted: &[f64]) {
        self.rows[weighted.len()..2 * weighted.len()].copy_from_slice(weighted);
        (self.started, self.has_logs) = (true, any_in_logs(weighted));
    }

    pub fn is_forward(&self) -> bool {
        matches!(self.direction, Direction::Incoming)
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
    pub fn run(&mut self, steps: Range<usize>, record: Record<'_>) -> Result<()> {
        self.run_on(steps, record, None)
    }

    /// As [`run`](Self::run), reading the likelihoods from `known` if that is given.
    pub fn run_on(
        &mut self,
        steps: Range<usize>,
        mut record: Record<'_>,
        known: Option<Likelihoods<'_>>,
    ) -> Result<()> {
        let trellis = self.trellis;
        let has_values = matches!(trellis.x, Observations::Values(_));
        if known.is_some() || !has_values || trellis.model.states > NARROW {
            return pieces(0..steps.len(), trellis.steps_between_polls())
                .try_for_each(|part| self.run_part(&steps, part, &mut record, known));
        }
        let (mut rows, mut log_factors) = ([0.0; LOOKAHEAD * NARROW], [0.0; LOOKAHEAD]);
        for part in pieces(0..steps.len(), LOOKAHEAD) {
            let first =
                if self.is_forward() { steps.start + part.start } else { steps.end - part.end };
            trellis.fill_likelihoods(first..first + part.len(), &mut rows, &mut log_factors);
            let known = Likelihoods { first, rows: &rows, log_factors: &log_factors };
            self.run_part(&steps, part, &mut record, Some(known))?;
        }
        Ok(())
    }

    fn run_part(
        &mut self,
        steps: &Range<usize>,
        part: Range<usize>,
        record: &mut Record<'_>,
        known: Option<Likelihoods<'_>>,
    ) -> Result<()> {
        let (level, count) = (self.trellis.ctx.simd(), part.len());
        if let Err(t) = dispatch!(level, simd => self.run_with(simd, steps, part, record, known)) {
            self.impossible_step = Some(t);
            return Err(Error::NoPath(String::new()));
        }
        self.pace.step(count as u64, count)
    }

    /// Takes those of `steps` that come `part`-th in the recursion's order; fails with the step at
    /// which every state is impossible.
    #[inline(always)]
    fn run_with<S: Simd>(
        &mut self,
        simd: S,
        steps: &Range<usize>,
        mut part: Range<usize>,
        record: &mut Record<'_>,
        known: Option<Likelihoods<'_>>,
    ) -> Result<(), usize> {
        let model = self.trellis.model;
        let is_narrow = model.states <= NARROW && !model.transitions.has_tiny;
        while !part.is_empty() {
            if is_narrow && self.started && !self.has_logs {
                part.start = match model.states {
                    ..=2 => self.run_narrow::<S, ONE_VECTOR, ONE_PAIR>(
                        simd,
                        steps,
                        part.clone(),
                        record,
                        known,
                    ),
                    3..=LANES => self.run_narrow::<S, ONE_VECTOR, TWO_PAIRS>(
                        simd,
                        steps,
                        part.clone(),
                        record,
                        known,
                    ),
                    _ => self.run_narrow::<S, TWO_VECTORS, FOUR_PAIRS>(
                        simd,
                        steps,
                        part.clone(),
                        record,
                        known,
                    ),
                };
            }
            let end = if is_narrow { part.end.min(part.start + 1) } else { part.end };
            self.run_general(simd, steps, part.start..end, record, known)?;
            part.start = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn run_general<S: Simd>(
        &mut self,
        simd: S,
        steps: &Range<usize>,
        part: Range<usize>,
        record: &mut Record<'_>,
        known: Option<Likelihoods<'_>>,
    ) -> Result<(), usize> {
        let width = self.trellis.model.width;
        let (Trellis { model, x, .. }, direction) = (self.trellis, self.direction);
        let (prior, rest) = self.rows.split_at_mut(width);
        let (weighted, rest) = rest.split_at_mut(width);
        let (scratch, transitions) = (&mut rest[..width], &model.transitions);
        let (mut started, mut has_logs) = (self.started, self.has_logs);
        for k in part {
            let offset =
                if matches!(direction, Direction::Incoming) { k } else { steps.len() - 1 - k };
            let t = steps.start + offset;
            keep(record.source, offset, weighted);
            if std::mem::replace(&mut started, true) {
                if has_logs {
                    for state in 0..width {
                        scratch[state] = weighted[state].max(0.0);
                    }
                }
                let linear = if has_logs { &*scratch } else { &*weighted };
                let backwards = (t - self.origin) % 2 == 1;
                product::<S, SumProduct>(simd, transitions, direction, backwards, linear, prior);
                if has_logs || transitions.has_tiny {
                    redo_in_logs(
                        transitions.on(direction),
                        weighted,
                        &mut prior[..model.states],
                        scratch,
                    );
                }
            }
            let (likelihoods, log_factor) = match known {
                Some(Likelihoods { first, rows, log_factors }) => {
                    (&rows[(t - first) * width..][..width], log_factors[t - first])
                }
                None => model.emitter.likelihoods(simd, x, t, scratch),
            };
            let scaled = hybrid::multiply(simd, prior, likelihoods, weighted);
            if scaled.log_factor == f64::NEG_INFINITY {
                return Err(t);
            }
            self.log_scale = add_compensated(self.log_scale, scaled.log_factor + log_factor);
            // A function of the row alone, so that a recursion resumed from it rounds the same way.
            has_logs = scaled.has_logs && any_in_logs(weighted);
            keep(record.prior, offset, prior);
            keep(record.weighted, offset, weighted);
        }
        (self.started, self.has_logs) = (started, has_logs);
        Ok(())
    }
}

/// Adds to a sum that carries its rounding error.
#[inline(always)]
fn add_compensated((sum, error): (f64, f64), term: f64) -> (f64, f64) {
    (sum + term, error + (term - (sum + term - sum)))
}

#[inline(always)]
fn keep(table: &mut [f64], offset: usize, row: &[f64]) {
    if !table.is_empty() {
        table[offset * row.len()..][..row.len()].copy_from_slice(row);
    }
}

/// Does again, in logarithms, the sums so small that log-domain terms may matter.
#[inline(never)]
fn redo_in_logs(adjacency: &Adjacency, row: &[f64], sums: &mut [f64], logs: &mut [f64]) {
    if sums.iter().any(|&sum| sum < SAFE) {
        logs.iter_mut().zip(row).for_each(|(log, &value)| *log = ln(value));
        for (state, sum) in sums.iter_mut().enumerate().filter(|(_, sum)| **sum < SAFE) {
            *sum = sum_in_logs(adjacency.of(state), logs);
        }
    }
}

fn any_in_logs(row: &[f64]) -> bool {
    row.iter().any(|&value| value < 0.0)
}

/// The probability that a state gets over its arcs, from a row of logarithms.
fn sum_in_logs(arcs: Arcs<'_>, logs: &[f64]) -> f64 {
    const NEGLIGIBLE: f64 = -50.0;
    let terms = || arcs.logs.iter().enumerate().map(|(k, log)| log + logs[arcs.other(k)]);
    let top = largest(terms());
    let ratios = terms().map(|term| term - top).filter(|&ratio| ratio > NEGLIGIBLE);
    from_ln(top + ratios.map(f64::exp).sum::<f64>().ln())
}

impl RowRecurrence for Recursion<'_> {
    fn first(&mut self, t: usize, row: &mut [f64]) -> Result<()> {
        self.restart();
        self.run(t..t + 1, Record { weighted: row, ..Record::default() })
    }

    fn extend(&mut self, t: usize, table: &mut [f64]) -> Result<()> {
        let width = self.trellis.model.width;
        let (known, rest) = table.split_at_mut(width);
        self.resume(known);
        self.run(t + 1..t + 1 + rest.len() / width, Record { weighted: rest, ..Record::default() })
    }
}

impl Trellis<'_> {
    /// Sets each row of `out` to the probabilities in proportion to that of `a ⊙ b`, or fails if
    /// that is all zero. Returns the logarithm of the dot product of the last rows.
    pub fn combine(&self, a: &[f64], b: &[f64], out: &mut [f64]) -> Result<f64> {
        let mut dot = Dot { log_factor: 0.0, factor: 1.0, sum: 1.0 };
        kernel!(self, (simd, width) => {
            let (rows, mut k) = (a.len().min(b.len()).min(out.len()) / width, 0);
            while k < rows && dot.sum != 0.0 {
                let (a, b, out) = (&a[k * width..], &b[k * width..], &mut out[k * width..]);
                // The last row goes by itself, since its dot product is wanted.
                let count = if k + LANES < rows { LANES } else { 1 };
                if count == 1 || !hybrid::normalize_rows(simd, a, b, &mut out[..LANES * width]) {
                    for at in (0..count * width).step_by(width) {
                        if dot.sum != 0.0 {
                            dot = hybrid::normalize(simd, &a[at..], &b[at..], &mut out[at..][..width]);
                        }
                    }
                }
                k += count;
            }
        });
        if dot.sum == 0.0 { Err(Error::NoPath(String::new())) } else { Ok(dot.ln()) }
    }
}
