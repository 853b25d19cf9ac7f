"""Lengths of time, however they are printed, as seconds."""

from collections.abc import Callable

import polars as pl

from pderank._tables.values.units import split_units

# From the longest unit to the shortest: its seconds, its symbols, and its words.
_UNITS = (
    (604800, "w", "wk week"),
    (86400, "d", "day"),
    (3600, "h", "hr hour"),
    (60, "m", "min minute"),
    (1, "s", "sec second"),
    (1e-3, "ms", "msec millisecond"),
    (1e-6, "us \u00b5s \u03bcs", "usec microsecond"),
    (1e-9, "ns", "nsec nanosecond"),
)
_SECONDS = {
    spelling: float(seconds)
    for seconds, symbols, words in _UNITS
    for word in words.split()
    for spelling in (*symbols.split(), word, f"{word}s", word.title(), f"{word.title()}s")
}
_AMOUNT = r"([0-9]+(?:\.[0-9]+)?)"
_MINUTES_SECONDS = r"([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)"
_TERMS = "".join(
    rf"(?:{_AMOUNT} ?(?:{'|'.join(s for s in _SECONDS if _SECONDS[s] == seconds)}),? ?)?"
    for seconds, _, _ in _UNITS
)
_ISO = f"P(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?"
# Each form, and the seconds of each of its groups. A minus in front applies to all of them.
_FORMS = {
    rf"([0-9]+):{_MINUTES_SECONDS}": (3600, 60, 1),
    r"([0-9]+):([0-5][0-9](?:\.[0-9]+)?)": (60, 1),
    rf"([0-9]+)(?: days?,? \+?|d ?|-)([0-9][0-9]?):{_MINUTES_SECONDS}": (86400, 3600, 60, 1),
    _TERMS: tuple(seconds for seconds, _, _ in _UNITS),
    _ISO: (604800, 86400, 3600, 60, 1),
}
_NEGATIVE_DAYS = r"^-[0-9]+ days?,? \+?[0-9]+:"  # Python's -1 day, 23:59:59 is minus one second.
_SHORT_CLOCK, _LONG_CLOCK = r"^-?[0-9]+:[^:]*$", ":.*:"


def are_durations(cells: pl.Series) -> bool:
    """Going by the first cell; 5 m counts only beside other units, since it may be metres."""
    cells = cells.drop_nulls()
    first = cells.head(1)
    unit = split_units(first)[1].item()
    if unit == "m":
        others = cells.filter(split_units(cells)[1].ne_missing("m"))
        return not others.is_empty() and are_durations(others)
    return unit in _SECONDS or _by_form(first).item() is not None


def mixes_clocks(cells: pl.Series) -> bool:
    return cells.str.contains(_SHORT_CLOCK).any() and cells.str.contains(_LONG_CLOCK).any()


def to_seconds(cells: pl.Series, read_numbers: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Null for what is no duration. `read_numbers` knows the column's decimal mark."""
    seconds = _by_form(cells, lambda rest: _one_unit(rest, read_numbers))
    return seconds.round_sig_figs(15)  # So that 1.1 h ties with 66 min.


def _one_unit(cells: pl.Series, read_numbers: Callable[[pl.Series], pl.Series]) -> pl.Series:
    amounts, units = split_units(cells)
    factors = units.replace_strict(_SECONDS, default=None, return_dtype=pl.Float64)
    return read_numbers(amounts.set(factors.is_null(), None)).cast(pl.Float64) * factors


def _by_form(
    cells: pl.Series, read_first: Callable[[pl.Series], pl.Series] | None = None
) -> pl.Series:
    seconds = pl.Series(dtype=pl.Float64).extend_constant(None, len(cells))
    if read_first and not cells.str.contains(":", literal=True).all():
        seconds = read_first(cells)
    for form, factors in _FORMS.items():
        if seconds.null_count() == cells.null_count():
            break
        pattern = f"^[+-]?{form}$"
        fits = seconds.is_null() & cells.str.contains(pattern) & cells.str.contains("[0-9]")
        if fits.any():
            seconds.scatter(fits.arg_true(), _summed(cells.filter(fits), pattern, factors))
    return seconds


def _summed(cells: pl.Series, pattern: str, factors: tuple[float, ...]) -> pl.Series:
    groups = cells.str.extract_groups(pattern).struct.unnest().cast(pl.Float64).fill_null(0)
    terms = [group * factor for group, factor in zip(groups, factors, strict=True)]
    rest = sum(terms[2:], terms[1])
    negative = (rest - terms[0]).zip_with(cells.str.contains(_NEGATIVE_DAYS), -(terms[0] + rest))
    return negative.zip_with(cells.str.starts_with("-"), terms[0] + rest)
