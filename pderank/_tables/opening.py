"""Open a file, of whichever format its first bytes show."""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from pderank._tables.formats.decoding import open_bytes
from pderank._tables.formats.excel import ExcelTable
from pderank._tables.formats.npy import NpyTable
from pderank._tables.formats.text import TextTable
from pderank._tables.table import ReadOptions, Table, TableError

# PAR1 alone could be a column's name; the next byte opens a page header.
_PARQUET, _NPY, _ZIP = b"PAR1\x15", b"\x93NUMPY", b"PK\x03\x04"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as .xlsx or .csv",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in, as in: zstdcat FILE | pderank rank -",
    b"ARROW1": "an Arrow (Feather) file; save it as Parquet",
}


@contextmanager
def open_table(file: str, options: ReadOptions, wanted: Sequence[str] = ()) -> Iterator[Table]:
    """Open a path, or standard input for "-". `wanted` helps to find the header."""
    name, path = "standard input" if file == "-" else file, Path(file)
    with ExitStack() as stack:

        def copy(stream: IO[bytes]) -> Path:
            """A stream can be read only once, and ranking takes two passes."""
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="pderank-"))
            with Path(folder, "input").open("wb") as spool:
                shutil.copyfileobj(stream, spool, 1 << 20)
            return Path(spool.name)

        if file == "-":
            path = copy(sys.stdin.buffer)
        elif not path.is_file():
            path = copy(stack.enter_context(path.open("rb")))
        with open_bytes(path, name) as (stream, _), path.open("rb") as raw:
            start = stream.read(8)
            if start.startswith((_PARQUET, _NPY, _ZIP)) and raw.read(8) != start:
                stream.seek(0)
                path = copy(stream)  # These formats are read by seeking.
        yield _table(path, name, start, options, wanted)


def _table(
    path: Path, name: str, start: bytes, options: ReadOptions, wanted: Sequence[str]
) -> Table:
    for signature, description in _REFUSED.items():
        if start.startswith(signature):
            raise TableError(f"{name} is {description}")
    suffix = Path(name).suffix.lower()
    if start.startswith(_PARQUET) or suffix == ".parquet":
        from pderank._tables.formats.parquet import ParquetTable  # Arrow is slow to import.

        return ParquetTable(path, name)
    if start.startswith(_NPY) or suffix == ".npy":
        return NpyTable(path, name)
    if start.startswith(_ZIP):
        return ExcelTable(path, name, options, wanted)
    return TextTable(path, name, options, wanted)
