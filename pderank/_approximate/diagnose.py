"""Recognise the data that the PDE is known to rank poorly."""

import numpy as np

from pderank._approximate.density import find_cells
from pderank._approximate.grid import Grid
from pderank._approximate.settings import TUNED_OBJECTIVES

_FEW_ROWS = 500
_FEW_FRONTS = 10
_PAIRS_TO_JUDGE = 20


def weakness(grid: Grid, n_distinct: int, n_fronts: int) -> str | None:
    """Why the ranks will be poor, or None."""
    if len(grid.cuts) > TUNED_OBJECTIVES:
        return f"the grid is coarse with more than {TUNED_OBJECTIVES} objectives"
    if grid.one_value_a_cell or len(grid.cuts) == 1:
        return None
    if n_distinct < _FEW_ROWS:
        return f"{n_distinct} distinct rows are too few for a good density estimate"
    pairs, comparable, expected = _pairs_within_cells(grid)
    if n_fronts < _FEW_FRONTS or (expected >= _PAIRS_TO_JUDGE and comparable < expected / 3):
        return "many rows lie on a few fronts, which the grid cannot tell apart"
    if pairs >= 2 * _PAIRS_TO_JUDGE and comparable - expected > (pairs - expected) / 2:
        return "many rows lie along chains thinner than a cell, so the ranks will be too low"
    return None


def _pairs_within_cells(grid: Grid) -> tuple[int, int, float]:
    """Pairs of rows that share a cell; those in which one dominates; how many should.

    The PDE takes rows to be scattered evenly within a cell. Two rows that differ in m objectives
    are then comparable with chance 2**(1 - m).
    """
    probe = grid.probe.thinned(2 ** (10 + len(grid.cuts))).values
    cells = find_cells(probe, grid.lookup, grid.shape, 1)
    # The probe's order depends on thread timing, so rows are shuffled by their own digits.
    digits = probe.view(np.uint64).sum(axis=0) * np.uint64(0x9E3779B97F4A7C15)
    order = np.argsort((cells.astype(np.uint64) << np.uint64(32)) | (digits >> np.uint64(32)))
    same_cell = np.flatnonzero(np.diff(cells[order]) == 0)
    first, second = probe[:, order[same_cell]], probe[:, order[same_cell + 1]]
    better, worse = (first < second).sum(axis=0), (first > second).sum(axis=0)
    telling = better + worse >= 2
    comparable = telling & ((better == 0) | (worse == 0))
    return telling.sum(), comparable.sum(), (0.5 ** (better + worse - 1)[telling]).sum()
