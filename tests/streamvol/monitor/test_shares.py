import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvol.monitor.shares import Shares


def play(lengths, paces):
    """Threads that take so long for a tick. Returns each turn with the times it began and ended."""
    shares = Shares(np.cumsum(lengths), len(paces))
    clocks = dict.fromkeys(range(len(paces)), 0)
    turns, taken = [shares.turns() for _ in paces], []
    while clocks:
        thread = min(clocks, key=clocks.get)
        began = clocks.pop(thread)
        if turn := next(turns[thread], None):
            clocks[thread] = began + paces[thread] * (turn.until - turn.position)
            taken.append((turn, began, clocks[thread]))
    return sorted(taken)


@given(
    lengths=st.lists(st.integers(0, 30_000), min_size=1, max_size=40),
    paces=st.lists(st.integers(1, 3), min_size=2, max_size=5),
)
def test_every_tick_is_taken_once_and_a_symbols_ticks_one_after_another(lengths, paces):
    lengths = [*lengths, 8192]
    stops, reached, last_ended = set(np.cumsum([0, *lengths]).tolist()), 0, 0
    for turn, began, ended in play(lengths, paces):
        assert turn.position == reached < turn.until
        assert turn.position in stops or began >= last_ended
        reached, last_ended = turn.until, ended
    assert reached == sum(lengths)


def test_threads_finish_together_though_one_symbol_is_busy_or_one_core_is_slow():
    for lengths, paces in (([3000] * 20 + [60_000], [1, 1]), ([40_000] * 5, [1, 2])):
        ideal = sum(lengths) / sum(1 / pace for pace in paces)
        assert max(ended for *_, ended in play(lengths, paces)) < 1.05 * ideal


@given(lengths=st.lists(st.integers(2048, 30_000), min_size=2, max_size=40), part=st.floats(0, 1))
def test_what_the_first_thread_leaves_is_shared_out(lengths, part):
    shares, reached = Shares(np.cumsum(lengths), 2), int(part * sum(lengths))
    shares.start_alone(lambda turn: reached)
    shares.start_alone(lambda turn: pytest.fail("only the first thread starts alone"))
    for turn in sorted(shares.turns()):
        assert turn.position == reached < turn.until
        reached = turn.until
    assert reached == sum(lengths)


def test_no_tick_is_offered_again_after_the_first_thread_fails():
    shares = Shares(np.array([5000, 10_000]), 2)
    with pytest.raises(ZeroDivisionError):
        shares.start_alone(lambda turn: 1 // 0)
    assert not list(shares.turns())
