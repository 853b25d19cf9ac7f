"""A sieve for many objectives, where only the very best rows dominate a fair share of the others.

A random sample holds too few of those, so one pass scores every row. A second looks each row up
among the best witnesses, its *champions*: in each objective a search finds the set of champions
that are no worse than the row, and any champion in all of these sets equals or dominates it.
"""

from typing import NamedTuple

import numpy as np

from pderank._exact.keys.search import count_at_most, search_trees
from pderank._machine.compile import kernel
from pderank._machine.intrinsics import lowest_bit
from pderank._machine.threads import map_rows
from pderank._objectives import Objectives
from pderank._objectives.blocks import BLOCK_ROWS, read_keys

_MOST_EDGES = 255  # Two levels of a search tree.
_WORDS = 4  # Of 64 bits, a bit for each champion.
_EDGES_A_LOG = 64  # Scores tell apart rows whose shares differ by a factor of exp(1 / 64).


def strongest_rows(
    objectives: Objectives, sample: np.ndarray, size: int, threads: int
) -> np.ndarray:
    """The `size` rows that would dominate most if the objectives were independent, best first.

    That share is a product over the objectives. So edges are set, in the keys of `sample`, at even
    steps of its logarithm, and a row's score is the number of edges that it lies beyond.
    """
    quantiles = -np.expm1(-np.arange(1, _MOST_EDGES + 1) / _EDGES_A_LOG)
    edges = search_trees(np.sort(sample).take((quantiles * sample.shape[1]).astype(int), axis=1))
    layout, scores = objectives.layout(exact=True), np.empty(objectives.n_rows, np.int32)
    no_sets = np.empty((len(layout), 0, 0), np.uint64)

    def score(start: int, stop: int) -> None:
        scores[start:stop] = _look_up(layout, start, stop, edges, _MOST_EDGES, no_sets)[1]

    map_rows(score, len(scores), threads)
    best = scores.argpartition(size)[:size]
    return best[scores[best].argsort()]


class Champions(NamedTuple):
    """Discards the rows that one of up to 255 champions dominates."""

    edges: np.ndarray  # For each objective, a search tree of the champions' keys.
    sets: np.ndarray  # (objectives, words, champions + 1): the best none, the best one, and so on.
    scores: np.ndarray  # How many edges each champion lies on or beyond.

    @classmethod
    def among(cls, witnesses: np.ndarray) -> "Champions":
        """The first of `witnesses`, which are keys of shape (objectives, rows)."""
        keys = witnesses[:, :_MOST_EDGES]
        counts = (keys[:, :, None] >= keys[:, None]).sum(axis=2)
        flags = np.zeros((len(keys), keys.shape[1] + 1, 64 * _WORDS), bool)
        flags[:, :, : keys.shape[1]] = counts[:, None] <= np.arange(keys.shape[1] + 1)[:, None]
        sets = np.packbits(flags, axis=2, bitorder="little").view("<u8").transpose(0, 2, 1)
        return cls(search_trees(np.sort(keys)), sets.astype(np.uint64, "C"), counts.sum(axis=0))

    def sift(self, layout: np.ndarray, start: int, stop: int, kept: np.ndarray) -> bool:
        """Fill `kept[start:stop]`, and return whether a value is missing."""
        missing, scores, found = _look_up(
            layout, start, stop, self.edges, len(self.scores), self.sets
        )
        # A row that scores no more than its champion may equal it.
        kept[start:stop] = (found < 0) | (scores == self.scores.take(found))
        return missing


def _look_up(
    layout: np.ndarray, start: int, stop: int, edges: np.ndarray, n_edges: int, sets: np.ndarray
) -> tuple[bool, np.ndarray, np.ndarray]:
    """Whether a value is missing, each row's score, and a champion no worse than it, or -1."""
    scores, found = np.zeros(stop - start, np.int32), np.full(stop - start, -1, np.int16)
    spare, common = np.empty((2, BLOCK_ROWS), np.int64), np.empty((_WORDS, BLOCK_ROWS), np.uint64)
    return _search(layout, start, edges, n_edges, sets, spare, common, scores, found), scores, found


@kernel
def _search(
    layout: np.ndarray,
    start: int,
    edges: np.ndarray,
    n_edges: int,
    sets: np.ndarray,
    spare: np.ndarray,
    common: np.ndarray,
    scores: np.ndarray,
    found: np.ndarray,
) -> bool:
    keys, counts = spare[0], spare[1]
    missing = False
    for first in range(0, len(scores), BLOCK_ROWS):
        n_rows = min(BLOCK_ROWS, len(scores) - first)
        for j in range(len(layout)):
            missing |= read_keys(layout[j], start + first, n_rows, keys)
            count_at_most(edges[j], n_edges, keys, n_rows, counts)
            for i in range(n_rows):
                scores[np.uint64(first + i)] += counts[i]
            for word in range(sets.shape[1]):
                for i in range(n_rows):
                    no_worse = sets[j, word, np.uint64(counts[i])]
                    common[word, i] = common[word, i] & no_worse if j else no_worse
        for word in range(sets.shape[1]):
            for i in range(n_rows):
                row, bits = np.uint64(first + i), common[word, i]
                found[row] = 64 * word + lowest_bit(bits) if bits else found[row]
    return missing
