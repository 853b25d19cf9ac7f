"""Random columns of the kinds that break careless code."""

import numpy as np

_SPECIALS = [np.inf, -np.inf, 1e300, -1e300, 0.0, -0.0, 5e-324, np.finfo(float).max]

COLUMNS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "rounded": lambda rng, n: rng.normal(size=n).round(1),
    "few values": lambda rng, n: rng.integers(4, size=n).astype(float),
    "constant": lambda rng, n: np.full(n, 7.0),
    "zero-inflated": lambda rng, n: rng.normal(size=n).clip(min=0),
    "every magnitude": lambda rng, n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-320, 308, n),
    "a few ulps": lambda rng, n: 1e9 + rng.integers(300, size=n) * np.spacing(1e9),
    "two scales": lambda rng, n: rng.normal(size=n) * 1e-6 + 1e6 * rng.integers(3, size=n),
    "specials": lambda rng, n: np.where(
        rng.random(n) < 0.2, rng.choice(_SPECIALS, n), rng.normal(size=n)
    ),
    "rare specials": lambda rng, n: rng.permutation([*_SPECIALS, *rng.normal(size=n)])[:n],
}


def awkward_table(rng, n_rows, n_objectives):
    kinds = rng.choice(list(COLUMNS), n_objectives)
    return np.column_stack([COLUMNS[kind](rng, n_rows) for kind in kinds])
