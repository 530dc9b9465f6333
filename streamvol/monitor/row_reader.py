"""Python's side of the event rows: they become events, in the order of the ticks behind them."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future

from streamvol.cores import in_background
from streamvol.events import Event
from streamvol.monitor.estimate_table import EstimateTable
from streamvol.monitor.incidents.grouping import Grouping
from streamvol.monitor.incidents.reports import Report
from streamvol.monitor.row_buffer import BatchRows, RowBuffer
from streamvol.monitor.row_events import Decoded, decode, decode_first
from streamvol.monitor.row_merge import RowMerge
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
        self._merge = RowMerge(symbols)
        self._early_events: list[Event] = []
        self._lagging: Future[list[Event]] | None = None

    def take(self) -> list[Event]:
        return self.read(self.take_bytes()) if self.table is None else self.take_batch([self])

    def read_ahead(self, buffers: Sequence[RowBuffer], done_before: int, counts: list[int]) -> None:
        """Begin on the events of a batch whose threads have made this progress."""
        for buffer, count in zip(buffers, counts, strict=True):
            self._merge.add(buffer.look_ahead(count))
        self._early_events += self._with_incidents(self._merge.take(done_before))

    def take_batch(self, buffers: Sequence[RowBuffer]) -> list[Event]:
        if (table := self.table) is None:
            for buffer in filter(len, buffers):
                self._merge.add(buffer.take_words())
            events, self._early_events = self._early_events, []
            events += self._with_incidents(self._merge.take())
            return events
        rows = BatchRows(buffers)

        def tabulate() -> list[Event]:
            return self.read(rows.as_bytes(table.add(rows, self.symbols)))

        table.offered += len(rows)
        earlier = self.catch_up()
        if not table.may_lag or len(rows) < _WORTH_A_THREAD:
            return earlier + tabulate()
        for buffer in buffers:
            buffer.step_aside()
        self._lagging = in_background(tabulate)
        return earlier

    def catch_up(self) -> list[Event]:
        """The events of a batch that was left to another thread."""
        lagging, self._lagging = self._lagging, None
        return lagging.result() if lagging else []

    def read(self, rows: memoryview) -> list[Event]:
        """The rows must be in the order of the ticks that caused them."""
        if len(rows) == ROW_BYTES:  # as from nearly every single tick that raises any
            return self._with_incidents([decode_first(self.symbols, rows)])
        return self._with_incidents(decode(self.symbols, rows))

    def _with_incidents(self, decoded: Iterable[Decoded]) -> list[Event]:
        events: list[Event] = []
        for item in decoded:
            if type(item) is Report:
                events += self.grouping.take(item)
            else:
                events.append(item)
        return events
