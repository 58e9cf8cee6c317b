//! The likelihood of one observation in every state.

use std::f64::consts::TAU;

use fearless_simd::{f64x4, prelude::*};

use super::shares::{self, load, store};
use super::{Emissions, LANES, Observations};
use crate::runtime::{Context, Result, try_filled, try_vec};

/// Emission parameters as padded rows over the states: a row for each symbol or feature.
#[derive(Debug)]
pub enum Emitter {
    Categorical { symbols: usize, plain: Vec<f64>, logs: Vec<f64> },
    Gaussian { features: usize, means: Vec<f64>, variances: Vec<f64>, log_norms: Vec<f64> },
    Given { states: usize },
}

impl Emitter {
    pub fn new(ctx: &Context, emissions: &Emissions, states: usize, width: usize) -> Result<Self> {
        let transposed = |table: &[f64], padding: f64, convert: fn(f64) -> f64| {
            let columns = table.len() / states;
            let mut rows = try_vec(columns * width)?;
            for column in 0..columns {
                rows.extend(table[column..].iter().step_by(columns).map(|&value| convert(value)));
                rows.resize((column + 1) * width, padding);
                ctx.poll()?;
            }
            Result::<_>::Ok(rows)
        };
        Ok(match emissions {
            Emissions::Categorical(table) => Self::Categorical {
                symbols: table.len() / states,
                plain: transposed(table, 0.0, |p| p)?,
                logs: transposed(table, f64::NEG_INFINITY, f64::ln)?,
            },
            Emissions::Gaussian { means, variances } => {
                let features = means.len() / states;
                let mut log_norms = try_filled(width, f64::INFINITY)?;
                for (norm, row) in log_norms.iter_mut().zip(variances.chunks(features)) {
                    *norm = row.iter().map(|variance| TAU.ln() + variance.ln()).sum();
                }
                let means = transposed(means, 0.0, |mean| mean)?;
                let variances = transposed(variances, 1.0, |variance| variance)?;
                Self::Gaussian { features, means, variances, log_norms }
            }
            Emissions::Given => Self::Given { states },
        })
    }

    /// The rows that one observation reads.
    pub fn rows_read(&self) -> usize {
        if let Self::Gaussian { features, .. } = self { *features } else { 1 }
    }

    /// The log-likelihoods of step `t`, in a row as long as `scratch`.
    #[inline(always)]
    pub fn logs<'a, S: Simd>(
        &'a self,
        simd: S,
        x: Observations<'_>,
        t: usize,
        scratch: &'a mut [f64],
    ) -> &'a [f64] {
        let width = scratch.len();
        match self {
            Self::Categorical { symbols, logs, .. } => {
                return &logs[x.symbol(t, *symbols) * width..][..width];
            }
            Self::Gaussian { features, means, variances, log_norms } => {
                let point = x.row(t, *features);
                for at in (0..width).step_by(LANES) {
                    let mut sum = load(simd, log_norms, at);
                    for (feature, &value) in point.iter().enumerate() {
                        let at = feature * width + at;
                        let distance = load(simd, means, at) - value;
                        sum += distance * distance / load(simd, variances, at);
                    }
                    store(sum * -0.5, scratch, at);
                }
            }
            Self::Given { states } => {
                let (whole, rest) = x.row(t, *states).as_chunks::<LANES>();
                for (group, values) in whole.iter().enumerate() {
                    store(load(simd, values, 0), scratch, group * LANES);
                }
                if !rest.is_empty() {
                    let padded = |lane| rest.get(lane).copied().unwrap_or(f64::NEG_INFINITY);
                    store(f64x4::from_fn(simd, padded), scratch, width - LANES);
                }
            }
        }
        scratch
    }

    /// The likelihoods of step `t` as shares, and the logarithm of a factor taken out of them.
    #[inline(always)]
    pub fn shares<'a, S: Simd>(
        &'a self,
        simd: S,
        x: Observations<'_>,
        t: usize,
        scratch: &'a mut [f64],
    ) -> (&'a [f64], f64) {
        if let Self::Categorical { symbols, plain, .. } = self {
            return (&plain[x.symbol(t, *symbols) * scratch.len()..][..scratch.len()], 0.0);
        }
        self.logs(simd, x, t, scratch);
        let log_factor = shares::from_logs(simd, scratch);
        (scratch, log_factor)
    }
}

impl<'a> Observations<'a> {
    /// Clamped, since another thread may have written to the input since it was checked.
    #[inline(always)]
    pub(super) fn symbol(self, t: usize, symbols: usize) -> usize {
        let Self::Symbols(x) = self else { unreachable!("the kind of x was checked") };
        (x[t] as usize).min(symbols - 1)
    }

    #[inline(always)]
    pub(super) fn row(self, t: usize, columns: usize) -> &'a [f64] {
        let Self::Values(x) = self else { unreachable!("the kind of x was checked") };
        &x[t * columns..][..columns]
    }
}
