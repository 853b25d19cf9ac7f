"""The shape of the package: what is public, and which way imports run."""

import ast

import pytest

import pderank

# A module may import from its own part and from parts on later lines.
LAYERS = [
    "__main__",
    "_cli",
    "plot integrations",
    "_tables",
    "_ranking _estimator",
    "_approximate",
    "_exact hj",
    "stencils synthetic _objectives",
    "_machine _atomic _errors",
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer.split()}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                package, part = [*name.split("."), ""][:2]
                if package == "pderank" and part not in ("", "__version__"):
                    yield pderank._HOMES.get(part, part).partition(".")[0]


def test_imports_run_one_way(root):
    upward = []
    for path in (root / "pderank").rglob("*.py"):
        own = path.relative_to(root).parts[1].removesuffix(".py")
        if own != "__init__":
            others = set(imported_parts(path)) - {own}
            upward += [(path.name, part) for part in others if DEPTH[part] <= DEPTH[own]]
    assert upward == []


def test_every_public_name_is_in_the_reference(root):
    reference = (root / "docs/api.md").read_text(encoding="utf-8")
    adapters = [
        getattr(pderank.integrations, name)
        for name in ("pymoo", "deap", "optuna", "dask", "polars")
    ]
    modules = [pderank, pderank.hj, pderank.stencils, pderank.plot, pderank.synthetic, *adapters]
    names = [name for module in modules for name in module.__all__ if getattr(module, name)]
    assert [name for name in names if f"`{name}" not in reference] == []


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="pareto_rank"):
        _ = pderank.pareto_rank
