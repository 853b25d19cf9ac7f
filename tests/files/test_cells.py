"""The values of an objective, as people write them."""

import pytest

from tests.files.helpers import exact_ranks, refusal


def column(cells, separator=","):
    return f"a{separator}b\n" + "".join(f'"{cell}"{separator}0\n' for cell in cells)


ASCENDING = [
    ["-inf", "-1e3", "-.5", "+0", " 2 ", "1e1", "Infinity"],
    ["\u22125", "\uff13", "4\u00a0"],
    ["999", "1,234", "1,234.5", "1,000,000"],
    ["1,5", "999", "1.234", "1.234,5", "1.000.000"],
    ["0,125", "1,234", "2"],
    ["999,5", "1\u202f234,5", "12 000"],
    ["999", "1'234.5", "12'000"],
    ["99,999", "1,00,000", "1,00,00,000"],
    ["1.125", "2", "3"],
    ["FALSE", "true"],
    ["9007199254740992", "9007199254740993", "9007199254740994"],
    ["0.5", "9007199254740992", "9007199254740993", "9007199254740994.0", "1e300", "inf"],
    ["-1", "18446744073709551614", "18446744073709551615", "1" + "0" * 400],
    ["9,007,199,254,740,992", "9,007,199,254,740,993"],
    ["2023-12-31", "2024-01-02 03:04", "2024-01-02T03:04:05.5", "9999-12-31"],
    ["2024-01-02T03:00:00+02:00", "2024-01-02T02:00:00Z", "2024-01-02 02:30:00 UTC"],
    ["2024-01-02 03:04:05.000000001", "2024-01-02 03:04:05.000000002"],
    ["02/01/2024", "13/01/2024", "01/02/2024"],
    ["1/2/2024 9:00 AM", "1/2/2024 1:00 PM", "1/13/2024", "2/1/2024"],
    ["31.12.2023", "01.01.2024"],
    ["2023/12/31", "2024/1/1"],
    ["31 Dec 2023", "1 January 2024"],
    ["Dec 31, 2023", "Jan 1, 2024"],
    ["2023-12", "2024-01"],
    ["9:59:59.5", "10:00:00", "100:00:00"],
    ["9:59", "10:00"],
]


@pytest.mark.parametrize("cells", ASCENDING, ids=lambda cells: cells[1])
def test_values_are_read_in_their_true_order(run, cells):
    assert exact_ranks(run, column([*cells, "NA"])) == [*range(len(cells)), None]


def test_spellings_of_missing(run):
    missing = [
        "",
        " ",
        "NA",
        "n/a",
        "#N/A",
        "NaN",
        "null",
        "None",
        "-",
        "?",
        "\\N",
        "-999.0",
        "dnf",
    ]
    ranks = exact_ranks(run, column([*missing, "1"]), "--min a,b --na -999 --na DNF")
    assert ranks == [None] * len(missing) + [0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        *((["1.5", text], "is not a number") for text in ("12 kg", "#DIV/0!", "<5", "10²", "1 2")),
        *((["1.5", text], "is not a number") for text in ("1,2,3", "0x10", "1_0", "1.2.3", "e5")),
        (["1,5", "1.5e"], "is not a number"),
        (["7", "1,234"], "--decimal"),
        (["1.5", "1,5"], "decimal mark"),
        (["1,5", "1.5"], "decimal mark"),
        (["", "01/02/2024"], "--date-format %d/%m/%Y or %m/%d/%Y"),
        (["2024-01-01", "2024-02-30"], "is not a date"),
        (["2024-01-01", "24-01-02"], "is not a date"),
        (["2024-01-01T00:00Z", "2024-01-01T00:00"], "is not a date"),
        (["1:00:00", "59:59"], "is not a time"),
    ],
)
def test_a_doubtful_cell_is_reported_with_its_line(run, cells, message):
    error = refusal(run, column(cells))
    assert f"line 3, column 'a': {cells[1]!r}" in error
    assert message in error


def test_thousands_or_fractions(run):
    assert "--decimal" in refusal(run, column(["1.234", "999"], ";"))
    assert exact_ranks(run, None, "--min a --decimal ,") == [1, 0]
    assert exact_ranks(run, None, "--min a --decimal .") == [0, 1]
    assert exact_ranks(run, "a;b\n1.234;0,5\n999;0,5\n") == [1, 0]


def test_a_date_format_settles_the_day(run):
    dates = column(["01/02/24", "02/01/24 10:00"])
    assert exact_ranks(run, dates, "--min a,b --date-format %d/%m/%y") == [1, 0]
    assert exact_ranks(run, dates, "--min a,b --date-format %m/%d/%y") == [0, 1]


@pytest.mark.usefixtures("small_chunks")
class TestLateSurprises:
    @pytest.mark.parametrize("late", ["6.5", "6,5", "6.125", "-9007199254740993"])
    def test_a_first_decimal(self, run, late):
        assert exact_ranks(run, column(["7"] * 3000 + [late])) == [1] * 3000 + [0]

    def test_large_integers_and_a_fraction_in_different_chunks(self, run):
        cells = [2**53 + 1, 2**53] * 500 + [""] * 2000 + [0.5]
        assert exact_ranks(run, column(cells)) == [2, 1] * 500 + [None] * 2000 + [0]

    def test_text(self, run):
        assert "line 3002, column 'a': 'x'" in refusal(run, column(["7"] * 3000 + ["x"]))

    def test_another_decimal_mark(self, run):
        assert "line 3002" in refusal(run, column(["7.125"] * 3000 + ["7,5"]))

    def test_a_code_page(self, run):
        content = "a,b,c\n" + "1,1,x\n" * 3000 + "0,0,é\n"
        assert exact_ranks(run, content.encode("cp1252"))[-2:] == [1, 0]
