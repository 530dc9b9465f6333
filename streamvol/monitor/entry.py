"""The way into the compiled step: one kernel that takes a tick, a command, or runs of ticks.

There is one so that the step is compiled once. Its arguments are numbers, which cross into numba
several times faster than arrays.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamvol.compiled import (
    Floats,
    Ints,
    State,
    brief_kernel,
    floats_at,
    inline,
    inner,
    ints_at,
    kernel,
    state_at,
    unsigned,
)
from streamvol.compiled.fast_call import fast_call
from streamvol.compiled.notice import compile_notice
from streamvol.compiled.separate import FunctionTable
from streamvol.compiled.signatures import machine_code
from streamvol.monitor.admit.screen import is_price
from streamvol.monitor.board import Seat, Turn, begin_turn, end_turn, read_progress
from streamvol.monitor.flow.boundaries import estimate_now, settle_all, stop_for_break
from streamvol.monitor.flow.step import advance, finish, step
from streamvol.monitor.judge.state import recent_at
from streamvol.monitor.measure.intake import feed_queued
from streamvol.monitor.period_list import PeriodList, recall_period
from streamvol.monitor.rows import BAD_PRICE, TOO_MANY_SYMBOLS, rows_at
from streamvol.monitor.state import SymbolState
from streamvol.monitor.symbol import Symbol
from streamvol.ticks import NO_SEQ

# Commands go in the place of `seq`, below NO_SEQ.
ADVANCE, FINISH, ESTIMATE_NOW, SETTLE, PAUSE, _TAKE_RUNS = range(-2, -8, -1)
NEEDS_PERIOD, NEEDS_ROOM = -1, -2  # pass either to `provide`, and call the kernel again
NO_TURN_LEFT = -3


class Runs(State):
    """Runs of ticks, one symbol each, and one thread's work on them."""

    turn: Turn
    seat: Seat
    rows: int  # the address of the thread's own event rows
    length: int  # of the batch
    # The addresses of the arrays of `batches.Grouped`, or 0 for one that is None.
    symbols: int
    stops: int
    origins: int
    times: int
    prices: int
    seqs: int
    periods: PeriodList


_symbol_at, _runs_at = state_at(SymbolState), state_at(Runs)


@inline
def _has_room(symbol: SymbolState) -> bool:
    setup = symbol.setup
    return recent_at(setup.recent).count < setup.room and symbol.session.last_time < setup.refit_at


@brief_kernel
def _call(address: int, time: int, price: float, seq: int) -> int:
    """Returns what the symbol needs from Python, or else the number of event rows."""
    if seq == _TAKE_RUNS:
        return _take_runs(_runs_at(address))
    symbol = _symbol_at(address)
    if not _has_room(symbol):
        return NEEDS_ROOM
    done = True
    if seq >= NO_SEQ:
        done = step(symbol, time, price, seq)
    elif seq == ADVANCE:
        done = advance(symbol, time)
    elif seq == FINISH:
        done = finish(symbol)
    elif seq == SETTLE:
        settle_all(symbol)
    elif seq == PAUSE:
        stop_for_break(symbol, symbol.session.last_time)
    else:
        estimate_now(symbol)
    feed_queued(symbol.measure, symbol.setup)
    return rows_at(symbol.setup.rows).count if done else NEEDS_PERIOD


@inner
def _take_runs(runs: Runs) -> int:
    """Go on until the turn ends, the rows are full, or the symbol at `turn.run` needs Python."""
    rows, turn = rows_at(runs.rows), runs.turn
    while turn.position < turn.until:
        while ints_at(runs.stops, turn.run + 1)[turn.run] <= turn.position:
            turn.run += 1
        address = ints_at(runs.symbols, turn.run + 1)[turn.run]
        stop = min(ints_at(runs.stops, turn.run + 1)[turn.run], turn.until)
        if address:
            symbol = _symbol_at(address)
            setup = symbol.setup
            usual_rows, setup.rows = setup.rows, runs.rows
            outcome = _take_run(symbol, runs, stop)
            feed_queued(symbol.measure, setup)
            setup.rows = usual_rows
            if outcome == NEEDS_PERIOD and recall_period(runs.periods, symbol.session, setup):
                continue
            if outcome:
                return outcome
        else:
            for index in range(turn.position, stop):
                origin = ints_at(runs.origins, stop)[index] if runs.origins else index
                price = floats_at(runs.prices, runs.length)[origin]
                rows.rejected[TOO_MANY_SYMBOLS if is_price(price) else BAD_PRICE] += 1
        turn.position = stop
    return rows.count


@inline
def _take_run(symbol: SymbolState, runs: Runs, stop: int) -> int:
    """Returns 0 if it has come to `stop`, and else what `_call` is to return."""
    rows, has_origins, has_seqs = rows_at(runs.rows), runs.origins != 0, runs.seqs != 0
    times, prices = ints_at(runs.times, runs.length), floats_at(runs.prices, runs.length)
    origins, seqs = ints_at(runs.origins, runs.length), ints_at(runs.seqs, runs.length)
    for index in range(runs.turn.position, stop):
        rows.origin = origins[unsigned(index)] if has_origins else index
        at = unsigned(rows.origin)
        if rows.count >= rows.room or not _has_room(symbol):
            runs.turn.position = index
            return rows.count if rows.count >= rows.room else NEEDS_ROOM
        if not step(symbol, times[at], prices[at], seqs[at] if has_seqs else NO_SEQ):
            runs.turn.position = index
            return NEEDS_PERIOD
    return 0


_entry = FunctionTable("monitor_entry", 1, returns=int)
_enter = _entry.call


@kernel
def _run(runs_address: int, just_one: int) -> int:
    """The same kernel without the GIL, for turn after turn. It may stop within one for Python."""
    runs = _runs_at(runs_address)
    turn, seat = runs.turn, runs.seat
    while turn.position < turn.until or (seat.board and begin_turn(seat, turn)):
        outcome = int(_enter(0, runs_address, 0, 0.0, _TAKE_RUNS))
        if turn.position < turn.until or not seat.board:
            return outcome
        end_turn(seat, turn, rows_at(runs.rows).count)
        if just_one:
            return outcome
    return NO_TURN_LEFT


@kernel
def _group(codes: NDArray[np.int32], stops: Ints, origins: Ints) -> None:
    """A counting sort. `stops` starts as zeros, and ends as where each code's ticks stop."""
    for code in codes:
        stops[unsigned(code)] += 1
    start = 0
    for code in range(len(stops)):
        stops[code], start = start, start + stops[code]
    for index in range(len(codes)):
        code = unsigned(codes[index])
        origins[unsigned(stops[code])] = index
        stops[code] += 1


@kernel
def _find_new(codes: NDArray[np.int32], prices: Floats, is_known: Ints, found: Ints) -> int:
    count = 0
    for index in range(len(codes)):
        code = codes[index]
        if not is_known[unsigned(code)] and is_price(prices[index]):
            is_known[code], found[count] = True, code
            count += 1
    return count


def provide(symbol: Symbol, need: int) -> None:
    if need == NEEDS_PERIOD:
        symbol.look_up_period()
    else:
        symbol.refit()


class Kernels(NamedTuple):
    call: Callable[[int, int, float, int], int]
    run: Callable[[int, int], int]
    group: Callable[..., None]
    find_new: Callable[[NDArray[np.int32], Floats, Ints, Ints], int]
    progress: Callable[[int, int, Ints], int]


@cache
def compile_kernels() -> Kernels:
    """Compile the monitor, or load it from the cache on disk. A new Monitor does so itself."""
    with compile_notice():
        call = fast_call(_call)
        _entry.put(0, _call)
        group = machine_code(_group, ("stops", "origins"))
        find_new = machine_code(_find_new, ("is_known", "found"))
        progress = machine_code(read_progress, ("row_counts",))
        return Kernels(call, machine_code(_run), group, find_new, progress)
