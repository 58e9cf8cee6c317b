//! The traceback engine on any setting, against its table of parents; and with edges that lie.
#![no_main]

use crestline::Result;
use crestline::frontier::{ImplicitDag, Numbers, Semiring};
use crestline::problems::graph::Dag;
use crestline::traceback::{Path, stream, trace};
use crestline_fuzz::{Input, Liar, Settings, assert_same, plainly};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let (check, settings) = (input.below(4), Settings::draw(input));
    let semiring = input.pick(&Semiring::ALL);
    let liar = if check < 2 { Liar::draw(input) } else { Liar::honest() };
    let graph = Listed::draw(input, liar);
    let target = graph.size().saturating_sub(1 + input.length(6));
    let whole = |ctx: &_| trace(ctx, &graph, semiring, target);
    let streamed = |ctx: &_| {
        let mut vertices = Vec::new();
        let value = stream(ctx, &graph, semiring, target, &mut |vertex| {
            vertices.push(vertex);
            Ok(())
        })?;
        Ok(Path { value, vertices })
    };
    if check == 3 {
        return stored(input, settings, &graph, semiring);
    }
    let found = if input.one_in(3) { settings.run(streamed) } else { settings.run(whole) };
    if let Ok(Path { vertices, .. }) = &found {
        assert_eq!(vertices.last(), Some(&target));
        assert!(vertices.is_sorted_by(|&from, &to| from < to && to - from <= graph.reach));
    }
    if check == 2 {
        assert_same(found, plainly(whole));
    }
});

struct Listed {
    incoming: Vec<Vec<(usize, f64)>>,
    reach: usize,
    degree: usize,
    liar: Liar,
}

impl Listed {
    fn draw(input: &mut Input, liar: Liar) -> Self {
        const WEIGHTS: [&[f64]; 7] = [
            &[1.0],
            &[0.0, 1.0, 1.0],
            &[0.1, 0.7, 1.0],
            &[0.99, 1.0, 1.01],
            &[-3.0, -0.0, 2.0, 1e16],
            &[1.0, 2.0, 3.0, 4.0, f64::INFINITY],
            &[1e-200, 0.5, 1e306],
        ];
        let (size, reach, degree) = (input.length(13), 1 + input.length(7), 1 + input.below(4));
        let (weights, between_sources) = (input.pick(&WEIGHTS), input.pick(&[9, 500, 1 << 20]));
        let mut bulk = input.bulk();
        let edges_into = |vertex: usize| {
            let is_source = vertex == 0 || bulk.one_in(between_sources);
            let count = if is_source { 0 } else { 1 + bulk.below(degree) };
            let edge = |_| (vertex - 1 - bulk.below(reach.min(vertex)), bulk.pick(weights));
            (0..count).map(edge).collect()
        };
        Self { incoming: (0..size).map(edges_into).collect(), reach, degree, liar }
    }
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
        self.degree
    }

    fn edges(&self, vertex: usize, sources: &mut [i64], weights: &mut [f64]) -> Result<usize> {
        let count = self.incoming[vertex].len();
        for (index, &(source, weight)) in self.incoming[vertex].iter().enumerate() {
            (sources[index], weights[index]) = (source as i64, weight);
        }
        let Some(lie) = self.liar.lie() else { return Ok(count) };
        let (vertex, reach) = (vertex as i64, self.reach as i64);
        match (lie % 8, lie / 8) {
            (0, which) => return Ok([0, count / 2, self.degree, usize::MAX][which % 4]),
            (1, which) => sources[0] = [-1, i64::MIN, vertex, vertex - reach - 1][which % 4],
            (2..=4, back) => sources[0] = (vertex - 1 - back as i64 % reach).max(0),
            (_, which) => weights[0] = Liar::distort(weights[0], which)?,
        }
        Ok(count)
    }
}

/// The same graph stored under other names, perhaps with a long edge that may close a cycle.
fn stored(input: &mut Input, settings: Settings, graph: &Listed, semiring: Semiring) {
    let size = graph.size();
    if size == 0 {
        return;
    }
    let shift = input.below(size);
    let name = |vertex: usize| ((vertex + shift) % size) as i64;
    let (mut sources, mut targets, mut reals) = (vec![], vec![], vec![]);
    let extra = input.one_in(4).then(|| (input.below(size), input.below(size), 1.0));
    let listed = graph.incoming.iter().enumerate().flat_map(|(target, edges)| {
        edges.iter().map(move |&(source, weight)| (source, target, weight))
    });
    for (source, target, weight) in listed.chain(extra) {
        sources.push(name(source));
        targets.push(name(target));
        reals.push(weight);
    }
    let integers: Vec<_> = reals.iter().map(|&weight| weight as i64).collect();
    let weights =
        input.pick(&[None, Some(Numbers::Reals(&reals)), Some(Numbers::Integers(&integers))]);
    let Ok(dag) = plainly(|ctx| Dag::new(ctx, &sources, &targets, weights, Some(size))) else {
        return assert!(extra.is_some(), "a graph without a cycle was refused");
    };
    let [source, target] = [(); 2].map(|()| input.one_in(2).then(|| input.below(size)));
    let solve = |ctx: &_| dag.best_path(ctx, source, target, semiring);
    assert_same(settings.run(solve), plainly(solve));
}
