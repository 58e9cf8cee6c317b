//! The traceback engine against a full table, at every budget.

use crestline::frontier::{ImplicitDag, Numbers, Score, Semiring};
use crestline::problems::graph::Dag;
use crestline::traceback::{Path, stream, trace};
use crestline::{Context, Error, Result};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::context;

/// Each vertex's incoming edges.
struct Listed {
    incoming: Vec<Vec<(usize, f64)>>,
    reach: usize,
}

impl ImplicitDag for Listed {
    type Weight = f64;

    fn size(&self) -> usize {
        self.incoming.len()
    }

    fn reach(&self) -> usize {
        self.reach
    }

    fn degree(&self) -> usize {
        3
    }

    fn edges(&self, vertex: usize, sources: &mut [i64], weights: &mut [f64]) -> Result<usize> {
        for (index, &(source, weight)) in self.incoming[vertex].iter().enumerate() {
            (sources[index], weights[index]) = (source as i64, weight);
        }
        Ok(self.incoming[vertex].len())
    }
}

impl Listed {
    fn random(rng: &mut Xoshiro256PlusPlus, size: usize, reach: usize) -> Self {
        let weights = [[0.0, 1.0, 1.0], [0.1, 0.7, 1.0], [0.99, 1.0, 1.01]][rng.random_range(0..3)];
        let edges_into = |v: usize| {
            let is_source = v == 0 || rng.random_range(0..size) < 2;
            let count = if is_source { 0 } else { rng.random_range(1..=3) };
            let edge =
                |_| (rng.random_range(v.saturating_sub(reach)..v), weights[rng.random_range(0..3)]);
            (0..count).map(edge).collect()
        };
        Self { incoming: (0..size).map(edges_into).collect(), reach }
    }

    fn stored(&self) -> Dag {
        let (mut sources, mut targets, mut weights) = (vec![], vec![], vec![]);
        for (target, edges) in self.incoming.iter().enumerate() {
            for &(source, weight) in edges {
                sources.push(source as i64);
                targets.push(target as i64);
                weights.push(weight);
            }
        }
        let weights = Some(Numbers::Reals(&weights));
        Dag::new(&context(None, 1), &sources, &targets, weights, Some(self.size())).unwrap()
    }

    /// The path to the last vertex, from a table of every vertex's value and parent.
    fn full_table(&self, semiring: Semiring, source: Option<usize>) -> Option<Path<f64>> {
        let (one, extend, sign): (f64, fn(f64, f64) -> f64, f64) = match semiring {
            Semiring::MinPlus => (0.0, |a, b| a + b, -1.0),
            Semiring::MaxPlus => (0.0, |a, b| a + b, 1.0),
            Semiring::MaxTimes => (1.0, |a, b| a * b, 1.0),
            Semiring::MaxMin => (f64::INFINITY, f64::min, 1.0),
            Semiring::MinMax => (f64::NEG_INFINITY, f64::max, -1.0),
        };
        // A value is a float over 2^halvings. A product stays from 1 to 2, and cannot underflow.
        let step = |(mut halvings, value): (i32, f64), weight| {
            let mut value = extend(value, weight);
            while semiring == Semiring::MaxTimes && value > 0.0 && !(1.0..2.0).contains(&value) {
                let shift = if value < 1.0 { 1 } else { -1 };
                (halvings, value) = (halvings + shift, value * 2f64.powi(shift));
            }
            (
                if semiring == Semiring::MaxTimes && value == 0.0 { i32::MAX } else { halvings },
                value,
            )
        };
        let worth = |(halvings, value): (i32, f64)| (-halvings, sign * value);
        let mut table = Vec::<Option<(_, Option<usize>)>>::new();
        for (vertex, edges) in self.incoming.iter().enumerate() {
            let offers = edges.iter().filter_map(|&(u, w)| Some((step(table[u]?.0, w), Some(u))));
            let best =
                offers.reduce(|best, new| if worth(new.0) > worth(best.0) { new } else { best });
            let is_start = source.map_or(edges.is_empty(), |source| source == vertex);
            table.push(if is_start { Some(((0, one), None)) } else { best });
        }
        let back = std::iter::successors(Some(self.size() - 1), |&vertex| table[vertex]?.1);
        let mut vertices: Vec<_> = back.collect();
        vertices.reverse();
        let (halvings, value) = table[self.size() - 1]?.0;
        // In two halves, so that only the last product rounds.
        let value = value * 0.5f64.powi(halvings / 2) * 0.5f64.powi(halvings - halvings / 2);
        Some(Path { value, vertices })
    }
}

fn least<T>(solve: impl Fn(&Context) -> Result<T>) -> usize {
    match solve(&context(Some(0), 1)) {
        Err(Error::Budget { needed, .. }) => needed as usize,
        _ => 0,
    }
}

fn budgets<T>(solve: impl Fn(&Context) -> Result<T>) -> [Option<usize>; 5] {
    let least = least(solve);
    [None, Some(least), Some(least + 333), Some(least + 1500), Some(least * 4)]
}

#[test]
fn every_budget_gives_the_full_tables_path() {
    let mut cut = 0;
    for seed in 0..2500 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let size = if seed % 250 < 5 { 40_000 } else { rng.random_range(1..900) };
        let reach = [1, 2, 3, 7, 40][rng.random_range(0..5)];
        let (graph, semiring) =
            (Listed::random(&mut rng, size, reach), Semiring::ALL[seed as usize % 5]);

        let expected = graph.full_table(semiring, None).unwrap();
        let solve = |ctx: &Context| trace(ctx, &graph, semiring, size - 1);
        for memory in budgets(solve) {
            let ctx = context(memory, 3);
            assert_eq!(solve(&ctx).unwrap(), expected, "seed {seed} in {memory:?}");
            cut += usize::from(ctx.stats().method == "cuts");
        }

        let (dag, source) = (graph.stored(), Some(rng.random_range(0..size.div_ceil(3))));
        let expected = graph.full_table(semiring, source);
        let solve = |ctx: &Context| dag.best_path(ctx, source, Some(size - 1), semiring);
        for memory in budgets(solve) {
            match (solve(&context(memory, 3)), &expected) {
                (Err(Error::NoPath(_)), None) => {}
                (Ok(path), Some(expected)) => {
                    assert_eq!(path.value, Score::Real(expected.value), "seed {seed}");
                    assert_eq!(path.vertices, expected.vertices, "seed {seed} in {memory:?}");
                }
                (found, _) => panic!("seed {seed} gave {found:?}"),
            }
        }
    }
    assert!(cut > 2000);
}

#[test]
fn a_streamed_path_is_the_same_and_can_be_stopped() {
    let graph = Listed::random(&mut Xoshiro256PlusPlus::seed_from_u64(1), 5000, 4);
    let expected = graph.full_table(Semiring::MaxPlus, None).unwrap();
    for memory in budgets(|ctx| trace(ctx, &graph, Semiring::MaxPlus, 4999)) {
        let (ctx, mut vertices) = (context(memory, 2), vec![]);
        let value = stream(&ctx, &graph, Semiring::MaxPlus, 4999, &mut |vertex| {
            vertices.push(vertex);
            Ok(())
        });
        assert_eq!(Path { value: value.unwrap(), vertices }, expected);
        let stopped = stream(&ctx, &graph, Semiring::MaxPlus, 4999, &mut |_| Err(Error::Cancelled));
        assert!(matches!(stopped, Err(Error::Cancelled)));
    }
}

#[test]
fn the_least_budget_costs_a_logarithm_whatever_the_width() {
    const SIZE: usize = 1 << 16;
    for reach in [1, 30, 1000] {
        // The path takes every vertex, so no piece is skipped.
        let edges_into = |v: usize| [(v - 1, 1.0), (v.saturating_sub(reach), 0.0)].into();
        let incoming = std::iter::once(vec![]).chain((1..SIZE).map(edges_into)).collect();
        let graph = Listed { incoming, reach };
        let solve = |ctx: &Context| trace(ctx, &graph, Semiring::MaxPlus, SIZE - 1);
        let ctx = context(Some(least(solve)), 1);
        assert_eq!(solve(&ctx).unwrap().vertices.len(), SIZE);
        assert!(ctx.stats().work <= (SIZE * SIZE.ilog2() as usize) as u64);
        assert!(ctx.stats().peak_bytes <= 48 * reach + 6000);
    }
}
