"""The page, in a real browser."""

import re
import shutil
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pderank import dominated_by, exact_rank, is_nondominated, plot
from pderank.synthetic import cloud
from tests.plot.helpers import FOUR, MARKUP, TWO, UNPRINTABLE, naive_fronts, page_content

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, NAMES)), None)
    if program is None:
        pytest.skip(f"needs a browser, and none of {', '.join(NAMES)} is on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def path(tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "page.html"
    path.unlink(missing_ok=True)
    return path


@pytest.fixture(scope="module")
def tab(browser):
    """One tab and one address for all pages, so that the browser compiles Plotly only once."""
    return browser.new_page(has_touch=True)


@pytest.fixture
def visit(tab, path):
    """Open the page. It must ask for nothing but itself, and report no error."""
    requests, errors = [], []
    listeners = {
        "request": lambda request: requests.append(request.url),
        "pageerror": lambda error: errors.append(error),
        "console": lambda line: line.type == "error" and errors.append(line.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(width=1200):
        tab.set_viewport_size({"width": width, "height": 900})
        tab.mouse.move(0, 0)
        tab.goto(path.as_uri())
        tab.wait_for_selector("#rows tbody tr")
        return tab

    yield open_page
    tab.evaluate("document.body.replaceChildren()")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert (requests, errors) == ([path.as_uri()], [])


def table_of(tab, selector):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return tab.locator(f"{selector} tr").evaluate_all(script)


def listed(tab):
    return {row[0] for row in table_of(tab, "#rows tbody") if row[1] == "first front"}


def column(tab, name):
    header, *rows = table_of(tab, "#rows")
    return [row[header.index(name)] for row in rows]


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def on_axis(tab, axis, height):
    """The pixel at this share of the height of a parallel axis, as Plotly drew it."""
    script = "line => line.getBoundingClientRect().toJSON()"
    box = tab.locator(".shapelayer path").nth(axis).evaluate(script)
    return np.array([box["x"], box["bottom"] - height * box["height"]])


def drag(tab, start, end):
    tab.mouse.move(*start)
    tab.mouse.down()
    tab.mouse.move(*end, steps=3)
    tab.mouse.up()


def wait_for_count(tab, text):
    tab.locator("#count", has_text=text).wait_for()


def shares(column):
    return (column - column.min()) / (column.max() - column.min())


def test_pointing_at_a_dot_shows_its_row_and_zooming_narrows_the_list(visit, path, laptops):
    assert plot.fronts(laptops, labels="name", page=path, **TWO) is None
    tab, ranks = visit(), exact_rank(laptops, **TWO)
    seen = {}
    for dot in tab.locator(".scatterlayer .point").all():
        tab.mouse.move(*centre(dot))
        (name, standing, *_), *cells = table_of(tab, "#tip")
        seen[name] = standing, [cell[1] for cell in cells]
    assert seen == {
        name: (f"rank {rank}" if rank else "first front", [str(cell) for cell in cells])
        for (name, *cells), rank in zip(laptops.rows(), ranks, strict=True)
    }
    winners = laptops.filter(ranks == 0).sort("price")["name"]
    assert listed(tab) == set(tab.locator("#marks text").all_text_contents()) == set(winners)

    dots = tab.locator(".scatterlayer .trace").last.locator(".point").all()
    cheapest = np.array(min(map(centre, dots)))
    drag(tab, cheapest - 25, cheapest + 25)
    wait_for_count(tab, "1 on the first front in view")
    assert listed(tab) == {winners[0]}
    # A search draws afresh, and must keep both the zoom and the way back.
    before = tab.locator("#rows tbody tr").first.element_handle()
    tab.fill("#search", "laptop")
    before.wait_for_element_state("hidden")
    assert listed(tab) == {winners[0]}
    # Plotly times a double click itself. With its clock stopped, a busy machine cannot split one.
    tab.evaluate("() => { const later = Date.now() + 1e5; Date.prototype.getTime = () => later; }")
    tab.mouse.dblclick(*centre(tab.locator(".nsewdrag")))
    whole = re.compile(f"^{len(winners)} on the first front, {30 - len(winners)} beaten$")
    wait_for_count(tab, whole)


def test_ranges_are_brushed_and_a_line_shows_its_row(visit, path, laptops):
    plot.tradeoffs(laptops, labels="name", page=path, **FOUR)
    tab, wins = visit(), pl.Series(is_nondominated(laptops, **FOUR))
    cheap, lasting = shares(laptops["price"]) < 0.6, shares(laptops["hours"]) > 0.5
    assert (wins & cheap & lasting).sum() < (wins & cheap).sum() < wins.sum()

    def expect(rows, where):
        wait_for_count(tab, re.compile(rf"^{rows.sum()} on the first front(, \d+ beaten)?{where}$"))
        assert listed(tab) == set(laptops.filter(rows)["name"])

    drag(tab, on_axis(tab, 0, 0.4), on_axis(tab, 0, 1))
    expect(wins & cheap, " within the ranges")
    drag(tab, on_axis(tab, 2, 1.02), on_axis(tab, 2, 0.5))
    expect(wins & cheap & lasting, " within the ranges")
    paths = tab.locator(".scatterlayer .js-line")
    assert paths.count() == (cheap & lasting).sum()

    row = (wins & cheap & lasting).arg_true()[0]
    start, end = (
        on_axis(tab, j, 1 - shares(laptops[name])[row]) for j, name in enumerate(FOUR["minimize"])
    )
    tab.mouse.move(*(0.7 * start + 0.3 * end))
    heading, price = table_of(tab, "#tip")[:2]
    assert heading == [laptops["name"][row], "first front"]
    assert price == ["price", str(laptops["price"][row])]

    tab.mouse.click(*on_axis(tab, 0, 0.1))
    expect(wins & lasting, " within the ranges")
    tab.mouse.dblclick(*(start + end) / 2)
    expect(wins, "")


@pytest.mark.parametrize("draw", [plot.fronts, plot.tradeoffs])
def test_the_key_and_the_search_choose_rows_by_keyboard(visit, path, draw):
    rng = np.random.default_rng(1)
    X, groups, over = rng.integers(0, 9, (40, 2)), np.arange(40) % 2, rng.integers(-3, 2, 40)
    names = np.array([f"{'Café' if row % 3 else 'Bar'} {row}" for row in range(40)])
    gaps = {"violation": [*over, np.nan], "nan_policy": "omit", "labels": [*names, "gap"]}
    draw([*X, X[0]], groups=[*groups, 0], page=path, **gaps)
    tab, wins = visit(), naive_fronts(X, groups, over)
    assert "Skipped for a missing value: 1 more row." in tab.inner_text("#note")
    assert listed(tab) == set(names[wins])
    winners = dominated_by(X, groups=groups, violation=over)
    assert dict(zip(column(tab, "row"), column(tab, "beaten by"), strict=True)) == {
        name: "{} ({} · {})".format(names[w], *X[w]) if w >= 0 and excess <= 0 else ""
        for name, w, excess in zip(names, winners, over, strict=True)
    }

    def expect(keys, rows):
        for key in keys.split():
            tab.keyboard.press(key)
        tab.wait_for_function(f"() => document.querySelector('tbody').rows.length == {rows.sum()}")
        assert set(column(tab, "row")) == set(names[rows])
        assert tab.locator(".point" if draw is plot.fronts else ".js-line").count() == rows.sum()

    expect("Tab Tab Tab Space", over <= 0)
    expect("Tab Space", (over <= 0) & (groups == 1))
    expect("Tab Tab Enter", over <= 0)
    tab.get_by_label("Search the rows").focus()
    expect("C A F E", (over <= 0) & (np.arange(40) % 3 > 0))
    expect("x", np.zeros(40, bool))
    assert tab.inner_text("#count") == "No rows"


def test_columns_sort_by_value_and_arrows_walk_the_rows(visit, path):
    in_order = {
        "grade": ["poor", "fair", "good", "great"],
        "number": ["-inf", "-10", "-2e-3", "9.5"],
        "money": ["$9.50", "$900", "$1,200.25", "n/a"],
        "comma": ["1,25", "1,5", "10", "1.000,5"],
        "text": ["a", "B", "run 2", "run 10"],
    }
    table = pl.DataFrame(in_order | {"cost": range(4), "gap": [2, None, 10, 1]})
    table = table.cast({"grade": pl.Enum(in_order["grade"])})[[2, 0, 3, 1]]
    plot.fronts(table, minimize="cost", maximize="grade", page=path)
    tab = visit()
    for name, cells in (in_order | {"gap": ["1", "2", "10", ""]}).items():
        last = [cells.pop()] if name in ("money", "gap") else []
        for way, expected in ("ascending", cells), ("descending", cells[::-1]):
            tab.get_by_role("button", name=name, exact=True).press("Enter")
            assert column(tab, name) == expected + last
            assert tab.inner_text(f"th[aria-sort={way}]") == name
    tab.keyboard.press("Tab")
    tab.keyboard.press("ArrowDown")
    assert "poor" in tab.inner_text("tr:focus")
    leftmost = min(map(centre, tab.locator(".point").all()))
    assert centre(tab.locator("#highlight circle")) == pytest.approx(leftmost, abs=1)


@pytest.mark.parametrize("draw", [plot.fronts, plot.tradeoffs])
def test_on_a_phone_a_tap_shows_a_row_and_all_rows_can_be_listed(visit, path, draw):
    X = np.r_[[[0, 0]], np.c_[250 + np.arange(250), 500 - np.arange(250)]]
    draw(X, labels=[f"a design with a long name, number {i}" for i in range(251)], page=path)
    tab = visit(width=360)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    best = centre(tab.locator(".point").last) if draw is plot.fronts else on_axis(tab, 0, 1)
    tab.touchscreen.tap(*best)
    assert "first front" in tab.inner_text("#tip")
    assert tab.is_visible("#tip")
    tab.get_by_role("button", name="200 of 251 listed").press("Enter")
    assert len(set(column(tab, "row"))) == 251
    assert tab.is_hidden("#more")


@pytest.mark.parametrize("draw", [plot.fronts, plot.tradeoffs])
def test_a_page_without_a_feasible_row_says_so_and_lists_the_nearest_first(visit, path, draw):
    draw([[1, 2], [2, 1]], violation=[10, 2], labels=["a", "b"], page=path)
    tab = visit()
    assert tab.inner_text("#note").startswith("No row is feasible.")
    assert [row[:2] for row in table_of(tab, "#rows tbody")] == [[n, "infeasible"] for n in "ba"]


def test_what_beat_a_row_is_held_even_where_the_front_is_thinned(path):
    x = np.arange(8_000)
    wide = {f"c{j}": 0 for j in range(30)}
    table = pd.DataFrame({"x": np.r_[x, x[::4]], "y": np.r_[-x, 0.5 - x[::4]]} | wide)
    plot.fronts(table, minimize=["x", "y"], page=path)
    content = page_content(path)
    xs = np.array(content["points"][0])
    assert content["nFront"] < len(x)
    assert xs[content["winners"]].tolist() == xs[content["nFront"] :].tolist()


@pytest.mark.parametrize("n_objectives", [2, 9])
def test_names_and_cells_stay_text(visit, path, n_objectives):
    texts = [*MARKUP, *UNPRINTABLE]
    shown = [UNPRINTABLE.get(text, text) for text in texts]
    grades = pl.Series(texts, dtype=pl.Enum(texts))
    table = pl.DataFrame({"label": texts, texts[5]: grades, "cell": texts[::-1]})
    others = [text for text in texts[::-1] if text not in table.columns][2 : n_objectives + 1]
    table = table.with_columns(pl.Series(name, range(len(texts), 0, -1)) for name in others)
    draw = plot.fronts if n_objectives == 2 else plot.tradeoffs
    draw(table, minimize=[texts[5], *others], labels="label", page=path)

    tab = visit()
    header, *rows = table_of(tab, "#rows")
    assert header == ["row", "standing", texts[5], *others, "beaten by", "cell"]
    assert [(row[0], row[-1]) for row in rows] == list(zip(shown, shown[::-1], strict=True))
    assert set(tab.locator("#marks text").all_text_contents()) <= set(shown)
    drawn = "\n".join(tab.locator("#plot text").all_text_contents())
    assert [text for text in [texts[5], *others, *shown] if text not in drawn] == []
    lefts = "texts => texts.map(text => text.getBoundingClientRect().left)"
    assert min(tab.locator(".annotation-text").evaluate_all(lefts), default=0) >= 0
    tab.mouse.move(*centre(tab.locator(".point").last) if n_objectives == 2 else on_axis(tab, 0, 1))
    assert table_of(tab, "#tip")[0][0] in shown
    assert tab.locator("img, a:not(.modebar-btn), b, extra").count() == 0
    assert tab.evaluate("[window.hit, document.scripts.length]") == [None, 3]


def test_names_of_groups_and_of_winners_stay_text(visit, path):
    table = pl.DataFrame({MARKUP[4]: MARKUP * 2, "x": range(16), "y": range(16)})
    plot.fronts(table, groups=MARKUP[4], labels=MARKUP[4], page=path)
    tab = visit()
    assert tab.text_content("legend") == f"first fronts by {MARKUP[4]}"
    captions = {text[1:] for text in tab.locator("#entries label").all_text_contents()}
    assert captions == {f"{text}: 1 row" for text in MARKUP}
    assert column(tab, "beaten by")[8:] == [
        f"{text} ({MARKUP.index(text)} · {MARKUP.index(text)})" for text in column(tab, "row")[8:]
    ]
    tab.fill("#search", "<!--<script")
    wait_for_count(tab, "1 on the first front, 1 beaten")
    assert tab.locator("img, a:not(.modebar-btn), b, extra").count() == 0
    assert tab.evaluate("[window.hit, document.scripts.length]") == [None, 3]


@pytest.mark.parametrize(("draw", "n_objectives"), [(plot.fronts, 2), (plot.tradeoffs, 4)])
def test_a_million_rows_keep_their_front_and_the_page_says_so(visit, path, draw, n_objectives):
    X = cloud("gauss", 10**6, n_objectives)
    draw(X, page=path)
    content, front = page_content(path), np.flatnonzero(is_nondominated(X))
    assert set(content["labels"][: content["nFront"]]) == {f"row {row}" for row in front}
    assert path.stat().st_size < 7e6
    note = visit().inner_text("#note")
    assert f"holds the whole first front and 5,000 of the other {10**6 - len(front):,}" in note


def test_a_vast_front_is_thinned_too_and_zooming_draws_more_of_it(visit, path):
    x = np.arange(60_000)
    plot.fronts(np.c_[x, -x], page=path)
    tab = visit()
    assert "holds 50,000 rows of the first front." in tab.inner_text("#note")
    wait_for_count(tab, "50,000 on the first front, of those that this page holds (2,000 drawn")
    middle = np.array(centre(tab.locator(".nsewdrag")))
    drag(tab, middle - 60, middle + 60)
    wait_for_count(tab, "in view")
    tab.wait_for_function("() => document.querySelectorAll('.point').length == 2000")


@pytest.mark.parametrize("draw", [plot.fronts, plot.tradeoffs])
def test_dates_infinities_and_an_index_reach_the_page(path, draw):
    days = pd.to_datetime(["2020-01-01", "2020-01-05", "2020-01-09", None])
    table = pd.DataFrame({"day": days, "cost": [np.inf, 1, 2, 0]}, index=list("abcd"))
    draw(table, nan_policy="last", page=path)
    content = page_content(path)
    assert sorted(content["labels"]) == ["row a", "row b", "row c"]
    assert "2020-01-05" in content["axes"][0]["ticktext"]
    assert "drawn at the edge: 1." in content["note"]


def test_without_plotly_the_extra_is_named(monkeypatch, path):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        plot.fronts([[1, 2]], page=path)
    assert not path.exists()
