"""What is said on standard error."""

import sys
import time

from pderank._cli.report import progress_bar
from tests.files.helpers import refusal, save


def test_a_header_of_column_numbers_gets_a_note(run):
    save("t.csv", "0,1\n5,5\n1,1\n")
    assert "--header-line 1" in run("rank t.csv --exact").stderr
    assert "Note" not in run("rank t.csv --exact --header-line 0").stderr


def test_a_model_is_never_replaced_by_the_ranks_it_gives(run):
    save("t.csv", "a,b\n1,2\n2,1\n")
    run("fit t.csv --min a,b -o t.model")
    assert "would replace the model" in run("apply t.model t.csv -o t.model", code=2).stderr
    run("apply t.model t.csv")


def test_rows_that_a_logarithmic_axis_hides_are_counted(run):
    save("t.csv", "a,b\n-1,2\n2,1\n3,3\n")
    assert "rows out of view: 1" in run("plot t.csv --min a,b --log x -o t.png").stderr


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
