"""Python's side of the event rows: they become events, in the order of the ticks behind them."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from itertools import chain

import numpy as np

from streamvol.compiled import Ints
from streamvol.cores import in_background
from streamvol.events import Event
from streamvol.monitor.estimate_table import EstimateTable
from streamvol.monitor.incidents.grouping import Grouping
from streamvol.monitor.incidents.reports import Report
from streamvol.monitor.row_buffer import BatchRows, RowBuffer
from streamvol.monitor.row_events import Decoded, decode, decode_first
from streamvol.monitor.rows import ROW_BYTES
from streamvol.monitor.symbol import Symbol

_WORTH_A_THREAD = 256  # rows


class RowReader(RowBuffer):
    """A monitor's own rows, and the way from any of its rows to events."""

    def __init__(self, symbols: Mapping[int, Symbol]) -> None:
        """`symbols` are by address."""
        super().__init__()
        self.symbols = symbols
        self.grouping = Grouping()
        self.table: EstimateTable | None = None
        self._turns: list[tuple[Ints, list[Decoded]]] = []  # with each row's origin
        self.lagging: Future[list[Event]] | None = None

    def take(self) -> list[Event]:
        return self.read(self.take_bytes()) if self.table is None else self.take_batch([self])

    def note_turn(self, rows: RowBuffer) -> None:
        """A thread makes the objects for its turn at once, while the others run kernels."""
        if self.table is None and len(rows):
            origins = rows.origins()
            self._turns.append((origins, decode(self.symbols, rows.take_bytes())))

    def take_batch(self, buffers: Sequence[RowBuffer]) -> list[Event]:
        if (table := self.table) is None:
            return self._take_turns()
        rows = BatchRows(buffers)

        def tabulate() -> list[Event]:
            return self.read(rows.as_bytes(table.add(rows, self.symbols)))

        table.offered += len(rows)
        earlier = self.catch_up()
        if not table.may_lag or len(rows) < _WORTH_A_THREAD:
            return earlier + tabulate()
        for buffer in buffers:
            buffer.step_aside()
        self.lagging = in_background(tabulate)
        return earlier

    def catch_up(self) -> list[Event]:
        """The events of a batch that was left to another thread."""
        lagging, self.lagging = self.lagging, None
        return lagging.result() if lagging else []

    def read(self, rows: memoryview) -> list[Event]:
        """The rows must be in the order of the ticks that caused them."""
        if len(rows) == ROW_BYTES:  # as from nearly every single tick that raises any
            return self._with_incidents([decode_first(self.symbols, rows)])
        return self._with_incidents(decode(self.symbols, rows))

    def _take_turns(self) -> list[Event]:
        turns, self._turns = self._turns, []
        if not turns:
            return []
        order = np.concatenate([origins for origins, _ in turns]).argsort(kind="stable")
        decoded = list(chain.from_iterable(items for _, items in turns))
        return self._with_incidents(map(decoded.__getitem__, order.tolist()))

    def _with_incidents(self, decoded: Iterable[Decoded]) -> list[Event]:
        events: list[Event] = []
        for item in decoded:
            if type(item) is Report:
                events += self.grouping.take(item)
            else:
                events.append(item)
        return events
