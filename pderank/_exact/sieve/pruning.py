"""Rank the first fronts without sorting the rows that provably lie deeper.

A row's rank in a sample is at most its true rank. So whatever a *witness*, a row of the sample's
front `cap - 1`, dominates has rank `cap` or more. All that dominates a row of lesser rank has
lesser rank too and is kept, so ranks among the kept rows are true ranks. A poor sample costs time,
never correctness.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pderank._exact.keys.ordering import spread_sample
from pderank._exact.keys.permute import useful_threads
from pderank._exact.sieve.ceilings import Grid
from pderank._exact.sieve.pivots import Pivots
from pderank._exact.sorters.by_shape import rank_keys
from pderank._machine.threads import map_rows, map_tasks
from pderank._objectives import Objectives, check_objectives

LEAST_SIFTED_ROWS = 1 << 13
_ROWS_A_SAMPLE = 64
_TRIAL_ROWS = 512
_STRETCH = 1 << 14
_MOST_LEFT = 0.75  # A sieve that leaves more of the rows does not pay for itself.
_MOST_CANDIDATES = 2048
_MOST_GRID_OBJECTIVES = 5
_FEW_PIVOTS = 8  # These cost less than a grid, if they leave only a slight share of deep rows.
_SLIGHT_SHARE = 0.1


class Leaders(NamedTuple):
    """Some rows with their ranks. Every other row lacks a value, or has rank `cap` or more."""

    rows: np.ndarray | None  # Ascending; None for all.
    ranks: np.ndarray
    missing: np.ndarray | None  # As `Objectives.missing_rows`, if there are any.


def rank_leaders(objectives: Objectives, cap: int, threads: int) -> Leaders:
    """Rank, at most `cap`, all complete rows that may lie on the first `cap` fronts."""
    n_rows = objectives.n_rows
    sieve = _choose_sieve(objectives, cap, threads) if n_rows >= LEAST_SIFTED_ROWS else None
    if sieve is None:
        return _rank_all(objectives, cap, threads)
    layout, kept = objectives.layout(exact=True), np.empty(n_rows, bool)
    sifters = useful_threads(threads, n_rows)
    met_missing = map_rows(lambda a, b: sieve.sift(layout, a, b, kept), n_rows, sifters)
    missing = objectives.missing_rows() if any(met_missing) else None
    rows = np.flatnonzero(kept if missing is None else kept & ~missing)
    rank_rest = rank_leaders if len(rows) <= _MOST_LEFT * n_rows else _rank_all
    among_kept, ranks, _ = rank_rest(_take_complete(objectives, rows, sifters), cap, threads)
    return Leaders(rows if among_kept is None else rows[among_kept], ranks, missing)


def _take_complete(objectives: Objectives, rows: np.ndarray, threads: int) -> Objectives:
    """Copy rows a stretch at a time, so that a stretch's later columns are still in the cache."""
    if len(rows) <= _STRETCH:
        return objectives.take(rows)
    keys = np.empty((objectives.n_objectives, len(rows)), np.int64)

    def copy(start: int) -> None:
        stretch = slice(start, start + _STRETCH)
        keys[:, stretch] = objectives.take(rows[stretch]).keys()[0]

    map_tasks(copy, range(0, len(rows), _STRETCH), threads)
    return check_objectives(keys.T)


def _rank_all(objectives: Objectives, cap: int, threads: int) -> Leaders:
    keys, missing = objectives.keys(useful_threads(threads, objectives.n_rows))
    if missing is None:
        return Leaders(None, rank_keys(keys, cap, threads), None)
    rows = np.flatnonzero(~missing)
    return Leaders(rows, rank_keys(keys.take(rows, axis=1), cap, threads), missing)


def _choose_sieve(objectives: Objectives, cap: int, threads: int) -> Pivots | Grid | None:
    n_rows = objectives.n_rows
    size = max(n_rows // _ROWS_A_SAMPLE, _TRIAL_ROWS)
    if cap >= size:
        return None
    sample = replace(objectives.take(spread_sample(n_rows, size)), nan_policy="last")
    rows, ranks, _ = rank_leaders(sample, cap, threads)
    rows = np.arange(size) if rows is None else rows
    # All of the sample's witnesses together would leave about this share of the rows.
    shallow = np.count_nonzero(ranks < cap) / size
    if shallow > _MOST_LEFT or not (ranks == cap - 1).any():
        return None
    witnesses, _ = sample.take(rows[ranks == cap - 1]).keys()
    trial = sample.take(slice(None, None, size // _TRIAL_ROWS))
    # Choosing among the witnesses must not cost more than the pass itself.
    thinned = witnesses[
        :, :: 1 + witnesses.shape[1] // min(n_rows // _TRIAL_ROWS, _MOST_CANDIDATES)
    ]
    pivots, left = Pivots.choose(thinned, trial.keys()[0])
    few_suffice = pivots.keys.shape[1] <= _FEW_PIVOTS and left < shallow + _SLIGHT_SHARE
    if not few_suffice and 2 <= objectives.n_objectives <= _MOST_GRID_OBJECTIVES:
        grid, kept = Grid.over(witnesses, n_rows), np.empty(trial.n_rows, bool)
        grid.sift(trial.layout(exact=True), 0, trial.n_rows, kept)
        if kept.mean() <= min(left, _MOST_LEFT):
            return grid
    return pivots if left <= _MOST_LEFT else None
