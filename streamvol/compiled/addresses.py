"""Memory by address. An integer crosses into numba several times faster than an array does."""

import ctypes
import math
import operator
import struct
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from streamvol.compiled.kernels import IS_COMPILING
from streamvol.compiled.state import Floats, Ints, State

_State = TypeVar("_State", bound=State)
_STRUCT_CODES = {"f": "d", "i": "q", "b": "?"}


def _array_at(address: int, dtype: np.dtype[Any], length: int) -> np.ndarray[Any, Any]:
    memory = (ctypes.c_char * (length * dtype.itemsize)).from_address(int(address))
    return np.frombuffer(memoryview(memory), dtype)


def state_at(kind: type[_State]) -> Callable[[int], _State]:
    """A function for kernels, from an address to the state of this kind that lies there."""
    if not IS_COMPILING:
        return lambda address: kind(_array_at(address, kind.dtype, 1)[0])
    record_type = numba.from_dtype(kind.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(record_type))

    def typed(typing_context: Any, address: Any) -> Any:
        return record_type(numba.int64), generate

    return cast(Callable[[int], _State], intrinsic(typed))


def _flat_at(scalar: type) -> Callable[[int, int], Any]:
    """numba.carray does the same, but only with the runtime that the kernels go without."""
    if not IS_COMPILING:
        return lambda address, length: _array_at(address, np.dtype(scalar), length)
    array_type = numba.from_dtype(np.dtype(scalar))[::1]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        size = context.get_constant(numba.intp, 8)
        data = builder.inttoptr(arguments[0], array.data.type)
        populate_array(
            array, data, shape=[arguments[1]], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    def typed(typing_context: Any, address: Any, length: Any) -> Any:
        return array_type(numba.int64, numba.intp), generate

    return cast(Callable[[int, int], Any], intrinsic(typed))


# From an address and a length.
floats_at: Callable[[int, int], Floats] = _flat_at(float)
ints_at: Callable[[int, int], Ints] = _flat_at(int)


def address_of(array: np.ndarray[Any, Any]) -> int:
    return int(array.ctypes.data)


def _code(dtype: np.dtype[Any]) -> str:
    return f"{math.prod(dtype.shape)}{_STRUCT_CODES[dtype.base.kind]}"


def struct_of(kind: type[State], start: str | None = None) -> struct.Struct:
    """Reads a flat state, from the field `start` on, many times faster than NumPy does."""
    skipped = place_of(kind, start)[0] if start else 0
    names = [name for name in kind.dtype.names or () if place_of(kind, name)[0] >= skipped]
    return struct.Struct(f"{skipped}x" + "".join(_code(kind.dtype[name]) for name in names))


def place_of(kind: type[State], path: str) -> tuple[int, np.dtype[Any]]:
    """The offset and the type of a field of a nested state, named as in `session.ticks`."""
    dtype: Any = kind.dtype
    offset = 0
    for name in path.split("."):
        dtype, inner_offset = dtype.fields[name][:2]
        offset += inner_offset
    return offset, dtype


def field_reader(kind: type[State], paths: Sequence[str]) -> Callable[[memoryview], Any]:
    """Like `struct_of`, for some fields of a nested state. One field comes without a tuple."""
    places = [place_of(kind, path) for path in paths]
    in_order, codes, end = sorted(places, key=lambda place: place[0]), "=", 0
    for offset, dtype in in_order:
        codes, end = f"{codes}{offset - end}x{_code(dtype)}", offset + dtype.itemsize
    unpack = struct.Struct(codes).unpack_from
    reorder = operator.itemgetter(*map(in_order.index, places))
    return lambda memory: reorder(unpack(memory))
