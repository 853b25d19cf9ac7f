"""The exact engine on kernels. Importing this loads Numba; `engine` decides when."""

import numpy as np

from pderank._exact import crowding_gaps
from pderank._exact.grouped import rank_groups
from pderank._exact.keys.ordering import sort_rows
from pderank._exact.plain import rank_plain
from pderank._exact.sieve import pruning
from pderank._machine.compile import kernel
from pderank._objectives import Objectives

__all__ = ["add_gaps", "rank_leaders", "rank_plain", "sort_rows"]

add_gaps = kernel(crowding_gaps.add_gaps)


def rank_leaders(objectives: Objectives, cap: int, threads: int) -> pruning.Leaders:
    if objectives.groups is None:
        return pruning.rank_leaders(objectives, cap, threads)
    keys, missing = objectives.keys(threads)
    if missing is None:
        return pruning.Leaders(None, rank_groups(keys, objectives.groups, cap, threads), None)
    rows = np.flatnonzero(~missing)
    ranks = rank_groups(keys.take(rows, axis=1), objectives.groups[rows], cap, threads)
    return pruning.Leaders(rows, ranks, missing)
