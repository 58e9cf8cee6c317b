//! The edit kernels in cells a second: one bare tile, and a whole grid on every core.

use crestline::problems::edit::{Cost, Costs, Gap, Mode, edit_distance, edit_script};
use crestline::runtime::Symbols;
use crestline::{Context, Options};
use criterion::{Criterion, Throughput};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// `costs` gets a 1 for each position.
fn rates<T: Cost>(
    criterion: &mut Criterion,
    name: &str,
    (letters, tile): (u32, usize),
    costs: fn(&[i64]) -> Costs<T>,
) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut group = criterion.benchmark_group(format!("edit/{name}"));
    group.sample_size(10);
    for (part, length, threads) in [("tile", tile, Some(1)), ("grid", 40 * tile, None)] {
        let wide: Vec<u32> = (0..2 * length).map(|_| rng.random_range(0..letters)).collect();
        let narrow: Vec<u8> = wide.iter().map(|&code| code as u8).collect();
        let both = if letters > 256 { Symbols::Wide(&wide) } else { Symbols::Narrow(&narrow) };
        let (a, b, ones) = (both.slice(0..length), both.slice(length..2 * length), vec![1; length]);
        let (mode, costs) = (Mode::Global, costs(&ones));
        let ctx = Context::new(Options { threads, ..Options::default() }).unwrap();
        // Even unrelated sequences are pruned, so only the cells of one real sweep count.
        edit_distance(&ctx, a, b, mode, costs).unwrap();
        group.throughput(Throughput::Elements(ctx.stats().work));
        group.bench_function(format!("{part}/distance"), |run| {
            run.iter(|| edit_distance(&ctx, a, b, mode, costs))
        });
        group.bench_function(format!("{part}/script"), |run| {
            run.iter(|| edit_script(&ctx, a, b, mode, costs))
        });
    }
}

pub fn bench(criterion: &mut Criterion) {
    rates(criterion, "myers", (4, 2048), |_| Costs::UNIT);
    rates(criterion, "myers, bytes", (256, 2048), |_| Costs::UNIT);
    rates(criterion, "myers, tokens", (100_000, 1024), |_| Costs::UNIT);
    rates(criterion, "indel and dense lcs", (4, 2048), |_| Costs::uniform(1, 1, None));
    rates(criterion, "per position", (4, 512), |ones| Costs {
        delete: Gap::PerPosition(ones),
        ..Costs::UNIT
    });
    rates(criterion, "float", (4, 512), |_| Costs::uniform(0.1, 0.3, Some(0.2)));
}
