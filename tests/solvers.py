"""Every public solver and method, with inputs of any size: the table behind the contract tests."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import crestline as cl
import numpy as np


class Solver(NamedTuple):
    """One way to call a solver. Its inputs are int64 arrays, which at size 6 fit any dtype."""

    name: str
    call: Callable
    """Takes the inputs, then `memory`, `threads` and `progress`."""
    make: Callable
    """The inputs for a random generator and a size."""
    medium: int
    """A size that takes milliseconds, yet gives a budget or a second thread something to do."""
    long: int
    """A size that takes far longer than Ctrl-C may."""
    rounds: bool = False
    """Whether its probabilities may differ by rounding between instruction sets."""
    method: str | None = None

    def __str__(self):
        return self.name if self.method is None else f"{self.name}-{self.method}"

    def inputs(self, size):
        return [np.asarray(x, np.int64) for x in self.make(np.random.default_rng(size), size)]

    def __call__(self, *inputs, **settings):
        return self.call(*inputs, **settings, **({"method": self.method} if self.method else {}))

    def at(self, size):
        """The solver on inputs of this size, waiting for its settings."""
        return partial(self, *self.inputs(size))


def values(rng, n):
    return [rng.integers(1, max(100, n), n)]


def positions(rng, n):
    return [rng.integers(0, 9, n).cumsum()]


def pair(rng, n):
    return rng.integers(0, 4, n), rng.integers(0, 4, n - n // 5)


def pair_and_costs(rng, n):
    a, b = pair(rng, n)
    return a, b, rng.integers(1, 4, len(b)), rng.integers(1, 4, len(a))


def pair_and_table(rng, n):
    return *pair(rng, n), 3 + np.arange(n + 1) ** 2


def symbols(rng, n):
    return [rng.integers(0, 4, n)]


def tree(rng, n):
    parents = np.maximum(np.arange(n) - rng.integers(1, 4, n), 0)
    parents[:1] = -1
    return parents, rng.integers(0, 4, n)


def edges(rng, n):
    """A chain, and two short cuts from each vertex."""
    sources = np.arange(n).repeat(3)
    targets = sources + rng.integers(1, 30, 3 * n)
    targets[::3] = np.arange(n) + 1
    return sources, np.minimum(targets, n), rng.integers(0, 9, 3 * n)


def chains(rng, n):
    """Six chains side by side."""
    return np.arange(n), np.arange(n) + 6


def strip(rng, n):
    """Each vertex has an edge to the next, and one to a vertex up to 16 further on."""
    links = [(v, v + d) for v in range(n) for d in (1, min(2 + n // 12, 16)) if v + d < n]
    return rng.integers(0, 9, (n, 2)), np.reshape(links, (-1, 2)), rng.integers(0, 9, (2, 2))


def speech(rng, n):
    return -rng.integers(0, 9, (n, 5)), rng.integers(1, 5, n // 3)


def align_many(a, b, **settings):
    return cl.align_many([a, b, a], [b, a, b], **settings)


def weighted_edits(a, b, insert, delete, **settings):
    return cl.edit_script(a, b, insert=insert, delete=delete, substitute=3, **settings)


def gap_edit(a, b, table, **settings):
    return cl.gap_edit(a, b, cl.costs.Length(table), substitute=5, **settings)


def post_office(x, **settings):
    return cl.segment(cl.costs.AbsoluteError(x), **settings)


def concave_spans(x, **settings):
    return cl.segment(cl.costs.Span(x, 0.5), penalty=1, **settings)


def any_segments(x, **settings):
    x = np.asarray(x).tolist()
    return cl.segment(lambda j, i: (x[j] * i) % 7, len(x), shape="any", **settings)


def branches(parents, lengths, **settings):
    def hop(upper, lower):
        return 9 + (lower - upper) ** 2

    return cl.segment_branches(parents, lengths, hop, shape="convex", **settings)


def weighted_medians(x, weights, **settings):
    return cl.cluster(x, penalty=50, weights=weights, loss="absolute", **settings)


def on_dag(method, ends):
    """A method of `Dag`, given this many of the first and the last vertex."""

    def call(sources, *rest, **settings):
        dag = cl.Dag(sources, *rest, n=len(sources) // 3 + 1)
        return getattr(dag, method)(*(0, len(sources) // 3)[:ends], **settings)

    return call


def count_orders(sources, targets, **settings):
    return cl.Dag(sources, targets).count_orders(**settings)


def trace(x, **settings):
    x = np.asarray(x).tolist()

    def steps(v):
        return [(v - d, x[v - d] % 5) for d in (1, 3) if d <= v]

    return cl.trace(len(x) + 1, steps, reach=3, **settings)


def trace_layers(first, **settings):
    def step(t, previous, current, parent):
        parent[:] = (np.arange(len(parent)) + t) % len(parent)
        current[:] = previous[parent] + parent % 3

    return cl.trace_layers(step, first, len(first) + 1, **settings)


def on_model(method, *arguments, **options):
    rng = np.random.default_rng(0)
    model = cl.hmm.Model(*(rng.dirichlet([1] * k, n) for k, n in [(96, ()), (96, 96), (4, 96)]))
    return lambda x, **settings: getattr(model, method)(x, *arguments, **options, **settings)


def with_methods(solver, *methods):
    return [solver._replace(method=method) for method in ("auto", *methods)]


def in_rounds(*fields):
    return with_methods(Solver(*fields), "sequential", "cordon")


LCS_METHODS = ("dense", "sparse", "cordon", "short")

# A row's name is that of the public function, and then any variant in brackets.
SOLVERS = [
    Solver("align", cl.align, pair, 3000, 300_000),
    Solver("align(local)", partial(cl.align, mode="local"), pair, 2000, 300_000),
    Solver("align(gap)", partial(cl.align, gap=lambda k: 3 + k**0.5), pair, 150, 3000),
    Solver("align_score", cl.align_score, pair, 3000, 300_000),
    Solver("align_many", align_many, pair, 1000, 300_000),
    Solver("edit_script", cl.edit_script, pair, 6000, 1_000_000),
    Solver("edit_script(arrays)", weighted_edits, pair_and_costs, 1500, 300_000),
    Solver("edit_distance", cl.edit_distance, pair, 6000, 1_000_000),
    *with_methods(Solver("lcs", cl.lcs, pair, 600, 1_000_000), *LCS_METHODS),
    *with_methods(Solver("lcs_length", cl.lcs_length, pair, 600, 1_000_000), *LCS_METHODS),
    *with_methods(
        Solver("gap_edit", gap_edit, pair_and_table, 150, 5000), "sequential", "wavefront", "cordon"
    ),
    Solver("centroid_alignment", cl.centroid_alignment, pair, 300, 20_000, rounds=True),
    Solver("sample_alignments", partial(cl.sample_alignments, count=3, seed=1), pair, 300, 20_000),
    *in_rounds("lis", cl.lis, values, 50_000, 10_000_000),
    *in_rounds("segment", partial(post_office, penalty=500), positions, 20_000, 3_000_000),
    *in_rounds("segment(k)", partial(post_office, k=3), positions, 5000, 2_000_000),
    *in_rounds("segment(concave)", concave_spans, positions, 10_000, 5_000_000),
    Solver("segment(any)", any_segments, values, 100, 10_000),
    *in_rounds("segment_branches", branches, tree, 500, 1_000_000),
    *in_rounds("cluster", partial(cl.cluster, k=5), values, 5000, 3_000_000),
    Solver("cluster(weights)", weighted_medians, lambda *size: 2 * values(*size), 5000, 3_000_000),
    *in_rounds("alphabetic_tree", cl.alphabetic_tree, values, 10_000, 3_000_000),
    *in_rounds("search_tree", cl.search_tree, values, 400, 12_000),
    Solver("Dag.best_path", on_dag("best_path", 0), edges, 10_000, 4_000_000),
    Solver("Dag.distances", on_dag("distances", 1), edges, 10_000, 4_000_000),
    Solver("Dag.count_paths", on_dag("count_paths", 2), edges, 2000, 400_000),
    Solver("Dag.count_orders", count_orders, chains, 24, 110),
    Solver(
        "hamiltonian_path", cl.hamiltonian_path, lambda r, n: [r.integers(0, 9, (n, n))], 13, 23
    ),
    Solver("best_labeling", cl.best_labeling, strip, 100, 50_000),
    Solver("trace", trace, values, 500, 3_000_000),
    Solver("trace_layers", trace_layers, values, 60, 30_000),
    Solver("hmm.Model.viterbi", on_model("viterbi"), symbols, 500, 2_000_000),
    Solver("hmm.Model.log_likelihood", on_model("log_likelihood"), symbols, 500, 2_000_000, True),
    Solver("hmm.Model.posteriors", on_model("posteriors"), symbols, 500, 600_000, True),
    Solver("hmm.Model.posterior_path", on_model("posterior_path"), symbols, 500, 2_000_000, True),
    Solver("hmm.Model.sample_paths", on_model("sample_paths", 3, seed=1), symbols, 500, 2_000_000),
    Solver("hmm.Model.fit", on_model("fit", iterations=2), symbols, 300, 2_000_000, True),
    Solver("ctc_align", cl.ctc_align, speech, 3000, 300_000),
    Solver("dtw", cl.dtw, pair, 1500, 200_000),
    Solver("dtw_cost", cl.dtw_cost, pair, 1500, 200_000),
]
