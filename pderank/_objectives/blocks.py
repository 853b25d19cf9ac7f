"""Kernels that read a block of one objective straight from the user's memory."""

import numpy as np

from pderank._machine.compile import kernel, subroutine
from pderank._machine.intrinsics import float_bits, load, load_item, prefetch_address
from pderank._objectives.layout import (
    ADDRESS,
    BEST_KEY,
    KIND,
    KINDS,
    MASK,
    MAXIMIZE,
    STRIDE,
    UNIT,
    WORST_KEY,
)

_F8, _F4, _I8, _U8, _I4, _U4, _I2, _U2, _I1, _U1 = KINDS.values()

_CACHE_LINE = 64

BLOCK_ROWS = 512  # A few buffers of this many rows fit the first-level cache.


@subroutine
def _load_integer(address: int, kind: int) -> np.int64:
    if kind <= _U8:
        return load(address, np.int64)
    if kind <= _U4:
        word, bits = np.int64(load(address, np.int32)), 32
    elif kind <= _U2:
        word, bits = np.int64(load(address, np.int16)), 16
    else:
        word, bits = np.int64(load(address, np.int8)), 8
    return word & ((1 << bits) - 1) if kind & 1 else word


@subroutine
def _float_key(value: float) -> int:
    bits = float_bits(value + 0.0)  # Adding zero turns -0.0 into 0.0.
    return bits ^ ((bits >> 63) & WORST_KEY)


@subroutine
def _read_floats(address: int, stride: int, kind: int, count: int, values: np.ndarray) -> None:
    """A constant stride lets a loop be vectorised, so the commonest have loops of their own."""
    if kind == _F4:
        for i in range(count):
            values[i] = load(address + i * stride, np.float32)
    elif stride == 8:
        for i in range(count):
            values[i] = load_item(address, i, np.float64)
    elif stride == 16:
        for i in range(count):
            values[i] = load_item(address, 2 * i, np.float64)
    else:
        for i in range(count):
            values[i] = load(address + i * stride, np.float64)
    # The block after next arrives while the caller works on this one.
    for offset in range(2 * count * stride, 3 * count * stride, max(stride, _CACHE_LINE)):
        prefetch_address(address + offset)


@subroutine
def read_keys(column: np.ndarray, start: int, count: int, keys: np.ndarray) -> bool:
    """Fill `keys[:count]` with int64 that order exactly as the rows from `start` do, best least.

    `column` is one row of a layout. Returns whether a value is missing; its key is arbitrary.
    """
    stride, kind, flip = column[STRIDE], column[KIND], -column[MAXIMIZE]
    address = column[ADDRESS] + start * stride
    missing = False
    if kind <= _F4:
        _read_floats(address, stride, kind, count, keys.view(np.float64))
        for i in range(count):
            value = np.int64(keys[i]).view(np.float64)
            missing |= value != value
            keys[i] = _float_key(value) ^ flip
    else:
        flip ^= BEST_KEY if kind == _U8 else 0
        for i in range(count):
            keys[i] = _load_integer(address + i * stride, kind) ^ flip
    if column[MASK]:
        for i in range(count):
            missing |= load(column[MASK] + start + i, np.uint8) != 0
    return missing


@subroutine
def read_values(
    column: np.ndarray, origin: float, start: int, count: int, values: np.ndarray
) -> None:
    """Fill `values[:count]` with the rows from `start`, less `origin`, negated if maximised.

    A missing value becomes NaN. `origin` is a multiple of 2**32, which lets integers near it keep
    every digit.
    """
    stride, kind, sign = column[STRIDE], column[KIND], 1.0 - 2.0 * column[MAXIMIZE]
    address = column[ADDRESS] + start * stride
    if kind <= _F4:
        _read_floats(address, stride, kind, count, values)
        if origin != 0 or sign < 0:
            for i in range(count):
                values[i] = sign * (values[i] - origin)
    else:
        unit = column[UNIT]
        early, late = (origin, 0.0) if unit == 1 else (0.0, origin)
        high_bits = 0xFFFFFFFF if kind == _U8 else -1
        for i in range(count):
            word = _load_integer(address + i * stride, kind)
            ticks = (((word >> 32) & high_bits) * 2.0**32 - early) + (word & 0xFFFFFFFF)
            values[i] = sign * (ticks * unit - late)
    if column[MASK]:
        for i in range(count):
            if load(column[MASK] + start + i, np.uint8):
                values[i] = np.nan


@kernel
def fill_keys(layout: np.ndarray, start: int, stop: int, keys: np.ndarray) -> bool:
    """Fill `keys[:, start:stop]`, and return whether a value is missing."""
    missing = False
    for first in range(start, stop, BLOCK_ROWS):
        for j in range(len(layout)):
            missing |= read_keys(layout[j], first, min(BLOCK_ROWS, stop - first), keys[j, first:])
    return missing
