//! The Cordon engine's solvers on any setting, against the sequential method; and with costs that
//! lie.
#![no_main]

use std::fmt::Debug;

use crestline::cordon::{Function, Method, Shape, Sizes};
use crestline::problems::branches::{self, segment_branches};
use crestline::problems::gap::{self, gap_edit};
use crestline::problems::lis::{Order, Values, lis};
use crestline::problems::segment::{
    Carry, ChangePoints, Costs, Problem, SeriesLoss, changepoints, costs::Builtin, segment,
};
use crestline::problems::trees::{Weights, alphabetic_tree, search_tree};
use crestline::{Context, Result};
use crestline_fuzz::{Input, Liar, Settings, assert_same, plainly};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let (solver, settings) = (input.below(12), Settings::draw(input));
    let method = input.pick(&[None, Some(Method::Sequential), Some(Method::Cordon)]);
    match solver {
        0..=3 => segments(input, settings, method),
        4 => builtin_segments(input, settings, method),
        5 | 6 => tree_segments(input, settings, method),
        7 | 8 => gaps(input, settings),
        9 => ranks_and_trees(input, settings),
        _ => changes(input, settings),
    }
});

/// A Monge cost of a span. Its values are whole, so all methods must agree on ties too.
struct SpanCost {
    shape: Shape,
    fixed: f64,
    knee: f64,
    kind: usize,
    carries: bool,
    liar: Liar,
    lies: bool,
}

impl SpanCost {
    fn draw(input: &mut Input) -> Self {
        let lies = input.one_in(2);
        Self {
            shape: input.pick(&[Shape::Convex, Shape::Convex, Shape::Concave]),
            fixed: input.length(16) as f64 - input.length(8) as f64,
            knee: input.length(9) as f64,
            kind: input.below(4),
            carries: input.one_in(4),
            liar: if lies { Liar::draw(input) } else { Liar::honest() },
            lies,
        }
    }

    fn of(&self, span: f64) -> Result<f64> {
        self.liar.tell(self.truth(span))
    }

    fn truth(&self, span: f64) -> f64 {
        let Self { knee, .. } = *self;
        let bent = match (self.shape, self.kind) {
            (_, 0) => span,
            (Shape::Concave, 1) => span.min(knee),
            (Shape::Concave, 2) => (3.0 * span).min(span + knee),
            (Shape::Concave, _) => -(span - knee).powi(2),
            (_, 1) => (span - knee).abs(),
            (_, 2) if span > knee => f64::INFINITY,
            _ => (span - knee).powi(2),
        };
        self.fixed + bent
    }

    fn with_carry<T>(&self, ctx: &Context, solve: impl FnOnce(Option<Carry>) -> T) -> T {
        let carry = |value: f64, at: usize| self.liar.tell(value + (at * at % 7) as f64);
        let carry = Function::new(ctx, "carry", Shape::Any, carry);
        let carry = |value, at| carry.call(value, at);
        solve(self.carries.then_some(&carry))
    }

    /// An honest cost must give the answer of the sequential method, which on a small problem is
    /// told nothing of the shape. A lying one may give any answer or error.
    fn check<T: Debug + PartialEq>(
        &self,
        found: Result<T>,
        small: bool,
        sequential: impl Fn(&Context, Shape) -> Result<T>,
    ) {
        if !self.lies {
            let shape = if small { Shape::Any } else { self.shape };
            assert_same(found, plainly(|ctx| sequential(ctx, shape)));
        }
    }
}

/// Rising whole numbers, some of them equal.
fn positions(input: &mut Input, count: usize) -> Vec<f64> {
    let (least, spread, mut position) = (input.below(2), 1 + input.length(5), 0);
    input.list(count, |bulk| {
        position += least + bulk.below(spread);
        position as f64
    })
}

fn constraints(input: &mut Input, shape: Shape) -> (f64, Sizes, Option<usize>) {
    let least = if input.one_in(3) { 1 + input.length(4) } else { 1 };
    let bounded = shape != Shape::Concave && input.one_in(3);
    let most = if bounded { least + input.length(9) } else { usize::MAX };
    let k = input.one_in(2).then(|| 1 + input.length(5));
    (input.length(16) as f64, Sizes { least, most }, k)
}

fn segments(input: &mut Input, settings: Settings, method: Option<Method>) {
    let (span, n) = (SpanCost::draw(input), input.length(12));
    let (penalty, sizes, k) = constraints(input, span.shape);
    let n = if k.is_some() { n.min(700) } else { n };
    let x = positions(input, n + 1);
    let solve = |ctx: &Context, shape, method| {
        let cost = Function::new(ctx, "cost", shape, |j: usize, i: usize| span.of(x[i] - x[j]));
        span.with_carry(ctx, |carry| {
            let problem = Problem { penalty, sizes, carry, ..Problem::custom(&cost, n, shape) };
            segment(ctx, &problem, k, method)
        })
    };
    let declared = if n < 100 && input.one_in(8) { Shape::Any } else { span.shape };
    let found = settings.run(|ctx| solve(ctx, declared, method));
    if let Ok(found) = &found {
        let breaks = &found.breaks;
        assert_eq!((breaks[0], breaks[breaks.len() - 1]), (0, n));
        assert!(breaks.is_sorted_by(|&j, &i| sizes.decisions(i).contains(&j)), "{breaks:?}");
        assert!(k.is_none_or(|k| breaks.len() == k + 1), "{k:?}: {breaks:?}");
    }
    span.check(found, n < 100, |ctx, shape| solve(ctx, shape, Some(Method::Sequential)));
}

fn builtin_segments(input: &mut Input, settings: Settings, method: Option<Method>) {
    let (kind, n) = (input.below(4), input.length(11));
    let x = positions(input, n + 1);
    let weights = input.one_in(2).then(|| input.list(n + 1, |bulk| bulk.below(4) as f64));
    let cost = plainly(|ctx| match kind {
        0 => Builtin::squared_error(ctx, x.clone(), weights.clone()),
        1 => Builtin::absolute_error(ctx, x.clone(), weights.clone()),
        2 => Builtin::span(x.clone(), 2.0),
        _ => Builtin::length((0..=n).map(|size| (size.saturating_sub(9).pow(2)) as f64).collect()),
    });
    let cost = cost.unwrap();
    let (penalty, sizes, k) = constraints(input, cost.shape());
    let problem = Problem { penalty, sizes, ..Problem::builtin(&cost) };
    let found = settings.run(|ctx| segment(ctx, &problem, k, method));
    match (found, plainly(|ctx| segment(ctx, &problem, k, Some(Method::Sequential)))) {
        // Squared errors are not whole, so only the optimum is the same, and within rounding.
        (Ok(found), Ok(expected)) if kind == 0 => {
            assert!((found.cost - expected.cost).abs() <= 1e-9 * (1.0 + expected.cost));
        }
        (found, expected) => assert_same(found, expected),
    }
}

fn tree_segments(input: &mut Input, settings: Settings, method: Option<Method>) {
    let (span, n, spread) = (SpanCost::draw(input), input.length(11), 1 + input.length(5));
    let (reach, mut node) = (1 + input.length(8), -1);
    let mut parents = input.list(n, |bulk| {
        node += 1;
        (node - 1 - bulk.below(reach) as i64).max(node.min(1) - 1)
    });
    if n > 0 && input.one_in(16) {
        parents[input.below(n)] = input.below(n + 3) as i64 - 2;
    }
    let lengths = input.list(n, |bulk| bulk.below(spread) as f64);
    let solve = |ctx: &Context, shape, method| {
        let cost = Function::new(ctx, "cost", shape, |from: f64, to: f64| span.of(to - from));
        let (parents, lengths, cost) = (&parents, &lengths, &|from, to| cost.call(from, to));
        span.with_carry(ctx, |carry| {
            let problem = branches::Problem { parents, lengths, cost, shape, carry };
            segment_branches(ctx, &problem, method)
        })
    };
    let found = settings.run(|ctx| solve(ctx, span.shape, method));
    span.check(found, n < 200, |ctx, shape| solve(ctx, shape, Some(Method::Sequential)));
}

/// The loss of one feature's segment by its definition; `floor` is the ε of the normal loss.
fn series_loss(loss: SeriesLoss, x: &[f64], floor: f64) -> f64 {
    let length = x.len() as f64;
    let mean = x.iter().sum::<f64>() / length;
    let squares: f64 = x.iter().map(|x| (x - mean).powi(2)).sum();
    match loss {
        SeriesLoss::Squared => squares,
        SeriesLoss::Normal => length * (squares / length + floor).ln(),
        _ => x.iter().filter(|&&x| x > 0.0).map(|x| 2.0 * x * (x / mean).ln()).sum(),
    }
}

fn variance_floor(x: &[f64]) -> f64 {
    let steps = x.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let mut steps: Vec<f64> = steps.filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    1e-12 * steps.get(steps.len().saturating_sub(1) / 2).map_or(1.0, |step| step * step)
}

/// Any setting gives one answer, and on a short series that of trying every decision.
fn changes(input: &mut Input, settings: Settings) {
    let loss = input.pick(&[SeriesLoss::Squared, SeriesLoss::Normal, SeriesLoss::Poisson]);
    let (n, features) = (input.length(9), input.pick(&[1, 1, 2, 5]));
    let (noise, stretch, mut level) = (1 + input.length(4), 1 + input.length(8), 0);
    let mut x = input.list(n * features, |bulk| {
        level = if bulk.below(stretch) == 0 { bulk.below(50) } else { level };
        (level + bulk.below(noise)) as f64
    });
    let is_spoilt = n > 0 && input.one_in(8);
    if is_spoilt {
        x[input.below(n * features)] = input.pick(&[f64::NAN, f64::INFINITY, -1.0, 1e15, 1e300]);
    }
    let (penalty, sizes, k) = constraints(input, Shape::Concave);
    let mut series = ChangePoints::new(&x, features, loss);
    (series.penalty, series.min_size) = (penalty, sizes.least);
    let solve = |ctx: &Context| changepoints(ctx, &series, k);
    let found = settings.run(solve);

    if !is_spoilt && n < 60 {
        let column = |feature| x.iter().copied().skip(feature).step_by(features).collect();
        let columns: Vec<Vec<f64>> = (0..features).map(column).collect();
        let floors: Vec<f64> = columns.iter().map(|x| variance_floor(x)).collect();
        let cost = |j: usize, i: usize| -> f64 {
            columns.iter().zip(&floors).map(|(x, &floor)| series_loss(loss, &x[j..i], floor)).sum()
        };
        let unpruned = plainly(|ctx| {
            let cost = Function::new(ctx, "cost", Shape::Any, |j, i| Ok(cost(j, i)));
            segment(
                ctx,
                &Problem { penalty, sizes, ..Problem::custom(&cost, n, Shape::Any) },
                k,
                None,
            )
        });
        assert_eq!(found.is_ok(), unpruned.is_ok(), "{found:?}, {unpruned:?}");
        if let (Ok(found), Ok(unpruned)) = (&found, unpruned) {
            let rescored =
                found.breaks.windows(2).map(|ends| cost(ends[0], ends[1]) + penalty).sum();
            for total in [found.cost, rescored] {
                assert!((total - unpruned.cost).abs() <= 1e-8 * (1.0 + unpruned.cost.abs()));
            }
        }
    }
    assert_same(found, plainly(solve));
}

fn gaps(input: &mut Input, settings: Settings) {
    let spans = [SpanCost::draw(input), SpanCost::draw(input)];
    let method =
        input.pick(&[gap::Method::Sequential, gap::Method::Wavefront, gap::Method::Cordon]);
    let substitute = input.one_in(2).then(|| input.length(10) as f64);
    let letters = 1 + input.below(4);
    let [a, b] = input.pair(6, letters);
    let n = a.len().max(b.len());
    let solve = |ctx: &Context, shapes: [Shape; 2], method| {
        let functions = [0, 1].map(|side| {
            let span = &spans[side];
            // A negative cost would be refused.
            let lowest = (1..=n).map(|length| span.truth(length as f64)).fold(0.0, f64::min);
            Function::new(ctx, "cost", shapes[side], move |l: usize, r: usize| {
                Ok(span.of((r - l) as f64)? - lowest)
            })
        });
        let costs = [0, 1].map(|side| (Costs::Custom { cost: &functions[side], n }, shapes[side]));
        gap_edit(ctx, a[..].into(), b[..].into(), costs, substitute, Some(method))
    };
    let shapes = spans.each_ref().map(|span| span.shape);
    let found = settings.run(|ctx| solve(ctx, shapes, method));
    if let Ok(found) = &found {
        assert_eq!((&found.script.a, &found.script.b), (&(0..a.len()), &(0..b.len())));
    }
    if !spans[1].lies {
        let sequential = |ctx: &_, shape| solve(ctx, [shape, shapes[1]], gap::Method::Sequential);
        spans[0].check(found, a.len() < 40, sequential);
    }
}

fn ranks_and_trees(input: &mut Input, settings: Settings) {
    let (solver, spread, slope) = (input.below(3), 1 + input.length(16), input.below(3) as i64);
    let (count, mut trend) = (input.length([13, 11, 7][solver]), 0);
    let values = input.list(count + 1, |bulk| {
        trend += slope;
        trend + bulk.below(spread) as i64
    });
    let order = Order { strict: input.one_in(2), decreasing: input.one_in(2) };
    let (all, rest) = (Weights::Integers(&values), Weights::Integers(&values[1..]));
    match solver {
        0 => both(settings, |ctx, method| lis(ctx, Values::Integers(&values[1..]), order, method)),
        1 => both(settings, |ctx, method| alphabetic_tree(ctx, rest, method)),
        _ => both(settings, |ctx, method| search_tree(ctx, rest, Some(all), method)),
    }
}

fn both<T: Debug + PartialEq>(
    settings: Settings,
    solve: impl Fn(&Context, Option<Method>) -> Result<T>,
) {
    let found = settings.run(|ctx| solve(ctx, Some(Method::Cordon)));
    assert_same(found, plainly(|ctx| solve(ctx, Some(Method::Sequential))));
}
