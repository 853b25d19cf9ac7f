import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from pderank._cli import main

DIAMONDS = str(Path(__file__).parents[2] / "datasets" / "diamonds.csv.gz")
PLOT = ["plot", DIAMONDS, "--min", "price", "--max", "carat"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize(
    "options",
    [["--log", "xy"], ["--kind", "density"], ["--kind", "agreement", "--max", "color_grade"]],
    ids=" ".join,
)
def test_plot_writes_a_picture_in_colour(options):
    result = run(*PLOT, *options, "-o", "picture.png")
    assert result.exit_code == 0
    assert "Drew 53,940 rows" in result.stderr
    pixels = imread("picture.png")
    assert (pixels[..., 0] != pixels[..., 2]).mean() > 0.02


def test_plot_skips_incomplete_rows_and_follows_the_extension():
    Path("table.csv").write_text("cost,time\n1,2\n2,\n3,1\n")
    result = run("plot", "table.csv", "--min", "cost,time", "-o", "picture.svg")
    assert "skipped 1 " in result.stderr
    assert "cost (lower is better)" in Path("picture.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "picture.csv"], "extension of a picture"),
        (["-o", "nowhere/picture.png"], "No such file"),
        (["-o", "picture.png", "--max", "color_grade"], "draws two objectives, not 3"),
        (["-o", "picture.png", "--kind", "agreement", "--log", "x"], "does not apply"),
    ],
)
def test_plot_explains_a_mistake_and_leaves_no_file(options, message):
    result = run(*PLOT, *options)
    assert result.exit_code != 0
    assert message in result.stderr
    assert not list(Path().iterdir())


def test_study_prints_table_1_and_draws_eight_figures():
    result = run("study", "--size", "40", "--size", "160", "-o", "figures")
    assert result.exit_code == 0
    assert "81.09 (81.09)" in result.stdout
    assert len({figure.read_bytes() for figure in Path("figures").glob("*.png")}) == 8


def test_study_prints_its_tables_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    result = run("study", "--size", "10", "--dimension", "3")
    assert result.exit_code == 0
    assert "72.90" in result.stdout
    assert "[plot]" in result.stderr
    assert not list(Path().iterdir())


def test_study_refuses_a_grid_that_would_not_fit():
    result = run("study", "--size", "100000")
    assert result.exit_code != 0
    assert "choose smaller sizes" in result.stderr
