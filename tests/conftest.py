from pathlib import Path

import pytest

from pderank._machine import budget


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def _kernels_by_default(monkeypatch):
    """Test inputs are small, and would otherwise seldom reach the kernels."""
    monkeypatch.setattr(budget, "seconds_left", 0)


@pytest.fixture(params=["numpy", "kernels"])
def both_engines(request, monkeypatch):
    """Run a test twice: in NumPy for as long as its jobs are small, and on the kernels."""
    monkeypatch.setattr(budget, "seconds_left", float("inf") if request.param == "numpy" else 0)
