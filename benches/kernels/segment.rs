//! The post office experiment of Ding, Gu and Sun, as a table: `cargo bench -- "post office"`.

use std::collections::VecDeque;

use crestline::cordon::copied;
use crestline::problems::segment::costs::Builtin;
use crestline::problems::segment::{Problem, segment};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::cordon::{milliseconds, row, starts_table};

const VILLAGES: usize = 10_000_000;

/// The textbook queue with a galloping search, on plain prefix sums: the bar for our sequential
/// solver. Returns each state's value and decision.
fn plain_queue(x: &[f64], penalty: f64) -> (Vec<f64>, Vec<u32>) {
    let n = x.len();
    let mut sums = vec![0.0; n + 1];
    (0..n).for_each(|at| sums[at + 1] = sums[at] + x[at]);
    let (mut values, mut decisions) = (vec![0.0; n + 1], vec![0; n + 1]);
    // Each decision, with the first state that it wins.
    let mut queue = VecDeque::from([(0, 1)]);
    let walk =
        |j: usize, i: usize| sums[i] + sums[j] - sums[(i + j) / 2] - sums[(i + j).div_ceil(2)];
    for i in 1..=n {
        if queue.get(1).is_some_and(|&(_, first)| first <= i) {
            queue.pop_front();
        }
        let best = queue[0].0;
        (values[i], decisions[i]) = (values[best] + walk(best, i) + penalty, best as u32);
        let wins =
            |older: usize, state| values[i] + walk(i, state) < values[older] + walk(older, state);
        let (mut low, mut high) = (i + 1, n + 1);
        while let Some(&(older, first)) = queue.back().filter(|_| i < n) {
            let start = first.max(i + 1);
            if wins(older, start) {
                high = start;
                queue.pop_back();
                continue;
            }
            let mut step = 1;
            low = start + 1;
            while low + step <= high && !wins(older, low + step - 1) {
                (low, step) = (low + step, 2 * step);
            }
            high = high.min(low + step - 1);
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if wins(older, middle) { (low, middle) } else { (middle + 1, high) };
            }
            break;
        }
        queue.extend((low <= n).then_some((i, low)));
    }
    (values, decisions)
}

pub fn bench(_: &mut criterion::Criterion) {
    if !starts_table("post office") {
        return;
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut x: Vec<f64> = (0..VILLAGES).map(|_| random.random()).collect();
    x.sort_unstable_by(f64::total_cmp);
    for offices in (1..=6).map(|power| 10f64.powi(power)) {
        // On an even road the walks add up to n / (4 k), whose slope is the price of an office.
        let penalty = VILLAGES as f64 / (4.0 * offices * offices);
        let plain = milliseconds(|| plain_queue(&x, penalty));
        row(&format!("a plain queue takes {plain:.0} ms"), |ctx, method| {
            let villages = Builtin::absolute_error(ctx, copied(ctx, &x)?, None)?;
            segment(ctx, &Problem { penalty, ..Problem::builtin(&villages) }, None, Some(method))
        });
    }
}
