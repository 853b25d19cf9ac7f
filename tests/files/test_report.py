"""What is said on standard error."""

import sys
import time

import numba

from pderank._cli.report import compile_notice, progress_bar
from tests.files.helpers import refusal, save


def test_compiling_is_announced_once_and_only_when_it_happens(capsys):
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    for n_notices in (1, 0):
        with compile_notice():
            assert first() + second() == 3
        assert capsys.readouterr().err.count("compiling") == n_notices


def test_a_terminal_gets_a_progress_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_bar() as show:
        for share in (0, 1, 0):
            show(share)
        time.sleep(1.1)
        show(0.5)
    assert "pass 2  50%" in capsys.readouterr().err


def test_a_column_named_like_a_setting_is_not_reworded(run):
    assert "column 'max_samples'" in refusal(run, "max_samples\nall\n", "--min max_samples")


def test_the_summary(run):
    save("t.csv", f"note,a\nlast,2\n\x1b[2J{'x' * 30},1.2345678901234567890123e-7\nnone,\n")
    lines = run("rank t.csv --min a --exact").stderr.splitlines()
    assert [" ".join(line.split()) for line in lines[-10:] if not line.startswith("time")] == [
        "rows 3",
        "skipped 1 with a missing objective",
        "objectives min a",
        "method exact",
        "fronts 2",
        "best rows",
        "line rank a note",
        "3 0 1.23457e-07 [2Jxxxxxxxxxxxxx...",
        "2 1 2 last",
    ]
