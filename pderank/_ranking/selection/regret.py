"""How well some rows stand for a front."""

import numpy as np


def regret(front: np.ndarray, rows: np.ndarray) -> float:
    """The least r >= 0 such that each row of `front` has one of `rows` nowhere worse by more.

    Both have shape (rows, objectives), and are minimised, scaled alike and free of NaN. Equal
    infinities differ by 0. The regret of no rows is infinite, unless the front is empty too.
    """
    regrets, worst = np.full(len(front), np.inf), 0.0
    # A row's regret only falls, so those already below the answer need no more comparisons.
    while len(front) and len(rows):
        row = front[regrets.argmax()]
        with np.errstate(invalid="ignore", over="ignore"):
            gaps = np.fmax.reduce(rows - row, axis=1, initial=0)
            worst = max(worst, float(gaps.min()))
            nearest = np.fmax.reduce(rows[gaps.argmin()] - front, axis=1, initial=0)
        regrets = np.minimum(regrets, nearest)
        front, regrets = front[regrets > worst], regrets[regrets > worst]
    return np.inf if len(front) else worst
