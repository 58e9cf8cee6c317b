//! The checks on a transcript, and on the log-probabilities that it uses.

use super::LogProb;
use crate::runtime::{Context, Error, Pace, Result, try_vec, try_zeros};

/// Reading whole frames with vectors beats picking the used classes while they are one in this many.
const DENSE_SHARE: usize = 16;

pub(super) fn are_dense(used: &[u32], classes: usize) -> bool {
    classes / DENSE_SHARE <= used.len()
}

/// The checked targets, and after them the blank. A wildcard becomes the class `classes`.
pub(super) fn tokens(
    ctx: &Context,
    classes: usize,
    targets: &[i64],
    blank: usize,
    wildcard: Option<i64>,
) -> Result<Vec<u32>> {
    if u32::try_from(classes).is_err() {
        return Err(Error::Overflow("log_probs has 2³² classes or more; drop unused ones".into()));
    }
    let range = || format!("log_probs has {classes} classes, numbered from 0");
    if blank >= classes {
        return Err(Error::invalid(format!("blank is {blank}, but {}", range())));
    }
    if wildcard == Some(blank as i64) {
        return Err(Error::invalid(format!(
            "wildcard is {blank}, the blank; pass any other integer, such as -1"
        )));
    }
    let (mut tokens, mut pace) = (try_vec(targets.len() + 1)?, Pace::new(ctx));
    for (index, &target) in targets.iter().enumerate() {
        pace.step(0, 1)?;
        if Some(target) == wildcard {
            tokens.push(classes as u32);
            continue;
        }
        if !(0..classes as i64).contains(&target) {
            return Err(Error::invalid(format!("targets[{index}] is {target}, but {}", range())));
        }
        if target == blank as i64 {
            return Err(Error::invalid(format!(
                "targets[{index}] is {target}, the blank; drop it, or pass the right blank"
            )));
        }
        tokens.push(target as u32);
    }
    tokens.push(blank as u32);
    Ok(tokens)
}

/// The columns that the tokens read, in order.
pub(super) fn used_classes(ctx: &Context, classes: usize, tokens: &[u32]) -> Result<Vec<u32>> {
    let (mut seen, mut pace) = (try_zeros::<u64>(classes / 64 + 1)?, Pace::new(ctx));
    for &token in tokens {
        seen[token as usize / 64] |= u64::from((token as usize) < classes) << (token % 64);
        pace.step(0, 1)?;
    }
    let mut used = try_vec(tokens.len().min(classes))?;
    for (index, mut word) in seen.into_iter().enumerate() {
        while word != 0 {
            used.push(64 * index as u32 + word.trailing_zeros());
            word &= word - 1;
        }
        pace.step(0, 1)?;
    }
    Ok(used)
}

/// Refuses NaN in a `used` class, and values there whose sum could reach `inf`.
/// Returns whether a sum of finite ones could reach `-inf`, which is harmless off the best path:
/// the lowest float often stands for log 0.
pub(super) fn check_values<P: LogProb>(
    ctx: &Context,
    values: &[P],
    classes: usize,
    used: &[u32],
) -> Result<bool> {
    if values.is_empty() {
        return Ok(false);
    }
    let limit = f64::MAX / 2.0 / (values.len() / classes) as f64;
    let (lowest, highest) = (P::nearest(-limit), P::nearest(limit));
    let is_allowed = |value: P| value <= highest;
    let is_odd = |value: P| !is_allowed(value) | ((value < lowest) & value.is_finite());
    let is_dense = are_dense(used, classes);
    let frames_at_once = (Pace::INTERVAL / classes).max(1);
    let (mut any_huge, mut pace) = (false, Pace::new(ctx));
    for (chunk, frames) in values.chunks(frames_at_once * classes).enumerate() {
        pace.step(0, if is_dense { frames.len() } else { frames_at_once * used.len() })?;
        // A count has no early exit, so it vectorises.
        if is_dense && frames.iter().map(|&value| u32::from(is_odd(value))).sum::<u32>() == 0 {
            continue;
        }
        for (row, frame) in frames.chunks_exact(classes).enumerate() {
            for &class in used {
                let value = frame[class as usize];
                if is_odd(value) {
                    if !is_allowed(value) {
                        return Err(refusal(chunk * frames_at_once + row, class, value.into()));
                    }
                    any_huge = true;
                }
            }
        }
    }
    Ok(any_huge)
}

fn refusal(frame: usize, class: u32, value: f64) -> Error {
    let found = format!("log_probs[{frame}, {class}] is {value:e}");
    match value.is_finite() {
        true => Error::Overflow(format!("{found}, too large to sum; scale it down")),
        false => Error::invalid(format!("{found}; it must be finite or -inf")),
    }
}
