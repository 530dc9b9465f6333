"""Taking many ticks at once: a symbol at a time, and on every core.

Symbols are independent, and one at a time keeps its state in the processor's cache. Each event
row notes the tick that caused it, which puts the rows back in the order of arrival.
"""

import struct
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamvol.compiled import Floats, Ints
from streamvol.compiled.addresses import address_of, place_of, struct_of
from streamvol.cores import core_count, on_every_core
from streamvol.events import Event
from streamvol.monitor.entry import NEEDS_PERIOD, Runs, compile_kernels, provide
from streamvol.monitor.period_list import PeriodList, list_periods
from streamvol.monitor.row_buffer import RowBuffer
from streamvol.monitor.row_reader import RowReader
from streamvol.monitor.shares import Shares, Turn
from streamvol.monitor.symbol import Symbol

_LEAST_TICKS_A_CORE = 4096  # fewer are done before a thread has woken
_RUNS, _TURN, _PERIODS = struct.Struct("10q"), struct.Struct("3q"), struct_of(PeriodList)
_PERIODS_AT = place_of(Runs, "periods")[0]


class Grouped(NamedTuple):
    """Ticks in runs of one symbol. The arrays are those of `Runs`, in its order."""

    symbols: Ints  # addresses; 0 for a symbol that there is no room for
    stops: Ints
    origins: Ints | None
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
    columns = np.empty_like(times), np.empty_like(prices)
    compile_kernels().group(codes, times, prices, stops, origins, *columns)
    return Grouped(addresses, stops, origins, *columns, None if seqs is None else seqs[origins])


def take_grouped(ticks: Grouped, symbols: Mapping[int, Symbol], reader: RowReader) -> list[Event]:
    """Put the ticks through the step. `symbols` are by address."""
    threads = min(len(ticks.stops), len(ticks.times) // _LEAST_TICKS_A_CORE)
    if threads < 2 or (threads := min(threads, core_count())) < 2:
        _take_turns(ticks, [Turn(0, 0, len(ticks.times))], symbols, reader, reader)
        return reader.take_batch([reader])
    shares, buffers = Shares(ticks.stops, threads), reader.for_threads(threads)
    on_every_core(lambda rows: _take_turns(ticks, shares.turns(), symbols, rows, reader), buffers)
    for rows in buffers:
        reader.rejected += rows.rejected
        rows.rejected[:] = 0
    return reader.take_batch(buffers)


def _take_turns(
    ticks: Grouped,
    turns: Iterable[Turn],
    symbols: Mapping[int, Symbol],
    rows: RowBuffer,
    reader: RowReader,
) -> None:
    take_runs, runs = compile_kernels().run, np.zeros(Runs.dtype.itemsize, np.uint8)
    address, listed_run = address_of(runs), -1
    arrays = [0 if array is None else address_of(array) for array in ticks]
    for turn in turns:
        _RUNS.pack_into(runs.data, 0, *turn, rows.address, *arrays)
        while True:
            outcome, (run, position, until) = take_runs(address), _TURN.unpack_from(runs.data)
            if position == until:
                break
            symbol = symbols[ticks.symbols[run]]
            if outcome == NEEDS_PERIOD and run != listed_run:
                schedule, listed_run = symbol.profile.schedule, run
                periods = list_periods(schedule, ticks.times[position : ticks.stops[run]].data)
                listed = id(schedule), address_of(periods), len(periods)
                _PERIODS.pack_into(runs.data, _PERIODS_AT, *listed)
            elif outcome < 0:
                provide(symbol, outcome)
            else:
                rows.grow()
        reader.note_turn(rows)
