import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamvol import InputError
from streamvol.detectors import FanWang, JumpAdjusted
from streamvol.estimators import MultiScale, TwoScale, WaveletVariance
from streamvol.wavelets.filters import WAVELETS
from tests.support import formulas
from tests.support.paths import random_walk

JUMPS = {400: 0.02, 420: -0.01, 1400: 0.03, 1994: 0.02}
Y = random_walk(2000, noise=1e-4, jumps=JUMPS)


@given(
    cuts=st.lists(st.integers(0, 2000)).map(sorted),
    wavelet=st.sampled_from(WAVELETS),
    level=st.integers(1, 3),
    neighbourhood=st.integers(1, 50),
)
def test_any_split_subtracts_each_jump_from_its_own_tick_on(cuts, wavelet, level, neighbourhood):
    detector, expected = FanWang(wavelet, level, neighbourhood=neighbourhood), Y.copy()
    for jump in detector.update_many(Y) + detector.finish():
        expected[jump.tick :] -= jump.size
    detector.reset()
    adjusted = JumpAdjusted(TwoScale(5), detector)
    pieces = np.concatenate([*map(adjusted.update_many, np.split(Y, cuts)), adjusted.finish()])
    np.testing.assert_allclose(pieces, expected, rtol=1e-14)
    assert adjusted.value == pytest.approx(formulas.TwoScale(expected, 5))
    adjusted.reset()
    assert np.array_equal(np.r_[adjusted.update_many(Y), adjusted.finish()], pieces)


@pytest.mark.parametrize("estimator", [TwoScale(5), MultiScale(5, 11), WaveletVariance("d4", 3)])
def test_the_estimate_is_close_to_that_without_the_jumps(estimator):
    estimator.update_many(random_walk(2000, noise=1e-4))
    without_jumps = estimator.value
    estimator.reset()
    adjusted = JumpAdjusted(estimator)
    held = [tick + 1 - len(adjusted.update(y)) - estimator.ticks for tick, y in enumerate(Y)]
    assert max(held) <= adjusted.detector.delay
    adjusted.finish()
    assert adjusted.value == pytest.approx(without_jumps, rel=0.05)
    truth = sum(size**2 for size in JUMPS.values())
    assert adjusted.detector.jump_variation == pytest.approx(truth, rel=0.05)


def test_a_used_estimator_is_refused():
    estimator = TwoScale(5)
    estimator.update(1.0)
    with pytest.raises(InputError, match="reset first"):
        JumpAdjusted(estimator)
