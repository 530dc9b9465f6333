import numpy as np
import pytest

from replay.hours import SessionTicks
from replay.report.prices import SAMPLING_SECONDS, Signature, ThinnedPrices
from streamvol.times import SECOND


def drawn(picture, times, prices, sessions=None, parts=7):
    sessions = np.zeros_like(times) if sessions is None else sessions
    for rows in np.array_split(np.arange(len(times)), parts):
        picture.add(SessionTicks(times[rows], prices[rows], sessions[rows]))
    return picture.to_dict()


def test_thinning_millions_of_ticks_keeps_a_jump_and_a_lone_print():
    count = 3_000_000
    times = np.arange(count) * (SECOND // 100)
    prices = 100 + np.random.default_rng(1).normal(0, 0.001, count)
    prices[1_234_567:] += 1
    prices[2_222_222] = 90
    thinned = drawn(ThinnedPrices(0, times[-1], 1000, count), times, prices)
    shown_times, shown = np.array(thinned["time"]), np.array(thinned["price"])
    assert len(shown) < 7000
    assert shown_times[shown == 90].tolist() == [22_222_220]
    step = np.argmax(shown > 100.5)
    assert shown_times[step - 1] < 12_345_670 <= shown_times[step] < shown_times[step - 1] + 30_000


def test_a_close_up_of_few_ticks_has_all_of_its_own_and_no_others():
    times = np.arange(100) * SECOND
    thinned = drawn(ThinnedPrices(40 * SECOND, 60 * SECOND, 200), times, np.arange(100.0))
    assert thinned["price"] == list(range(40, 61))


def test_the_signature_is_realized_variance_a_session_without_the_overnight_move():
    times = np.concatenate([np.arange(7200), 86_400 + np.arange(7200)]) * SECOND
    logs = np.random.default_rng(2).normal(0, 1e-4, (2, 7200)).cumsum(axis=1) + np.c_[[0, 1]]
    signature = drawn(Signature(), times, np.exp(logs.ravel()), np.repeat([0, 1], 7200))
    expected = [(np.diff(logs[:, ::step]) ** 2).sum() / 2 for step in SAMPLING_SECONDS]
    assert signature["variance"] == pytest.approx(expected)
