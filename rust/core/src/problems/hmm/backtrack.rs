//! The traceback of the Viterbi algorithm. Rows hold scores and no back pointers, since a state's
//! predecessor can be found again from the row before and one column of the transition matrix.

use fearless_simd::{f64x2, f64x4, prelude::*};

use super::hybrid::load;
use super::transitions::{ALWAYS_DENSE, Direction};
use super::trellis::{Trellis, kernel};
use super::{LANES, Model};
use crate::runtime::Result;
use crate::runtime::simd::dispatch;

/// The last row, with its state, that the best paths to all states of the last row pass through.
pub fn common_ancestor(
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

/// The first state with the largest value.
pub fn best_state(model: &Model, row: &[f64]) -> usize {
    (1..model.states).fold(0, |best, state| if row[state] > row[best] { state } else { best })
}

pub fn predecessor(model: &Model, row: &[f64], state: usize) -> usize {
    predecessor_with(fearless_simd::Fallback::new(), model, row, state)
}

/// The highest state of `row` on a best path to `state` of the next row.
#[inline(always)]
fn predecessor_with<S: Simd>(simd: S, model: &Model, row: &[f64], state: usize) -> usize {
    let incoming = model.transitions.on(Direction::Incoming);
    if row.len() > ALWAYS_DENSE && model.transitions.is_sparse() {
        let arcs = incoming.of(state);
        let (mut best, mut source) = (f64::NEG_INFINITY, 0);
        for (entry, log) in arcs.logs.iter().enumerate() {
            let other = arcs.other(entry);
            if row[other] + log >= best {
                (best, source) = (row[other] + log, other);
            }
        }
        return source;
    }
    let logs = &incoming.logs()[state * row.len()..][..row.len()];
    let mut top = load(simd, row, 0) + load(simd, logs, 0);
    for k in 1..row.len() / LANES {
        top = top.max(load(simd, row, k * LANES) + load(simd, logs, k * LANES));
    }
    let top = f64x4::splat(simd, top.reduce_max());
    // A bit for each best source, a word of them at a time and the highest first.
    const WORD: usize = u64::BITS as usize;
    for word in (0..row.len().div_ceil(WORD)).rev() {
        let (first, mut best) = (word * WORD, 0);
        for k in 0..(row.len() - first).min(WORD) / LANES {
            let at = first + k * LANES;
            let scores = load(simd, row, at) + load(simd, logs, at);
            best |= scores.simd_eq(top).to_bitmask() << (k * LANES);
        }
        if best != 0 {
            return (first + best.ilog2() as usize).min(model.states - 1);
        }
    }
    0
}

/// Fills `states`, one for each row of `table`, with the best path to `last`.
pub fn trace(trellis: &Trellis<'_>, table: &[f64], last: usize, states: &mut [usize]) {
    if trellis.model.states == 2 {
        return dispatch!(trellis.ctx.simd(), simd => trace_two(simd, trellis.model, table, last, states));
    }
    kernel!(trellis, (simd, width) => trace_with(simd, trellis.model, width, table, last, states));
}

/// Finds the predecessors of both states, so that a step back only has to pick one.
#[inline(always)]
fn trace_two<S: Simd>(
    simd: S,
    model: &Model,
    table: &[f64],
    mut state: usize,
    states: &mut [usize],
) {
    let (from, _) = model.transitions.on(Direction::Outgoing).logs().as_chunks::<LANES>();
    let (from_a, from_b) =
        (f64x2::from_slice(simd, &from[0][..2]), f64x2::from_slice(simd, &from[1][..2]));
    let (rows, _) = table.as_chunks::<LANES>();
    let rows = &rows[..states.len() - 1];
    for (&[a, b, ..], next) in rows.iter().zip(&mut states[1..]).rev() {
        *next = state;
        state = (from_b + b).simd_ge(from_a + a).to_bitmask() as usize >> state & 1;
    }
    states[0] = state;
}

/// Each step back depends on the one before, which leaves the processor idle. So several parts of
/// the table are traced at once, each from the best state of its last row. The true path is then
/// traced through each part only until it merges with that guess, which is right from there back.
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
