"""`approximate_rank`."""

from dataclasses import replace
from typing import Any

import numpy as np

from pderank._approximate.grid.build import FEW_ROWS, tied_node_budget
from pderank._approximate.model import Model
from pderank._approximate.sample.sample import Sample
from pderank._approximate.settings import Settings
from pderank._errors import warn_inaccurate
from pderank._objectives import Objectives, check_objectives


def approximate_rank(
    X: Any, *, maximize: Any = False, groups: Any = None, nan_policy: str = "raise", **settings: Any
) -> np.ndarray:
    """Estimate each row's Pareto front number, in linear time.

    The front numbers of many points approach the solution of the Hamilton-Jacobi equation
    u_x1 ... u_xd = f, where f is their density (Thawinrak and Calder, arXiv:1712.01452). This
    estimates f from a sample, solves the equation on a grid, and interpolates. It reads the data
    twice, and needs a bounded amount of memory beyond the result.

    A row that is no worse than another in every objective never gets a higher rank, equal rows get
    equal ranks, and the result depends on neither the order of the rows nor the number of threads.

    Parameters
    ----------
    X : array-like or data frame of shape (n_rows, n_objectives)
        At most 10 objectives; the method is tuned for 2 to 5.
    maximize : bool, one bool a column, or column names
        The objectives to maximise. The others are minimised.
    groups : one label a row, or the name of a column
        Rank each group on its own.
    nan_policy : "raise" or "last"
        With "last", rows that lack a value rank behind all others.
    **settings
        Any of `PDERanker`'s: grid_size, bandwidth, order, filtered, max_samples, n_jobs and
        random_state.

    Returns
    -------
    float64 array of shape (n_rows,), on the scale of `exact_rank`, so from 0.

    Warns
    -----
    AccuracyWarning
        If the data is of a kind that `exact_rank` serves better.

    Examples
    --------
    >>> from pderank import compare, exact_rank, synthetic
    >>> X = synthetic.cloud("gauss", 100_000)
    >>> compare(exact_rank(X), approximate_rank(X)).pair_accuracy > 0.985
    True
    """
    checked = Settings.from_keywords(settings)
    objectives = check_objectives(X, maximize, nan_policy, groups)
    if objectives.groups is None:
        ranks, weakness = _fit_and_rank(objectives, checked)
    else:
        ranks, weakness = _rank_groups(objectives, objectives.groups, checked)
    if weakness:
        warn_inaccurate(weakness)
    return ranks


def _fit_and_rank(objectives: Objectives, settings: Settings) -> tuple[np.ndarray, str | None]:
    sample = Sample.of(objectives, settings)
    if not sample.n_rows:
        return np.ones(objectives.n_rows), None  # Rows that lack a value are never on the front.
    model = Model.fit(sample, settings, warn=False)
    return model.rank(objectives), model.weakness


def _rank_groups(
    objectives: Objectives, codes: np.ndarray, settings: Settings
) -> tuple[np.ndarray, str | None]:
    d = objectives.n_objectives
    cells = settings.cells(d)
    objectives.missing_rows()  # Here, so that an error gives the row's number in X.
    ranks, sizes = np.zeros(objectives.n_rows), np.bincount(codes)

    # A tiny group gets a cell for each value, where the scheme is the exact recurrence. The exact
    # sorter gives those same numbers for all such groups in one call.
    fits = (sizes + 1.0) ** d <= tied_node_budget(d) if cells is None else sizes <= min(cells)
    tiny = fits & (sizes <= min(FEW_ROWS, settings.sample_capacity))
    if len(rows := np.flatnonzero(tiny[codes])):
        from pderank._exact import exact_rank

        their_codes = np.unique(codes[rows], return_inverse=True)[1]
        ranks[rows] = exact_rank(replace(objectives.take(rows), groups=their_codes))

    order, stops, weaknesses = np.argsort(codes, kind="stable"), np.cumsum(sizes), []
    for group in np.flatnonzero(~tiny & (sizes > 0)):
        rows = order[stops[group] - sizes[group] : stops[group]]
        ranks[rows], weakness = _fit_and_rank(objectives.take(rows), settings)
        weaknesses += [weakness] if weakness else []
    if not weaknesses:
        return ranks, None
    share = f"{len(weaknesses):,} of {np.count_nonzero(sizes):,} groups"
    return ranks, f"{share} are hard; in the first of them, {weaknesses[0]}"
