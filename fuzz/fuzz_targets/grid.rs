//! The solvers of the grid engine and of diagonal transition, by any method and on any setting,
//! against the scalar twins of the tiles.
#![no_main]

use std::fmt::Debug;

use crestline::problems::align::{
    Alignable, Aligner, Alignment, Alphabet, Forced, FreeEnds, Mode, Op, Pairs, Scoring, Sequences,
};
use crestline::problems::ctc::{LogProbs, ctc_align};
use crestline::problems::dtw::{Metric, Rules, Series, Step, dtw, dtw_cost};
use crestline::problems::edit::{self, Cost, Costs, Editor, Equality, Gap, find};
use crestline::problems::lcs::{Method, lcs, lcs_length, lcs_length_within};
use crestline::runtime::Symbols;
use crestline::{Context, Result};
use crestline_fuzz::{Input, Settings, assert_same, plainly};

/// Factors that reach each width of lane, and the refusal of scores that could overflow.
const WHOLE_SCALES: [i64; 10] = [1, 1, 1, 1, 3, 11, 150, 1 << 16, 1 << 40, 1 << 48];
const REAL_SCALES: [f64; 5] = [0.1, 0.25, 0.37, 1e-320, 1e303];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let (solver, settings) = (input.below(10), Settings::draw(input));
    let (whole, real) = (input.pick(&WHOLE_SCALES), input.pick(&REAL_SCALES));
    let method = input.pick(&[
        None,
        Some(Forced::Diagonal),
        Some(Forced::Seeded),
        Some(Forced::Search),
        Some(Forced::Tiles),
    ]);
    Forced::set(method);
    match solver {
        0..=2 => drop(align(input, settings, |score| score * whole).map(rescore)),
        3 => drop(align(input, settings, |score| score as f64 * real)),
        4 => edit(input, settings, |cost| cost * whole),
        5 => edit(input, settings, |cost| cost as f64 * real),
        6 => common_subsequence(input, settings),
        7 => warp(input, settings),
        8 => search(input, settings),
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
    let (found, score) = (settings.run(&path), settings.run(score));
    let method = Forced::set(Some(Forced::Tiles));
    let expected = plainly(&path);
    Forced::set(method);
    let kept = expected.as_ref().ok().cloned();
    assert_same(score, expected.map(score_of));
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
    let mut scoring = Scoring::new(pairs, cost(input), cost(input)).ok()?;
    if input.one_in(3) {
        scoring = scoring.with_second_piece(cost(input) + cost(input), cost(input)).ok()?;
    }
    if input.one_in(12) && size < 100 {
        scoring = scoring.clone().with_wildcard(0).unwrap_or(scoring);
    }
    let [a_start, a_end, b_start, b_end] = [(); 4].map(|()| input.one_in(2));
    let free = Mode::Global(FreeEnds { a_start, a_end, b_start, b_end });
    let within_a = Mode::Global(FreeEnds { a_start: true, a_end: true, ..FreeEnds::default() });
    let mode = input.pick(&[Mode::Global(FreeEnds::default()), free, within_a, Mode::Local]);
    let band = input.one_in(3).then(|| if input.one_in(16) { usize::MAX } else { input.length(8) });
    let aligner = match input.one_in(6) {
        true => Aligner::extension(scoring.clone(), band),
        false => Aligner::new(scoring.clone(), mode, band),
    };
    let pair = Pair::draw(input, 11, size);
    let found = compare(
        settings,
        |ctx| aligner.align(ctx, pair.sequences()),
        |ctx| aligner.score(ctx, pair.sequences()),
        |found| found.score,
    )?;
    let cutoff = found.score + if input.one_in(2) { T::default() } else { signed(input) };
    let within = settings.run(|ctx| aligner.score_within(ctx, pair.sequences(), cutoff));
    assert_eq!(within.unwrap(), Some(found.score).filter(|&score| score >= cutoff));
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
    let mode = input.pick(&[Some(edit::Mode::Global), Some(edit::Mode::Semiglobal), None]);
    let (alphabet, equality) = &equality(input, letters);
    let uniform = [cost(input), cost(input)];
    let substitute = (!input.one_in(4)).then(|| cost(input));
    let varies = [(); 2].map(|()| input.one_in(6));
    let pair = Pair::draw(input, 11, letters);
    let sequences = Sequences { alphabet, ..pair.sequences() };
    let each = [0, 1].map(|side| {
        let length = pair.wide[side].len();
        input.list(length, |bulk| if varies[side] { cost(bulk) } else { uniform[side] })
    });
    let [delete, insert] = [0, 1].map(|side| match varies[side] {
        true => Gap::PerPosition(&each[side]),
        false => Gap::Uniform(uniform[side]),
    });
    let costs = Costs { insert, delete, substitute };
    let editor = |costs| {
        let editor = Editor::new(costs).equality(*equality);
        mode.map_or(editor.prefix(), |mode| editor.mode(mode))
    };
    let found = compare(
        settings,
        |ctx| editor(costs).script(ctx, sequences),
        |ctx| editor(costs).distance(ctx, sequences),
        |found| found.score,
    );
    if let Some(Alignment { score, .. }) = found {
        let cutoff = input.pick(&[score, score + scale(1), score - scale(1), scale(3)]);
        let within = settings.run(|ctx| editor(costs).distance_within(ctx, sequences, cutoff));
        assert_eq!(within.ok(), (cutoff >= scale(0)).then_some((score <= cutoff).then_some(score)));
    }
    // Costs per position take the general kernel, whatever their values.
    if found.is_some() && input.one_in(3) {
        let general = Costs { delete: Gap::PerPosition(&each[0]), ..costs };
        assert_eq!(settings.run(|ctx| editor(general).script(ctx, sequences)).ok(), found);
    }
}

/// Now and then, reads the codes as sets of bases.
fn equality(input: &mut Input, letters: usize) -> (Alphabet, Equality) {
    if letters > 300 || !input.one_in(4) {
        return (Alphabet::default(), Equality::Same);
    }
    let letters = input.list(letters, |bulk| bulk.pick(&[1, 2, 4, 8, 1, 2, 4, 8, 5, 10, 14, 15]));
    (Alphabet { letters, rows: Vec::new() }, Equality::Overlap)
}

/// Checks the hits against the semiglobal distance, and against those of a wider cut-off.
fn search(input: &mut Input, settings: Settings) {
    let letters = letters(input);
    let ((alphabet, equality), pair) = (&equality(input, letters), Pair::draw(input, 11, letters));
    let [a, b] = pair.symbols();
    let b = b.slice(0..b.len().min(input.length(8)));
    let (sequences, cutoff) = (Sequences { a, b, alphabet }, input.length(6));
    let Ok(hits) = settings.run(|ctx| find(ctx, sequences, *equality, cutoff)) else {
        return assert!(b.is_empty());
    };
    Forced::set(Some(Forced::Tiles));
    let editor = Editor::new(Costs::UNIT).mode(edit::Mode::Semiglobal).equality(*equality);
    let best = plainly(|ctx| editor.distance_within(ctx, sequences, cutoff as i64)).unwrap();
    let mut wider = plainly(|ctx| find(ctx, sequences, *equality, 2 * cutoff + 3)).unwrap();
    // A worse hit with the same start can take a better one's place.
    wider.retain(|hit| hit.score <= cutoff as i64);
    assert!(wider.iter().all(|hit| hits.contains(hit)));
    assert!(hits.iter().map(|hit| hit.score).min() >= best && hits.is_empty() == best.is_none());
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
    let length = found.as_ref().map_or(0, |found| found.a_indices.len());
    let cutoff = (length + 1).saturating_sub(input.length(4));
    let within = settings.run(|ctx| lcs_length_within(ctx, a, b, Some(Method::Dense), cutoff));
    assert_eq!(within.unwrap(), (length >= cutoff).then_some(length));
    if a.len() * b.len() / letters < 20_000 {
        let others = [None, Some(Method::Sparse), Some(Method::Cordon), Some(Method::Short), None];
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
