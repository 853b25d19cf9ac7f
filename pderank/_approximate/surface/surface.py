"""The rank surface: all that is needed to rank rows once the fit is done."""

import math
from dataclasses import dataclass

import numpy as np

from pderank._approximate.grid.lookup import Axis, Lookup
from pderank._approximate.surface.interpolate import interpolate
from pderank._machine.compile import kernel
from pderank._objectives import Objectives


@dataclass(frozen=True)
class Surface:
    axes: list[Axis]
    lookup: Lookup
    origins: np.ndarray
    nodes: np.ndarray  # int32, nondecreasing along every axis.
    unit: float  # The rank that one step of `nodes` stands for; a power of two.

    @property
    def deepest(self) -> float:
        return float(self.nodes.flat[-1]) * self.unit

    def rank(self, objectives: Objectives, threads: int) -> np.ndarray:
        """Rank rows that have the fitted objectives and directions."""
        if objectives.n_objectives != self.nodes.ndim:
            raise ValueError(
                f"X has {objectives.n_objectives} objectives, but the model has {self.nodes.ndim}"
            )
        ranks, met_missing = interpolate(
            objectives, self.origins, self.lookup, self.nodes, self.unit, threads
        )
        if met_missing:
            ranks[objectives.missing_rows()] = self.deepest + 1
        return ranks


def to_fixed_point(ranks: np.ndarray, deepest: float) -> tuple[np.ndarray, float]:
    """The least nondecreasing int32 surface above `ranks` capped at `deepest`, and its unit."""
    deepest = min(float(ranks.max()), deepest)
    unit = 2.0 ** (math.frexp(deepest + 1)[1] - 30)
    nodes = np.empty(ranks.shape, np.int32)
    np.multiply(np.clip(ranks, 0, deepest, out=ranks), 1 / unit, out=nodes, casting="unsafe")
    for axis in range(ranks.ndim):
        _running_maximum(nodes.reshape(math.prod(ranks.shape[:axis]), -1), nodes.strides[axis] // 4)
    return nodes, unit


@kernel
def _running_maximum(slabs: np.ndarray, stride: int) -> None:
    for s in range(len(slabs)):
        slab = slabs[s]
        ahead = slab[stride:]
        for i in range(len(ahead)):
            ahead[i] = max(ahead[i], slab[i])
