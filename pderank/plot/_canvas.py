"""Matplotlib's axes and figures, imported only when something is drawn."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pderank._atomic import atomic_write
from pderank._errors import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def given_or_current(ax: Axes | None) -> Axes:
    return import_extra("matplotlib.pyplot", "plot").gca() if ax is None else ax


def literal(text: object) -> str:
    """Keep Matplotlib from reading the dollar signs in a user's text as mathematics."""
    return str(text).replace("$", r"\$")


@contextmanager
def picture_file(path: str | os.PathLike[str]) -> Iterator[Axes]:
    """Yield axes that need no display, and save them in the format of `path`'s extension."""
    figure = import_extra("matplotlib.figure", "plot").Figure((7.5, 5), layout="constrained")
    formats = figure.canvas.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in formats.keys() - {"pgf"}:  # PGF would need LaTeX.
        raise ValueError(f"{path} needs the extension of a picture, such as .png, .svg or .pdf")
    with atomic_write(path) as temporary:
        yield figure.add_subplot()
        figure.savefig(temporary, dpi=130)
