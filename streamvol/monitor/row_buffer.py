"""The memory behind the event rows."""

from collections.abc import Sequence

import numpy as np

from streamvol.compiled import Ints
from streamvol.compiled.addresses import address_of
from streamvol.monitor.rows import MOST_ROWS_A_TICK, ROW_BYTES, Row, Rows

_WORDS = ROW_BYTES // 8
_LEAST_ROOM, _MOST_ROOM_KEPT = 1 << 11, 1 << 17  # rows


def _room_for(rows: int) -> Ints:
    return np.empty((rows + MOST_ROWS_A_TICK, _WORDS), np.int64)  # touched only as it fills


class RowBuffer:
    """Its memory is used again and again, as a fresh page costs more than the rows on it."""

    def __init__(self) -> None:
        header = np.zeros(1, Rows.dtype)
        self._count = header.view(np.int64).data  # the first field
        self.address, self.header = address_of(header), Rows(header[0])
        self.rejected = self.header.rejected
        self._others: list[RowBuffer] = []
        self._aside: Ints | None = None
        self._seen = 0
        self._use(_room_for(_LEAST_ROOM))

    def __len__(self) -> int:
        return self._count[0]

    def _use(self, words: Ints) -> None:
        self._words, self._bytes = words, words.data.cast("B")
        self.header.first_row, self.header.room = address_of(words), len(words) - MOST_ROWS_A_TICK

    def step_aside(self) -> None:
        """Write elsewhere until the next call of this, so that the rows last taken stay put."""
        words, self._aside = self._aside, self._words
        self._use(np.empty_like(self._words) if words is None else words)

    def grow(self) -> None:
        filled = self._words[: self._count[0]]
        words = _room_for(4 * len(filled))
        words[: len(filled)] = filled  # first, as another thread may be looking ahead
        self._use(words)

    def for_threads(self, count: int) -> "list[RowBuffer]":
        self._others += [RowBuffer() for _ in range(count - len(self._others))]
        for rows in self._others:
            rows.header.finals_only = self.header.finals_only
        return self._others[:count]

    def look_ahead(self, count: int) -> Ints:
        """The rows up to this count that have not been seen, while a thread adds later ones."""
        words = self._words[self._seen : count]
        self._seen += len(words)
        return words

    def take_bytes(self) -> memoryview:
        """The rows, which last until the kernels next run."""
        count, self._count[0] = self._count[0], 0
        rows = self._bytes[: count * ROW_BYTES]
        if count > _MOST_ROOM_KEPT:
            self._use(_room_for(_LEAST_ROOM))
        return rows

    def take_words(self) -> Ints:
        """The same, as a table of 8-byte words, and without those that have been seen."""
        seen, self._seen = self._seen, 0
        return np.frombuffer(self.take_bytes(), np.int64).reshape(-1, _WORDS)[seen:]


class BatchRows:
    """The rows that a batch left in the buffers of its threads, numbered one after another."""

    def __init__(self, buffers: Sequence[RowBuffer]) -> None:
        self._tables = [buffer.take_words() for buffer in buffers]

    def __len__(self) -> int:
        return sum(map(len, self._tables))

    def field(self, name: str) -> Ints:
        """One of those that every row has."""
        word = (Row.dtype.names or ()).index(name)
        return np.concatenate([table[:, word] for table in self._tables])

    def order(self) -> Ints:
        """That of the ticks which caused them."""
        return self.field("origin").argsort(kind="stable")

    def addresses(self) -> Ints:
        spans = [(address_of(table), table.nbytes) for table in self._tables]
        return np.concatenate([np.arange(at, at + size, ROW_BYTES) for at, size in spans])

    def as_bytes(self, numbers: Ints) -> memoryview:
        chosen = np.empty((len(numbers), _WORDS), np.int64)
        for table in self._tables:
            is_here = (numbers >= 0) & (numbers < len(table))
            chosen[is_here] = table[numbers[is_here]]
            numbers = numbers - len(table)
        return chosen.ravel().view(np.uint8).data
