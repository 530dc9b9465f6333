import numpy as np
import pytest

from streamvol.wavelets import Modwt
from streamvol.wavelets.filters import WAVELETS, level_filter
from tests.support.paths import random_walk

every_wavelet = pytest.mark.parametrize("wavelet", WAVELETS)


@every_wavelet
@pytest.mark.parametrize("level", [1, 2, 5])
def test_filters_have_the_modwt_sums_and_energy(wavelet, level):
    taps = level_filter(wavelet, level)
    assert (taps.wavelet.sum(), taps.scaling.sum()) == pytest.approx((0, 1), abs=1e-10)
    assert taps.wavelet @ taps.wavelet == pytest.approx(2**-level)
    assert taps.wavelet @ taps.scaling == pytest.approx(0, abs=1e-10)


@every_wavelet
def test_a_level_is_unknown_until_its_filter_is_full(wavelet):
    taps, modwt = level_filter(wavelet, 3), Modwt(wavelet, 3)
    y = random_walk(taps.width)
    modwt.update_many(y[:-1])
    assert np.isnan(modwt.coefficients).tolist() == [False, False, True]
    assert np.isnan(modwt.smooth)
    modwt.update(y[-1])
    assert modwt.coefficients[2] == pytest.approx(taps.wavelet @ (y[::-1] - y[0]))
    assert modwt.smooth == pytest.approx(taps.scaling @ y[::-1], rel=1e-10)


@every_wavelet
def test_a_jump_peaks_after_the_phase_and_then_leaves_exactly_zero(wavelet):
    modwt, sizes = Modwt(wavelet), []
    modwt.update_many(np.full(20, 4.6))
    for _ in range(10):
        modwt.update(4.7)
        sizes.append(abs(modwt.coefficients[0]))
    assert np.argmax(sizes) == {"haar": 0, "d4": 2, "s8": 4}[wavelet]
    assert np.count_nonzero(sizes) == level_filter(wavelet).width - 1
