"""Tables whose columns have types: Parquet, Feather, and those in memory."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from replay.readers.account import NoRows
from replay.readers.containers.unpacking import Source, damage_explained
from replay.readers.tabular import SAMPLE_ROWS, Block, Wanted, is_binary, plain
from streamvol.errors import InputError

BLOCK_ROWS = 1 << 17  # larger arrays are mapped afresh each time, and cost more in page faults
_BLOCK_CELLS = 1 << 21  # for a table with a column a symbol

# The columns at some positions, in blocks of at most so many rows.
Slices = Callable[[list[int], int], Iterator[list[Any]]]


class ColumnarTable:
    def __init__(
        self, names: list[str], rows: int, slices: Slices, source: Source | None = None
    ) -> None:
        self.names = names
        self._source = source
        self._rows = rows
        self._slices = slices
        with damage_explained():
            first = next(slices(list(range(len(names))), SAMPLE_ROWS), None)
        if not first:
            raise NoRows("it holds no rows")
        self.sample = [_sampled(values) for values in first]

    def blocks(self, wanted: Wanted) -> Iterator[Callable[[], Block]]:
        size, done = min(BLOCK_ROWS, _BLOCK_CELLS // len(wanted) + 1), 0
        lines = np.arange(size)
        with damage_explained():
            for columns in self._slices(list(wanted), size):
                rows = len(columns[0])
                done += rows
                if self._source:
                    self._source.progress = min(1.0, done / self._rows)
                yield partial(Block, dict(zip(wanted, columns, strict=True)), lines[:rows], rows)


def parquet_table(file: IO[bytes], source: Source) -> ColumnarTable:
    with damage_explained():
        # Without a buffer, a whole row group would be loaded at once, however large.
        parquet = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
    names = parquet.schema_arrow.names
    if len(set(names)) < len(names):
        raise InputError("two of its columns have the same name; rename one")

    def slices(positions: list[int], size: int) -> Iterator[list[Any]]:
        chosen = [names[position] for position in positions]
        for batch in parquet.iter_batches(size, columns=chosen, use_threads=False):
            yield [batch.column(name) for name in chosen]

    return ColumnarTable(names, parquet.metadata.num_rows, slices, source)


def feather_table(file: IO[bytes], source: Source) -> ColumnarTable:
    with damage_explained():
        feather = pa.ipc.open_file(file)
        count = feather.num_record_batches
        # An estimate is enough for showing progress, and counting would mean reading it all.
        rows = count and count * max(1, feather.get_batch(0).num_rows)

    def slices(positions: list[int], size: int) -> Iterator[list[Any]]:
        for index in range(count):
            batch = feather.get_batch(index).select(positions)
            batch.validate(full=True)  # Arrow trusts a file's offsets, and a bad one can crash it
            for start in range(0, batch.num_rows, size):
                yield batch.slice(start, size).columns

    return ColumnarTable(feather.schema.names, rows, slices, source)


def _sampled(values: pa.Array) -> pa.Array:
    """A column that cannot be put as text, such as raw bytes, is of no use and counts as empty."""
    if pa.types.is_primitive(values.type):
        return plain(values)
    try:
        texts = plain(values).cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(values), pa.binary() if is_binary(values) else pa.string())
    return texts if is_binary(values) else plain(values)
