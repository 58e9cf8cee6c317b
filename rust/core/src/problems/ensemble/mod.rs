//! The ensemble of all alignments, each with the weight `exp(score / temperature)`: its centroid,
//! and samples from it.
//!
//! The forward algorithm sums the weights into the partition function (Miyazawa, 1995), and
//! forward-backward gives the probability of each pair. The centroid is the γ-centroid alignment
//! (Frith, Hamada and Horton, 2010). Samples come from a stochastic traceback (Mückstein, Hofacker
//! and Stadler, 2002).
//!
//! Both take O(nm) time. The anti-diagonals of the grid are the stages of the checkpoint driver,
//! so memory is a few of them at least, and about `√(n + m)` of them at full speed.
//!
//! ```
//! use crestline::problems::align::{Mode, Scoring, Sequences};
//! use crestline::problems::ensemble::Ensemble;
//! use crestline::{Context, Options};
//!
//! let ensemble = Ensemble::new(Scoring::uniform(2, -4, 4, 2)?, Mode::Local, 1.0)?;
//! let ctx = Context::new(Options::default())?;
//! let centroid = ensemble.centroid(&ctx, Sequences::bytes(b"TTGACT", b"GAC"), 1.0)?;
//! assert_eq!(centroid.pairs, [[2, 0], [3, 1], [4, 2]]);
//! # Ok::<(), crestline::Error>(())
//! ```

mod centroid;
mod chain;
mod diagonals;
mod extended;
mod lattice;
mod sample;
mod stages;

use super::align::{Alignment, FreeEnds, Mode, Op, Score, Scoring, Sequences};
use crate::runtime::{Context, Error, Result, try_vec};
use lattice::Lattice;

/// A distribution over alignments. Two alignments are distinct if their ranges or CIGARs are. A
/// local alignment is empty, or starts and ends with a pair.
#[derive(Clone, Debug)]
pub struct Ensemble<T> {
    scoring: Scoring<T>,
    local: bool,
    temperature: f64,
}

/// The pairs that best stand for an ensemble.
#[derive(Clone, Debug, PartialEq)]
pub struct Centroid {
    /// Positions in `a` and `b`, ascending in both.
    pub pairs: Vec<[usize; 2]>,
    /// The probability that an alignment has each pair.
    pub probabilities: Vec<f64>,
    /// The logarithm of the total weight of all alignments.
    pub log_partition: f64,
}

impl<T: Score> Ensemble<T> {
    /// `mode` is local, or global with no free end.
    pub fn new(scoring: Scoring<T>, mode: Mode, temperature: f64) -> Result<Self> {
        if !(temperature > 0.0 && temperature.is_finite()) {
            return Err(Error::invalid(format!(
                "temperature must be positive and finite, got {temperature}"
            )));
        }
        if mode != Mode::Local && mode != Mode::Global(FreeEnds::default()) {
            return Err(Error::invalid("mode must be global or local; there are no free ends"));
        }
        if scoring.second_piece().is_some() {
            return Err(Error::invalid("gap_open and gap_extend must be one number each here"));
        }
        Ok(Self { scoring, local: mode == Mode::Local, temperature })
    }

    fn lattice(&self, sequences: &Sequences) -> Result<Lattice> {
        self.scoring.check(sequences)?;
        let (scoring, alphabet) = &self.scoring.map(T::to_f64)?.without_wildcard(sequences)?;
        Lattice::new(scoring, self.local, self.temperature, &Sequences { alphabet, ..*sequences })
    }

    /// The pairs, all from one alignment, with the largest sum of `(gamma + 1) p - 1` over their
    /// probabilities `p`. A pair that would add less than 10⁻⁹ is left out.
    pub fn centroid(&self, ctx: &Context, sequences: Sequences, gamma: f64) -> Result<Centroid> {
        if !(gamma >= 0.0 && gamma.is_finite()) {
            return Err(Error::invalid(format!(
                "gamma must be finite and at least 0, got {gamma}"
            )));
        }
        centroid::solve(ctx, &self.lattice(&sequences)?, gamma)
    }

    /// Independent samples, which share one reverse pass. Sample `k` depends only on the
    /// ensemble, the sequences, `seed` and `k`.
    pub fn sample(
        &self,
        ctx: &Context,
        sequences: Sequences,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Alignment<T>>> {
        let walks = sample::solve(ctx, &self.lattice(&sequences)?, &sequences, count, seed)?;
        let mut samples = try_vec(count)?;
        for sample::Traceback { a, b, cigar, .. } in walks {
            let (mut score, mut i, mut j) = (T::default(), a.start, b.start);
            for (op, length) in cigar.runs() {
                score = match op {
                    Op::Delete | Op::Insert => score + self.scoring.gap(length),
                    _ => (0..length)
                        .fold(score, |sum, k| sum + self.scoring.pair(&sequences, i + k, j + k)),
                };
                i += if op == Op::Insert { 0 } else { length };
                j += if op == Op::Delete { 0 } else { length };
            }
            samples.push(Alignment { score, a, b, cigar });
            ctx.poll()?;
        }
        Ok(samples)
    }
}
