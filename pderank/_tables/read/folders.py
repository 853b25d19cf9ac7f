"""The files that the user's arguments stand for, and the columns that their folders name."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from pderank._tables.formats.decoding import FEATHER, format_suffix
from pderank._tables.messages import TableError, listed, note

_TABLES = (".parquet", ".pq", ".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".xlsx", ".npy")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


class File(NamedTuple):
    name: str
    partition: dict[str, str | None]  # As Hive and Spark name folders: site=a holds site "a".


def find_files(arguments: Sequence[str]) -> list[File]:
    """Only folders below the one that all arguments share can name a column."""
    names = [n for each in arguments for n in (_tables_in(each) if _is_folder(each) else [each])]
    if len(set(map(os.path.realpath, names))) < len(names):
        note("a file is named more than once, so its rows are too.")
    try:
        base = os.path.commonpath(list(map(os.path.abspath, arguments)))
    except ValueError:  # They are on different drives.
        return [File(name, {}) for name in names]
    return [File(name, _partition(Path(os.path.abspath(name)).relative_to(base))) for name in names]


def _is_folder(argument: str) -> bool:
    return argument != "-" and os.path.isdir(argument)


def _partition(path: Path) -> dict[str, str | None]:
    pairs = (folder.split("=", 1) for folder in path.parent.parts if "=" in folder[1:])
    return {unquote(key): None if text == _HIVE_NULL else unquote(text) for key, text in pairs}


def _tables_in(folder: str) -> list[str]:
    """The files with a table's extension; if there are none, as for optimiser output, all."""
    files = list(_files_in(Path(folder), ()))
    tables = [file for file in files if format_suffix(file) in _TABLES + FEATHER] or [
        file for file in files if not Path(file).name.upper().startswith(("README", "LICENSE"))
    ]
    if not tables:
        raise TableError(f"the folder {folder} holds no table")
    if others := sorted(set(files) - set(tables)):
        note(f"{folder}: leaving out {listed(others)}. To read such a file, name it.")
    return tables


def _files_in(folder: Path, above: tuple[Path, ...]) -> Iterator[str]:
    """In the order of their names, without the bookkeeping that Spark and editors leave."""
    if (folder / "_delta_log").is_dir() or any(folder.glob("metadata/*.metadata.json")):
        raise TableError(
            f"{folder} is a Delta Lake or Iceberg table, whose files include deleted rows; export "
            "it as plain Parquet"
        )
    if (real := folder.resolve()) in above:  # A link to a folder that holds it.
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or (path.name[0] == "_" and "=" not in path.name):
            continue
        yield from _files_in(path, (*above, real)) if path.is_dir() else [str(path)]
