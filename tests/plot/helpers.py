import json
import re
from itertools import combinations
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

TWO = {"minimize": "price", "maximize": "hours"}
FOUR = {"minimize": ["price", "weight"], "maximize": ["hours", "screen"]}

# Texts that Matplotlib, XML, HTML, JavaScript, Plotly or a template would take for their own.
MARKUP = [
    r"$\nonsense{$ or \$5",
    "$$x^2$$ $plotly ${data}",
    "</script><script>hit=1</script>",
    "<!--<script> --> ]]>",
    "<img src=x onerror=hit=1>",
    "<b>b</b><br><a href='x'>a</a>",
    "&amp; &#60; & \"q\" 'q' \\",
    "%{x} %{y:.2f}<extra></extra>",
]
# What cannot be printed, and how it is shown.
UNPRINTABLE = {"red\x1b[31m\x00\x7f": r"red\x1b[31m\x00\x7f", "a\r\nb\uffff": r"a b\uffff"}


def render(ax):
    FigureCanvasAgg(ax.figure).draw()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def dots(ax, label):
    (found,) = (part for part in ax.collections if part.get_label().startswith(label))
    return found


def text_boxes(ax):
    """Where each text that is drawn stands, without its line to a dot."""
    return {text: Text.get_window_extent(text) for text in ax.texts if text.get_visible()}


def any_overlap(boxes):
    return any(a.overlaps(b) for a, b in combinations(boxes, 2))


def page_content(path):
    html = Path(path).read_text(encoding="utf-8")
    return json.loads(re.search(r'type="application/json">(.*?)</script>', html)[1])


def naive_fronts(X, groups, violation):
    """Flag the feasible rows that no feasible row of their group beats."""
    beats = (X[:, None] <= X).all(axis=2) & (X[:, None] < X).any(axis=2)
    beats &= (groups[:, None] == groups) & (violation <= 0)[:, None]
    return (violation <= 0) & ~beats.any(axis=0)
