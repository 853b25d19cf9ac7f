import numpy as np
import polars as pl
import pytest

import pderank
from pderank.integrations.polars import is_nondominated, rank
from pderank.synthetic import cloud

GOALS = {"minimize": ["a", "b"], "maximize": "c"}


@pytest.fixture
def frame():
    rng, table = np.random.default_rng(0), pl.DataFrame(cloud("lattice", 900, 3), list("abc"))
    return table.with_columns(g=rng.choice(list("xyz"), 900), v=rng.integers(-5, 3, 900))


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_a_lazy_scan_of_several_files_is_ranked_as_a_whole(frame, tmp_path, engine):
    for number, part in enumerate(frame.iter_slices(200)):
        part.write_parquet(tmp_path / f"{number}.parquet")
    ranked = pl.scan_parquet(tmp_path).with_columns(rank(**GOALS))
    assert ranked.collect_schema()["pareto_rank"] == pl.Float64
    # Neither the filter nor the limit may be moved ahead of the ranking.
    found = ranked.filter(pl.col("a") > 20).head(50).collect(engine=engine)
    expected = frame.with_columns(pareto_rank=pderank.rank(frame, **GOALS))
    assert found.equals(expected.filter(pl.col("a") > 20).head(50))


def test_groups_by_over_by_name_and_by_aggregation(frame):
    expected = pderank.rank(frame, groups="g", violation="v", **GOALS)
    for ranks in rank(violation="v", **GOALS).over("g"), rank(groups="g", violation="v", **GOALS):
        assert np.array_equal(frame.lazy().select(ranks).collect().to_series(), expected)
    front = is_nondominated(violation="v", **GOALS)
    assert frame.filter(front.over("g")).equals(frame.filter(expected == 0))
    assert frame.group_by("g").agg(front.sum())["is_nondominated"].sum() == (expected == 0).sum()


def test_grades_and_nulls():
    frame = pl.DataFrame({"q": ["low", None, "high"]}, {"q": pl.Enum(["low", "high"])})
    assert frame.select(rank(maximize="q", nan_policy="omit")).to_series().to_list() == [1, None, 0]
    with pytest.raises(Exception, match="missing value in row 1"):
        frame.select(rank(maximize="q"))
    assert frame.clear().select(rank(maximize="q")).is_empty()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({}, "no objectives"),
        ({"maximize": True}, "column names"),
        ({"minimize": pl.col("a")}, "column names"),
        ({"minimize": "a", "method": "fast"}, "method must be"),
    ],
)
def test_mistakes_show_before_any_data(arguments, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        rank(**arguments)
