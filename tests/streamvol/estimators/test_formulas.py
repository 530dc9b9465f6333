import numpy as np
import pytest

from streamvol import InputError, estimators
from streamvol.estimators import (
    JitteredTwoScale,
    MultipowerVariation,
    NoiseVariance,
    TwoScale,
    WaveletVariance,
    tuning,
)
from tests.support import formulas
from tests.support.paths import STEP, random_walk

WINDOWED = [
    ("TwoScale", (30,), 31),
    ("JitteredTwoScale", (30,), 31),
    ("MultiScale", (5, 11), 16),
    ("PreAveraging", (51,), 51),
    ("WaveletVariance", ("d4", 2), 11),
    ("BipowerVariation", (), 3),
    ("RealizedVariance", (), 2),
    ("ThresholdVariance", (1e-9,), 2),
]


def fed(estimator, ys, seconds=1.0):
    estimator.update_many(ys, seconds)
    return estimator


@pytest.fixture(scope="module")
def ten_million_ticks():
    cents = np.random.default_rng(1).integers(-1, 2, 10_000_000).cumsum()
    return np.log(100_000 + 0.01 * cents)


@pytest.mark.parametrize(("name", "arguments", "_"), WINDOWED)
def test_sums_do_not_drift_and_state_does_not_grow(ten_million_ticks, name, arguments, _):
    estimator = getattr(estimators, name)(*arguments)
    size = estimator.export()[1].size
    estimator.update_many(ten_million_ticks)
    expected = getattr(formulas, name)(ten_million_ticks, *arguments)
    assert estimator.value == pytest.approx(expected, rel=1e-9, abs=0)
    assert estimator.export()[1].size == size


@pytest.mark.parametrize(("name", "arguments", "needed"), WINDOWED)
def test_the_first_value_comes_as_soon_as_the_formula_has_a_term(name, arguments, needed):
    y = random_walk(needed)
    estimator = fed(getattr(estimators, name)(*arguments), y[:-1])
    assert np.isnan(estimator.value)
    estimator.update(y[-1])
    assert estimator.value == pytest.approx(getattr(formulas, name)(y, *arguments), 1e-8, 1e-20)


@pytest.mark.parametrize("level", [1, 2, 5, 8])
def test_the_haar_wavelet_variance_is_two_scale(level):
    y = random_walk(5000, noise=3e-4)
    expected = fed(TwoScale(2**level), y).value
    assert fed(WaveletVariance("haar", level), y).value == pytest.approx(expected, 1e-11, 0)


@pytest.mark.parametrize(
    "estimator",
    [TwoScale(20), JitteredTwoScale(20), estimators.MultiScale(2, 20), WaveletVariance("s8", 4)],
)
def test_noise_that_swamps_rv_is_removed(estimator):
    y = random_walk(400_000, noise=2 * STEP)
    assert fed(estimator, y).value == pytest.approx(len(y) * STEP**2, rel=0.04)


@pytest.mark.parametrize(("powers", "order"), [((2 / 3,) * 3, 1), ((4 / 3,) * 3, 2)])
def test_multipower_gives_the_iv_or_the_quarticity_despite_a_jump(powers, order):
    y = random_walk(100_000, jumps={500: 0.02})
    expected = (len(y) * STEP**2) ** order
    assert fed(MultipowerVariation(powers), y).value == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(("lag", "noise"), [(2, 0), (5, STEP), (12, 5 * STEP), (40, STEP)])
def test_the_jittered_standard_error_is_the_spread_of_the_estimates(lag, noise):
    runs = [fed(JitteredTwoScale(lag), random_walk(4000, seed, noise)) for seed in range(500)]
    spread = np.std([run.value for run in runs])
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(spread, rel=0.12)


def test_the_local_noise_variance_follows_the_day():
    sd = np.repeat([1e-3, 3e-3], 10_000)
    y = random_walk(len(sd)) + np.random.default_rng(5).normal(0, sd)
    noise = fed(NoiseVariance(bandwidth=2000), y[:10_000], seconds=2)
    assert noise.local == pytest.approx(1e-6, rel=0.15)
    noise.update_many(y[10_000:], seconds=2)
    assert (noise.local, noise.value) == pytest.approx((9e-6, 5e-6), rel=0.15)


def test_the_optimal_lag_beats_a_much_shorter_and_a_much_longer_one():
    n, noise = 5000, 5 * STEP
    iv, paths = n * STEP**2, [random_walk(n + 1, seed, noise) for seed in range(100)]
    best = tuning.optimal_lag(n, iv**2, noise**2)
    errors = [
        np.std([fed(JitteredTwoScale(lag), y).value for y in paths])
        for lag in (best // 3, best, best * 4)
    ]
    assert np.argmin(errors) == 1


def test_the_rules_give_lengths_that_the_classes_accept():
    assert tuning.optimal_window(100, iv=1.0, noise_variance=1e-30) == 3
    assert tuning.optimal_lag(100, quarticity=1e-30, noise_variance=1.0) == 50
    with pytest.raises(InputError, match="iv"):
        tuning.optimal_window(100, iv=-1e-6, noise_variance=1e-8)
    with pytest.raises(InputError, match="alpha"):
        tuning.power_lag(100, alpha=1)
