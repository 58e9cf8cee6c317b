//! A list of pairs, each with a result of its own.

use std::sync::{Mutex, PoisonError};

use super::driver::{Driver, PairSize, Workload, naming};
use crate::runtime::{Context, Error, Result, try_collect};

/// `solve(ctx, index)` for each of `count` pairs, in order. An error names the first bad pair.
///
/// `solve` may be any solver of this crate. It may be called more than once for a pair.
pub fn paired<T: Send>(
    ctx: &Context,
    count: usize,
    size: &(dyn Fn(usize) -> PairSize + Sync),
    solve: &(dyn Fn(&Context, usize) -> Result<T> + Sync),
) -> Result<Vec<T>> {
    let named = |index: usize| move |error| naming(&format!("pair {index}"), error);
    let mut load = Workload { total: 0, memory_bound: 0, per_worker: 0 };
    for PairSize { weight, memory_bound } in (0..count).map(size) {
        (load.total, load.memory_bound) =
            (load.total.saturating_add(weight), load.memory_bound.max(memory_bound));
    }
    let driver = Driver::new(ctx, load, || {
        (0..count).try_fold(0, |least, index| {
            ctx.poll()?;
            let needed = ctx.least_memory(|ctx| solve(ctx, index).map(drop));
            Ok(needed.map_err(named(index))?.max(least))
        })
    })?;

    let mut results = try_collect((0..count).map(|_| None))?;
    let tasks = split(&mut results, size, driver.quota());
    driver.run(tasks.len(), &|worker| {
        while let Some(task) = worker.claim() {
            let (first, slots) = &tasks[task];
            let mut slots = slots.lock().unwrap_or_else(PoisonError::into_inner);
            for (index, slot) in (*first..).zip(slots.iter_mut()) {
                let weight = size(index).weight;
                if driver.is_large(weight) {
                    continue;
                }
                match worker.solve(weight, |ctx| solve(ctx, index))? {
                    Ok(found) => *slot = Some(found),
                    Err(Error::Budget { .. }) => {}
                    Err(_) => {
                        driver.stop();
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    })?;

    // What is left gets the whole context: large pairs, those that a share could not hold, and a
    // bad one. Going in order finds the same error whatever the threads did.
    let complete = |(index, found): (usize, Option<T>)| match found {
        Some(found) => Ok(found),
        None => {
            let found = ctx.counting_as(size(index).weight, || solve(ctx, index));
            ctx.finish(found).map_err(named(index))
        }
    };
    let results = results.into_iter().enumerate().map(complete).collect();
    ctx.set_method("batch");
    results
}

/// Runs of slots that weigh about `quota` each, with the index of their first.
fn split<'r, T>(
    mut slots: &'r mut [T],
    size: &dyn Fn(usize) -> PairSize,
    quota: u64,
) -> Vec<(usize, Mutex<&'r mut [T]>)> {
    let (mut tasks, mut first, mut weight, count) = (Vec::new(), 0, 0u64, slots.len());
    for index in 0..count {
        weight = weight.saturating_add(size(index).weight);
        if weight >= quota || index + 1 == count {
            let (run, rest) = std::mem::take(&mut slots).split_at_mut(index + 1 - first);
            tasks.push((first, Mutex::new(run)));
            (slots, first, weight) = (rest, index + 1, 0);
        }
    }
    tasks
}
