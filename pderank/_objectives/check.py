"""Check what the user passed, and say plainly what is wrong with it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pderank._objectives.columns import Column, to_column
from pderank._objectives.groups import group_codes
from pderank._objectives.objectives import Objectives, column_label


def check_objectives(
    X: Any, maximize: Any = False, nan_policy: str = "raise", groups: Any = None
) -> Objectives:
    """Check the arguments that every public function shares. `X` is never modified.

    `groups` is one label a row, or the name of a frame's column, which is then no objective.
    An `Objectives` is returned as it is, so that one layer can hand checked input to another.
    """
    if isinstance(X, Objectives):
        return X
    if not isinstance(nan_policy, str) or nan_policy not in ("raise", "last"):
        raise ValueError(f'nan_policy must be "raise" or "last", not {nan_policy!r}')
    series = None
    if not isinstance(X, np.ndarray | list | tuple):
        from pderank._objectives import frames  # Narwhals is imported only for what may be a frame.

        series = frames.named_series(X)
    if series is None:
        columns, names = _array_columns(X)
    else:
        if isinstance(groups, str) and groups in series:
            groups = series.pop(groups).to_native()
        names = tuple(series)
        columns = [
            frames.series_to_column(values, column_label(names, j))
            for j, values in enumerate(series.values())
        ]
    if not columns:
        raise ValueError(
            f"X has no objectives: found 0 feature(s) (shape=({len(X)}, 0)) "
            "while a minimum of 1 is required."
        )
    codes = None if groups is None else group_codes(groups, len(columns[0].values))
    return Objectives(columns, _directions(maximize, len(columns), names), names, nan_policy, codes)


def _array_columns(X: Any) -> tuple[list[Column], tuple[str, ...] | None]:
    array = X if type(X) is np.ndarray else _as_array(X)
    names, mask = array.dtype.names, None if array is X else _mask(X)
    if names is not None and array.ndim == 1:
        if any(array[name].ndim != 1 for name in names):
            raise ValueError("each field of a structured X must hold one value a row")
        return [
            to_column(array[name], column_label(names, j), None if mask is None else mask[name])
            for j, name in enumerate(names)
        ], names
    if array.shape == (0,):
        array = array.reshape(0, 1)
    if array.ndim != 2:
        raise ValueError(
            f"X must be 2-D, a row for each point and a column for each objective, but has shape "
            f"{array.shape}. Reshape your data: X.reshape(-1, 1) is one objective, "
            "X.reshape(1, -1) one point"
        )
    return [
        to_column(array[:, j], f"column {j}", None if mask is None else mask[:, j])
        for j in range(array.shape[1])
    ], None


def _mask(X: Any) -> np.ndarray | None:
    """The mask of a masked array, or of a list of masked rows."""
    parts = X if isinstance(X, list | tuple) else [X]
    if any(isinstance(part, np.ndarray) and hasattr(part, "mask") for part in parts):
        return np.ma.getmaskarray(np.ma.array(X))
    return None


def _as_array(X: Any) -> np.ndarray:
    if hasattr(X, "toarray"):
        raise TypeError("sparse input is not supported; convert it with X.toarray()")
    if isinstance(X, str | bytes | Mapping) or X is None:
        raise TypeError(f"X must be an array or a data frame, not {type(X).__name__}")
    try:
        array = np.asarray(X)
    except ValueError as error:
        raise ValueError(f"every row of X must have the same number of values: {error}") from None
    if isinstance(X, list | tuple):
        # NumPy rounds large integers that stand among floats, and turns numbers among text to text.
        may_be_rounded = (
            array.dtype.kind == "f"
            and (np.isfinite(array) & (np.abs(array) >= np.float64(2**53))).any()
        )
        if may_be_rounded or array.dtype.kind in "SU":
            return np.array(X, object)
    return array


def _directions(maximize: Any, n_objectives: int, names: tuple | None) -> tuple[bool, ...]:
    if isinstance(maximize, bool | np.bool_):
        return (bool(maximize),) * n_objectives
    is_sequence = isinstance(maximize, Iterable) and not isinstance(maximize, str | Mapping)
    items = list(maximize) if is_sequence else [maximize]
    if names and is_sequence and hasattr(maximize, "loc") and set(maximize.index) == set(names):
        items = [maximize.loc[name] for name in names]  # A pandas Series, labelled by column.
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != n_objectives:
            raise ValueError(
                f"maximize has {len(items)} entries, but X has {n_objectives} objectives"
            )
        return tuple(bool(item) for item in items)
    if not items:
        return (False,) * n_objectives
    # In a frame with numbered columns, [0, 1] could be either names or flags.
    may_be_flags = len(items) == n_objectives and all(item in (0, 1) for item in items)
    if names is None or may_be_flags:
        raise ValueError(
            f"maximize must be a bool or one bool for each column, not {maximize!r}; "
            "a data frame also takes column names"
        )
    for item in items:
        if item not in names:
            raise ValueError(
                f"maximize names {item!r}, but the columns are {list(names)}; "
                "it takes a bool, one bool for each column, or column names"
            )
    return tuple(name in items for name in names)
