//! The grid engine's solvers on any setting, against their scalar twins.
#![no_main]

use std::fmt::Debug;

use crestline::problems::align::{
    Alignable, Aligner, Alignment, Alphabet, FreeEnds, Mode, Op, Pairs, Scoring, Sequences,
};
use crestline::problems::ctc::{LogProbs, ctc_align};
use crestline::problems::dtw::{Metric, Rules, Series, Step, dtw, dtw_cost};
use crestline::problems::edit::{self, Cost, Costs, Gap, edit_distance, edit_script};
use crestline::problems::lcs::{Method, lcs, lcs_length};
use crestline::runtime::Symbols;
use crestline::{Context, Result};
use crestline_fuzz::{Input, Settings, assert_same, plainly};

/// Factors that reach each width of lane, and the refusal of scores that could overflow.
const WHOLE_SCALES: [i64; 10] = [1, 1, 1, 1, 3, 11, 150, 1 << 16, 1 << 40, 1 << 48];
const REAL_SCALES: [f64; 5] = [0.1, 0.25, 0.37, 1e-320, 1e303];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let (solver, settings) = (input.below(9), Settings::draw(input));
    let (whole, real) = (input.pick(&WHOLE_SCALES), input.pick(&REAL_SCALES));
    match solver {
        0..=2 => drop(align(input, settings, |score| score * whole).map(rescore)),
        3 => drop(align(input, settings, |score| score as f64 * real)),
        4 => edit(input, settings, |cost| cost * whole),
        5 => edit(input, settings, |cost| cost as f64 * real),
        6 => common_subsequence(input, settings),
        7 => warp(input, settings),
        _ => force(input, settings),
    }
});

/// Two sequences, as bytes where their letters allow.
struct Pair {
    wide: [Vec<u32>; 2],
    narrow: Option<[Vec<u8>; 2]>,
}

impl Pair {
    fn draw(input: &mut Input, bits: usize, letters: usize) -> Self {
        let wide = input.pair(bits, letters);
        let bytes = |codes: &Vec<u32>| codes.iter().map(|&code| code as u8).collect();
        let narrow = (letters <= 256 && !input.one_in(4)).then(|| wide.each_ref().map(bytes));
        Self { wide, narrow }
    }

    fn symbols(&self) -> [Symbols<'_>; 2] {
        match &self.narrow {
            Some(narrow) => narrow.each_ref().map(|codes| codes[..].into()),
            None => self.wide.each_ref().map(|codes| codes[..].into()),
        }
    }

    fn sequences(&self) -> Sequences<'_> {
        let [a, b] = self.symbols();
        Sequences { a, b, alphabet: Alphabet::PLAIN }
    }
}

fn letters(input: &mut Input) -> usize {
    input.pick(&[1, 2, 2, 4, 4, 16, 17, 24, 33, 256, 257, 70_000])
}

/// Compares the path with the twins', and the solver of the score alone with the path's score.
fn compare<P: Clone + Debug + PartialEq, S: Debug + PartialEq>(
    settings: Settings,
    path: impl Fn(&Context) -> Result<P>,
    score: impl Fn(&Context) -> Result<S>,
    score_of: impl Fn(P) -> S,
) -> Option<P> {
    let (found, expected) = (settings.run(&path), plainly(&path));
    let kept = expected.as_ref().ok().cloned();
    assert_same(settings.run(score), expected.map(score_of));
    assert_eq!(found.ok(), kept, "{settings:?}");
    kept
}

fn align<T: Alignable>(
    input: &mut Input,
    settings: Settings,
    scale: impl Fn(i64) -> T,
) -> Option<(Pair, Scoring<T>, Alignment<T>)> {
    let (size, spread) = (letters(input), input.pick(&[3, 8, 30, 130]));
    let signed = |input: &mut Input| scale(input.below(2 * spread) as i64 - spread as i64);
    let cost = |input: &mut Input| scale(input.below(spread) as i64);
    let pairs = match input.below(4) {
        0 if size < 100 => Pairs::Matrix { size, scores: input.list(size * size, signed) },
        1 => Pairs::Uniform { matched: signed(input), mismatched: signed(input) },
        _ => Pairs::Uniform { matched: cost(input), mismatched: -cost(input) },
    };
    let scoring = Scoring::new(pairs, cost(input), cost(input)).ok()?;
    let [a_start, a_end, b_start, b_end] = [(); 4].map(|()| input.one_in(2));
    let free = Mode::Global(FreeEnds { a_start, a_end, b_start, b_end });
    let mode = input.pick(&[Mode::Global(FreeEnds::default()), free, free, Mode::Local]);
    let band = input.one_in(3).then(|| if input.one_in(16) { usize::MAX } else { input.length(8) });
    let (aligner, pair) = (Aligner::new(scoring.clone(), mode, band), Pair::draw(input, 11, size));
    let found = compare(
        settings,
        |ctx| aligner.align(ctx, pair.sequences()),
        |ctx| aligner.score(ctx, pair.sequences()),
        |found| found.score,
    )?;
    if input.one_in(8) {
        let batch = settings.run(|ctx| aligner.align_many(ctx, &[pair.sequences(); 3]));
        assert_eq!(batch.unwrap(), vec![found.clone(); 3]);
    }
    Some((pair, scoring, found))
}

fn rescore((pair, scoring, found): (Pair, Scoring<i64>, Alignment<i64>)) {
    let (sequences, mut i, mut j, mut score) = (pair.sequences(), found.a.start, found.b.start, 0);
    for (op, count) in found.cigar.runs() {
        if matches!(op, Op::Delete | Op::Insert) {
            score += scoring.gap(count);
        } else {
            assert!((0..count).all(|k| Op::pair(sequences.same(i + k, j + k)) == op));
            score += (0..count).map(|k| scoring.pair(&sequences, i + k, j + k)).sum::<i64>();
        }
        i += if op == Op::Insert { 0 } else { count };
        j += if op == Op::Delete { 0 } else { count };
    }
    assert_eq!((i, j, score), (found.a.end, found.b.end, found.score));
}

fn edit<T: Cost>(input: &mut Input, settings: Settings, scale: impl Fn(i64) -> T) {
    let (letters, unit, spread) = (letters(input), input.one_in(2), input.pick(&[3, 9, 200]));
    let cost = |input: &mut Input| scale(if unit { 1 } else { input.below(spread) as i64 });
    let mode = input.pick(&[edit::Mode::Global, edit::Mode::Semiglobal]);
    let uniform = [cost(input), cost(input)];
    let substitute = (!input.one_in(4)).then(|| cost(input));
    let varies = [(); 2].map(|()| input.one_in(6));
    let pair = Pair::draw(input, 11, letters);
    let [a, b] = pair.symbols();
    let each = [0, 1].map(|side| {
        let length = pair.wide[side].len();
        input.list(length, |bulk| if varies[side] { cost(bulk) } else { uniform[side] })
    });
    let [delete, insert] = [0, 1].map(|side| match varies[side] {
        true => Gap::PerPosition(&each[side]),
        false => Gap::Uniform(uniform[side]),
    });
    let costs = Costs { insert, delete, substitute };
    let found = compare(
        settings,
        |ctx| edit_script(ctx, a, b, mode, costs),
        |ctx| edit_distance(ctx, a, b, mode, costs),
        |found| found.score,
    );
    // Costs per position take the general kernel, whatever their values.
    if found.is_some() && input.one_in(3) {
        let general = Costs { delete: Gap::PerPosition(&each[0]), ..costs };
        assert_eq!(settings.run(|ctx| edit_script(ctx, a, b, mode, general)).ok(), found);
    }
}

fn common_subsequence(input: &mut Input, settings: Settings) {
    let letters = letters(input);
    let pair = Pair::draw(input, 11, letters);
    let [a, b] = pair.symbols();
    let found = compare(
        settings,
        |ctx| lcs(ctx, a, b, Some(Method::Dense)),
        |ctx| lcs_length(ctx, a, b, Some(Method::Dense)),
        |found| found.a_indices.len(),
    );
    if a.len() * b.len() / letters < 20_000 {
        let others = [None, Some(Method::Sparse), Some(Method::Cordon), Some(Method::Short)];
        let method = input.pick(&others);
        assert_eq!(settings.run(|ctx| lcs(ctx, a, b, method)).ok(), found, "{method:?}");
    }
}

/// Now and then, puts extreme numbers among the values.
fn spoil(input: &mut Input, values: &mut [f64]) {
    const EXTREMES: [f64; 8] =
        [f64::NEG_INFINITY, f64::INFINITY, f64::NAN, f64::MIN, f64::MAX, 1e154, 5e-324, -0.0];
    if !values.is_empty() && input.one_in(4) {
        let (extreme, mut bulk) = (input.pick(&EXTREMES), input.bulk());
        (0..input.length(8)).for_each(|_| values[bulk.below(values.len())] = extreme);
    }
}

fn warp(input: &mut Input, settings: Settings) {
    let metrics = [Metric::SquaredEuclidean, Metric::Euclidean, Metric::Manhattan, Metric::Cosine];
    let rules = Rules {
        window: input.one_in(3).then(|| input.length(8)),
        metric: input.pick(&metrics),
        step: input.pick(&[Step::Symmetric1, Step::Symmetric2]),
        subsequence: input.one_in(3),
    };
    let (dimensions, scale) = (input.pick(&[1, 1, 1, 2, 3, 9]), input.pick(&[1.0, 0.1, 1e151]));
    let letters = input.pick(&[2, 5, 300]);
    let points = input.list(letters * dimensions, |bulk| (bulk.below(64) as f64 - 9.5) * scale);
    let mut values = input.pair(9, letters).map(|codes| {
        let point = |code: u32| &points[code as usize * dimensions..][..dimensions];
        codes.into_iter().flat_map(point).copied().collect::<Vec<_>>()
    });
    spoil(input, &mut values[0]);
    let [x, y] = values.each_ref().map(|values| Series::new(values, dimensions).unwrap());
    let (path, cost) = (|ctx: &_| dtw(ctx, x, y, rules), |ctx: &_| dtw_cost(ctx, x, y, rules));
    compare(settings, path, cost, |found| found.cost);
}

fn force(input: &mut Input, settings: Settings) {
    let classes = input.pick(&[2, 3, 5, 29]);
    let (blank, tokens, single) = (input.below(classes), input.length(9), input.one_in(2));
    let targets =
        input.list(tokens, |bulk| ((blank + 1 + bulk.below(classes - 1)) % classes) as i64);
    let repeats = targets.windows(2).filter(|pair| pair[0] == pair[1]).count();
    let frames = (tokens + repeats + input.length(11)).saturating_sub(1);
    let (levels, scale) = (input.pick(&[1, 2, 200]), input.pick(&[-1.0, -0.1, 0.3, -1e36]));
    let mut values = input.list(frames * classes, |bulk| bulk.below(levels) as f64 * scale);
    spoil(input, &mut values);
    let singles: Vec<_> = values.iter().map(|&value| value as f32).collect();
    let log_probs = if single { LogProbs::Single(&singles) } else { LogProbs::Double(&values) };
    let solve = |ctx: &_| ctc_align(ctx, log_probs, classes, &targets, blank);
    let found = settings.run(solve);
    if let Ok(found) = &found {
        let runs = found.labels.chunk_by(|first, second| first == second).map(|run| run[0]);
        assert!(runs.filter(|&label| label != blank).map(|label| label as i64).eq(targets.clone()));
    }
    assert_same(found, plainly(solve));
}
