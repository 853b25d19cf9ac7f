"""Scale the exact ranks of a sample up to the table that it was drawn from.

The PDE says how each row's rank grows with the number of rows: like a root where rows are
scattered, in proportion along a repeated value, and not at all once a lattice is full. What it
cannot see shows in the *ratio* of exact rank to PDE rank. That ratio is measured in the sample and
in random *parts* of it, and its trend from a part to the sample is extended to the whole table.
One row's ratio is noisy, so it is taken over `Bands` of rows.

A row's *departure* from its band's ratio is part structure, which lasts as rows are added, and part
chance. The step from a part to the sample shows what share lasts; the rest is the *surprise*.

All ranks here count from 1, so that they have ratios. docs/method.md says how the constants were
chosen.
"""

from typing import NamedTuple

import numpy as np

from pderank._approximate.correction.bands import Bands

PART_LEVELS = 2
N_PARTS = 2**PART_LEVELS

# What the PDE misses gains weight with the rows, so a trend steepens by this share a doubling.
_STEEPENING = 0.03
_LASTING_GAIN = 2.5  # The sample is less noisy than its parts, so more of its departures last.
# How many variances of chance an effect must exceed: the trend, and the whole change of a band.
_TREND_BAR, _CHANGE_BAR = 2, 4
# The error to expect of scaling up: a share of the trend, and of the log ratio for each doubling.
_TREND_DOUBT, _RATIO_DOUBT, _MOST_DOUBTED_LOG_RATIO = 0.1, 0.05, 0.3
_SPEEDING_DOUBT = 0.5  # The share of a speed-up in the PDE's growth that may be unreal.


class Ranks(NamedTuple):
    """Each field has an entry for each sampled row."""

    exact: np.ndarray  # Its rank in the sample,
    exact_in_part: np.ndarray  # and in its part, if that was sorted.
    pde: np.ndarray  # The PDE's ranks for the sample,
    pde_in_part: np.ndarray  # for a part,
    pde_in_table: np.ndarray  # and for the whole table.

    def take(self, rows: np.ndarray) -> "Ranks":
        return Ranks(*(ranks[rows] for ranks in self))


class Growth:
    """The step from the sample to a table with 2**doublings times its rows.

    It is learnt from some `rows` of the sorted parts, and `part_of` numbers their parts from 0.
    """

    def __init__(self, rows: Ranks, part_of: np.ndarray, doublings: int) -> None:
        self.steps = doublings / PART_LEVELS  # In steps like that from a part to the sample.
        self.bands = bands = Bands(rows.pde_in_table)
        self.ratio = bands.mean(rows.exact) / bands.mean(rows.pde)
        self.part_ratio = bands.mean(rows.exact_in_part) / bands.mean(rows.pde_in_part)

        earlier = self._departure_in_part(rows)
        weighted = earlier * rows.pde_in_table**2
        slope = (weighted * self._departure(rows)).sum() / max((weighted * earlier).sum(), 1e-9)
        self.lasting = max(float(slope), 0.0)

        # Keep the PDE's scale where the sample is no further from it than chance may put it.
        n_parts = max(int(part_of.max()) + 1, 2)
        by_part = [n_parts * bands.mean(earlier * (part_of == k)) for k in range(n_parts)]
        chance = np.average(np.var(by_part, axis=0, ddof=1), weights=bands.centres) / n_parts
        trend = np.log(self.ratio / self.part_ratio) * bands.mean(self._fading(rows))
        trend = _beyond(trend, _TREND_BAR * chance) * self.steps * (1 + _STEEPENING * doublings)
        scatter = bands.mean(np.abs(self._surprise(rows)))
        noise = _CHANGE_BAR * scatter**2 + self.steps**2 * chance
        self.table_ratio = np.exp(_beyond(np.log(self.ratio) + trend, noise))

        missed = np.abs(np.log(self.ratio)).clip(max=_MOST_DOUBTED_LOG_RATIO)
        unseen = _RATIO_DOUBT * doublings * missed
        doubt = np.sqrt(self.steps**2 * chance + (_TREND_DOUBT * trend) ** 2 + unseen**2)
        # How far all the forecasts together may be off, in ranks.
        self.doubt = float((doubt * self.table_ratio * bands.centres).mean())
        # Where the PDE's growth speeds up, as chains along repeated values take over, the sample
        # has not tested it. That may put the PDE and the forecasts off alike.
        steady = rows.pde * (rows.pde / rows.pde_in_part) ** self.steps
        speeding = np.log(rows.pde_in_table / steady)
        self.untested = _SPEEDING_DOUBT * float((speeding.clip(min=0) * rows.pde_in_table).mean())

    def forecast(self, rows: Ranks) -> np.ndarray:
        """Each row's likely rank in the table. More rows never lower a rank."""
        # Less fades in a step that is shorter than the one it was measured on.
        lasting = min(_LASTING_GAIN * self.lasting, 1.0) ** min(self.steps, 1)
        own = lasting * self._fading(rows) ** 2 * self._departure(rows)
        return np.maximum(self._common(rows) * (1 + own), rows.exact)

    def likely_errors(self, rows: Ranks) -> np.ndarray:
        """The errors of a like forecast from a part to the sample, on the table's scale."""
        return self._surprise(rows) * self._common(rows)

    def _common(self, rows: Ranks) -> np.ndarray:
        return rows.pde_in_table * self.bands.at(rows.pde_in_table, self.table_ratio)

    def _departure(self, rows: Ranks) -> np.ndarray:
        return rows.exact / rows.pde / self.bands.at(rows.pde_in_table, self.ratio) - 1

    def _departure_in_part(self, rows: Ranks) -> np.ndarray:
        ratio = rows.exact_in_part / rows.pde_in_part
        return ratio / self.bands.at(rows.pde_in_table, self.part_ratio) - 1

    def _surprise(self, rows: Ranks) -> np.ndarray:
        return self._departure(rows) - self.lasting * self._departure_in_part(rows)

    def _fading(self, rows: Ranks) -> np.ndarray:
        """1, or less where the PDE's growth slows: a full lattice leaves it nothing to miss."""
        pace = np.log(rows.pde / rows.pde_in_part).clip(min=1e-3)
        return (np.log(rows.pde_in_table / rows.pde) / (pace * self.steps)).clip(0, 1)


def _beyond(effect: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
    """0 for an effect within one standard deviation, and nearly all of one far beyond."""
    return effect * (1 - variance / np.maximum(effect**2, variance + 1e-12))
