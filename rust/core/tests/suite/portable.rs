//! Every family with SIMD kernels gives the same results on every processor.
//!
//! Each test solves seeded problems on each instruction set that the machine has, and compares a
//! digest of the whole results with one recorded on x86-64. `make test-arm` runs them on NEON.
//! The other modules check that results are right; record a digest anew only if its inputs change.

use std::fmt::Debug;

use crestline::cordon::Method;
use crestline::frontier::Numbers;
use crestline::problems::align::{Aligner, Alignment, Alphabet, FreeEnds, Mode, Pairs};
use crestline::problems::align::{Scoring, Sequences};
use crestline::problems::batch::{Collection, Scorer, SeriesList, nearest};
use crestline::problems::cluster::{Count, Loss, cluster};
use crestline::problems::ctc::{LogProbs, ctc_align};
use crestline::problems::dtw::{Metric, Rules, Series, Step, dtw};
use crestline::problems::edit::{self, Costs, Editor, Equality, edit_script, find};
use crestline::problems::ensemble::Ensemble;
use crestline::problems::hmm::{Dataset, Emissions, Model, Observations, Parameters};
use crestline::problems::hmm::{Training, Transition};
use crestline::problems::lcs::{self, lcs};
use crestline::problems::lis::{Order, Values, lis};
use crestline::problems::segment::{ChangePoints, SeriesLoss, changepoints};
use crestline::problems::subsets::{Ends, hamiltonian_path};
use crestline::{Context, Result};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::contexts;
use crate::dp::drawn::Drawn;

/// Results as text.
#[derive(Default, PartialEq)]
struct Record {
    /// What must be the same on every machine.
    portable: String,
    /// What must be the same on every instruction set of one machine.
    local: String,
}

impl Record {
    /// Keeps every bit.
    fn exact(&mut self, result: impl Debug) {
        self.portable += &format!("{result:?}");
    }

    /// For results of `exp` and `ln`, whose last bit depends on the C library. Between machines,
    /// floats are compared to six decimal places, and paths exactly.
    fn rounded(&mut self, result: impl Debug) {
        self.portable += &format!("{result:.6?}");
        self.local += &format!("{result:?}");
    }

    fn alignment(&mut self, found: Alignment<impl Debug>) {
        self.exact((found.score, found.a, found.b, found.cigar.runs().collect::<Vec<_>>()));
    }

    /// The 64-bit FNV-1a hash.
    fn digest(&self) -> u64 {
        let add = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        self.portable.bytes().fold(0xcbf2_9ce4_8422_2325, add)
    }
}

/// Inputs from the generator's raw bits, since `rand` may change how it samples ranges.
struct Inputs(Xoshiro256PlusPlus);

impl Inputs {
    fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    fn letters(&mut self, len: usize, alphabet: usize) -> Vec<u8> {
        (0..len).map(|_| self.below(alphabet) as u8).collect()
    }

    /// In `(0, 1]`, and seldom exact in binary, so that the order of operations shows.
    fn reals(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| (1 + self.below(9973)) as f64 / 9973.0).collect()
    }

    fn distributions(&mut self, rows: usize, columns: usize) -> Vec<f64> {
        let row = |_| {
            let weights = self.reals(columns);
            let sum: f64 = weights.iter().sum();
            weights.into_iter().map(move |weight| weight / sum)
        };
        (0..rows).flat_map(row).collect()
    }

    /// Pairs from nearly equal to unrelated, for diagonal transition, bands and whole tables.
    fn pairs(&mut self) -> [(Vec<u8>, Vec<u8>); 4] {
        [(50, 5), (3000, 60), (1300, 7), (600, 1)].map(|(len, letters_per_edit)| {
            let (a, mut b) = (self.letters(len, 4), Vec::new());
            for &letter in &a {
                if self.below(letters_per_edit) > 0 {
                    b.push(letter);
                } else {
                    let len = self.below(3);
                    b.extend(self.letters(len, 4));
                }
            }
            (a, b)
        })
    }
}

fn check(recorded: u64, solve: fn(&Context, &mut Inputs, &mut Record) -> Result<()>) {
    let mut first = None;
    for ctx in contexts(None) {
        let setting = format!("{} on {} threads", ctx.simd().name(), ctx.threads());
        let mut record = Record::default();
        let mut inputs = Inputs(Xoshiro256PlusPlus::seed_from_u64(1));
        ctx.finish(solve(&ctx, &mut inputs, &mut record)).unwrap();
        assert!(record.digest() == recorded, "{setting} gives {:#018x}", record.digest());
        assert!(*first.get_or_insert(record.local.clone()) == record.local, "{setting} differs");
    }
}

const GLOBAL: Mode =
    Mode::Global(FreeEnds { a_start: false, a_end: false, b_start: false, b_end: false });
const SEMIGLOBAL: Mode =
    Mode::Global(FreeEnds { a_start: true, a_end: true, b_start: false, b_end: false });

#[test]
fn alignments() {
    check(0x8863_7e46_67e7_7858, |ctx, inputs, record| {
        let uniform = Scoring::uniform(2i64, -4, 4, 2)?;
        let score = |at| if at % 5 == 0 { 5 } else { -(inputs.below(5) as i64) };
        let matrix = Pairs::Matrix { size: 4, scores: (0..16).map(score).collect() };
        // The scales call for lanes of each width.
        let scorings = [
            uniform.map(|score| score * 1000)?,
            uniform.map(|score| (score << 36) + 1)?,
            uniform.clone().with_second_piece(24, 1)?,
            Scoring::new(matrix, 10, 1)?,
            uniform,
        ];
        let real = Scoring::uniform(1.1, -2.3, 3.7, 0.6)?;
        for (a, b) in inputs.pairs() {
            let sequences = Sequences::bytes(&a, &b);
            for (mode, band) in [(GLOBAL, None), (SEMIGLOBAL, Some(40)), (Mode::Local, None)] {
                // This would sweep the longest pair's whole table, which is slow under qemu.
                if a.len() > 2000 && band.is_none() && matches!(mode, Mode::Local) {
                    continue;
                }
                for scoring in &scorings {
                    record.alignment(
                        Aligner::new(scoring.clone(), mode, band).align(ctx, sequences)?,
                    );
                }
                record.alignment(Aligner::new(real.clone(), mode, band).align(ctx, sequences)?);
            }
        }
        Ok(())
    });
}

#[test]
fn edit_scripts_and_searches() {
    check(0xa99e_3a2d_e060_dd63, |ctx, inputs, record| {
        for (a, b) in inputs.pairs() {
            let (x, y) = (a[..].into(), b[..].into());
            for mode in [edit::Mode::Global, edit::Mode::Semiglobal] {
                record.alignment(edit_script(ctx, x, y, mode, Costs::UNIT)?);
                record.alignment(edit_script(ctx, x, y, mode, Costs::uniform(2i64, 3, Some(4)))?);
                record.alignment(edit_script(
                    ctx,
                    x,
                    y,
                    mode,
                    Costs::uniform(0.7, 1.1, Some(1.3)),
                )?);
            }
        }
        let text = inputs.letters(30_000, 4);
        for (len, cutoff) in [(12, 3), (60, 22), (150, 30)] {
            let sequences = Sequences::bytes(&text, &text[9000..][..len]);
            for hit in find(ctx, sequences, Equality::Same, cutoff)? {
                record.alignment(hit);
            }
        }
        Ok(())
    });
}

#[test]
fn subsequences() {
    check(0x2026_49a7_0c6a_0f4c, |ctx, inputs, record| {
        for (a, b) in inputs.pairs() {
            for method in [None, Some(lcs::Method::Dense), Some(lcs::Method::Cordon)] {
                let found = lcs(ctx, a[..].into(), b[..].into(), method)?;
                record.exact((found.a_indices, found.b_indices));
            }
        }
        let x = inputs.reals(5000);
        let found = lis(ctx, Values::Floats(&x), Order::default(), Some(Method::Cordon))?;
        record.exact((found.indices, found.ranks));
        Ok(())
    });
}

#[test]
fn batches() {
    check(0xc573_5370_61b2_7783, |ctx, inputs, record| {
        let starts: Vec<usize> = (0..=48).map(|item| item * (item + 3)).collect();
        let (letters, values) = (inputs.letters(starts[48], 4), inputs.reals(starts[48]));
        let words = &Collection::new(letters[..].into(), &starts)?;
        let mut series = SeriesList::default();
        for item in values.chunks_exact(51) {
            series.push(item, 1)?;
        }
        let scoring = Scoring::uniform(2i64, -4, 4, 2)?;
        let [global, local] =
            [GLOBAL, Mode::Local].map(|mode| Aligner::new(scoring.clone(), mode, None));
        for scorer in [
            Scorer::edit_distance(ctx, [words; 2], Editor::new(Costs::UNIT), None)?,
            Scorer::lcs_length(ctx, [words; 2], None, None)?,
            Scorer::align_score(ctx, [words; 2], (&global, Alphabet::PLAIN), None)?,
            Scorer::align_score(ctx, [words; 2], (&local, Alphabet::PLAIN), None)?,
            Scorer::dtw_cost(ctx, [&series; 2], Rules::default(), f64::INFINITY)?,
        ] {
            let found = nearest(ctx, &scorer, 48)?;
            record.exact((found.indices, found.values));
        }
        Ok(())
    });
}

#[test]
fn warpings() {
    check(0x6266_62fe_3e56_97cd, |ctx, inputs, record| {
        for (dimensions, metric) in [
            (1, Metric::SquaredEuclidean),
            (1, Metric::Manhattan),
            (3, Metric::Euclidean),
            (13, Metric::Cosine),
        ] {
            let (x, y) = (inputs.reals(330 * dimensions), inputs.reals(290 * dimensions));
            let (x, y) = (Series::new(&x, dimensions)?, Series::new(&y, dimensions)?);
            for (window, step, subsequence) in [
                (None, Step::Symmetric1, false),
                (Some(9), Step::Symmetric2, false),
                (None, Step::Symmetric2, true),
            ] {
                let found = dtw(ctx, x, y, Rules { window, metric, step, subsequence })?;
                record.exact((found.cost, found.path));
            }
        }
        Ok(())
    });
}

#[test]
fn forced_alignments() {
    check(0x4939_b8c9_31f0_8c6f, |ctx, inputs, record| {
        let double: Vec<f64> = inputs.reals(900 * 6).iter().map(|value| -5.0 * value).collect();
        let single: Vec<f32> = double.iter().map(|&value| value as f32).collect();
        let targets: Vec<i64> = (0..250).map(|_| 1 + inputs.below(5) as i64).collect();
        for table in [LogProbs::Single(&single), LogProbs::Double(&double)] {
            let found = ctc_align(ctx, table, 6, &targets, 0)?;
            record.exact((found.score, found.labels, found.spans));
        }
        Ok(())
    });
}

#[test]
fn hidden_markov_models() {
    check(0x4c68_56b5_3c09_15d4, |ctx, inputs, record| {
        for states in [2, 4, 7, 16, 37] {
            let symbols: Vec<i64> = inputs.letters(240, 5).into_iter().map(i64::from).collect();
            let values = inputs.reals(2 * 240);
            let (means, variances) = (inputs.reals(2 * states), inputs.reals(2 * states));
            for (emissions, x) in [
                (
                    Emissions::Categorical(inputs.distributions(states, 5)),
                    Observations::Symbols(&symbols),
                ),
                (Emissions::Gaussian { means, variances }, Observations::Values(&values)),
            ] {
                let transitions =
                    Transition::from_matrix(&inputs.distributions(states, states), states)?;
                let start = inputs.distributions(1, states);
                let model = Model::new(ctx, Parameters { start, transitions, emissions })?;
                for data in [Dataset::from(x), Dataset::from(x).with_lengths(&[12; 20])] {
                    let found = model.viterbi(ctx, data)?;
                    record.rounded((found.log_probability, found.states));
                    record.rounded(model.posteriors(ctx, data)?);
                }
                record.exact(model.sample_paths(ctx, x, 2, 0)?);
                let training = Training { lengths: None, iterations: 2, tolerance: 0.0 };
                record.rounded(model.fit(ctx, x, training)?.history);
            }
        }
        Ok(())
    });
}

#[test]
fn alignment_ensembles() {
    check(0x1be5_d640_640e_3922, |ctx, inputs, record| {
        let a = inputs.letters(150, 4);
        let b = [&a[5..60], &inputs.letters(9, 4), &a[75..]].concat();
        for mode in [GLOBAL, Mode::Local] {
            let ensemble = Ensemble::new(Scoring::uniform(2i64, -4, 4, 2)?, mode, 1.0)?;
            let found = ensemble.centroid(ctx, Sequences::bytes(&a, &b), 2.0)?;
            record.rounded((found.pairs, found.probabilities, found.log_partition));
        }
        Ok(())
    });
}

#[test]
fn clusters_and_change_points() {
    check(0xda8e_6d15_f6ca_5609, |ctx, inputs, record| {
        let (x, weights) = (inputs.reals(3000), inputs.reals(3000));
        for loss in [Loss::Squared, Loss::Absolute] {
            for weights in [None, Some(&weights[..])] {
                for count in [Count::Exactly(9), Count::Penalty(0.5)] {
                    let found = cluster(ctx, &x, weights, count, loss, None)?;
                    record.exact((found.cost, found.labels, found.centers));
                }
            }
        }
        let steps: Vec<f64> = (0..600).map(|at| x[at] + weights[at / 70]).collect();
        for (loss, penalty) in [(SeriesLoss::Squared, 0.6), (SeriesLoss::Normal, 12.0)] {
            let mut input = ChangePoints::new(&steps, 2, loss);
            input.penalty = penalty;
            let found = changepoints(ctx, &input, None)?;
            record.rounded((found.cost, found.breaks));
        }
        Ok(())
    });
}

#[test]
fn hamiltonian_paths() {
    check(0xe17c_5475_7e52_7350, |ctx, inputs, record| {
        let reals = inputs.reals(12 * 12);
        let [small, large] = [9.0, 1e12]
            .map(|scale| reals.iter().map(|value| (value * scale) as i64).collect::<Vec<_>>());
        for weights in
            [Numbers::Reals(&reals), Numbers::Integers(&small), Numbers::Integers(&large)]
        {
            let found = hamiltonian_path(ctx, weights, 12, Ends::default())?;
            record.exact((found.value, found.vertices));
        }
        Ok(())
    });
}

#[test]
fn recurrences() {
    check(0x25b1_3991_4941_3835, |ctx, inputs, record| {
        let mut bulk = Inputs(Xoshiro256PlusPlus::seed_from_u64(2));
        for _ in 0..60 {
            let drawn =
                Drawn::new(&mut |end| inputs.below(end), &mut |end| bulk.below(end), [45, 70]);
            let wants_path = true;
            // A random recurrence may have no path.
            record.exact(drawn.solve(ctx, wants_path).ok());
        }
        Ok(())
    });
}
