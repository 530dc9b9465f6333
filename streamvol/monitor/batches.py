"""Taking many ticks at once: a symbol at a time, and on every core.

Symbols are independent, and one at a time keeps its state in the processor's cache. Each event
row notes the tick that caused it, which puts the rows back in the order of arrival.
"""

import struct
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamvol.compiled import Floats, Ints
from streamvol.compiled.addresses import address_of, place_of, struct_of
from streamvol.cores import core_count, on_every_core
from streamvol.events import Event
from streamvol.monitor.board import Turn
from streamvol.monitor.entry import NEEDS_PERIOD, NO_TURN_LEFT, Runs, compile_kernels, provide
from streamvol.monitor.period_list import PeriodList, list_periods
from streamvol.monitor.row_buffer import RowBuffer
from streamvol.monitor.row_reader import RowReader
from streamvol.monitor.shares import Shares
from streamvol.monitor.symbol import Symbol

_LEAST_TICKS_A_CORE = 4096  # fewer are done before a thread has woken
_RUNS, _TURN, _PERIODS = struct.Struct("14q"), struct_of(Turn), struct_of(PeriodList)
_PERIODS_AT = place_of(Runs, "periods")[0]


class Grouped(NamedTuple):
    """Ticks in runs of one symbol. The arrays are those of `Runs`, in its order."""

    symbols: Ints  # addresses; 0 for a symbol that there is no room for
    stops: Ints
    origins: Ints | None  # each tick's place in the columns below, unless that is its own
    times: Ints
    prices: Floats
    seqs: Ints | None


def new_codes(addresses: Ints, codes: NDArray[np.int32], prices: Floats) -> list[int]:
    """The codes that have a usable price but no address, in the order of their first ticks."""
    found = np.empty(len(addresses), np.int64)
    count = compile_kernels().find_new(codes, prices, addresses.copy(), found)
    return list(found[:count].tolist())


def group(
    addresses: Ints, codes: NDArray[np.int32] | None, times: Ints, prices: Floats, seqs: Ints | None
) -> Grouped:
    """`codes` index `addresses`, and are not needed if there is only one."""
    if len(addresses) == 1:
        return Grouped(addresses, np.array([len(times)]), None, times, prices, seqs)
    stops, origins = np.zeros(len(addresses), np.int64), np.empty(len(times), np.int64)
    compile_kernels().group(codes, stops, origins)
    return Grouped(addresses, stops, origins, times, prices, seqs)


def take_grouped(ticks: Grouped, reader: RowReader) -> list[Event]:
    """Put the ticks through the step."""
    threads = min(len(ticks.stops), len(ticks.times) // _LEAST_TICKS_A_CORE)
    if threads < 2 or (threads := min(threads, core_count())) < 2:
        _Worker(ticks, reader.symbols, reader).take()
        return reader.take_batch([reader])
    assert ticks.origins is not None
    shares, buffers = Shares(ticks.stops, ticks.origins, threads), reader.for_threads(threads)

    def work(thread: int) -> None:
        worker = _Worker(ticks, reader.symbols, buffers[thread], shares.board_address, thread)
        if thread == 0 and reader.table is None:
            # One thread makes the events of all, between its turns. Two would queue for the GIL.
            while worker.take(just_one=True):
                reader.read_ahead(buffers, *shares.progress())
        else:
            worker.take()

    on_every_core(work, range(threads))
    for rows in buffers:
        reader.rejected += rows.rejected
        rows.rejected[:] = 0
    return reader.take_batch(buffers)


class _Worker:
    """One thread's side of `Runs`. It gives the kernel whatever that stops for."""

    def __init__(
        self,
        ticks: Grouped,
        symbols: Mapping[int, Symbol],
        rows: RowBuffer,
        board: int = 0,
        thread: int = 0,
    ) -> None:
        """With no board, its one turn is the whole batch."""
        self._ticks, self._symbols, self._rows = ticks, symbols, rows
        self._runs = np.zeros(Runs.dtype.itemsize, np.uint8)
        self._address, length = address_of(self._runs), len(ticks.times)
        turn, seat = (0, 0, 0 if board else length), (board, thread, 0)
        arrays = (0 if of is None else address_of(of) for of in ticks)
        _RUNS.pack_into(self._runs.data, 0, *turn, *seat, rows.address, length, *arrays)
        self._listed_run = -1
        if length >= _LEAST_TICKS_A_CORE:  # now, as the GIL may be long in coming back
            self._list_periods(int(ticks.stops.searchsorted(0, "right")), 0)

    def take(self, just_one: bool = False) -> bool:
        """Take turns. Returns False if it stopped for want of one."""
        while True:
            outcome = compile_kernels().run(self._address, just_one)
            run, position, until = _TURN.unpack_from(self._runs.data)
            if position == until:
                return outcome != NO_TURN_LEFT
            if outcome == NEEDS_PERIOD and run != self._listed_run:
                self._list_periods(run, position)
            elif outcome < 0:
                provide(self._symbols[self._ticks.symbols[run]], outcome)
            else:
                self._rows.grow()

    def _list_periods(self, run: int, position: int) -> None:
        ticks, rest = self._ticks, slice(position, self._ticks.stops[run])
        if symbol := self._symbols.get(ticks.symbols[run]):
            times = ticks.times[rest if ticks.origins is None else ticks.origins[rest]]
            schedule = symbol.profile.schedule
            self._periods = list_periods(schedule, times, symbol.wanted_time())
            listed = id(schedule), address_of(self._periods), len(self._periods)
            _PERIODS.pack_into(self._runs.data, _PERIODS_AT, *listed)
            self._listed_run = run
