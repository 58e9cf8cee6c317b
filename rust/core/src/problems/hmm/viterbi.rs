//! The most probable path, by the Viterbi algorithm (Viterbi, 1967).
//!
//! ```text
//! best[t][j] = max over i of (best[t-1][i] + ln transitions[i][j]) + ln likelihood of x[t] in j
//! ```
//!
//! The best path to each state is its *survivor*. In most models all survivors soon merge going
//! back, and what lies before the merge is final. So one pass over a sliding window finds the path:
//! the on-line Viterbi algorithm (Šrámek, Brejová and Vinař, 2007). Where survivors stay apart for
//! longer than the window, the checkpoint engine does the rest.

use std::ops::Range;

use fearless_simd::{f64x2, f64x4, prelude::*};

use super::backtrack::{best_state, common_ancestor, predecessor, trace};
use super::corpus::Corpus;
use super::emissions::Emitter;
use super::hybrid::{load, store};
use super::product::{
    FOUR_PAIRS, ONE_VECTOR, TWO_PAIRS, TWO_VECTORS, narrow_product, product, pruned_product,
};
use super::recursion::Recursion;
use super::semiring::{MaxPlus, Semiring};
use super::transitions::Direction;
use super::trellis::{Trellis, pieces};
use super::{Dataset, Decoding, LANES, Model, NARROW, Observations, lanes};
use crate::checkpoint::{Blocks, RowRecurrence, TABLE_BYTES};
use crate::runtime::simd::dispatch;
use crate::runtime::{Buffer, Context, Error, Need, Pace, Result, Rows, bytes_of, try_zeros};

/// How far the window may grow while paths stay apart.
const WINDOW_BYTES: usize = 1 << 20;
const WINDOW_ROWS: usize = 256;

impl Model {
    /// The most probable sequence of states.
    ///
    /// Of equally probable paths it is the one with the lowest last state and then, going back,
    /// the highest predecessor of each state.
    pub fn viterbi<'a>(&self, ctx: &Context, x: impl Into<Dataset<'a>>) -> Result<Decoding> {
        viterbi(&Corpus::new(ctx, self, x.into())?)
    }
}

fn viterbi(corpus: &Corpus<'_>) -> Result<Decoding> {
    let (trellis, longest) = (&corpus.trellis, corpus.longest);
    if longest == 0 {
        return Ok(Decoding::default());
    }
    let need = Blocks::need(trellis.shape(), longest)?;
    let need = Need { least: need.least.max(Recursion::bytes(trellis)), ..need };
    let workers = corpus.workers(need.plus(Scores::bytes(trellis)), trellis.worth_sharing())?;
    let room = workers.room - Scores::bytes(trellis) as usize;
    let most_work = Blocks::plan(trellis.shape(), longest, room, 1)?.cost()?;
    trellis.ctx.expect_work(corpus.in_proportion(most_work));
    trellis.ctx.set_method("window");
    let saving = most_work / longest as u64 - 1;

    let mut states = try_zeros(trellis.steps)?;
    let log_probability = corpus.solve(workers, &mut states, |part, states, results| {
        lanes::viterbi(part, states, results)?;
        let mut decoder =
            Decoder { scores: Scores::new(&part.trellis)?, window: None, room, saving };
        part.each_unsolved(results, |sequence| {
            let states = &mut states[sequence.start - part.first..][..sequence.len()];
            decoder.decode(sequence, part.longest, states)
        })
    })?;
    Ok(Decoding { log_probability, states })
}

/// Decodes one sequence after another.
struct Decoder<'a> {
    scores: Scores<'a>,
    window: Option<SurvivorWindow<'a>>,
    /// The bytes for either the window or the checkpoints.
    room: usize,
    /// For the progress: the recomputations that are saved by each step that the window decodes.
    saving: u64,
}

impl Decoder<'_> {
    /// Returns the path's log-probability. No sequence is longer than `longest`.
    fn decode(
        &mut self,
        sequence: Range<usize>,
        longest: usize,
        states: &mut [usize],
    ) -> Result<f64> {
        let trellis = self.scores.trellis;
        let Trellis { ctx, model, .. } = trellis;
        let window = match &mut self.window {
            Some(window) => window,
            none => none.insert(SurvivorWindow::new(&trellis, longest, self.room)?),
        };
        self.scores.start(sequence.start);
        let first = match window.slide(&mut self.scores, sequence.start, self.saving, states)? {
            Decoded::ToTheEnd(log_probability) => return Ok(log_probability),
            Decoded::UpTo(settled) => sequence.start + settled,
        };

        self.window = None;
        ctx.set_method("checkpoint");
        let mut log_probability = 0.0;
        let plan = Blocks::plan(trellis.shape(), sequence.end - first, self.room, 1)?;
        plan.rewind(ctx, first, &mut self.scores, &mut |block, table| {
            let block = block.start - sequence.start..block.end - sequence.start;
            let last_row = &table[table.len() - model.width..];
            let last = match states.get(block.end) {
                Some(&next) => predecessor(model, last_row, next),
                None => {
                    let last = best_state(model, last_row);
                    log_probability = last_row[last];
                    last
                }
            };
            trace(&trellis, table, last, &mut states[block]);
            Ok(())
        })?;
        Ok(log_probability)
    }
}

/// How much of the path the window decoded.
enum Decoded {
    /// All of it, with this log-probability.
    ToTheEnd(f64),
    /// Up to this step of the sequence, whose row is now [`Scores::seed`].
    UpTo(usize),
}

/// The rows since the last step whose state is settled.
struct SurvivorWindow<'a> {
    table: Rows<'a>,
    survivors: Buffer<'a, u32>,
    capacity: usize,
    /// The rows that are computed between two looks for a common ancestor.
    stride: usize,
}

impl<'a> SurvivorWindow<'a> {
    fn new(trellis: &Trellis<'a>, longest: usize, room: usize) -> Result<Self> {
        let Trellis { ctx, model, .. } = *trellis;
        let row_bytes = model.width * size_of::<f64>();
        let others = trellis.bytes_of_rows(0) + bytes_of::<u32>(model.states);
        let affordable = (room - others as usize) / row_bytes;
        let capacity = affordable.min((WINDOW_BYTES / row_bytes).max(WINDOW_ROWS)).min(longest);
        let stride = (TABLE_BYTES / row_bytes).max(WINDOW_ROWS / 2);
        let (table, survivors) = (trellis.rows(capacity)?, ctx.zeros(model.states)?);
        Ok(Self { table, survivors, capacity, stride })
    }

    /// Decodes what it can of the sequence that begins at step `origin`.
    fn slide(
        &mut self,
        scores: &mut Scores<'_>,
        origin: usize,
        saving: u64,
        states: &mut [usize],
    ) -> Result<Decoded> {
        let (trellis, capacity, steps) = (scores.trellis, self.capacity, states.len());
        let (model, width) = (trellis.model, trellis.model.width);
        let (mut first, mut kept) = (0, 1);
        scores.first(origin, &mut self.table[..width])?;
        loop {
            let rows = self.stride.max(2 * kept).min(capacity).min(steps - first);
            let table = &mut self.table[..rows * width];
            scores.extend(origin + first + kept - 1, &mut table[(kept - 1) * width..])?;
            if first + rows == steps {
                let last = best_state(model, &table[table.len() - width..]);
                trace(&trellis, table, last, &mut states[first..]);
                return Ok(Decoded::ToTheEnd(table[table.len() - width + last]));
            }
            kept = rows;
            if let Some((row, state)) = common_ancestor(&trellis, table, &mut self.survivors)? {
                trace(
                    &trellis,
                    &table[..(row + 1) * width],
                    state,
                    &mut states[first..=first + row],
                );
                table.copy_within(row * width.., 0);
                (first, kept) = (first + row, rows - row);
                trellis.ctx.skip_work(saving * row as u64);
            }
            if rows == capacity && 4 * kept > 3 * capacity {
                scores.seed.copy_from_slice(&table[..width]);
                return Ok(Decoded::UpTo(first));
            }
        }
    }
}

/// The Viterbi recurrence, which starts from the known row `seed`.
struct Scores<'a> {
    trellis: Trellis<'a>,
    scratch: Rows<'a>,
    seed: Buffer<'a, f64>,
    /// The guess that [`pruned_product`] keeps from step to step.
    gap: f64,
    pace: Pace<'a>,
}

impl<'a> Scores<'a> {
    fn bytes(trellis: &Trellis<'_>) -> u128 {
        trellis.bytes_of_rows(1) + bytes_of::<f64>(trellis.model.width)
    }

    fn new(trellis: &Trellis<'a>) -> Result<Self> {
        let (scratch, seed) = (trellis.rows(1)?, trellis.ctx.zeros(trellis.model.width)?);
        Ok(Self { trellis: *trellis, scratch, seed, gap: f64::INFINITY, pace: trellis.pace() })
    }

    /// Makes the seed the row of `t`, the first step of a sequence.
    fn start(&mut self, t: usize) {
        let Trellis { model, x, .. } = self.trellis;
        let logs = model.emitter.logs(fearless_simd::Fallback::new(), x, t, &mut self.scratch);
        self.seed.copy_from_slice(logs);
        self.seed.iter_mut().zip(&model.log_start).for_each(|(best, log)| *best += log);
    }
}

impl RowRecurrence for Scores<'_> {
    fn first(&mut self, _: usize, row: &mut [f64]) -> Result<()> {
        row.copy_from_slice(&self.seed);
        Ok(())
    }

    fn extend(&mut self, t: usize, table: &mut [f64]) -> Result<()> {
        let (trellis, scratch) = (&self.trellis, &mut *self.scratch);
        let last = table.len() / trellis.model.width - 1;
        for rows in pieces(0..last, trellis.steps_between_polls()) {
            let (t, width) = (t + rows.start, trellis.model.width);
            let table = &mut table[rows.start * width..(rows.end + 1) * width];
            dispatch!(trellis.ctx.simd(), simd => match trellis.model.states {
                2 => fill_two(simd, trellis, t, table),
                ..=LANES => fill_narrow::<_, ONE_VECTOR, TWO_PAIRS>(simd, trellis, t, table),
                5..=NARROW => fill_narrow::<_, TWO_VECTORS, FOUR_PAIRS>(simd, trellis, t, table),
                _ => fill(simd, trellis, t, table, scratch, &mut self.gap),
            });
            self.pace.step(rows.len() as u64, rows.len())?;
        }
        match table[last * trellis.model.width..].iter().any(|&best| best > f64::NEG_INFINITY) {
            true => Ok(()),
            false => Err(Error::NoPath(String::new())),
        }
    }
}

/// Fills in a table whose first row is that of step `t`, and whose rows are as long as `scratch`.
#[inline(always)]
fn fill<S: Simd>(
    simd: S,
    trellis: &Trellis<'_>,
    mut t: usize,
    table: &mut [f64],
    scratch: &mut [f64],
    gap: &mut f64,
) {
    let (Trellis { model, x, .. }, width) = (*trellis, scratch.len());
    let (mut previous, rest) = table.split_at_mut(width);
    for row in rest.chunks_exact_mut(width) {
        t += 1;
        let logs = model.emitter.logs(simd, x, t, scratch);
        if !model.transitions.panel_maxima.is_empty() {
            pruned_product(simd, &model.transitions, model.states, gap, previous, row);
        } else {
            product::<S, MaxPlus>(
                simd,
                &model.transitions,
                Direction::Incoming,
                t % 2 == 1,
                previous,
                row,
            );
        }
        for at in (0..width).step_by(LANES) {
            store(load(simd, row, at) + load(simd, logs, at), row, at);
        }
        previous = row;
    }
}

/// [`fill`] with the row in registers.
#[inline(always)]
fn fill_narrow<S: Simd, const VECTORS: usize, const PAIRS: usize>(
    simd: S,
    trellis: &Trellis<'_>,
    t: usize,
    table: &mut [f64],
) {
    let (Trellis { model, x, .. }, width) = (*trellis, VECTORS * LANES);
    let matrix = &model.transitions.on(Direction::Outgoing).logs()[..width * width];
    let (mut best, mut scratch) = ([f64x4::splat(simd, 0.0); VECTORS], [0.0; NARROW]);
    for k in 0..VECTORS {
        best[k] = load(simd, table, k * LANES);
    }
    for step in 1..table.len() / width {
        let logs = model.emitter.logs(simd, x, t + step, &mut scratch[..width]);
        best = narrow_product::<S, MaxPlus, VECTORS, PAIRS>(simd, matrix, best);
        for k in 0..VECTORS {
            best[k] += load(simd, logs, k * LANES);
            store(best[k], table, step * width + k * LANES);
        }
    }
}

/// [`fill`] for two states. The row is also kept with its lanes exchanged, so that a step does not
/// wait for that exchange.
#[inline(always)]
fn fill_two<S: Simd>(simd: S, trellis: &Trellis<'_>, t: usize, table: &mut [f64]) {
    let Trellis { model, x, .. } = *trellis;
    let (matrix, _) = model.transitions.on(Direction::Outgoing).logs().as_chunks::<LANES>();
    let (rows, _) = table.as_chunks_mut::<LANES>();
    let stay = f64x2::from_slice(simd, &[matrix[0][0], matrix[1][1]]);
    let switch = f64x2::from_slice(simd, &[matrix[1][0], matrix[0][1]]);
    let mut best = f64x2::from_slice(simd, &rows[0][..2]);
    let mut other = best.reverse();
    macro_rules! next {
        ($logs:expr) => {{
            let logs = f64x2::from_slice(simd, &$logs[..2]);
            (best, other) = (
                (best + stay).max(other + switch) + logs,
                (other + stay.reverse()).max(best + switch.reverse()) + logs.reverse(),
            );
            [best[0], best[1], MaxPlus::ZERO, MaxPlus::ZERO]
        }};
    }
    // Asking for the kind of emissions at each step would take as long as the step.
    if let (Emitter::Categorical { logs, .. }, Observations::Symbols(symbols)) = (&model.emitter, x)
    {
        let (logs, _) = logs.as_chunks::<LANES>();
        for (row, &symbol) in rows[1..].iter_mut().zip(&symbols[t + 1..]) {
            *row = next!(logs[(symbol as usize).min(logs.len() - 1)]);
        }
        return;
    }
    let mut scratch = [0.0; LANES];
    for step in 1..rows.len() {
        rows[step] = next!(model.emitter.logs(simd, x, t + step, &mut scratch));
    }
}
