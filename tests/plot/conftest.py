import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

from pderank._approximate import Model


@pytest.fixture
def fitted_sizes(monkeypatch):
    """The number of rows in each fit of the PDE."""
    fit, sizes = Model.fit, []

    def counting(sample, *arguments, **keywords):
        sizes.append(sample.n_rows)
        return fit(sample, *arguments, **keywords)

    monkeypatch.setattr(Model, "fit", counting)
    return sizes


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def laptops():
    """Thirty invented laptops, of which the dearer ones tend to be better."""
    rng = np.random.default_rng(3)
    quality = rng.uniform(size=30)
    grades = ["good", "better", "best"]
    screens = (2 * quality + rng.normal(0, 0.6, 30)).round().clip(0, 2).astype(int)
    return pl.DataFrame(
        {
            "name": [f"Laptop number {i}" for i in range(30)],
            "price": (500 + 1800 * quality + rng.normal(0, 200, 30)).astype(int),
            "hours": (6 + 9 * quality + rng.normal(0, 2, 30)).round(1),
            "weight": (1.9 - 0.5 * quality + rng.normal(0, 0.25, 30)).round(2),
            "screen": pl.Series([grades[k] for k in screens], dtype=pl.Enum(grades)),
        }
    )
