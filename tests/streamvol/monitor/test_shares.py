from typing import NamedTuple

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from streamvol.compiled import kernel
from streamvol.monitor.board import Seat, Turn, begin_turn, end_turn
from streamvol.monitor.shares import Shares

LENGTHS = st.lists(st.integers(0, 30_000), min_size=1, max_size=40).map(lambda of: [*of, 8192])
PACES = st.lists(st.integers(1, 3), min_size=2, max_size=5)


@kernel
def begin(seat, turn):
    return begin_turn(seat, turn)


@kernel
def end(seat, turn, row_count):
    end_turn(seat, turn, row_count)


class Taken(NamedTuple):
    position: int
    until: int
    thread: int
    began: int
    ended: int
    progress: tuple  # when it had ended


def arrivals(lengths):
    """The origins of ticks that came in a random order."""
    codes = np.random.default_rng(0).permutation(np.repeat(range(len(lengths)), lengths))
    return codes.astype(np.int8).argsort(kind="stable")


def play(lengths, paces):
    """The turns, as they end, of threads that take so long for a tick and make a row of each."""
    shares, threads = Shares(np.cumsum(lengths), arrivals(lengths), len(paces)), range(len(paces))
    seats, turns = np.zeros(len(paces), Seat.dtype), np.zeros(len(paces), Turn.dtype)
    seats["board"], seats["thread"] = shares.board_address, threads
    clocks, rows, taken = dict.fromkeys(threads, 0), [0] * len(paces), []
    while clocks:
        thread = min(clocks, key=clocks.get)
        now, seat, turn = clocks.pop(thread), seats[thread], turns[thread]
        _, position, until = turn.item()
        if position < until:
            rows[thread] += until - position
            turn["position"], began = until, now - paces[thread] * (until - position)
            end(seat, turn, rows[thread])
            taken.append(Taken(position, until, thread, began, now, shares.progress()))
        if begin(seat, turn):
            clocks[thread] = now + paces[thread] * int(turn["until"] - turn["position"])
    return taken


@settings(max_examples=40, deadline=None)
@given(lengths=LENGTHS, paces=PACES)
def test_every_tick_is_taken_once_and_a_symbols_ticks_one_after_another(lengths, paces):
    stops, reached, last_ended = set(np.cumsum([0, *lengths]).tolist()), 0, 0
    for turn in sorted(play(lengths, paces)):
        assert turn.position == reached < turn.until
        assert turn.position in stops or turn.began >= last_ended
        reached, last_ended = turn.until, turn.ended
    assert reached == sum(lengths)


@settings(max_examples=40, deadline=None)
@given(lengths=LENGTHS, paces=PACES)
def test_progress_claims_no_tick_and_no_row_that_is_not_done(lengths, paces):
    origins, is_done, rows = arrivals(lengths), np.zeros(sum(lengths), bool), [0] * len(paces)
    for turn in play(lengths, paces):
        is_done[origins[turn.position : turn.until]] = True
        rows[turn.thread] += turn.until - turn.position
        done_before, counts = turn.progress
        assert is_done[:done_before].all()
        assert counts == rows
    assert done_before == sum(lengths)


def test_threads_finish_together_though_one_symbol_is_busy_or_one_core_is_slow():
    for lengths, paces in (([3000] * 20 + [60_000], [1, 1]), ([40_000] * 5, [1, 2])):
        ideal = sum(lengths) / sum(1 / pace for pace in paces)
        assert play(lengths, paces)[-1].ended < 1.05 * ideal


def test_with_few_symbols_the_first_events_can_be_made_well_before_the_end():
    turns = play([10_000] * 10, [1, 1])
    early = [turn for turn in turns if turn.ended <= 0.8 * turns[-1].ended]
    assert early[-1].progress[0] > 70_000
