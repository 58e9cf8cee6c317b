"""Exact dynamic programming: the optimal path in about the memory of the frontier."""

from . import checkpoint as checkpoint
from . import costs as costs
from . import hmm as hmm
from ._align import *
from ._cluster import *
from ._ctc import *
from ._dtw import *
from ._edit import *
from ._ensemble import *
from ._errors import *
from ._gap import *
from ._graph import *
from ._lcs import *
from ._lis import *
from ._native import Stats as Stats
from ._native import __version__ as __version__
from ._recurrence import *
from ._segment import *
from ._trees import *
