import io
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

from pderank import PDERanker
from pderank.synthetic import cloud


def table(kind, seed=0):
    return pd.DataFrame(cloud(kind, 2000, seed=seed), columns=["coût", "=gain"])


@pytest.fixture
def saved(tmp_path):
    PDERanker(grid_size=12, max_samples=100).fit(table("gauss")).save(tmp_path / "model")
    return tmp_path / "model"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in members.items():
            archive.writestr(member, data)


def with_header(**changes):
    return lambda data: json.dumps(json.loads(data) | changes)


def with_array(change):
    def rewrite_array(data):
        np.save(buffer := io.BytesIO(), change(np.load(io.BytesIO(data))))
        return buffer.getvalue()

    return rewrite_array


@pytest.mark.parametrize("kind", ["gauss", "one-tied"])
def test_a_model_comes_back_whole(tmp_path, kind):
    first, second = table(kind), table(kind, seed=1)
    ranker = PDERanker(maximize="=gain", nan_policy="last", max_samples=500, random_state=4)
    ranker.fit(first).save(tmp_path / "model")
    loaded = PDERanker.load(tmp_path / "model")
    assert loaded.get_params() == ranker.get_params() | {"maximize": [False, True]}
    for name in [*(name for name in vars(ranker) if name.endswith("_")), "surface_", "grid_"]:
        np.testing.assert_equal(getattr(loaded, name), getattr(ranker, name))
    assert np.array_equal(loaded.transform(second), ranker.transform(second))
    continued = [each.partial_fit(second).transform(first) for each in (loaded, ranker)]
    assert np.array_equal(*continued)


def unpickle(path):
    return pickle.loads(path.read_bytes())


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("scheme", ["filtered", "ties"])
@pytest.mark.parametrize(
    ("ending", "load"), [("v1.pderank", PDERanker.load), ("0.1.0.pickle", unpickle)]
)
def test_models_of_the_first_release_still_open(root, scheme, ending, load):
    """These files were written by the first release. They must never be written again."""
    rows = pl.read_csv(root / f"tests/fixtures/{scheme}-v1.csv")
    ranker, X = load(root / f"tests/fixtures/{scheme}-{ending}"), rows.drop("rank")
    assert (ranker.scheme_, ranker.maximize) == (scheme, [False, True])
    assert np.array_equal(ranker.transform(X)[:, 0], rows["rank"])
    # These are the fitted rows, so while the hash stays the same they add nothing to the sample.
    before = ranker._model.sample
    after = ranker.partial_fit(X)._model.sample
    assert (after.size, after.level) == (before.size, before.level)


def test_a_newer_file_asks_for_an_upgrade(saved):
    rewrite(saved, "header.json", with_header(version=2))
    with pytest.raises(ValueError, match=r"format 2.*upgrade"):
        PDERanker.load(saved)


@pytest.mark.parametrize(
    ("member", "change", "complaint"),
    [
        ("header.json", lambda data: b" " * 2**27, "header is too large"),
        ("header.json", lambda data: b"[]", "damaged"),
        ("header.json", with_header(maximize=[False]), "names"),
        ("header.json", with_header(unit=float("nan")), "out of range"),
        ("surface.npy", with_array(np.flip), "not monotone"),
        ("surface.npy", with_array(lambda nodes: nodes[:3]), "axis 0"),
        ("surface.npy", with_array(lambda nodes: nodes.astype(object)), "wrong type"),
        ("surface.npy", lambda data: data.replace(b"(13, 13), }    ", b"(13, 9999999),}"), "large"),
        ("surface.npy", lambda data: data[:-8], "damaged"),
        ("positions_1.npy", with_array(lambda positions: positions * 2), "axis 1"),
        ("knots_0.npy", with_array(np.flip), "axis 0"),
        ("sample.npy", with_array(lambda values: values[:1]), "sample"),
    ],
)
def test_an_invalid_member_is_refused(saved, member, change, complaint):
    rewrite(saved, member, change)
    with pytest.raises(ValueError, match=complaint):
        PDERanker.load(saved)


def test_a_damaged_byte_never_changes_a_rank_silently(saved):
    data, X = saved.read_bytes(), table("gauss")
    expected, complaints = PDERanker.load(saved).transform(X), []
    for place in range(0, len(data), 23):
        saved.write_bytes(data[:place] + bytes([data[place] ^ 0x41]) + data[place + 1 :])
        try:
            ranker = PDERanker.load(saved)
        except ValueError as error:
            complaints.append(str(error))
        else:
            assert np.array_equal(ranker.transform(X), expected)
    assert len(complaints) > len(data) / 46
    assert all("damaged" in complaint for complaint in complaints)


@pytest.mark.parametrize("keep", [0, 10, 2000])
def test_a_truncated_file_is_refused(saved, keep):
    saved.write_bytes(saved.read_bytes()[:keep])
    with pytest.raises(ValueError, match="damaged or is not a pderank model"):
        PDERanker.load(saved)
