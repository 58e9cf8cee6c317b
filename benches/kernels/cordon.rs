//! Every Cordon method against one thread and against its sequential twin, as a table of whole
//! calls: `cargo bench -- "cordon table"`.

use std::time::Instant;

use crestline::cordon::{Method, Shape, work_and_span};
use crestline::problems::lis::{Order, Values, lis};
use crestline::problems::segment::costs::Builtin;
use crestline::problems::segment::{Costs, Problem, segment};
use crestline::problems::trees::{Weights, alphabetic_tree, search_tree};
use crestline::problems::{branches, gap, lcs};
use crestline::{Context, Options, Result};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const N: usize = 1_000_000;

/// Criterion's ten samples of so many long calls would take minutes, so a table times itself.
pub fn starts_table(name: &str) -> bool {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let has = |flag: &str| arguments.iter().any(|argument| argument == flag);
    let filter = arguments.iter().find(|argument| !argument.starts_with('-'));
    let runs = has("--bench") && !has("--test") && !has("--list");
    let runs = runs && filter.is_none_or(|part| name.contains(part));
    if runs {
        let columns = "rounds | sequential | Cordon, 1 thread | all threads | against 1 thread \
                       | against sequential | work / span";
        println!("| {name} | {columns} |\n{}|", "|---".repeat(8));
    }
    runs
}

fn context(threads: Option<usize>) -> Context {
    Context::new(Options { threads, ..Options::default() }).unwrap()
}

/// The best of three runs, in milliseconds.
pub fn milliseconds<T>(mut call: impl FnMut() -> T) -> f64 {
    let run = |_| {
        let start = Instant::now();
        std::hint::black_box(call());
        1e3 * start.elapsed().as_secs_f64()
    };
    (0..3).map(run).fold(f64::INFINITY, f64::min)
}

pub fn row<T>(name: &str, solve: impl Fn(&Context, Method) -> Result<T>) {
    let time = |method, threads| milliseconds(|| solve(&context(threads), method).unwrap());
    let sequential = time(Method::Sequential, Some(1));
    let (one, all) = (time(Method::Cordon, Some(1)), time(Method::Cordon, None));
    // Some solvers make their tasks smaller for more threads.
    let ctx = context(Some(64));
    let (_, counts) = work_and_span(&ctx, || solve(&ctx, Method::Cordon).unwrap());
    println!(
        "| {name} | {} | {sequential:.0} ms | {one:.0} ms | {all:.0} ms | {:.2}× | {:.2}× | {:.1} |",
        ctx.stats().rounds,
        one / all,
        sequential / all,
        counts.work as f64 / counts.span as f64,
    );
}

fn series(len: usize, item: impl FnMut(i64) -> i64) -> Vec<i64> {
    (0..len as i64).map(item).collect()
}

fn trees(random: &mut Xoshiro256PlusPlus) {
    for (name, weights) in [
        ("sorted", series(N, |at| at)),
        ("equal", series(N, |_| 1)),
        ("Zipf", series(N, |at| (1 << 40) / (at + 1))),
        ("random", series(N, |_| random.random_range(0..1 << 30))),
    ] {
        row(&format!("alphabetic tree, 10⁶ {name} weights"), |ctx, method| {
            alphabetic_tree(ctx, Weights::Integers(&weights), Some(method))
        });
    }
    let lengths: Vec<f64> = (0..N).map(|_| f64::from(random.random_range(1..9))).collect();
    for (name, mut parents) in [
        ("path", series(N, |node| node - 1)),
        ("star", series(N, |_| 0)),
        ("caterpillar", series(N, |node| (node - 1) / 2 * 2)),
        ("random tree", series(N, |node| random.random_range(0..node.max(1)))),
    ] {
        parents[0] = -1;
        let cost = &|upper: f64, lower: f64| 1e10 + (lower - upper).powi(2);
        let (parents, lengths) = (&parents[..], &lengths[..]);
        let problem =
            branches::Problem { parents, lengths, cost, shape: Shape::Convex, carry: None };
        row(&format!("branches, a {name} of 10⁶"), |ctx, method| {
            branches::segment_branches(ctx, &problem, Some(method))
        });
    }
    let weights = series(5000, |_| random.random_range(0..1 << 30));
    row("search tree, 5,000 keys", |ctx, method| {
        search_tree(ctx, Weights::Integers(&weights), None, Some(method))
    });
}

fn sequences(random: &mut Xoshiro256PlusPlus) {
    // A hundred falling runs, interleaved, whose values lie in ascending bands.
    let x = series(4 * N, |at| random.random_range(0..100) * 40_000 + 39_999 - at / 100);
    row("LIS, 4·10⁶ items", |ctx, method| {
        lis(ctx, Values::Integers(&x), Order::default(), Some(method))
    });
    let (a, b): (Vec<u32>, Vec<u32>) =
        x.iter().zip(0..).map(|(&value, at)| (value as u32, at)).unzip();
    row("sparse LCS, 4·10⁶ items", |ctx, method| {
        let method =
            if method == Method::Cordon { lcs::Method::Cordon } else { lcs::Method::Sparse };
        lcs::lcs(ctx, a[..].into(), b[..].into(), Some(method))
    });

    let mut x: Vec<f64> = (0..N).map(|_| random.random()).collect();
    x.sort_unstable_by(f64::total_cmp);
    row("concave segments, 10⁶ states", |ctx, method| {
        let cost = Builtin::span(x.clone(), 0.5)?;
        segment(ctx, &Problem::builtin(&cost), None, Some(method))
    });
    row("k = 8 segments, 10⁶ states", |ctx, method| {
        let cost = Builtin::squared_error(ctx, crestline::cordon::copied(ctx, &x)?, None)?;
        segment(ctx, &Problem::builtin(&cost), Some(8), Some(method))
    });

    let letters: Vec<u8> = (0..2000).map(|_| random.random_range(0..4)).collect();
    let by_length =
        Builtin::length((0..=1000).map(|k| 3.0 + f64::from(k).sqrt()).collect()).unwrap();
    row("concave gaps, 1,000 × 1,000", |ctx, method| {
        let method =
            if method == Method::Cordon { gap::Method::Cordon } else { gap::Method::Sequential };
        let costs = [(Costs::Builtin(&by_length), by_length.shape()); 2];
        gap::gap_edit(
            ctx,
            letters[..1000].into(),
            letters[1000..].into(),
            costs,
            None,
            Some(method),
        )
    });
}

pub fn bench(_: &mut criterion::Criterion) {
    if starts_table("cordon table") {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        trees(&mut random);
        sequences(&mut random);
    }
}
