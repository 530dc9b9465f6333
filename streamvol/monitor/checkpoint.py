"""A monitor's state as bytes: by field name, with a version and a checksum, and no pickle.

The file is MAGIC, the version and a CRC-32 of the rest (little-endian, 4 bytes each), then a
MessagePack `Saved`. It describes its own layout, so fields may move between releases. A release
that adds a field, or changes what one means, raises VERSION and converts older states in `restore`.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from streamvol.errors import InputError
from streamvol.monitor.state import SYMBOL
from streamvol.monitor.symbol import Symbol

MAGIC = b"streamvol monitor\n"
VERSION = 1
_PREFIX = struct.Struct(f"<{len(MAGIC)}sII")

_TAPE_ARRAYS = ("times", "prices", "totals")  # saved only as far as they are filled
_NOT_SAVED = ("wiring", "rules")  # they follow from the process and from the settings


class DamagedState(InputError):
    """The bytes are not a whole saved monitor."""


class NewerFormat(InputError):
    """A later release saved this state."""


class Field(msgspec.Struct, array_like=True):
    path: str
    kind: str  # as NumPy spells it, such as "<f8"
    offset: int
    count: int


class SavedSymbol(msgspec.Struct):
    name: str
    fields: memoryview
    tape: dict[str, memoryview]
    estimator_buffer: memoryview
    detector_buffer: memoryview


class Saved(msgspec.Struct):
    config: dict[str, Any]
    rejected: dict[str, int]
    layout: list[Field]
    symbols: list[SavedSymbol]


def _fields(dtype: np.dtype[Any], path: str = "", offset: int = 0) -> Iterator[Field]:
    if dtype.fields is None:
        yield Field(path, dtype.base.str, offset, dtype.itemsize // dtype.base.itemsize)
        return
    for name, (inner, inner_offset, *_) in dtype.fields.items():
        if name not in (_TAPE_ARRAYS if path == "tape" else () if path else _NOT_SAVED):
            yield from _fields(inner, f"{path}.{name}".lstrip("."), offset + inner_offset)


def _extent(field: Field) -> slice:
    return slice(field.offset, field.offset + field.count * np.dtype(field.kind).itemsize)


_LAYOUT = list(_fields(SYMBOL))
_SAVED = slice(_LAYOUT[0].offset, _extent(_LAYOUT[-1]).stop)
_SAVED_LAYOUT = [msgspec.structs.replace(f, offset=f.offset - _SAVED.start) for f in _LAYOUT]


def encode(config: dict[str, Any], rejected: dict[str, int], symbols: list[Symbol]) -> bytes:
    saved = Saved(config, rejected, _SAVED_LAYOUT, [_save(symbol) for symbol in symbols])
    body = msgspec.msgpack.encode(saved)
    return _PREFIX.pack(MAGIC, VERSION, zlib.crc32(body)) + body


def _save(symbol: Symbol) -> SavedSymbol:
    tape = symbol.state["tape"]
    head, count = int(tape["head"]), int(tape["count"])
    return SavedSymbol(
        symbol.name,
        symbol.memory[_SAVED].data,
        {name: tape[name][head : count + (name == "totals")].data for name in _TAPE_ARRAYS},
        symbol.estimator_buffer.data,
        symbol.detector_buffer.data,
    )


def decode(data: bytes) -> Saved:
    if len(data) < _PREFIX.size or not data.startswith(MAGIC):
        raise DamagedState("this is not a saved streamvol monitor")
    _, version, checksum = _PREFIX.unpack_from(data)
    if version > VERSION:
        raise NewerFormat(
            f"the monitor was saved in format {version}, and this release reads up to {VERSION}; "
            "upgrade streamvol"
        )
    body = memoryview(data)[_PREFIX.size :]
    if zlib.crc32(body) != checksum:
        raise DamagedState("the saved monitor is cut short or damaged; use an earlier copy")
    return msgspec.msgpack.decode(body, type=Saved)


def restore(saved: Saved, symbols: list[Symbol]) -> None:
    """Fill new symbols, made in the saved order from the saved settings."""
    stored = {field.path: field for field in saved.layout}
    source = np.zeros(_SAVED.stop, np.intp)
    for field in _LAYOUT:
        old = stored.get(field.path)
        if old is None or (old.kind, old.count) != (field.kind, field.count):
            raise DamagedState(f"the saved monitor has no usable {field.path}")
        source[_extent(field)] = np.arange(_extent(old).start, _extent(old).stop)
    for old_symbol, symbol in zip(saved.symbols, symbols, strict=True):
        symbol.memory[_SAVED] = np.frombuffer(old_symbol.fields, np.uint8)[source[_SAVED]]
        tape = symbol.state["tape"]
        for name, values in old_symbol.tape.items():
            filled = np.frombuffer(values, tape[name].dtype)
            tape[name][tape["head"] : tape["head"] + len(filled)] = filled
        symbol.estimator_buffer[:] = np.frombuffer(old_symbol.estimator_buffer)
        symbol.detector_buffer[:] = np.frombuffer(old_symbol.detector_buffer)
