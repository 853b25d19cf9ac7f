import subprocess
import sys
from importlib import import_module

import pytest

import pderank

LIBRARIES = ["dask", "deap", "optuna", "pymoo"]


def test_modules_load_on_first_use():
    script = f"""
import sys, pderank
assert dir(pderank.integrations) == {sorted([*LIBRARIES, "polars"])}
assert not set({LIBRARIES}) & set(sys.modules)
assert pderank.integrations.deap.selNSGA2
assert not {{"dask", "optuna", "pymoo", "sklearn"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_unknown_library_is_no_attribute():
    assert not hasattr(pderank.integrations, "pygmo")


@pytest.mark.parametrize("library", LIBRARIES)
def test_missing_library_names_its_extra(library, monkeypatch):
    import_module(f"pderank.integrations.{library}")
    for name in list(sys.modules):
        if name.partition(".")[0] == library:
            monkeypatch.setitem(sys.modules, name, None)
        elif name.startswith("pderank.integrations."):
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.delattr(pderank.integrations, library)
    with pytest.raises(ImportError, match=rf'pip install "\.\[{library}\]"'):
        getattr(pderank.integrations, library)
