"""Two objectives, laid out on a pair of axes in their own units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pderank._objectives import Objectives, check_objectives
from pderank.plot._canvas import given_or_current, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_NANOSECONDS_A_DAY = 86_400e9
_MARGIN = 0.03
# An outlier is left out of view if it lies this many spans beyond the central 98% of its column.
_FAR = 5
_LARGEST = 1e290  # Matplotlib overflows a little above this.


@dataclass(frozen=True)
class Plane:
    """The complete rows of a table, and the axes that show them."""

    ax: Axes
    objectives: Objectives
    points: np.ndarray  # Of shape (2, rows), in Matplotlib's units.
    units: tuple[float, ...]  # One of those in `objectives`: for dates, a day in nanoseconds.

    @classmethod
    def of(cls, X: Any, maximize: Any, nan_policy: str, ax: Axes | None) -> Plane:
        """Check the table, and give the axes their labels and limits."""
        objectives = complete_rows(check_objectives(X, maximize, nan_policy))
        if objectives.n_objectives != 2:
            raise ValueError(
                f"this picture needs two objectives, and X has {objectives.n_objectives}; "
                "the agreement plot takes any number"
            )
        ax = given_or_current(ax)
        units = tuple(_NANOSECONDS_A_DAY if c.is_date else 1.0 for c in objectives.columns)
        points = np.ascontiguousarray((objectives.to_floats() / units).T)
        names = objectives.names or ("objective 0", "objective 1")
        for j, axis in enumerate((ax.xaxis, ax.yaxis)):
            words = ("lower", "higher")
            if objectives.columns[j].is_date:
                words = ("earlier", "later")
                _show_dates(axis)
            axis.set_label_text(f"{literal(names[j])} ({words[objectives.maximize[j]]} is better)")
            if (ax.get_autoscalex_on(), ax.get_autoscaley_on())[j]:
                ax.set(**{("xlim", "ylim")[j]: _limits(axis, points[j], names[j])})
                _simplify_log_ticks(axis)
        return cls(ax, objectives, points, units)

    def cells(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows in view, and the cell of each when the view is cut `size` times each way.

        Cells are numbered along x first. If some rows are out of view, the axes say how many.
        """
        places = np.empty_like(self.points)
        for j, axis in enumerate((self.ax.xaxis, self.ax.yaxis)):
            low, high = _to_screen(axis, axis.get_view_interval())
            with np.errstate(over="ignore"):
                places[j] = (_to_screen(axis, self.points[j]) - low) / (high - low)
        rows = np.flatnonzero(((places >= 0) & (places <= 1)).all(axis=0))
        if n_hidden := places.shape[1] - len(rows):
            self.ax.set_title(f"rows out of view: {n_hidden:,}", loc="right", fontsize="small")
        across, up = np.minimum(places[:, rows] * size, size - 1).astype(np.intp)
        return rows, up * size + across

    def mesh(self, size: int) -> list[np.ndarray]:
        """For each axis, `size` values that are evenly spaced on the screen."""
        lines = []
        for axis in (self.ax.xaxis, self.ax.yaxis):
            low, high = _to_screen(axis, axis.get_view_interval())
            lines.append(_from_screen(axis, np.linspace(low, high, size)))
        return lines


def complete_rows(objectives: Objectives) -> Objectives:
    missing = objectives.missing_rows()
    if missing.all():
        raise ValueError("X has no complete row to draw")
    return objectives.take(np.flatnonzero(~missing)) if missing.any() else objectives


def _to_screen(axis: Axis, values: Any) -> np.ndarray:
    return axis.get_transform().transform(values)


def _from_screen(axis: Axis, values: Any) -> np.ndarray:
    return axis.get_transform().inverted().transform(values)


def _limits(axis: Axis, values: np.ndarray, name: Any) -> np.ndarray:
    least = 0 if axis.get_scale() == "log" else -_LARGEST
    screen = _to_screen(axis, values[(values > least) & (values < _LARGEST)])
    if not len(screen):
        raise ValueError(f"{name} has no value that a {axis.get_scale()} axis can show")
    low, high = np.quantile(screen[:: 1 + len(screen) // 100_000], [0.01, 0.99], method="nearest")
    if low < high:
        slack = _FAR * (high - low)
        screen = screen[(screen >= low - slack) & (screen <= high + slack)]
    low, high = screen.min(), screen.max()
    margin = _MARGIN * (high - low or abs(high) or 1)
    return _from_screen(axis, [low - margin, high + margin])


def _simplify_log_ticks(axis: Axis) -> None:
    """Over a few decades, 0.2 and 500 read better than powers of ten."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and 10 * low < high < 1000 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def _show_dates(axis: Axis) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator()
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))
