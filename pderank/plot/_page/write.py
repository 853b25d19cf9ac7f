"""Choose the rows of a page, and write it. `rows.js` describes what the scripts are given."""

from __future__ import annotations

import json
import os
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from pderank._atomic import atomic_write
from pderank._errors import import_extra
from pderank.plot import _canvas as canvas
from pderank.plot._parallel import Parallel
from pderank.plot._plane import margins
from pderank.plot._scale import widened
from pderank.plot._scene import Scene
from pderank.plot._spread import spread
from pderank.plot._text import counted, for_plotly, printable

_MOST_ON_FRONT, _MOST_OTHERS = 50_000, 5_000
_MOST_OTHER_COLUMNS = 30


def refuse_beside_page(page: Any, **for_pictures: Any) -> None:
    for name, value in for_pictures.items():
        if page is not None and value is not None:
            raise ValueError(f"{name} applies to a picture, not to a page")


def write_fronts_page(
    path: str | os.PathLike[str], scene: Scene, logs: list[bool], ranks: np.ndarray, title: str
) -> None:
    axes, points, places = [], np.empty_like(scene.points), np.empty_like(scene.points)
    for j, (scale, values, log) in enumerate(zip(scene.scales, scene.points, logs, strict=True)):
        to_screen = np.log10 if log else np.asarray
        ends = widened(to_screen(scale.extent(values, scene.on_front, log)), *margins(scene, j))
        low, high = 10**ends if log else ends
        points[j] = values.clip(low, high)
        places[j] = (to_screen(points[j]) - ends[0]) / (ends[1] - ends[0])
        axis = {"title": for_plotly(scale.title), "log": log, "range": ends.tolist()}
        if not scale.is_number:  # Plotly would shift dates to the reader's time zone.
            axis |= _ticks(*scale.ticks(low, high, log))
        axes.append(axis | {"maximize": scale.maximize})
    rows, note = _choose(scene, places, (points == scene.points).all(axis=0))
    content = {"axes": axes, "points": points[:, rows].tolist(), "rankTitle": title}
    _write(path, "plane.js", scene, rows, note, content | {"ranks": ranks[rows].round(1).tolist()})


def write_tradeoffs_page(path: str | os.PathLike[str], scene: Scene, parallel: Parallel) -> None:
    axes = [
        {"title": for_plotly(title)} | _ticks(*ticks)
        for title, ticks in zip(parallel.titles, parallel.ticks, strict=True)
    ]
    rows, note = _choose(scene, parallel.heights, parallel.in_view)
    content = {"axes": axes, "points": parallel.heights[:, rows].round(5).tolist()}
    _write(path, "parallel.js", scene, rows, note, content)


def _ticks(values: np.ndarray, names: list[str]) -> dict[str, Any]:
    return {"tickvals": values.tolist(), "ticktext": [for_plotly(name) for name in names]}


def _choose(scene: Scene, places: np.ndarray, in_view: np.ndarray) -> tuple[np.ndarray, str]:
    """The rows of the page, those of the first front first, and what its reader must know."""
    front, others = np.flatnonzero(scene.on_front), np.flatnonzero(~scene.on_front & in_view)
    kept_front = front[spread(places[:, front], _MOST_ON_FRONT)]
    kept_others = others[spread(places[:, others], _MOST_OTHERS)]
    n_others = len(in_view) - len(front)
    note = f"First front: {len(front):,} of {counted(len(in_view), 'row')}."
    if len(kept_front) < len(front) or len(kept_others) < len(others):
        share = "the whole" if len(kept_front) == len(front) else f"{len(kept_front):,} rows of the"
        note += f" Thinned to stay quick: this page holds {share} first front"
        note += f" and {len(kept_others):,} of the other {n_others:,} rows." if n_others else "."
    if n_others > len(others):
        note += f" Left out as far outliers or off the scale: {n_others - len(others):,}."
    if n_pinned := np.count_nonzero(~in_view[front]):
        note += f" On the front but off the scale, and drawn at the edge: {n_pinned:,}."
    return np.r_[kept_front, kept_others], note


def _write(
    path: str | os.PathLike[str],
    script: str,
    scene: Scene,
    rows: np.ndarray,
    note: str,
    content: dict[str, Any],
) -> None:
    plotly = import_extra("plotly.offline", "plot").get_plotlyjs()
    records, positions = scene.records, scene.positions[rows]
    objectives = list(scene.objectives.names or records.columns)
    others = [name for name in records.columns if name not in objectives]
    if len(others) > _MOST_OTHER_COLUMNS:
        note += f" The last {counted(len(others) - _MOST_OTHER_COLUMNS, 'column')} are not shown."
    columns = objectives + others[:_MOST_OTHER_COLUMNS]
    labels = records.labels(positions)
    cells = dict(zip(columns, records.cells(positions, columns), strict=True))
    cells = {name: texts for name, texts in cells.items() if name in objectives or texts != labels}
    content |= {
        "title": " · ".join(scale.name for scale in scene.scales),
        "note": note,
        "nFront": int(np.count_nonzero(scene.on_front[rows])),
        "hasLabels": records.has_labels,
        "labels": [printable(label) for label in labels],
        "columns": [printable(name) for name in cells],
        "cells": [[printable(text) for text in texts] for texts in cells.values()],
        "colours": {
            "front": canvas.FRONT,
            "frontShades": _shades(canvas.FRONT_SHADES),
            "rest": canvas.REST,
            "restShades": canvas.REST_SHADES,
            "ink": canvas.INK,
        },
    }
    # Without "<", no cell can close the element that holds it, or open a comment.
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    html = Template(_part("page.html")).substitute(
        plotly=plotly, data=data, script=_part("rows.js") + _part(script)
    )
    with atomic_write(path) as temporary:
        temporary.write_text(html, encoding="utf-8")


def _shades(colours: tuple[str, ...]) -> list[str]:
    """Twelve steps through these colours; a trace of Plotly's lines can have only one."""
    to_hex = import_extra("matplotlib.colors", "plot").to_hex
    return [to_hex(shade) for shade in canvas.gradient(*colours)(np.linspace(0, 1, 12))]


def _part(name: str) -> str:
    return files("pderank.plot._page").joinpath(name).read_text(encoding="utf-8")
