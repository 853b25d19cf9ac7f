"""What was released keeps working. Add to the listings at each release; never take away."""

import inspect
from functools import reduce
from math import inf, nan
from pathlib import Path

import click
import pandas as pd
import pytest

import pderank
from pderank._cli import main


def listing(name):
    lines = (Path(__file__).parent / "fixtures" / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def find(path):
    return reduce(getattr, path.split("."), pderank)


@pytest.mark.parametrize("line", listing("released-functions.txt"))
def test_functions_keep_their_arguments_and_defaults(line):
    path, _, arguments = line.partition("(")
    found = find(path)
    if not arguments:
        return
    released = eval(f"lambda {arguments[:-1]}: None", {"inf": inf, "nan": nan})
    before, now = (inspect.signature(f).parameters for f in (released, found))
    for position, (name, old) in enumerate(before.items()):
        assert (now[name].kind, repr(now[name].default)) == (old.kind, repr(old.default))
        assert old.kind != old.POSITIONAL_OR_KEYWORD or list(now)[position] == name
    added = [new for name, new in now.items() if name not in before]
    assert all(new.default is not new.empty or new.kind == new.VAR_KEYWORD for new in added)


@pytest.mark.parametrize("line", listing("released-commands.txt"))
def test_commands_keep_their_flags(line):
    name, *flags = line.split()
    options = [p for p in main.commands[name].params if isinstance(p, click.Option)]
    by_flag = {flag: option for option in options for flag in option.opts}
    for flag, takes_value, value in (flag.partition("=") for flag in flags):
        option = by_flag[flag]
        assert option.is_flag != bool(takes_value)
        if value == "...":
            assert option.multiple
        elif "|" in value:
            assert set(value.split("|")) <= set(option.type.choices)
        elif value:
            assert str(option.default) == value
    assert all(any(f"{flag}=" in flags for flag in p.opts) for p in options if p.required)


@pytest.mark.parametrize("line", listing("released-attributes.txt"))
def test_results_keep_their_attributes(line):
    expression, _, names = line.partition(": ")
    X = pderank.synthetic.cloud("gauss", 3000)
    frame = pd.DataFrame(X, columns=["a", "b"])
    result = eval(expression, {"pderank": pderank, "X": frame})
    assert [name for name in names.split() if not hasattr(result, name)] == []
