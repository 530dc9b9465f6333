import numpy as np
import pytest

from replay.simulation import simulate
from streamvol.detectors import Threshold
from streamvol.estimators import ThresholdVariance
from tests.support import formulas
from tests.support.paths import STEP, random_walk


def flagged(ys, seconds=1.0, **rule):
    return [jump.tick for jump in Threshold(**rule).update_many(ys, seconds)]


def test_quarticity_and_standard_error_leave_the_jumps_out():
    y, estimator = random_walk(1001, jumps={400: 0.01}), ThresholdVariance(1e-6)
    estimator.update_many(y)
    fourths = np.sum(np.delete(np.diff(y), 399) ** 4)
    assert estimator.quarticity / fourths == pytest.approx(1000 / 3)
    assert estimator.standard_error**2 / fourths == pytest.approx(2 / 3)


@pytest.mark.parametrize("threshold", [5e-8, "power", "local"])
def test_the_estimator_and_the_detector_share_out_the_realized_variance(threshold):
    y = random_walk(3000, jumps={400: 0.01, 401: -0.02})
    seconds = np.random.default_rng(1).exponential(size=3000).round(1)
    estimator, detector = ThresholdVariance(threshold), Threshold(threshold)
    estimator.update_many(y, seconds)
    jumps = detector.update_many(y, seconds)
    assert {400, 401} <= {jump.tick for jump in jumps}
    assert all(1 < abs(jump.statistic) < np.inf for jump in jumps)
    assert estimator.value + detector.jump_variation == pytest.approx(formulas.RealizedVariance(y))


def test_the_power_rule_takes_each_ticks_own_step():
    y, seconds = random_walk(500), np.random.default_rng(1).exponential(0.1, 500)
    expected = np.flatnonzero(np.diff(y) ** 2 > (seconds[1:] / 1e7) ** 0.9) + 1
    assert 0 < len(expected) < 499
    assert flagged(y, seconds, threshold="power", exponent=0.9, year=1e7) == expected.tolist()


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_the_local_rule_needs_no_tuning(scale):
    assert flagged(scale * random_walk(5000, jumps={2000: 8 * STEP})) == [2000]


def test_the_local_rule_judges_a_move_by_the_time_that_it_took():
    y, seconds = random_walk(2000, jumps={1000: 15 * STEP, 1500: 15 * STEP}), np.ones(2000)
    seconds[1000] = 60
    assert flagged(y, seconds) == [1500]


def test_the_local_rule_follows_a_lasting_rise_in_volatility():
    returns = np.diff(random_walk(4001)) * np.repeat([1, 10], 2000)
    assert all(2000 <= tick < 2100 for tick in flagged(returns.cumsum()))


def test_the_local_rule_is_quiet_when_most_returns_are_zero():
    y = np.log(np.exp(random_walk(20_000) * 0.75).round(2))
    assert np.mean(np.diff(y) == 0) > 0.8
    assert flagged(y) == []


def test_the_local_variance_carries_into_the_next_session():
    detector = Threshold()
    detector.update_many(random_walk(500))
    detector.new_session()
    jumps = detector.update_many(random_walk(10, jumps={2: 0.01}) + 1, [60_000] + [1] * 9)
    assert [jump.tick for jump in jumps] == [2]


@pytest.mark.parametrize("feed", ["equity", "penny", "thin", "bars", "fx", "crypto"])
def test_the_local_rule_finds_the_jumps_of_every_feed_and_little_else(feed):
    day = simulate(feed, seed=3, bad_prints=0, jump_size=15)
    times = day.ticks.times
    found = times[flagged(np.log(day.ticks.prices), np.diff(times, prepend=times[0]) / 1e9)]
    assert {time.value for time in day.jumps["time"]} <= set(found)
    assert len(found) <= 4 + len(times) / 2000
