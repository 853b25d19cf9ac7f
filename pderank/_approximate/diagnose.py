"""Recognise the data that the PDE is known to rank poorly."""

from pderank._approximate.equation.neighbours import comparability
from pderank._approximate.grid.build import Grid
from pderank._approximate.settings import TUNED_OBJECTIVES

_FEW_ROWS = 500
_FEW_FRONTS = 10
_THIN_FRONT, _THIN_CHAIN = 0.45, 1.6  # Bounds on `comparability`.


def weakness(grid: Grid, n_rows: int, n_fronts: int) -> str | None:
    """Why the ranks may be poor, or None."""
    if len(grid.cuts) > TUNED_OBJECTIVES:
        return f"the grid is coarse with more than {TUNED_OBJECTIVES} objectives"
    if grid.one_value_a_cell or len(grid.cuts) == 1:
        return None
    if n_rows < _FEW_ROWS:
        return f"{n_rows} distinct rows are too few for a good density estimate"
    ratio = comparability(grid)
    if n_fronts < _FEW_FRONTS or ratio < _THIN_FRONT:
        return "many rows lie on a few fronts, which the grid cannot tell apart"
    if ratio > _THIN_CHAIN:
        return "many rows lie along chains thinner than a cell, so the ranks may be too low"
    return None
