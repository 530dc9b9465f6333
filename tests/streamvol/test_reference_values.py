"""IBM's trades of 2013-10-07, against R's highfrequency 1.0.0 and waveslim 1.8.4 where they have
the same formula, and otherwise against an independent direct evaluation."""

import numpy as np
import pandas as pd
import pytest

from streamvol import estimators
from streamvol.wavelets import Modwt


@pytest.fixture(scope="module")
def ibm(market_data):
    trades = pd.read_parquet(market_data / "series" / "ibm_trades.parquet")
    prices = trades["price"][trades["time"].dt.day == 7].to_numpy()
    assert len(prices) == 24_106
    return np.log(prices)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("RealizedVariance", (), 3.13608547311854e-4),
        ("BipowerVariation", (), 2.31662394735814e-4),
        ("ThresholdVariance", (1.0583591229958585e-7,), 1.19504434120349e-4),
        ("TwoScale", (300,), 5.55933482193965e-5),
        ("PreAveraging", (124,), 6.6538855027e-5),
        ("JitteredTwoScale", (300,), 5.6355933146e-5),
        ("MultiScale", (5, 11), 6.9844096885e-5),
        ("WaveletVariance", ("s8", 5), 7.0479986061e-5),
    ],
)
def test_estimator(ibm, name, arguments, expected):
    estimator = getattr(estimators, name)(*arguments)
    estimator.update_many(ibm)
    assert estimator.value == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("wavelet", "levels_1_and_3"),
    [
        ("haar", [2.7420548966e-5, 1.44007534229e-4]),
        ("d4", [-1.69600276515e-4, -8.66396857757e-5]),
        ("s8", [3.959881872e-5, -1.305327725e-5]),
    ],
)
def test_modwt(ibm, wavelet, levels_1_and_3):
    modwt = Modwt(wavelet, 3)
    modwt.update_many(ibm[:1001])
    assert modwt.coefficients[::2] == pytest.approx(levels_1_and_3, rel=1e-9, abs=0)
