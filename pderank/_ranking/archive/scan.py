"""A few points that do not dominate each other, in an array. This needs no compiled code.

A value reaches this module as a *word*: its eight bytes, read as an int64. Its *key* is an int64
that orders as the objective does, best least.
"""

from collections.abc import Sequence

import numpy as np

_LIMITS = np.iinfo(np.int64)
_MOST_ROWS = 5000  # A fraction of a second, even if all of them join.


def key_masks(formats: str, maximize: Sequence[bool]) -> np.ndarray:
    """For each objective, a float's bits of magnitude (0 for an integer), and the bits to flip."""
    magnitudes = [_LIMITS.max if format == "d" else 0 for format in formats]
    flips = np.array([_LIMITS.min if format == "Q" else 0 for format in formats])
    return np.array([magnitudes, np.where(maximize, ~flips, flips)])


class Scan:
    """Compares each new row with every point. A point is known by a number, its *label*."""

    def __init__(self, masks: np.ndarray) -> None:
        self.masks = masks  # As `key_masks` gives them.
        self.keys = np.empty((masks.shape[1], 0), np.int64)
        self.labels = np.empty(0, np.int64)

    def offer(self, words: np.ndarray, first_label: int, found: np.ndarray) -> list[int] | None:
        """Offer the rows of `words` in turn, and return the labels of the points that they drop.

        Row i is labelled `first_label + i` if it joins. `found[i]` becomes the label of the point
        that equals it, its own included, or -1 if a point dominates it. Returns None, and does
        nothing, if the rows are too many.
        """
        if len(words) > _MOST_ROWS:
            return None
        magnitudes, flips = self.masks
        signed = np.where((words < 0) & (magnitudes > 0), -(words & magnitudes), words)
        dropped: list[int] = []
        for row, key in enumerate((signed ^ flips)[:, :, None]):
            no_worse, no_better = (self.keys <= key).all(axis=0), (self.keys >= key).all(axis=0)
            if no_worse.any():
                found[row] = self.labels[no_worse & no_better].max(initial=-1)
                continue
            found[row] = first_label + row
            dropped += self.labels[no_better].tolist()
            self.keys = np.concatenate([self.keys.compress(~no_better, axis=1), key], axis=1)
            self.labels = np.append(self.labels[~no_better], found[row])
        return dropped
