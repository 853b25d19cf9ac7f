"""Scale the exact ranks of a sample up to the table that it was drawn from.

The PDE says how each row's rank grows with the number of rows: like a root where rows are
scattered, in proportion along a repeated value, and not at all once a lattice is full. What it
cannot see shows in the *ratio* of exact rank to PDE rank. That ratio is measured in the sample and
in random *parts* of it, and its trend from a part to the sample is extended to the whole table.
One row's ratio is noisy, so it is taken over `Bands` of rows.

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
_TREND_BAR, _CHANGE_BAR = 2, 3
# The error to expect of scaling up: a share of the trend, and of the log ratio for each doubling.
_TREND_DOUBT, _RATIO_DOUBT, _MOST_DOUBTED_LOG_RATIO = 0.1, 0.05, 0.3


class Ranked(NamedTuple):
    """The ranks of some rows among themselves."""

    exact: np.ndarray
    pde: np.ndarray


class Grown(NamedTuple):
    targets: np.ndarray  # For each row of the sample, its likely rank in the table.
    surprises: np.ndarray  # For each row, the error of such a forecast from its part to the sample.
    doubt: float  # How far all the targets together may be off, in ranks.


def grow(
    sample: Ranked, part: Ranked, part_of: np.ndarray, table: np.ndarray, doublings: int
) -> Grown:
    """The table has 2**doublings times the sample's rows. The arrays of ranks are overwritten.

    Each array has an entry for each sampled row: its ranks in the sample, its ranks in its part,
    which part that is, and the PDE's rank in the whole table.
    """
    for ranks in (*sample, *part, table):
        ranks += 1
    steps = doublings / PART_LEVELS  # From the sample to the table, in steps like a part's.
    # Where a lattice fills up, the PDE's growth slows, and what it had missed fades with it.
    pace = np.log(sample.pde / part.pde).clip(min=1e-3)
    fading = (np.log(table / sample.pde) / pace / steps).clip(0, 1)
    bands = Bands(table)
    ratio = bands.mean(sample.exact) / bands.mean(sample.pde)
    part_ratio = bands.mean(part.exact) / bands.mean(part.pde)

    # A row's *departure* from its band's ratio is part structure, which lasts, and part chance.
    # The step from a part to the sample shows how much lasts; the rest is the *surprise*.
    departure = sample.exact / sample.pde / bands.at_rows(ratio) - 1
    earlier = part.exact / part.pde / bands.at_rows(part_ratio) - 1
    weighted = earlier * table**2
    lasting = max(float((weighted * departure).sum() / max((weighted * earlier).sum(), 1e-9)), 0.0)
    surprises = departure - lasting * earlier

    # Keep the PDE's scale where the sample differs from it no more than the parts from each other.
    by_part = [N_PARTS * bands.mean(earlier * (part_of == k)) for k in range(N_PARTS)]
    chance = np.average(np.var(by_part, axis=0, ddof=1), weights=bands.centres) / N_PARTS
    trend = _beyond(np.log(ratio / part_ratio) * bands.mean(fading), _TREND_BAR * chance)
    trend *= steps * (1 + _STEEPENING * doublings)
    noise = _CHANGE_BAR * bands.mean(np.abs(surprises)) ** 2 + steps**2 * chance
    table_ratio = np.exp(_beyond(np.log(ratio) + trend, noise))

    common = table * bands.at_rows(table_ratio)
    own = min(_LASTING_GAIN * lasting, 1.0) * fading * departure
    targets = np.maximum(common * (1 + own), sample.exact) - 1  # More rows never lower a rank.
    unseen = _RATIO_DOUBT * doublings * np.abs(np.log(ratio)).clip(max=_MOST_DOUBTED_LOG_RATIO)
    doubt = np.sqrt(steps**2 * chance + (_TREND_DOUBT * trend) ** 2 + unseen**2)
    return Grown(targets, surprises * common, float((doubt * table_ratio * bands.centres).mean()))


def _beyond(effect: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
    """0 for an effect within one standard deviation, and nearly all of one far beyond."""
    return effect * (1 - variance / np.maximum(effect**2, variance + 1e-12))
