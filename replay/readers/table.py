"""What text, Parquet, Feather and frames have in common: named columns, read block by block."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

SAMPLE_ROWS = 1000

Lines = NDArray[np.int64]
# The columns to read, by position, each with the type to try first if it comes from text.
Wanted = Mapping[int, pa.DataType]


@dataclass
class Block:
    """Consecutive lines of a table. They count from 0, as blocks are read side by side."""

    columns: Mapping[int, pa.Array]
    lines: Lines  # of each row
    length: int  # in lines, with those that gave no row
    faults: dict[str, Lines] = field(default_factory=dict)


class Table(Protocol):
    names: list[str]  # all empty if there is no header
    sample: list[pa.Array]  # the first rows of each column

    def blocks(self, wanted: Wanted) -> Iterator[Callable[[], Block]]:
        """Jobs that any thread may run."""


def is_text(values: pa.Array) -> bool:
    return bool(values.type == pa.string())


def plain(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    """One array, with each of Arrow's many kinds of text, and decimals, as `string`."""
    if isinstance(values, pa.ChunkedArray):
        values = values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    name = str(values.type)
    if name.startswith(("large_string", "string_view", "binary", "large_bin", "decimal", "null")):
        return values.cast(pa.string())
    return values


def present(sample: pa.Array) -> list[str]:
    """The values of a sample that are not empty, as text."""
    if pa.types.is_nested(sample.type):
        return []
    texts = (text.strip() for text in sample.drop_null().cast(pa.string()).to_pylist())
    return [text for text in texts if text]
