import asyncio

import numpy as np
import pytest

from replay.pacing import LONG_SILENCE_WAIT, Pacer, paced
from streamvol import InputError
from streamvol.ticks import TickBatch
from streamvol.times import DAY, SECOND


def ticks(*seconds):
    return TickBatch.of("A", np.array(seconds) * SECOND, np.ones(len(seconds)))


def played(speed, *batches, work=0.0):
    """When each part is handed out, and its size, on a clock that only waits and work advance."""
    now = 0.0
    pacer, parts = Pacer(speed, lambda: now), []
    for batch in batches:
        for wait, part in pacer.split(batch):
            now += wait
            parts.append((round(now, 6), len(part)))
            now += work
    return parts


def test_ticks_come_when_due_across_batches():
    assert played(10, ticks(5, 5, 15), ticks(45)) == [(0, 2), (1, 1), (4, 1)]


def test_a_slow_consumer_gets_larger_parts_and_does_not_fall_behind():
    assert played(1, ticks(*range(7)), work=3) == [(0, 1), (3, 3), (6, 3)]


def test_a_night_is_cut_short():
    assert played(1, ticks(0, DAY // SECOND))[-1] == (LONG_SILENCE_WAIT, 1)


def test_pacing_goes_on_after_a_tick_with_a_wrong_date():
    times = [time for time, _ in played(1, ticks(0, 10**7, 1, 11))]
    assert times == [0, LONG_SILENCE_WAIT, LONG_SILENCE_WAIT + 10]


def test_a_late_tick_keeps_its_place_and_adds_no_wait():
    assert played(1, ticks(0, 10, 8, 12)) == [(0, 1), (10, 2), (12, 1)]


@pytest.mark.parametrize("speed", [None, 1e6])
def test_paced_loses_and_reorders_nothing(speed):
    async def collect():
        return [part async for part in paced([ticks(1, 3, 2), ticks(), ticks(9)], speed)]

    times = np.concatenate([part.times for part in asyncio.run(collect())])
    assert (times // SECOND).tolist() == [1, 3, 2, 9]


@pytest.mark.parametrize("speed", [0, -1, float("nan"), float("inf")])
def test_a_bad_speed_is_refused(speed):
    with pytest.raises(InputError, match="speed"):
        Pacer(speed)
