//! What the Rust API of the graph solvers checks for itself.

use crestline::frontier::{Numbers, Semiring};
use crestline::problems::graph::Dag;
use crestline::problems::labeling::{Problem, best_labeling};
use crestline::problems::subsets::{Ends, count_orders, hamiltonian_path};
use crestline::{Error, Result};

use crate::context;

fn is_invalid<T>(outcome: Result<T>) -> bool {
    matches!(outcome, Err(Error::Invalid(_)))
}

#[test]
fn nan_and_wrong_shapes_are_refused() {
    let (ctx, nan) = (context(None, 1), Numbers::Reals(&[f64::NAN]));
    let dag = Dag::new(&ctx, &[0], &[1], Some(nan), None).unwrap();
    for semiring in Semiring::ALL {
        assert!(is_invalid(dag.best_path(&ctx, None, None, semiring)));
        assert!(is_invalid(dag.distances(&ctx, None, semiring)));
    }
    assert!(is_invalid("plus".parse::<Semiring>()));
    assert!(is_invalid(hamiltonian_path(&ctx, nan, 1, Ends::default())));
    assert!(is_invalid(hamiltonian_path(&ctx, Numbers::Integers(&[1]), 2, Ends::default())));
    let one = Numbers::Integers(&[1]);
    let sound = Problem { vertices: 1, labels: 1, unary: one, edges: &[], pairwise: one };
    assert!(best_labeling(&ctx, sound, None).is_ok());
    for problem in [
        Problem { unary: nan, ..sound },
        Problem { labels: 2, ..sound },
        Problem { pairwise: Numbers::Integers(&[1, 2]), ..sound },
    ] {
        assert!(is_invalid(best_labeling(&ctx, problem, None)));
    }
}

#[test]
fn count_orders_visits_only_the_sets_that_can_occur() {
    // Each vertex precedes all but the next: the orders are counted by Fibonacci's numbers.
    let edges = (0..180).flat_map(|u| [(u, u + 2), (u, u + 3)]).filter(|&(_, v)| v < 180);
    let (sources, targets): (Vec<_>, Vec<_>) = edges.unzip();
    let ctx = context(None, 2);
    let dag = Dag::new(&ctx, &sources, &targets, None, None).unwrap();
    let (fibonacci, _) = (0..180).fold((1u128, 1), |(a, b), _| (b, a + b));
    assert_eq!(count_orders(&ctx, &dag).unwrap(), fibonacci.into());
    assert_eq!(ctx.stats().work, 2 * 180 - 1);
}
