//! The most probable path.
//!
//! ```text
//! best[t][j] = max over i of (best[t-1][i] + ln transitions[i][j]) + ln likelihood of x[t] in j
//! ```
//!
//! Rows hold values only: going back, one column is enough to find a state's predecessor.
//!
//! In most models the best paths to all states soon share their past, which is then final, so one
//! pass over a sliding window finds the path. Where they stay apart for longer than the window,
//! the checkpoint driver does the rest.

use fearless_simd::{f64x4, prelude::*};

use super::product::{Best, product};
use super::shares::{load, store};
use super::sweep::Sweep;
use super::transitions::{ALWAYS_DENSE, Side};
use super::trellis::{Trellis, kernel, pieces};
use super::{Decoding, LANES, Model, Observations};
use crate::checkpoint::{Blocks, Recurrence, TABLE_BYTES};
use crate::runtime::simd::dispatch;
use crate::runtime::{Context, Error, Pace, Result, Rows, bytes_of, try_zeros};

/// How far the window may grow while paths stay apart.
const WINDOW_BYTES: usize = 1 << 20;
const WINDOW_ROWS: usize = 256;

impl Model {
    /// The most probable sequence of states.
    ///
    /// Of equally probable paths it is the one with the lowest last state and then, going back,
    /// the highest predecessor of each state.
    pub fn viterbi(&self, ctx: &Context, x: Observations<'_>) -> Result<Decoding> {
        let trellis = Trellis::new(ctx, self, x)?;
        if trellis.steps == 0 {
            return Ok(Decoding::default());
        }
        decode(&trellis).map_err(|error| trellis.explain(error))
    }
}

fn decode(trellis: &Trellis<'_>) -> Result<Decoding> {
    let Trellis { ctx, model, steps, .. } = *trellis;
    let fixed = trellis.bytes_of_rows(1) + bytes_of::<f64>(model.width);
    let rest = Blocks::least_bytes(trellis.shape(), steps)?.max(Sweep::bytes(trellis));
    let room = ctx.require(fixed + rest)? - fixed as usize;
    let most_work = Blocks::plan(trellis.shape(), steps, room, 1)?.cost()?;
    ctx.expect_work(most_work);
    ctx.set_method("window");

    let mut states = try_zeros(steps)?;
    let mut seed = ctx.zeros(model.width)?;
    let mut scores = Scores {
        trellis: *trellis,
        scratch: trellis.rows(1)?,
        seed: &mut seed,
        pace: Pace::new(trellis.ctx, trellis.steps_between_polls()),
    };
    scores.start();
    let first = match slide(&mut scores, room, most_work / steps as u64 - 1, &mut states)? {
        Slid::ToTheEnd(log_probability) => return Ok(Decoding { log_probability, states }),
        Slid::UpTo(first) => first,
    };

    ctx.set_method("checkpoint");
    let mut log_probability = 0.0;
    let plan = Blocks::plan(trellis.shape(), steps - first, room, 1)?;
    plan.rewind(ctx, first, &mut scores, &mut |block, table| {
        let last_row = &table[table.len() - model.width..];
        let last = match states.get(block.end) {
            Some(&next) => predecessor(model, last_row, next),
            None => {
                let last = best_state(model, last_row);
                log_probability = last_row[last];
                last
            }
        };
        trace(trellis, table, last, &mut states[block]);
        Ok(())
    })?;
    Ok(Decoding { log_probability, states })
}

/// How far the window settled the path.
enum Slid {
    /// With this log-probability.
    ToTheEnd(f64),
    /// This step, whose row is now the seed.
    UpTo(usize),
}

/// Each settled step spares the `saving` steps that checkpoints would have computed.
fn slide(scores: &mut Scores<'_>, room: usize, saving: u64, states: &mut [usize]) -> Result<Slid> {
    let trellis = scores.trellis;
    let Trellis { ctx, model, steps, .. } = trellis;
    let (width, row_bytes) = (model.width, model.width * size_of::<f64>());
    let others = trellis.bytes_of_rows(0) + bytes_of::<u32>(model.states);
    let affordable = (room - others as usize) / row_bytes;
    let capacity = affordable.min((WINDOW_BYTES / row_bytes).max(WINDOW_ROWS)).min(steps);
    let stride = (TABLE_BYTES / row_bytes).max(WINDOW_ROWS / 2);
    let (mut table, mut survivors) = (trellis.rows(capacity)?, ctx.zeros(model.states)?);
    let (mut first, mut kept) = (0, 1);
    scores.first(0, &mut table[..width])?;
    loop {
        let rows = stride.max(2 * kept).min(capacity).min(steps - first);
        let table = &mut table[..rows * width];
        scores.extend(first + kept - 1, &mut table[(kept - 1) * width..])?;
        if first + rows == steps {
            let last = best_state(model, &table[table.len() - width..]);
            trace(&trellis, table, last, &mut states[first..]);
            return Ok(Slid::ToTheEnd(table[table.len() - width + last]));
        }
        kept = rows;
        if let Some((row, state)) = common_ancestor(&trellis, table, &mut survivors)? {
            trace(&trellis, &table[..(row + 1) * width], state, &mut states[first..=first + row]);
            table.copy_within(row * width.., 0);
            (first, kept) = (first + row, rows - row);
            ctx.skip_work(saving * row as u64);
        }
        if rows == capacity && 4 * kept > 3 * capacity {
            scores.seed.copy_from_slice(&table[..width]);
            return Ok(Slid::UpTo(first));
        }
    }
}

/// The last row, with its state, that the best paths to all states of the last row pass through.
fn common_ancestor(
    trellis: &Trellis<'_>,
    table: &[f64],
    survivors: &mut [u32],
) -> Result<Option<(usize, usize)>> {
    let Trellis { ctx, model, .. } = *trellis;
    let (mut count, between_polls) = (0, trellis.steps_between_polls());
    for (t, row) in table.chunks_exact(model.width).enumerate().rev() {
        if count == 0 {
            for state in (0..model.states).filter(|&state| row[state] > f64::NEG_INFINITY) {
                survivors[count] = state as u32;
                count += 1;
            }
        } else {
            let live = &mut survivors[..count];
            dispatch!(ctx.simd(), simd => for state in &mut *live {
                *state = predecessor_with(simd, model, row, *state as usize) as u32;
            });
            live.sort_unstable();
            count = 1;
            for k in 1..live.len() {
                live[count] = live[k];
                count += usize::from(live[k] != live[count - 1]);
            }
        }
        if count == 1 {
            return Ok(Some((t, survivors[0] as usize)));
        }
        if t % between_polls == 0 {
            ctx.poll()?;
        }
    }
    Ok(None)
}

/// The recurrence, from a known row.
struct Scores<'a> {
    trellis: Trellis<'a>,
    scratch: Rows<'a>,
    seed: &'a mut [f64],
    pace: Pace<'a>,
}

impl Scores<'_> {
    /// Makes the row of step 0 the seed.
    fn start(&mut self) {
        let Trellis { model, x, .. } = self.trellis;
        let logs = model.emitter.logs(fearless_simd::Fallback::new(), x, 0, &mut self.scratch);
        self.seed.copy_from_slice(logs);
        self.seed.iter_mut().zip(&model.parameters.start).for_each(|(best, p)| *best += p.ln());
    }
}

impl Recurrence for Scores<'_> {
    fn first(&mut self, _: usize, row: &mut [f64]) -> Result<()> {
        row.copy_from_slice(self.seed);
        Ok(())
    }

    fn extend(&mut self, t: usize, table: &mut [f64]) -> Result<()> {
        let (trellis, scratch) = (&self.trellis, &mut *self.scratch);
        let last = table.len() / trellis.model.width - 1;
        for rows in pieces(0..last, trellis.steps_between_polls()) {
            kernel!(trellis, (simd, width) => {
                let table = &mut table[rows.start * width..(rows.end + 1) * width];
                fill(simd, trellis, t + rows.start, table, &mut scratch[..width]);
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
) {
    let (Trellis { model, x, .. }, width) = (*trellis, scratch.len());
    let (mut previous, rest) = table.split_at_mut(width);
    for row in rest.chunks_exact_mut(width) {
        t += 1;
        let logs = model.emitter.logs(simd, x, t, scratch);
        product::<S, Best>(simd, &model.transitions, Side::Incoming, t % 2 == 1, previous, row);
        for at in (0..width).step_by(LANES) {
            store(load(simd, row, at) + load(simd, logs, at), row, at);
        }
        previous = row;
    }
}

/// The first state with the largest value.
pub(super) fn best_state(model: &Model, row: &[f64]) -> usize {
    (1..model.states).fold(0, |best, state| if row[state] > row[best] { state } else { best })
}

fn predecessor(model: &Model, row: &[f64], state: usize) -> usize {
    predecessor_with(fearless_simd::Fallback::new(), model, row, state)
}

/// The highest state of `row` on a best path to `state` of the next row.
#[inline(always)]
fn predecessor_with<S: Simd>(simd: S, model: &Model, row: &[f64], state: usize) -> usize {
    let incoming = model.transitions.on(Side::Incoming);
    if row.len() > ALWAYS_DENSE && model.transitions.is_sparse() {
        let links = incoming.of(state);
        let (mut best, mut source) = (f64::NEG_INFINITY, 0);
        for (entry, log) in links.logs.iter().enumerate() {
            let other = links.other(entry);
            if row[other] + log >= best {
                (best, source) = (row[other] + log, other);
            }
        }
        return source;
    }
    let logs = &incoming.logs()[state * row.len()..][..row.len()];
    let mut sources = f64x4::from_fn(simd, |lane| lane as f64);
    let (mut top, mut best) = (load(simd, row, 0) + load(simd, logs, 0), sources);
    for (row, logs) in row.chunks_exact(LANES).zip(logs.chunks_exact(LANES)).skip(1) {
        let scores = load(simd, row, 0) + load(simd, logs, 0);
        sources += LANES as f64;
        best = scores.simd_ge(top).select(sources, best);
        top = top.max(scores);
    }
    let source = top.simd_eq(top.reduce_max()).select(best, f64x4::splat(simd, 0.0)).reduce_max();
    // Adding 2^52 leaves a whole number in the low bits, sooner than a cast does.
    ((source + (1u64 << 52) as f64).to_bits() as u32 as usize).min(model.states - 1)
}

/// Fills `states`, one for each row of `table`, with the best path to `last`.
fn trace(trellis: &Trellis<'_>, table: &[f64], last: usize, states: &mut [usize]) {
    kernel!(trellis, (simd, width) => trace_with(simd, trellis.model, width, table, last, states));
}

/// Each step back waits for the one before, so several parts of the table are walked at once, from
/// guessed ends. The true path soon joins each guessed one, and is the same from there back.
#[inline(always)]
fn trace_with<S: Simd>(
    simd: S,
    model: &Model,
    width: usize,
    table: &[f64],
    last: usize,
    states: &mut [usize],
) {
    const PARTS: usize = 4;
    const LEAST_PART: usize = 32;
    let row = |t: usize| &table[t * width..][..width];
    let part = if states.len() < PARTS * LEAST_PART { 0 } else { states.len() / PARTS };
    if part > 0 {
        for end in (part - 1..PARTS * part).step_by(part) {
            states[end] = best_state(model, row(end));
        }
        for offset in (0..part - 1).rev() {
            for k in 0..PARTS {
                let t = k * part + offset;
                states[t] = predecessor_with(simd, model, row(t), states[t + 1]);
            }
        }
    }
    let (mut t, mut state) = (states.len() - 1, last);
    loop {
        if t < PARTS * part && states[t] == state {
            t -= t % part;
        } else {
            states[t] = state;
        }
        if t == 0 {
            return;
        }
        state = predecessor_with(simd, model, row(t - 1), states[t]);
        t -= 1;
    }
}
