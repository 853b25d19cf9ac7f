"""`select` by spread and by balance, and the regret."""

import numpy as np
import pytest

from pderank._ranking.selection.regret import regret
from pderank.synthetic import cloud


def gaps(chosen, rows):
    """Entry (i, j): the most by which chosen row i is worse than row j in any objective."""
    with np.errstate(invalid="ignore"):
        return np.fmax.reduce(chosen[:, None] - rows, axis=2, initial=0)


@pytest.mark.parametrize("kind", ["shell", "lattice"])
@pytest.mark.parametrize("d", [1, 2, 5])
@pytest.mark.parametrize("n_rows", [0, 1, 30, 400])
def test_regret_agrees_with_its_definition(kind, d, n_rows):
    front, rows = np.split(cloud(kind, 600 + n_rows, d), [600])
    for infinite in False, True:
        if infinite:
            front[::7, 0], rows[::5, 0], rows[::9, -1] = np.inf, np.inf, -np.inf
        assert regret(front, rows) == gaps(rows, front).min(axis=0, initial=np.inf).max()
    assert regret(front, front) == regret(front[:0], rows) == 0
