import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvol import InputError
from streamvol.detectors import JumpAdjusted, Threshold
from streamvol.estimators import BipowerVariation, RealizedVariance, Sampled
from streamvol.times import HOUR, MINUTE, SECOND
from tests.support import formulas
from tests.support.paths import random_walk

Y = random_walk(400)
TIMES = np.random.default_rng(1).exponential(25, 400).cumsum().round(-1).astype(int) * SECOND


@given(cuts=st.lists(st.integers(0, 400)).map(sorted), shift=st.sampled_from([0, -HOUR, 7]))
def test_any_split_gives_the_last_price_at_each_minute(cuts, shift):
    times, sampled = TIMES + shift, Sampled(BipowerVariation(), "1min")
    for piece in zip(np.split(times, cuts), np.split(Y, cuts), strict=True):
        sampled.update_many(*piece)
    grid = np.arange(-HOUR, times[-1], MINUTE)
    expected = Y[np.searchsorted(times, grid[grid >= times[0]], side="right") - 1]
    assert sampled.method.ticks == len(expected)
    assert sampled.method.value == pytest.approx(formulas.BipowerVariation(expected), 1e-12, 0)


def test_a_point_waits_for_a_later_tick_or_for_advance():
    sampled = Sampled(RealizedVariance(), 1)
    sampled.update_many([0, SECOND, SECOND], [0.0, 1.0, 2.0])
    assert sampled.method.ticks == 1
    sampled.advance(SECOND)
    assert sampled.method.value == 4


def test_a_jump_is_dated_at_the_end_of_its_interval():
    sampled = Sampled(Threshold(1.0), "5min")
    times = pd.to_datetime(["2024-03-01 09:29", "2024-03-01 09:42", "2024-03-01 10:00"])
    [jump] = sampled.update_many(times, [0.0, 3.0, 3.0])
    assert pd.Timestamp(sampled.time_of(jump.tick)) == pd.Timestamp("2024-03-01 09:45")


def test_a_long_gap_is_filled_but_a_break_is_not():
    sampled = Sampled(JumpAdjusted(RealizedVariance(), Threshold(4.0)), "10ms")
    sampled.update_many([0, HOUR // 2, HOUR], [0.0, 1.0, 1.0])
    assert (sampled.method.estimator.ticks, sampled.method.value) == (360_000, 1)
    sampled.new_session()
    sampled.update_many([9 * HOUR, 9 * HOUR + SECOND], [0.5, 0.5])
    assert (sampled.method.estimator.ticks, sampled.method.value) == (100, 0)


@pytest.mark.parametrize(
    ("times", "ys", "message"),
    [([5], [0.0], "backwards"), ([20.5], [0.0], "whole"), ([20, 30], [0.0], "same length")],
)
def test_bad_times_are_refused(times, ys, message):
    sampled = Sampled(RealizedVariance(), "1s")
    sampled.update(10, 0.0)
    with pytest.raises(InputError, match=message):
        sampled.update_many(times, ys)
