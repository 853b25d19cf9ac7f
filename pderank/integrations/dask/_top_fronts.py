"""Exact top fronts of Dask data.

Leaving rows out never deepens a rank, so a row on the first k fronts of the whole is on the first
k fronts of any part that holds it. Everything that dominates such a row is on them too, so ranks
among the surviving rows are the true ones.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pderank._errors import check_integer
from pderank._exact.rank import rows_on_first_fronts
from pderank._objectives import check_objectives
from pderank.integrations.dask._partitions import (
    Place,
    dask,
    dd,
    locating_errors,
    merge_tree,
    only_named,
    partitions,
    pd,
    without_rows,
)

RANK_COLUMN = "pareto_rank"


class _Query(NamedTuple):
    k: int
    columns: list[Any] | None  # None for an array.
    maximize: tuple[bool, ...]
    nan_policy: str


class _Candidates(NamedTuple):
    """What survives of a run of neighbouring partitions."""

    rows: Any  # A pandas frame. An array's rows are numbered from the start of the run.
    ranks: np.ndarray
    n_seen: int


def top_fronts(
    X: Any,
    k: int = 1,
    *,
    objectives: Sequence[Any] | None = None,
    minimize: Any = None,
    maximize: Any = False,
    nan_policy: str = "raise",
) -> Any:
    """Read `X` once, and return the rows of its first `k` Pareto fronts, exactly.

    Parameters
    ----------
    X : 2-D Dask array or Dask DataFrame
    k : int
        How many fronts. They must fit in the memory of one worker.
    objectives : column names
        The columns of a DataFrame to rank by; the others are carried along. The default is all.
    minimize : column names
        In place of `objectives`: the columns named here and in `maximize` are the objectives.
    maximize : bool, one bool for each objective, or column names
    nan_policy : "raise", "last" or "omit"
        Unless it is "raise", a row that lacks a value is on no front.

    Returns
    -------
    pandas.DataFrame
        The rows with the added column "pareto_rank", front by front and otherwise in the order of
        `X`. The index is that of the DataFrame, or the row numbers of the array.

    Examples
    --------
    >>> import dask.array as da
    >>> top_fronts(da.from_array([[1, 5], [2, 5], [0, 7], [3, 8]], chunks=2), 2)
       0  1  pareto_rank
    0  1  5            0
    2  0  7            0
    1  2  5            1
    """
    if minimize is not None and objectives is not None:
        raise ValueError("give either objectives or minimize, not both")
    columns = _objective_columns(X, objectives)
    if columns is not None and minimize is not None:
        columns = list(only_named(X, minimize, maximize).columns)
    empty = without_rows(X if columns is None else X[columns])
    layout = check_objectives(empty, maximize, nan_policy, minimize=minimize)
    query = _Query(check_integer("k", k, 1), columns, layout.maximize, nan_policy)
    leaves = [dask.delayed(partial(_survivors, query))(*part) for part in partitions(X)]
    rows, ranks, _ = merge_tree(partial(_merge, query), leaves).compute()
    return rows.assign(**{RANK_COLUMN: ranks}).iloc[np.argsort(ranks, kind="stable")]


def _objective_columns(X: Any, objectives: Sequence[Any] | None) -> list[Any] | None:
    if not isinstance(X, dd.DataFrame):
        if objectives is not None:
            raise ValueError("objectives names columns of a DataFrame; slice an array instead")
        return None
    columns = list(X.columns)
    if RANK_COLUMN in columns:
        raise ValueError(f"X already has a column {RANK_COLUMN!r}; drop or rename it")
    if objectives is None:
        return columns
    names = [objectives] if isinstance(objectives, str) else list(objectives)
    for name in names:
        if name not in columns:
            raise ValueError(f"objectives names {name!r}, but the columns are {columns}")
    return names


def _leading(query: _Query, table: Any) -> tuple[np.ndarray, np.ndarray]:
    X = table if query.columns is None else table[query.columns]
    return rows_on_first_fronts(check_objectives(X, query.maximize, query.nan_policy), query.k)


def _survivors(query: _Query, partition: Any, place: Place) -> _Candidates:
    with locating_errors(partition, place):
        kept, ranks = _leading(query, partition)
    if query.columns is None:
        rows = pd.DataFrame(np.asarray(partition)[kept], index=kept)
    else:
        rows = partition.iloc[kept]
    return _Candidates(rows, ranks, len(partition))


def _merge(query: _Query, runs: list[_Candidates]) -> _Candidates:
    frames, n_seen = [], 0
    for run in runs:
        # Empty partitions are left out: their dtypes are guesses, which would spread to the rest.
        if len(run.rows):
            is_array = query.columns is None
            frames.append(run.rows.set_axis(run.rows.index + n_seen) if is_array else run.rows)
        n_seen += run.n_seen
    if not frames:
        return runs[0]._replace(n_seen=n_seen)
    rows = dd.dispatch.concat(frames)
    kept, ranks = _leading(query, rows)
    return _Candidates(rows.iloc[kept], ranks, n_seen)
