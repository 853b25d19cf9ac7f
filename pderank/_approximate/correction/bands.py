"""Smooth what is known of each row over the rows of like rank."""

import numpy as np

_MOST_BANDS, _LEAST_ROWS_A_BAND = 32, 16
_MOST_ROWS = 2**16  # More would not make the means better, so evenly spaced ones stand for all.


class Bands:
    """The rows in order of rank, cut into *bands* of equally many."""

    def __init__(self, ranks: np.ndarray) -> None:
        step = -(-len(ranks) // _MOST_ROWS)
        self._ranks, self._rows = ranks, step * np.argsort(ranks[::step], kind="stable")
        n_bands = min(max(len(self._rows) // _LEAST_ROWS_A_BAND, 1), _MOST_BANDS)
        self._edges = np.arange(n_bands + 1) * len(self._rows) // n_bands
        self.centres = self.mean(ranks)

    def mean(self, of_rows: np.ndarray) -> np.ndarray:
        return np.add.reduceat(of_rows[self._rows], self._edges[:-1]) / np.diff(self._edges)

    def at_rows(self, of_bands: np.ndarray) -> np.ndarray:
        return np.interp(self._ranks, self.centres, of_bands)
