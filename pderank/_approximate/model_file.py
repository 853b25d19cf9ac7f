"""The saved model: a ZIP archive of one JSON header and NumPy arrays, without pickle.

docs/models.md describes the format. Kernels index with what is read here, so all of it is checked.
"""

import json
import math
import os
import zipfile
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np

from pderank._approximate.grid.lookup import ONE_CELL, Axis
from pderank._approximate.grid.packing import pack
from pderank._approximate.model import Model
from pderank._approximate.sample.sample import Sample
from pderank._approximate.settings import (
    MOST_CELLS_AN_AXIS,
    MOST_NODES,
    MOST_OBJECTIVES,
    Settings,
)
from pderank._approximate.surface.surface import Surface
from pderank._atomic import atomic_write

FORMAT, VERSION = "pderank model", 1

_HEADER = "header.json"
_MOST_HEADER_BYTES = 2**26
_MOST_KNOTS = 2 * MOST_CELLS_AN_AXIS
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    OverflowError,
    RuntimeError,
    OSError,
)


class _NewerVersionError(Exception):
    pass


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    sample, surface = model.sample, model.surface
    header = {
        "format": FORMAT,
        "version": VERSION,
        "names": None if sample.names is None else [_plain_name(name) for name in sample.names],
        "maximize": sample.maximize,
        "categories": sample.categories,
        "nan_policy": model.nan_policy,
        "settings": asdict(model.settings),
        "sample_settings": asdict(sample.settings),
        "level": sample.level,
        "n_rows": sample.n_rows,
        "origins": sample.origins.tolist(),
        "unit": surface.unit,
        "scheme": model.scheme,
        "bandwidth": model.bandwidth,
        "high_order_fraction": model.high_order_fraction,
        "n_fronts": model.n_fronts,
        "weakness": model.weakness,
    }
    # Sorted, so that the same fit always writes the same bytes.
    order = np.lexsort(sample.values[::-1])
    arrays = {"sample": sample.values[:, order], "levels": sample.levels[order]}
    arrays |= {"surface": surface.nodes, "density": model.density}
    for j, axis in enumerate(surface.axes):
        arrays |= {f"{name}_{j}": array for name, array in axis._asdict().items()}
    with (
        atomic_write(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_HEADER, "w") as member:
            member.write(json.dumps(header, indent=1).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                portable = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
                np.lib.format.write_array(member, portable, (1, 0), allow_pickle=False)


def _plain_name(name: Any) -> Any:
    name = name.item() if isinstance(name, np.generic) else name
    return name if name is None or isinstance(name, str | int) else str(name)


def read_model(path: str | os.PathLike[str]) -> Model:
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive)
        except _NewerVersionError as error:
            raise ValueError(
                f"{os.fspath(path)} has model format {error}, and this pderank reads up to "
                f"{VERSION}; upgrade pderank to open it"
            ) from None
        except _DAMAGE as error:
            raise ValueError(
                f"{os.fspath(path)} is damaged or is not a pderank model: {error}"
            ) from None


def _require(condition: Any, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _read(archive: zipfile.ZipFile) -> Model:
    _require(archive.getinfo(_HEADER).file_size <= _MOST_HEADER_BYTES, "its header is too large")
    header = json.loads(archive.read(_HEADER))
    _require(header["format"] == FORMAT, "its header names another format")
    if header["version"] > VERSION:
        raise _NewerVersionError(header["version"])
    _require(header["version"] == VERSION, "its format version is unknown")
    _require(header["nan_policy"] in ("raise", "last"), "its nan_policy is unknown")
    sample = _read_sample(archive, header)
    return Model(
        sample,
        Settings(**header["settings"]),
        _read_surface(archive, sample.origins, float(header["unit"])),
        _read_array(archive, "density", np.float64, len(sample.values), MOST_NODES),
        str(header["scheme"]),
        float(header["bandwidth"]),
        float(header["high_order_fraction"]),
        int(header["n_fronts"]),
        header["weakness"],
        header["nan_policy"],
    )


def _read_sample(archive: zipfile.ZipFile, header: dict[str, Any]) -> Sample:
    maximize, names = tuple(bool(flag) for flag in header["maximize"]), header["names"]
    d, origins = len(maximize), np.array(header["origins"], np.float64)
    _require(1 <= d <= MOST_OBJECTIVES, f"it has {d} objectives")
    _require(names is None or len(names) == d, "its names do not match its objectives")
    _require(origins.shape == (d,) and np.isfinite(origins).all(), "its origins are invalid")
    settings = Settings(**header["sample_settings"])
    values = _read_array(archive, "sample", np.float64, 2, d * settings.sample_capacity)
    levels = _read_array(archive, "levels", np.uint8, 1, settings.sample_capacity)
    level, n_rows = int(header["level"]), int(header["n_rows"])
    _require(
        values.shape == (d, len(levels)) and not np.isnan(values).any(), "its sample is invalid"
    )
    _require(0 <= level < 63 and n_rows >= values.shape[1], "its sample's size is invalid")
    names = None if names is None else tuple(names)
    categories = tuple(None if each is None else tuple(each) for each in header["categories"])
    _require(len(categories) == d, "its categories do not match its objectives")
    return Sample(values, levels, level, n_rows, origins, names, maximize, categories, settings)


def _read_surface(archive: zipfile.ZipFile, origins: np.ndarray, unit: float) -> Surface:
    nodes = _read_array(archive, "surface", np.int32, len(origins), MOST_NODES)
    _require(0 < unit < 2.0**64 and nodes.min() >= 0, "its ranks are out of range")
    axes = []
    for j, length in enumerate(nodes.shape):
        knots = _read_array(archive, f"knots_{j}", np.float64, 1, _MOST_KNOTS)
        positions = _read_array(archive, f"positions_{j}", np.int64, 1, _MOST_KNOTS)
        lone = _read_array(archive, f"lone_{j}", np.bool_, 1, _MOST_KNOTS)
        _require(
            2 <= length <= MOST_CELLS_AN_AXIS + 1
            and len(knots) == len(positions) == len(lone)
            and not np.isnan(knots).any()
            and (knots[1:] > knots[:-1]).all()
            and (positions[1:] >= positions[:-1]).all()
            and 0 <= positions[0] <= positions[-1] <= (length - 1) * ONE_CELL,
            f"its axis {j} is invalid",
        )
        _require((np.diff(nodes, axis=j) >= 0).all(), "its surface is not monotone")
        axes.append(Axis(knots, positions, lone))
    return Surface(axes, pack(axes), origins, nodes, unit)


def _read_array(
    archive: zipfile.ZipFile, name: str, dtype: type, ndim: int, most_items: int
) -> np.ndarray:
    """Read a member, refusing one that is too large before any of it is unpacked."""
    stored = np.dtype(dtype).newbyteorder("<")
    with archive.open(f"{name}.npy") as member:
        _require(np.lib.format.read_magic(member) == (1, 0), f"its {name} has an unknown layout")
        shape, fortran_order, found = np.lib.format.read_array_header_1_0(member)
        _require(
            found == stored and len(shape) == ndim and min(shape) > 0 and not fortran_order,
            f"its {name} has the wrong type or shape",
        )
        size = math.prod(shape)
        _require(size <= most_items, f"its {name} is too large: {size:,} values")
        data = member.read(size * stored.itemsize + 1)  # Reaching the end checks the checksum.
    return np.frombuffer(data, stored).reshape(shape).astype(dtype)
