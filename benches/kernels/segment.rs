//! The post office experiment of Ding, Gu and Sun, as a table: `cargo bench -- "post office"`.

use std::time::Instant;

use crestline::cordon::Method;
use crestline::problems::segment::costs::Builtin;
use crestline::problems::segment::{Problem, segment};
use crestline::{Context, Options, Stats};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const NAME: &str = "post office";
const VILLAGES: usize = 10_000_000;

/// The best of three runs in seconds, and what a run used.
fn measure(problem: &Problem<'_>, method: Method, threads: Option<usize>) -> (f64, Stats) {
    let run = |_| {
        let ctx = Context::new(Options { threads, ..Options::default() }).unwrap();
        let start = Instant::now();
        segment(&ctx, problem, None, Some(method)).unwrap();
        (start.elapsed().as_secs_f64(), ctx.stats())
    };
    (0..3).map(run).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

/// Cordon's time on `cores`, by Brent's bound from its time on one: work / cores + span.
///
/// A round of h states halves them down to tasks of 2^11. On its longest path lie a scan of 2^13
/// evaluations for each halving, and about 2^16 for one task and the search for the cordon. A
/// smaller round does not fork. Memory bandwidth is taken to be unlimited.
fn projected(seconds: f64, stats: Stats, cores: f64) -> f64 {
    let (work, rounds) = (stats.work as f64, stats.rounds as f64);
    let halvings = (VILLAGES as f64 / rounds / 2048.0).log2().max(0.0);
    let span = rounds * (8192.0 * halvings + 65536.0);
    seconds * (1.0 / cores + span / work).min(1.0)
}

/// Criterion's ten samples of eighteen runs of a second would take minutes, so this times itself.
pub fn bench(_: &mut criterion::Criterion) {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let has = |flag: &str| arguments.iter().any(|argument| argument == flag);
    let filter = arguments.iter().find(|argument| !argument.starts_with('-'));
    if !has("--bench")
        || has("--test")
        || has("--list")
        || filter.is_some_and(|part| !NAME.contains(part))
    {
        return;
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut x: Vec<f64> = (0..VILLAGES).map(|_| random.random()).collect();
    x.sort_unstable_by(f64::total_cmp);
    let ctx = Context::new(Options::default()).unwrap();
    let villages = Builtin::absolute_error(&ctx, x, None).unwrap();
    let (n, cores) = (VILLAGES as f64, ctx.threads());

    println!(
        "{NAME}: {VILLAGES} villages; work is evaluations for each; the paper has 20× on 96 cores"
    );
    println!(
        "| offices = rounds | sequential | its work | Cordon, 1 thread | Cordon, {cores} threads | its work \
         | projection for {cores} cores | projection for 96 cores, against sequential |\n{}|",
        "|---".repeat(8)
    );
    for offices in (1..=6).map(|power| 10f64.powi(power)) {
        // On an even road the walks add up to n / (4 k), whose slope is the price of an office.
        let problem =
            Problem { penalty: n / (4.0 * offices * offices), ..Problem::builtin(&villages) };
        let (sequential, queue) = measure(&problem, Method::Sequential, Some(1));
        let (one, rounds) = measure(&problem, Method::Cordon, Some(1));
        let (all, _) = measure(&problem, Method::Cordon, None);
        println!(
            "| {} | {sequential:.2} s | {:.0} | {one:.2} s | {all:.2} s | {:.0} | {:.2} s | {:.1}× |",
            rounds.rounds,
            queue.work as f64 / n,
            rounds.work as f64 / n,
            projected(one, rounds, cores as f64),
            sequential / projected(one, rounds, 96.0),
        );
    }
}
