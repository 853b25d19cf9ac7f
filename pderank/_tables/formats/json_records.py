"""Stream the records of a JSON array or of JSON Lines, through Python's own decoder."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any, NamedTuple

from pderank._tables.memory import require_memory
from pderank._tables.messages import LONGEST_LINE, LimitError, TableError, quoted

LONGEST_DOCUMENT = 1 << 27  # Characters, of an object that is the whole table and is read at once.
_BLOCK_CHARACTERS = 1 << 20
_BYTES_A_CHARACTER = 20  # What Python's objects take.
_SPACE = re.compile(r"[ \t\r\n]*")


class Number(str):
    """A number as the file spells it, so that no digit is lost."""


class JsonRecord(NamedTuple):
    value: Any
    spelling: str | None = None
    line: int | None = None  # Only for records that stand on lines of their own.
    is_alone: bool = False  # Then it may well be no record, but hold the whole table.


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        raise KeyError(next(a for a, b in pairwise(keys) if a == b))
    return members


DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=Number, parse_int=Number, parse_constant=Number
)


def to_json(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{to_json(k)}:{to_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(to_json, value)) + "]"
    return str(value) if isinstance(value, Number) else json.dumps(value, ensure_ascii=False)


class _Scanner:
    """Takes one value after another from a text of any length."""

    def __init__(self, text: IO[str], name: str) -> None:
        self._text, self._name = text, name
        self._buffer, self._at = "", 0
        self.line = 1

    def peek(self, n_characters: int = 1) -> str:
        """What comes next after any spaces; empty at the end."""
        while True:
            self.skip(_SPACE.match(self._buffer, self._at).end() - self._at)  # type: ignore[union-attr]
            if self._at + n_characters <= len(self._buffer) or not self._read(_BLOCK_CHARACTERS):
                return self._buffer[self._at : self._at + n_characters]

    def skip(self, n_characters: int) -> None:
        self.line += self._buffer.count("\n", self._at, self._at + n_characters)
        self._at += n_characters

    def _read(self, n_characters: int) -> bool:
        more = self._text.read(n_characters)
        if more:
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)

    def record(self, longest: int = LONGEST_LINE) -> JsonRecord:
        self.peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                is_cut = error.msg.startswith("Unterminated") or error.pos + 16 > len(error.doc)
                line = self.line + self._buffer.count("\n", self._at, error.pos)
                if not (is_cut and self._extend(longest)):
                    raise self.fault(error.msg.removesuffix(" at"), line) from None
            except KeyError as error:
                raise self.fault(f"an object has the key {quoted(error.args[0])} twice") from None
            else:
                may_go_on = type(value) is Number and end + 2 >= len(self._buffer)
                if not (may_go_on and self._extend(longest)):
                    break
        record = JsonRecord(value, self._buffer[self._at : end], self.line)
        self.skip(end - self._at)
        return record

    def _extend(self, longest: int) -> bool:
        n_held = len(self._buffer) - self._at
        if n_held > longest:
            raise LimitError(
                f"{self._name}, line {self.line} starts a JSON value of more than {longest:,} "
                "characters, which is the limit. An array of records, or JSON Lines, has none"
            )
        n_more = min(3 * n_held + 1, longest + 1 - n_held)
        advice = "Save it as an array of records or as JSON Lines, which stream."
        require_memory(_BYTES_A_CHARACTER * n_held, f"reading {self._name} at once", advice)
        return self._read(n_more)

    def fault(self, problem: str, line: int | None = None) -> TableError:
        return TableError(f"{self._name}, line {line or self.line} is not valid JSON: {problem}")


def records(text: IO[str], name: str, is_lines: bool) -> Iterator[JsonRecord]:
    """`is_lines` says that the file is JSON Lines even if it has only one."""
    scanner = _Scanner(text, name)
    if not is_lines and re.match(r"\[\s*[\[{\]]", scanner.peek(4096)):
        yield from _array(scanner)
        return
    if not is_lines and scanner.peek():
        first = scanner.record(LONGEST_DOCUMENT)
        yield first._replace(is_alone=not scanner.peek())
    while scanner.peek():
        yield scanner.record()


def _array(scanner: _Scanner) -> Iterator[JsonRecord]:
    scanner.skip(1)
    while scanner.peek() != "]":
        yield JsonRecord(*scanner.record()[:2])
        if scanner.peek() not in (",", "]"):
            raise scanner.fault("a comma or the array's closing bracket is missing")
        scanner.skip(scanner.peek() == ",")
    scanner.skip(1)
    if scanner.peek():
        raise scanner.fault("something follows the array")
