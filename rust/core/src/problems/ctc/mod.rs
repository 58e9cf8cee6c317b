//! Forced alignment of a transcript to the output of a CTC model: the Viterbi algorithm on the
//! trellis of connectionist temporal classification (Graves et al., 2006). It takes O(TL) time for
//! T frames and L tokens, and O(L) memory.
//!
//! Ties: of the best paths, the one that is furthest along the transcript at every frame. So each
//! token starts and ends as early as it can.
//!
//! ```
//! use crestline::problems::ctc::{LogProbs, ctc_align};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let frames = [-0.1, -3.0, -2.0, -0.2, -2.0, -0.2, -0.1, -3.0];
//! let found = ctc_align(&ctx, LogProbs::Double(&frames), 2, &[1], 0)?;
//! assert_eq!(found.labels, [0, 1, 1, 0]);
//! assert_eq!(found.spans, [[1, 3]]);
//! # Ok::<(), crestline::Error>(())
//! ```

mod checks;
mod kernel;

use crate::grid::{self, Limits, Trace, score_float};
use crate::runtime::{Context, Error, Pace, Result, try_collect, try_filled, try_vec};
use kernel::CtcKernel;

/// The most values that are copied out of a table whose classes are mostly unused.
const MOST_PICKED: usize = 1 << 17;

/// Each frame's log-probability of each class, frame after frame. Sums are in `f64` either way.
#[derive(Clone, Copy, Debug)]
pub enum LogProbs<'a> {
    /// In single precision, as most models give them.
    Single(&'a [f32]),
    /// In double precision.
    Double(&'a [f64]),
}

/// The likeliest path that spells the transcript.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ForcedAlignment {
    /// The sum of its frames' log-probabilities.
    pub score: f64,
    /// The class of each frame.
    pub labels: Vec<usize>,
    /// Each token's first frame, and the frame after its last.
    pub spans: Vec<[usize; 2]>,
    /// Each token's mean log-probability over its span.
    pub scores: Vec<f64>,
}

/// Aligns `targets` to frames of `classes` values each. `-inf` rules a class out for a frame. Only
/// the values of the blank and of the targets count.
pub fn ctc_align(
    ctx: &Context,
    log_probs: LogProbs,
    classes: usize,
    targets: &[i64],
    blank: usize,
) -> Result<ForcedAlignment> {
    ctc_align_with_wildcard(ctx, log_probs, classes, targets, blank, None)
}

/// As [`ctc_align`], where a target equal to `wildcard` stands for speech that has no transcript.
/// It acts as a further class whose log-probability is 0 in every frame, and the labels show it as
/// `classes`.
pub fn ctc_align_with_wildcard(
    ctx: &Context,
    log_probs: LogProbs,
    classes: usize,
    targets: &[i64],
    blank: usize,
    wildcard: Option<i64>,
) -> Result<ForcedAlignment> {
    ctx.set_method("viterbi");
    let tokens = checks::tokens(ctx, classes, targets, blank, wildcard)?;
    match log_probs {
        LogProbs::Single(values) => align(ctx, values, classes, &tokens),
        LogProbs::Double(values) => align(ctx, values, classes, &tokens),
    }
}

/// A float that log-probabilities come in.
trait LogProb: Copy + PartialOrd + Into<f64> + Sync {
    /// The nearest finite value.
    fn nearest(value: f64) -> Self;
    fn is_finite(self) -> bool;
}

impl LogProb for f32 {
    fn nearest(value: f64) -> Self {
        (value as f32).clamp(f32::MIN, f32::MAX)
    }
    fn is_finite(self) -> bool {
        self.is_finite()
    }
}

impl LogProb for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
    fn is_finite(self) -> bool {
        self.is_finite()
    }
}

fn align<P: LogProb>(
    ctx: &Context,
    values: &[P],
    classes: usize,
    tokens: &[u32],
) -> Result<ForcedAlignment> {
    if !values.len().is_multiple_of(classes) {
        let count = values.len();
        return Err(Error::invalid(format!("{count} values do not make frames of {classes}")));
    }
    let frames = values.len() / classes;
    let used = checks::used_classes(ctx, classes, tokens)?;
    let check = || checks::check_values(ctx, values, classes, &used);
    if checks::are_dense(&used, classes) || frames.max(tokens.len()) > MOST_PICKED / used.len() {
        return solve(ctx, values, classes, tokens, check()?);
    }
    // A short recording in a large vocabulary mostly waits for memory, so read each value once.
    let picked = pick(values, classes, &used)?;
    let column = |&token: &u32| used.partition_point(|&class| class < token) as u32;
    let (tokens, columns) =
        (try_collect(tokens.iter().map(column))?, try_collect(used.iter().map(column))?);
    // An error must name the caller's class.
    let risks_overflow =
        checks::check_values(ctx, &picked, used.len(), &columns).or_else(|_| check())?;
    let mut found = solve(ctx, &picked, used.len(), &tokens, risks_overflow)?;
    for label in &mut found.labels {
        *label = used.get(*label).map_or(classes, |&class| class as usize);
    }
    Ok(found)
}

/// The table of the `used` classes alone.
fn pick<P: LogProb>(values: &[P], classes: usize, used: &[u32]) -> Result<Vec<P>> {
    let mut picked = try_filled(values.len() / classes * used.len(), P::nearest(0.0))?;
    // Scattered reads along one frame make the CPU prefetch all of it, and reads down all frames
    // touch more pages than the TLB holds. So each class is read down a few frames at a time.
    const FRAMES_AT_ONCE: usize = 8;
    let blocks = picked.chunks_mut(FRAMES_AT_ONCE * used.len());
    for (picked, values) in blocks.zip(values.chunks(FRAMES_AT_ONCE * classes)) {
        for (column, &class) in used.iter().enumerate() {
            let (mut from, mut to) = (class as usize, column);
            while to < picked.len() {
                picked[to] = values[from];
                (from, to) = (from + classes, to + used.len());
            }
        }
    }
    Ok(picked)
}

/// Aligns checked values. `risks_overflow` tells that a sum of finite ones could reach `-inf`.
fn solve<P: LogProb>(
    ctx: &Context,
    values: &[P],
    classes: usize,
    tokens: &[u32],
    risks_overflow: bool,
) -> Result<ForcedAlignment> {
    let frames = values.len() / classes;
    let repeats = tokens.windows(2).filter(|pair| pair[0] == pair[1]).count();
    let needed = tokens.len() - 1 + repeats;
    if frames < needed {
        return Err(Error::NoPath(format!(
            "log_probs has {frames} frames, with {needed} frames needed: one for each of \
             targets, and a blank between equal neighbours"
        )));
    }
    if frames == 0 {
        return Ok(ForcedAlignment::default());
    }
    let kernel = CtcKernel { simd: ctx.simd(), values, classes, tokens };
    match grid::trace(ctx, &kernel, Limits::whole(ctx, &kernel, true)?)? {
        Some(trace) => read_path(ctx, &kernel, &trace),
        None if risks_overflow => Err(Error::Overflow(
            "every path's score is -inf or past float64; scale log_probs down".into(),
        )),
        None => Err(Error::NoPath(
            "every path that spells targets meets a -inf in log_probs; give those a floor".into(),
        )),
    }
}

/// State 2k is the blank before token k, and state 2k + 1 that token. A step's kind is the states
/// that it moves on by, and the path sets out from state 0 before the first frame.
fn read_path<P: LogProb>(
    ctx: &Context,
    kernel: &CtcKernel<P>,
    trace: &Trace,
) -> Result<ForcedAlignment> {
    let CtcKernel { values, classes, tokens, .. } = *kernel;
    if (trace.start.row, trace.start.col, trace.start.state) != (0, 1, kernel::BLANK) {
        return Err(Error::invalid("log_probs changed during the call; pass a copy of it"));
    }
    let mut labels = try_vec(kernel.frames())?;
    let mut spans: Vec<[usize; 2]> = try_vec(tokens.len() - 1)?;
    let mut scores: Vec<f64> = try_vec(tokens.len() - 1)?;
    let (mut state, mut pace) = (0, Pace::new(ctx));
    for moved in trace.steps.iter().rev().flat_map(|(kind, count)| std::iter::repeat_n(kind, count))
    {
        state += usize::from(moved);
        let (frame, token) = (labels.len(), state / 2);
        let label = if state % 2 == 1 { tokens[token] as usize } else { kernel.blank() };
        labels.push(label);
        if state % 2 == 1 {
            if moved > 0 {
                spans.push([frame; 2]);
                scores.push(0.0);
            }
            spans[token][1] += 1;
            if label < classes {
                scores[token] += values[frame * classes + label].into();
            }
        }
        pace.step(0, 1)?;
    }
    for (score, [start, end]) in scores.iter_mut().zip(&spans) {
        *score /= (end - start) as f64;
    }
    Ok(ForcedAlignment { score: score_float(trace.end.score), labels, spans, scores })
}
