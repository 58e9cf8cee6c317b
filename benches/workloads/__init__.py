"""A module per family; each registers its rows with `harness.row`."""

from workloads import align, batch, dp, edit, graph, hmm, lcs, segment, signals  # noqa: F401

# In the table's order.
GROUPS = {
    "similar": "close sequences, cut-offs, searches and narrow windows",
    "real": "real sequences",
    "dense": "large tables that little can prune",
    "small": "short calls, and batches of short inputs",
    "own": "recurrences written in `cl.dp`, and graphs",
    "signals": "hidden Markov models, and warping of vectors",
    "series": "clusters, change points and increasing subsequences",
}
# A row or two of each family, in about a minute.
QUICK = [
    "align-20x10k-1%",
    "align-real-operons",
    "script-100k-10%",
    "lcs-100k-1%",
    "find-24-in-5M",
    "calls-distance-10",
    "calls-align-150",
    "cdist-words",
    "dtw-20k-window-5",
    "calls-ctc-5000-classes",
    "own-seam-4K",
    "own-monotonic-64",
    "dag-1M-in-order",
    "viterbi-2-states",
    "calls-cluster-128",
    "changes-often",
    "lis-1M-nearly-sorted",
]
