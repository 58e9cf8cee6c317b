"""Exact dynamic programming: the optimal path in about the memory of the frontier.

Two sequences: `align`, `edit_script`, `find`, `lcs`, `gap_edit`, `centroid_alignment` and
`sample_alignments`. Many of them: `cdist`, `paired`, `nearest`. One sequence: `lis`, `segment`,
`changepoints`, `segment_branches`, `cluster`, `alphabetic_tree`, `search_tree`. Graphs: `Dag`,
`hamiltonian_path`, `best_labeling`. Your own recurrence: `dp`, `trace`, `trace_layers` and
`checkpoint`. Signals: `hmm`, `ctc_align`, `dtw`, `dtw_from_costs`.

Every solver takes `memory`, a cap such as "64MB"; `threads`; and `progress`. They change the time
that it takes, never the result.
"""

from . import checkpoint, costs, dp, hmm
from ._align import align, align_many, align_score
from ._alignment import Alignment, EditScript
from ._batch import Neighbors, cdist, nearest, paired
from ._changepoints import changepoints
from ._cluster import Clustering, cluster
from ._ctc import ForcedAlignment, ctc_align
from ._dag import Dag
from ._dtw import Warping, dtw, dtw_cost, dtw_from_costs
from ._edit import edit_distance, edit_script, find
from ._ensemble import Centroid, centroid_alignment, sample_alignments
from ._errors import BudgetError, CycleError, InputWarning, NoPathError
from ._gap import gap_edit
from ._hamiltonian import hamiltonian_path
from ._labeling import Labeling, best_labeling
from ._lcs import CommonSubsequence, lcs, lcs_length
from ._lis import Subsequence, lis
from ._native import Stats, __version__
from ._paths import Path
from ._recurrence import trace, trace_layers
from ._segment import Branches, Segmentation, segment, segment_branches
from ._trees import AlphabeticTree, SearchTree, alphabetic_tree, search_tree

__all__ = [
    "Alignment",
    "AlphabeticTree",
    "Branches",
    "BudgetError",
    "Centroid",
    "Clustering",
    "CommonSubsequence",
    "CycleError",
    "Dag",
    "EditScript",
    "ForcedAlignment",
    "InputWarning",
    "Labeling",
    "Neighbors",
    "NoPathError",
    "Path",
    "SearchTree",
    "Segmentation",
    "Stats",
    "Subsequence",
    "Warping",
    "__version__",
    "align",
    "align_many",
    "align_score",
    "alphabetic_tree",
    "best_labeling",
    "cdist",
    "centroid_alignment",
    "changepoints",
    "checkpoint",
    "cluster",
    "costs",
    "ctc_align",
    "dp",
    "dtw",
    "dtw_cost",
    "dtw_from_costs",
    "edit_distance",
    "edit_script",
    "find",
    "gap_edit",
    "hamiltonian_path",
    "hmm",
    "lcs",
    "lcs_length",
    "lis",
    "nearest",
    "paired",
    "sample_alignments",
    "search_tree",
    "segment",
    "segment_branches",
    "trace",
    "trace_layers",
]
