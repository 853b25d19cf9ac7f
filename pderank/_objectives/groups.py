"""Number the groups that `groups=` describes."""

from functools import reduce
from typing import Any

import numpy as np

from pderank._objectives.columns import Column, is_missing
from pderank._objectives.containers import frame_columns


def group_codes(groups: Any, n_rows: int) -> np.ndarray:
    """One int64 a row, equal within a group and below `n_rows`. Missing labels form one group.

    `groups` is one label a row, or a frame of labels, all of which must agree within a group.
    """
    if (table := frame_columns(groups)) is None:
        parts = [_array_codes(_as_labels(groups), n_rows)]
    else:
        _require_shape((table.n_rows,), n_rows)
        parts = [_series_codes(series, n_rows) for series in table.columns.values()]
    return reduce(_joint_codes, parts or [np.zeros(n_rows, np.int64)])


def _joint_codes(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    return _array_codes(outer * (inner.max(initial=0) + 1) + inner, len(outer))


def _series_codes(series: Any, n_rows: int) -> np.ndarray:
    if isinstance(series, np.ndarray):
        return _array_codes(_as_labels(series), n_rows)
    from pderank._objectives import frames

    labels = frames.series_labels(series)
    if not isinstance(labels, Column):
        return _array_codes(_as_labels(labels), n_rows)
    codes = _array_codes(labels.values if labels.order is None else labels.order, n_rows)
    missing = labels.missing_rows()
    return _array_codes(np.where(missing, -1, codes), n_rows) if missing.any() else codes


def _as_labels(groups: Any) -> np.ndarray:
    is_vector = isinstance(groups, np.ndarray) and groups.ndim == 1
    if is_vector and (hasattr(groups, "mask") or groups.dtype.kind == "T"):
        groups = groups.tolist()  # Masked labels become None.
    if isinstance(groups, list | tuple):
        # NumPy would turn 1 and "1" into the same text, and tuples into a second axis.
        return np.fromiter(groups, object, len(groups))
    return np.asarray(groups)


def _require_shape(shape: tuple[int, ...], n_rows: int) -> None:
    if shape != (n_rows,):
        raise ValueError(
            f"groups must hold one label for each of the {n_rows} rows, but has shape {shape}"
        )


def _array_codes(labels: np.ndarray, n_rows: int) -> np.ndarray:
    _require_shape(labels.shape, n_rows)
    if labels.dtype.kind in "iu" and n_rows and int(labels.max()) - int(labels.min()) < n_rows:
        wide = labels.astype(np.int64)  # Wraps above 2**63, which leaves differences intact.
        return wide - wide[labels.argmin()]
    if labels.dtype.kind != "O":
        return np.unique(labels, return_inverse=True)[1].astype(np.int64, copy=False)
    return _object_codes(labels)


def _object_codes(labels: np.ndarray) -> np.ndarray:
    seen: dict[Any, int] = {}
    try:
        codes = np.array([seen.setdefault(label, len(seen)) for label in labels], np.int64)
    except TypeError as error:
        raise TypeError(f"the labels in groups must be hashable: {error}") from None
    merged: dict[Any, int] = {}
    return np.array([merged.setdefault(_plain(x), len(merged)) for x in seen], np.int64)[codes]


def _plain(label: Any) -> Any:
    """The label with None for every kind of missing value, since NaN differs from itself."""
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return None if is_missing(label) else label
